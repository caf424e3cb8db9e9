"""The default model. docs/default-model.md gives the reasons for each choice."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._common.arguments import Floats
from .._common.messages import message
from ..dataset import Dataset, Matrix, count_columns, sample_rows
from ..models import (
    Censored,
    Component,
    CovariateMixing,
    FactorAnalyser,
    FiniteMixture,
    Gamma,
    GroupShares,
    Measured,
    Mixing,
    Names,
    Product,
    WithNoise,
    covariate_count,
    principal_axes,
    within_bounds,
)
from ..policy import POLICY
from ._columns import Numeric, code_counts
from ._counts import SparseCounts
from ._encoding import Encoding
from ._inference import find_columns, fit_columns
from ._knowledge import Knowledge
from ._priors import (
    default_mixing,
    gaussian_component,
    is_wide,
    standardised,
    tame_extents,
    with_categories,
)

COVARIANCE_TYPES = ("full", "diag", "spherical")
_COLUMN_TYPE = re.compile(r"continuous|ordinal|count|categorical|circular:(\d+\.?\d*(e[-+]?\d+)?)")


@dataclass(frozen=True)
class ModelSpec:
    """How the columns are observed, what a component is like, and the prior on partitions."""

    encoding: Encoding
    component: Component
    mixing: Mixing
    covariance_type: str | None

    @property
    def n_own_columns(self) -> int:
        """The first of the model's columns, which the component sees. The mixing sees the rest."""
        return self.encoding.n_columns - covariate_count(self.mixing)


def declared_types(column_types: Any, dataset: Dataset) -> dict[int, str]:
    """The user's ``column_types``, checked, by position."""
    if not isinstance(column_types, Mapping | None):
        raise TypeError(
            f"column_types must be a dict such as {{'grade': 'ordinal'}}, got {column_types!r}"
        )
    types, schema = {}, dataset.schema
    for column, kind in (column_types or {}).items():
        is_position = isinstance(column, int | np.integer) and 0 <= column < len(schema.names)
        if not is_position and column not in schema.names:
            raise ValueError(
                message(
                    f"`column_types` names {column!r}, which is no column of {schema.names[:12]}"
                )
            )
        match = _COLUMN_TYPE.fullmatch(kind) if isinstance(kind, str) else None
        if not match or (match[1] and not 0 < float(match[1]) < 1e100):
            kinds = "continuous, ordinal, count, categorical or circular:PERIOD"
            raise ValueError(message(f"`column_types` must give {kinds}; got {kind!r}"))
        position = int(column) if is_position else schema.names.index(column)
        if position in schema.categories and kind not in ("categorical", "ordinal"):
            raise ValueError(
                message(f"`column_types` cannot make {column!r} {kind}: it holds categories")
            )
        cells = dataset.sample[:, position]
        if kind == "count" and len(wrong := cells[(cells < 0) | (cells % 1 > 0)]):
            raise ValueError(
                message(f"`column_types` makes {column!r} a count, but it holds {wrong[0]:g}")
            )
        types[position] = kind
    return types


def choose_spec(
    dataset: Dataset,
    types: Mapping[int, str],
    covariance_type: str,
    component: Component | None,
    mixing: Mixing | None,
    group_shifts: bool = False,
) -> ModelSpec:
    """The model for a dataset, with whatever the user has left open filled in."""
    if isinstance(mixing, CovariateMixing) and (component is None or dataset.groups):
        raise ValueError("a CovariateMixing needs a component of your own, and takes no groups")
    sampled, n_groups = dataset.sampled, len(dataset.groups)
    if component is None:
        encoding, any_relevant = _encoding(sampled, types, Knowledge.of(dataset))
    else:
        if component._needs_data():  # the top of a column may give a count of categories
            whole = np.flatnonzero(~(sampled.sample[:10_000] % 1 > 0).any(axis=0))
            sampled.include_highest(partial(np.take, indices=whole, axis=1), -np.inf)
        encoding = Encoding.unchanged(len(dataset.schema.names))
    if n_groups:
        encoding = replace(encoding, group_column=sampled.sample.shape[1] - 1)
        encoding = encoding.with_shifts(sampled.sample, n_groups) if group_shifts else encoding
    if component is None:
        spec = _default_spec(encoding, sampled.sample, covariance_type, any_relevant)
    else:
        spec = ModelSpec(encoding, component, FiniteMixture(Gamma(*POLICY.rate), 1.0), None)
    mixing = mixing or spec.mixing
    if n_groups:
        counts = sampled.total(lambda matrix: code_counts(matrix[:, -1], n_groups))
        mixing = CovariateMixing(GroupShares.of(counts), mixing)
    return replace(spec, mixing=mixing)


def _encoding(
    dataset: Dataset, types: Mapping[int, str], knowledge: Knowledge | None
) -> tuple[Encoding, bool]:
    """And whether any column is relevant."""
    own, named = np.s_[:, : len(dataset.schema.names)], None
    if knowledge:
        types = dict(types) | dict.fromkeys(knowledge.measured, "continuous")
        codes = knowledge.name_codes(dataset.sample).astype(int)
        rows = np.flatnonzero(codes < knowledge.n_names)
        rows = rows[sample_rows(len(rows), POLICY.studied_rows)]
        named = (dataset.sample[own][rows], codes[rows]) if len(rows) else None
    counts, schema = None, dataset.schema
    columns = count_columns(dataset.sample[own], {*types, *schema.categories, *schema.left_out})
    if len(columns) and not dataset.measured:
        counts = SparseCounts.of(dataset.sample[own], columns)
    encoding = find_columns(dataset.sample[own], schema, types, counts)
    while dataset.include_highest(encoding.contradictions, 0):
        encoding = find_columns(dataset.sample[own], schema, types, counts)
    encoding, any_relevant = fit_columns(encoding, dataset.sample[own], named)
    if not knowledge:
        return encoding, any_relevant
    numeric = {column.column: column for column in encoding.numeric}
    numeric |= {j: Numeric(j) for j in knowledge.measured}  # even a constant one
    return replace(
        encoding,
        numeric=[knowledge.observed(numeric[j]) for j in sorted(numeric)],
        derived=[column for column in encoding.derived if column.column not in numeric],
        knowledge=knowledge,
    ), any_relevant


def _default_spec(
    encoding: Encoding, matrix: Matrix, covariance_type: str, any_relevant: bool
) -> ModelSpec:
    rows = sample_rows(len(matrix), POLICY.sample_size(encoding.n_columns))
    cells = encoding.encode(encoding.distinct(matrix[rows]))
    n_distinct = len(matrix) * len(cells) // len(rows)
    numeric: Component | None = None
    kind, d = None, encoding.n_latent
    if encoding.measured:
        wide = is_wide(n_distinct, d)
        kind = covariance_type if covariance_type != "auto" else "diag" if wide else "full"
        numeric = Measured(gaussian_component(cells[:, :d], kind, True))
    elif d:
        latent = within_bounds(cells[:, : encoding.n_numeric], encoding.censored)
        numeric, kind, d = _numeric_component(latent, n_distinct, covariance_type, any_relevant)
        numeric = Censored(numeric, encoding.censored) if encoding.censored else numeric
    width = encoding.n_numeric + len(encoding.category_counts)
    component = with_categories(numeric, cells[:, :width], encoding.category_counts)
    if encoding.n_names > 1:
        parts = component.parts if isinstance(component, Product) else [(component, range(width))]
        component = Product([*parts, (Names(encoding.n_names), [width])])
    return ModelSpec(encoding, component, default_mixing(d), kind)


def _numeric_component(
    latent: Floats, n_rows: int, covariance_type: str, any_relevant: bool
) -> tuple[Component, str, int]:
    """With the kind of its covariance, and its dimension."""
    d = latent.shape[1]
    wide = is_wide(n_rows, d)
    if wide and covariance_type == "auto" and n_rows >= POLICY.few_rows:
        standard, mean, scale = standardised(latent)
        axes, noise = principal_axes(standard, min(POLICY.most_axes, n_rows // 10), least=0)
        if len(axes):
            scores = _gaussian_with_noise(np.nan_to_num(standard) @ axes.T, "full", True)
            return FactorAnalyser(len(axes), mean, scale, axes, noise, scores), "full", len(axes)
    kind = covariance_type if covariance_type != "auto" else "diag" if wide else "full"
    if n_rows < POLICY.few_rows or not any_relevant:
        return (
            gaussian_component(latent, kind, n_rows >= POLICY.variance_rows and not wide),
            kind,
            d,
        )
    return (
        _gaussian_with_noise(latent, kind, not wide or n_rows >= POLICY.fewest_wide_rows),
        kind,
        d,
    )


def _gaussian_with_noise(latent: Floats, kind: str, learned: bool) -> Component:
    low, high, _, _ = tame_extents(latent)
    restraint = POLICY.noise_restraint[latent.shape[1] > 1]
    return WithNoise(gaussian_component(latent, kind, learned), low, high, restraint=restraint)
