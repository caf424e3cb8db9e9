"""The default model. docs/default-model.md gives the reasons for each choice."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._common.arguments import Floats
from .._common.messages import message
from ..dataset import Dataset, sample_rows
from ..models import (
    Censored,
    Component,
    CovariateMixing,
    FactorAnalyser,
    FiniteMixture,
    Gamma,
    GroupShares,
    Mixing,
    WithNoise,
    covariate_count,
    principal_axes,
    within_bounds,
)
from ..policy import POLICY
from ._columns import code_counts
from ._encoding import Encoding
from ._inference import find_columns, fit_columns
from ._priors import default_mixing, gaussian_component, is_wide, tame_extents, with_categories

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
) -> ModelSpec:
    """The model for a dataset, with whatever the user has left open filled in."""
    if isinstance(mixing, CovariateMixing) and (component is None or dataset.groups):
        raise ValueError("a CovariateMixing needs a component of your own, and takes no groups")
    spec = _spec_of_columns(dataset.sampled, types, covariance_type, component, mixing)
    if not (n_groups := len(dataset.groups)):
        return spec
    counts = dataset.sampled.total(lambda matrix: code_counts(matrix[:, -1], n_groups))
    return replace(
        spec,
        encoding=replace(spec.encoding, group_column=len(dataset.schema.names)),
        mixing=CovariateMixing(GroupShares.of(counts), spec.mixing),
    )


def _spec_of_columns(
    dataset: Dataset,
    types: Mapping[int, str],
    covariance_type: str,
    component: Component | None,
    mixing: Mixing | None,
) -> ModelSpec:
    own = np.s_[:, : len(dataset.schema.names)]
    if component is not None:
        if component._needs_data():  # the top of a column may give a count of categories
            whole = np.flatnonzero(~(dataset.sample[:10_000] % 1 > 0).any(axis=0))
            dataset.include_highest(partial(np.take, indices=whole, axis=1), -np.inf)
        encoding = Encoding.unchanged(len(dataset.schema.names))
        return ModelSpec(
            encoding, component, mixing or FiniteMixture(Gamma(*POLICY.rate), 1.0), None
        )
    encoding = find_columns(dataset.sample[own], dataset.schema, types)
    while dataset.include_highest(encoding.contradictions, 0):
        encoding = find_columns(dataset.sample[own], dataset.schema, types)
    encoding, any_relevant = fit_columns(encoding, dataset.sample[own])

    rows = sample_rows(len(dataset.sample), POLICY.sample_size(encoding.n_columns))
    n_numeric = len(encoding.latent) + len(encoding.censored)
    cells = encoding.encode(encoding.distinct(dataset.sample[rows]))
    n_distinct = len(dataset.sample) * len(cells) // len(rows)
    numeric, kind, d = None, None, 0
    if n_numeric:
        latent = within_bounds(cells[:, :n_numeric], encoding.censored)
        numeric, kind, d = _numeric_component(latent, n_distinct, covariance_type, any_relevant)
        numeric = Censored(numeric, encoding.censored) if encoding.censored else numeric
    component = with_categories(numeric, cells, encoding.category_counts)
    return ModelSpec(encoding, component, mixing or default_mixing(d), kind)


def _numeric_component(
    latent: Floats, n_rows: int, covariance_type: str, any_relevant: bool
) -> tuple[Component, str, int]:
    """With the kind of its covariance, and its dimension."""
    d = latent.shape[1]
    wide = is_wide(n_rows, d)
    if wide and covariance_type == "auto" and n_rows >= POLICY.few_rows:
        _, _, mean, variance = tame_extents(latent)
        scale = np.sqrt(variance)
        standard = np.clip(
            (latent - mean) / scale, -POLICY.stray_deviations, POLICY.stray_deviations
        )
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
