"""Each group's mean of something that played no part in the fit, corrected for misclassification.

If y depends on a row's cells only through its group, then E[y | cells] = Σ_k P(k | cells) μ_k. So
a regression of y on the memberships gives the means, whatever y's distribution. It is repeated for
draws of the memberships, and each is spread by its sandwich variance.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import Floats, credible_level
from ..dataset import checked_entries, codes_of, in_order, is_dask
from ..tables import MOST_CATEGORIES

_N_DRAWS = 4000


def outcome_table(
    memberships: Iterable[Floats],
    y: Any,
    weights: Floats,
    variances: Floats,
    index: "pd.Index[Any]",
    level: float,
) -> pd.DataFrame:
    """``variances`` are those of the rows' weighted terms, over that of one plain row."""
    level, (values, levels) = credible_level(level), _outcomes(y, len(weights))
    if (rows := ~np.isnan(values[:, 0]) & (weights > 0)).sum() <= len(index):
        raise ValueError(f"y must have a value in over {len(index)} rows, got {rows.sum()}")
    values, weights, variances = values[rows], weights[rows], variances[rows]
    fits = [_regressed(own[rows], values, weights, variances) for own in memberships]
    means, deviations = np.swapaxes(fits, 0, 1)
    noise = np.random.default_rng(0).standard_normal((_N_DRAWS // len(fits), len(fits), 1, 1))
    draws = (means + deviations * np.concatenate([noise, -noise])).reshape(-1, means[0].size)
    bounds = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    table = np.vstack([np.median(means, axis=0).ravel(), bounds]).T.reshape(*means.shape[1:], 3)
    table = table.clip(values.min(axis=0)[:, None], values.max(axis=0)[:, None])
    if levels is not None:
        table[..., 0] /= table[..., 0].sum(axis=1, keepdims=True)  # which clipping may have raised
        table[..., 1] = table[..., :2].min(axis=-1)
        index = pd.MultiIndex.from_product([index, levels], names=[index.name, "level"])
    return pd.DataFrame(table.reshape(-1, 3), index, ["estimate", "lower", "upper"])


def _outcomes(y: Any, n_rows: int) -> tuple[Floats, list[Any] | None]:
    """(rows, 1) numbers, or an indicator for each of the levels. A missing one is NaN."""
    y = y.compute() if is_dask(y) else y
    dtype, cells = getattr(y, "dtype", None), pd.Series(checked_entries(y, "y", n_rows))
    kind = pd.api.types.infer_dtype(cells.dropna())
    is_number = kind in (
        "floating",
        "integer",
        "mixed-integer-float",
        "decimal",
        "boolean",
        "empty",
    )
    if is_number and not isinstance(dtype, pd.CategoricalDtype):
        values = cells.astype(object).where(cells.notna(), np.nan).to_numpy(float)
        if (np.abs(values) > 1e100).any():
            raise ValueError("y must be finite and within ±1e100: mark such a value missing (NaN)")
        return values[:, None], None
    levels = in_order(cells.dropna().unique().tolist(), dtype)
    if not 0 < len(levels) <= MOST_CATEGORIES:
        raise ValueError(
            f"y must be numbers, or 1 to {MOST_CATEGORIES} categories: {len(levels):,}"
        )
    codes = codes_of(cells, levels)[:, None]
    return (codes == np.arange(len(levels))) + 0 * codes, levels


def _regressed(chances: Floats, values: Floats, weights: Floats, variances: Floats) -> Floats:
    """(2, groups, outcomes): the means and their deviations. A group with no rows gets the whole
    population's mean and spread, as if from a hundredth of a row."""
    centre = weights @ values / weights.sum()
    offsets, ridge = values - centre, 0.01 * np.eye(chances.shape[1])
    inverse = np.linalg.inv(chances.T * weights @ chances + ridge)
    pulls = chances @ inverse
    means = pulls.T * weights @ offsets
    leverages = np.einsum("ik,ik->i", pulls, chances) * variances / weights
    squares = (offsets - chances @ means) ** 2 / (1 - leverages[:, None]).clip(0.01)
    # One more row of the population's spread, so that a small or constant group claims no certainty
    spread = weights @ offsets**2 / weights.sum()
    unseen = np.outer(np.sum(inverse**2, axis=1), spread)
    return np.array([centre + means, np.sqrt(pulls.T**2 * variances @ squares + unseen)])
