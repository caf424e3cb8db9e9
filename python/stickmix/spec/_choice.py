"""The default model. docs/default-model.md gives the reasons for each choice."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.special import logsumexp

from .._arguments import Floats
from .._core.models import Rows
from .._data import as_rows, read_rows
from ..dataset import Dataset, Matrix, sample_rows
from ..models import (
    Categorical,
    Component,
    FiniteMixture,
    Gamma,
    Mixing,
    NormalInverseGamma,
    NormalInverseWishart,
    Product,
    Wishart,
)
from ..policy import POLICY
from ..samplers import Sampler, predictive_of
from ._encoding import Encoding
from ._inference import infer_encoding
from ._projection import principal_axes

COVARIANCE_TYPES = ("full", "diag", "spherical")

_Prior: TypeAlias = Callable[[Floats, Floats, str], Component]  # from means, variances and a kind


@dataclass(frozen=True)
class ModelSpec:
    """How the columns are observed, what a component is like, and the prior on partitions."""

    encoding: Encoding
    component: Component
    mixing: Mixing
    covariance_type: str | None


def choose_spec(
    dataset: Dataset,
    covariance_type: str,
    component: Component | None,
    mixing: Mixing | None,
    seed: int,
) -> ModelSpec:
    """The model for a dataset, with whatever the user has left open filled in."""
    if component is not None:
        if component._needs_data():  # the top of a column may give a count of categories
            whole = np.flatnonzero(~(dataset.sample[:10_000] % 1 > 0).any(axis=0))
            dataset.include_highest(partial(np.take, indices=whole, axis=1), -np.inf)
        encoding = Encoding.unchanged(len(dataset.schema.names))
        return ModelSpec(
            encoding, component, mixing or FiniteMixture(Gamma(*POLICY.rate), 1.0), None
        )
    encoding = infer_encoding(dataset.sample, dataset.schema.categories)
    while dataset.include_highest(encoding.contradictions, 0):
        encoding = infer_encoding(dataset.sample, dataset.schema.categories)
    if covariance_type == "auto":
        encoding = _projected_if_correlated(dataset.sample, encoding, seed)
    spec = _gaussian_spec(encoding.rows_to_fit(dataset.sample), encoding, covariance_type, seed)
    return replace(spec, mixing=mixing or spec.mixing)


def _gaussian_spec(rows: Rows, encoding: Encoding, covariance_type: str, seed: int) -> ModelSpec:
    """The model for these rows. With "auto", wide data decide by held-out density."""
    d = encoding.n_continuous
    cells = rows.select(sample_rows(rows.n_rows, int(np.clip(2_000_000 // max(d, 1), 500, 20_000))))
    some = cells[sample_rows(len(cells), 2000)]
    # The more columns, the more easily a few stray rows pass for a cluster. A larger gamma makes
    # small components dearer, and costs balanced ones nothing.
    mixing = FiniteMixture(Gamma(*POLICY.rate), float(np.clip(2 * d, *POLICY.gamma)))

    def spec(kind: str, prior: _Prior = _learned) -> ModelSpec:
        return ModelSpec(
            encoding, _component(cells, encoding, kind, prior), mixing, kind if d else None
        )

    kinds = _candidates(rows.n_rows, d) if covariance_type == "auto" else [covariance_type]
    if rows.n_rows < POLICY.fewest_to_hold_out:
        return spec(kinds[0], _fixed)
    wide = d > POLICY.rows_for_full and rows.n_rows < POLICY.rows_for_full * d
    if len(kinds) == 1 and not wide:
        return spec(kinds[0])
    trials = {kind: _Trial.of(some, spec(kind), seed) for kind in kinds}
    best = max(kinds, key=lambda kind: np.median(trials[kind].densities))  # outliers sway a mean
    # With a learned scale, wide data that have no clusters are fitted as well by a vanishing
    # covariance and a cluster for each row. So the scale is learned only if that clearly pays.
    if wide and not trials[best].clearly_beats(_Trial.of(some, spec(best, _fixed), seed)):
        return spec(best, _fixed)
    return spec(best)


def _projected_if_correlated(matrix: Matrix, encoding: Encoding, seed: int) -> Encoding:
    """For data too wide for full covariances, whose columns are correlated within clusters.

    Diagonal components would cut each cluster into slices along its factors. A trial shows that as
    more components than the data's axes can part, or as factors that are left within them.
    """
    if "full" in _candidates(len(matrix), encoding.n_continuous) or len(matrix) < 20:
        return encoding
    trial = Encoding(encoding.continuous, encoding.resolution)
    rows = trial.rows_to_fit(matrix[sample_rows(len(matrix), 1500)])
    if not rows.complete:
        return encoding
    cells = read_rows(rows)
    projection = principal_axes(cells, min(POLICY.most_axes, len(matrix) // POLICY.rows_for_full))
    if not projection.axes:
        return encoding
    spec = _gaussian_spec(rows, trial, "diag", seed)
    labels = Sampler(rows, spec.component, spec.mixing, seed).allocations
    means = np.array([cells[labels == k].mean(axis=0) for k in range(labels.max() + 1)])
    sliced = len(means) > len(projection.axes) + 1
    if sliced or principal_axes(cells - means[labels], 1, len(means)).axes:
        return replace(encoding, resolution=[0.0] * len(projection.axes), projection=projection)
    return encoding


def _candidates(n_rows: int, d: int) -> list[str]:
    if d <= 2 or (n_rows >= POLICY.rows_for_full * d and d <= POLICY.most_full_columns):
        return ["full"]
    return list(
        COVARIANCE_TYPES[0 if n_rows > 2 * d and d <= 2 * POLICY.most_full_columns else 1 :]
    )


@dataclass(frozen=True)
class _Trial:
    """A short fit to three quarters of some rows."""

    densities: Floats  # of the other rows, in logs and up to a constant
    shattered: bool  # whether most rows were left on their own

    @classmethod
    def of(cls, cells: Floats, spec: ModelSpec, seed: int) -> "_Trial":
        held_out = np.zeros(len(cells), bool)
        held_out[sample_rows(len(cells), len(cells) // 4)] = True
        sampler = Sampler(cells[~held_out], spec.component, spec.mixing, seed)
        chain = sampler.run(40, 20, 2, progress=False)
        predictive = predictive_of(chain, range(len(chain)))
        logs = predictive.log_densities(as_rows(cells[held_out]), False, 1)
        return cls(logsumexp(logs, axis=0), chain.n_clusters.mean() > chain.n_rows / 2)

    def clearly_beats(self, other: "_Trial") -> bool:
        return not self.shattered and bool(
            np.median(self.densities - other.densities) > POLICY.clear_gain
        )


def _component(cells: Floats, encoding: Encoding, kind: str, prior: _Prior) -> Component:
    d = encoding.n_continuous
    counts = np.array([len(part.levels) for part in encoding.discrete])
    parts: list[tuple[Component, range]] = []
    if d:
        moments = [_tame_moments(column[~np.isnan(column)]) for column in cells[:, :d].T]
        mean, variance = np.transpose(moments)
        parts.append((prior(mean, variance, kind), range(d)))
    if len(counts):
        parts.append(
            (
                Categorical(counts, np.minimum(1, POLICY.category_mass / counts)),
                range(d, cells.shape[1]),
            )
        )
    return Product(parts) if len(parts) > 1 else parts[0][0]


def _learned(mean: Floats, variance: Floats, kind: str) -> Component:
    """Clusters draw their covariances from around a shared one. How closely is learned."""
    d, typical = len(mean), POLICY.variance_share * variance
    if kind != "full":
        scale = Gamma(2, 2 / typical)
        return NormalInverseGamma(
            mean,
            Gamma(1, POLICY.kappa_rate),
            Gamma(1, 2 * POLICY.dof_rate),
            scale,
            kind == "spherical",
        )
    dof = max(2 * d, 3)
    return NormalInverseWishart(
        mean,
        Gamma(1, POLICY.kappa_rate * d),
        Gamma(1, POLICY.dof_rate),
        Wishart(dof, typical / dof),
    )


def _fixed(mean: Floats, variance: Floats, kind: str) -> Component:
    """Clusters about as wide as the data."""
    d = len(mean)
    if kind == "full":
        return NormalInverseWishart(mean, 0.1, 4 * d + 10, (4 * d + 10) * variance)
    shape = 10 * d if kind == "spherical" else 10
    return NormalInverseGamma(mean, 0.1, shape, shape * variance, kind == "spherical")


def _tame_moments(values: Floats) -> tuple[float, float]:
    """The mean and variance, with far outliers pulled in."""
    if not len(values) or not np.ptp(values):
        return (float(values[0]) if len(values) else 0.0), 1.0
    low, high = np.quantile(values, [0.05, 0.95], method="nearest")
    if low < high:
        values = np.clip(values, low - 3 * (high - low), high + 3 * (high - low))
    if values.var() < 1e-200:
        raise ValueError("a column of X varies by less than 1e-100: rescale it")
    return float(values.mean()), float(values.var())
