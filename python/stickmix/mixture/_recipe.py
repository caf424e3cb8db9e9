"""The default model. docs/choosing.md gives the reasons for each choice."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from .._arguments import Floats
from .._core.models import Rows
from .._data import as_rows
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
from ..samplers import Sampler
from ._encoding import Encoding
from ._predictive import Predictives
from ._survey import sample_rows

COVARIANCE_TYPES = ("full", "diag", "spherical")

_RATE = Gamma(1, 0.1)
_PLAIN_MIXING = FiniteMixture(_RATE, gamma=1.0)
_SHARE = 0.5  # of a column's variance, that a cluster is expected to have
_ROWS_FOR_FULL = 10  # for each column: with this many, learning a full covariance costs little
_MOST_FULL_COLUMNS = 100


@dataclass(frozen=True)
class Recipe:
    """A component, the kind of covariance that it has, and the mixing that suits it."""

    component: Component
    covariance_type: str | None
    mixing: Mixing = _PLAIN_MIXING


def choose_recipe(rows: Rows, encoding: Encoding, covariance_type: str, seed: int) -> Recipe:
    """The component for these rows. With "auto", wide data decide by held-out density."""
    d = len(encoding.continuous)
    cells = rows.select(sample_rows(rows.n_rows, int(np.clip(2_000_000 // max(d, 1), 500, 20_000))))
    kinds = _candidates(rows.n_rows, d) if covariance_type == "auto" else [covariance_type]
    # The more columns, the more easily a few stray rows pass for a cluster. A larger gamma makes
    # small components dearer, and costs balanced ones nothing.
    mixing = FiniteMixture(_RATE, gamma=float(np.clip(2 * d, 2, 60)))
    recipes = [Recipe(_component(cells, encoding, k), k if d else None, mixing) for k in kinds]
    if len(recipes) == 1:
        return recipes[0]
    trial = cells[sample_rows(len(cells), 2000)]
    return max(recipes, key=lambda recipe: _held_out_density(trial, recipe, seed))


def _candidates(n_rows: int, d: int) -> list[str]:
    if d <= 2 or (n_rows >= _ROWS_FOR_FULL * d and d <= _MOST_FULL_COLUMNS):
        return ["full"]
    if n_rows < 10:
        return ["diag"]
    return list(COVARIANCE_TYPES[0 if n_rows > 2 * d and d <= 2 * _MOST_FULL_COLUMNS else 1 :])


def _held_out_density(cells: Floats, recipe: Recipe, seed: int) -> float:
    held_out = np.zeros(len(cells), bool)
    held_out[sample_rows(len(cells), len(cells) // 4)] = True
    chain = Sampler(cells[~held_out], recipe.component, recipe.mixing, seed).run(
        40, 20, 2, progress=False
    )
    predictive = Predictives(chain).of(range(len(chain)))
    densities = logsumexp(predictive.log_densities(as_rows(cells[held_out]), False, 1), axis=0)
    return float(np.median(densities))  # the mean would be decided by one outlier


def _component(cells: Floats, encoding: Encoding, kind: str) -> Component:
    d = len(encoding.continuous)
    counts = np.array([len(part.levels) for part in encoding.discrete])
    if not len(counts):
        return _gaussian(cells, kind)
    categorical = Categorical(counts, np.minimum(1, 4 / counts))
    if not d:
        return categorical
    gaussian = _gaussian(cells[:, :d], kind)
    return Product([(gaussian, range(d)), (categorical, range(d, cells.shape[1]))])


def _gaussian(cells: Floats, kind: str) -> Component:
    """Clusters draw their covariances from around a shared one. How closely is learned."""
    d = cells.shape[1]
    mean, variance = np.transpose([_tame_moments(column[~np.isnan(column)]) for column in cells.T])
    typical = _SHARE * variance
    if kind != "full":
        scale = Gamma(2, 2 / typical)
        return NormalInverseGamma(mean, Gamma(1, 100), Gamma(1, 0.04), scale, kind == "spherical")
    dof = max(2 * d, 3)
    return NormalInverseWishart(
        mean, Gamma(1, 100 * d), Gamma(1, 0.02), Wishart(dof, typical / dof)
    )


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
