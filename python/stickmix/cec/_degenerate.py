"""The remedies for data on which a Gaussian's covariance is singular."""

from dataclasses import dataclass

import numpy as np

from .._common.arguments import Floats, Labels
from .._core import cec as core

# A column that keeps less of its variance than this, given the earlier ones, repeats them.
_LEAST_RESIDUAL = 1e-10
# The variance granted to a flat direction, relative to the column's own.
_FLOOR = 1e-6


class DegenerateDataWarning(UserWarning):
    """A covariance would have been singular, so the result is regularised."""


@dataclass(frozen=True)
class Reduction:
    """All the columns as linear functions of the kept ones, plus noise in the rest."""

    kept: Labels
    dropped: Labels
    loadings: Floats  # columns × kept
    noise: Floats  # one variance for each column, zero where it is kept
    centre: Floats
    two_valued: Labels  # the dropped columns whose noise is their own, and not a floor

    @property
    def cost(self) -> float:
        """What the dropped columns add to the cost of any partition."""
        return float(np.log(2 * np.pi * self.noise[self.dropped]).sum() + len(self.two_valued)) / 2

    def expand_mean(self, mean: Floats) -> Floats:
        """A cluster's mean, with the two-valued columns as the kept ones predict them."""
        predicted = self.centre + self.loadings @ (mean - self.centre)[self.kept]
        return np.where(np.isin(np.arange(len(mean)), self.two_valued), predicted, mean)

    def expand(self, covariance: Floats) -> Floats:
        """The covariance of all the columns, from that of the kept ones."""
        return self.loadings @ covariance @ self.loadings.T + np.diag(self.noise)


def _independent_columns(covariance: Floats) -> Labels:
    """Cholesky's method, skipping each column that the earlier ones determine."""
    factor = np.zeros_like(covariance)
    for j, column in enumerate(covariance):
        residual = column[j:] - factor[j:, :j] @ factor[j, :j]
        if residual[0] > _LEAST_RESIDUAL * column[j]:
            factor[j:, j] = residual / np.sqrt(residual[0])
    return np.flatnonzero(factor.diagonal())


def find_reduction(rows: Floats, weights: Floats | None, families: set[str]) -> Reduction | None:
    """How to leave out redundant and two-valued columns, if the families allow it.

    A cluster gains without bound by taking one value of a two-valued column, whatever the others
    say. "all" is blind to any linear map, and "diagonal" to constant columns. The other families
    tie the columns together.
    """
    n_rows, n_columns = rows.shape
    if not families <= {"all", "diagonal"}:
        return None
    _, (centre,), (covariance,) = core.moments(rows, weights, np.zeros(n_rows, np.int32), 1)
    variances = covariance.diagonal()
    at_an_end = np.all((rows == rows.min(axis=0)) | (rows == rows.max(axis=0)), axis=0)
    kept: Labels = np.flatnonzero((variances > 0) & (~at_an_end | at_an_end.all()))
    is_full = families == {"all"} and n_rows > len(kept)
    if is_full:
        kept = kept[_independent_columns(covariance[np.ix_(kept, kept)])]
    if len(kept) in (0, n_columns):
        return None

    dropped = np.setdiff1d(np.arange(n_columns), kept)
    loadings, noise = np.eye(n_columns)[:, kept], np.zeros(n_columns)
    noise[dropped] = _FLOOR * np.where(variances > 0, variances, 1)[dropped]
    if is_full and variances[dropped].any():
        slopes = np.linalg.solve(covariance[np.ix_(kept, kept)], covariance[np.ix_(kept, dropped)])
        loadings[dropped] = slopes.T
    residuals = variances - np.sum(loadings * covariance[:, kept], axis=1)
    two_valued = dropped[at_an_end[dropped] & (residuals > noise)[dropped]]
    noise[two_valued] = residuals[two_valued]
    return Reduction(kept, dropped, loadings, noise, centre, two_valued)


def check_spreads(rows: Floats, names: list[str]) -> None:
    """Refuse columns that only seem constant because their squares underflow."""
    spreads = np.ptp(rows, axis=0)
    for column in np.flatnonzero((spreads > 0) & (spreads < 1 / core.MAX_MAGNITUDE)):
        raise ValueError(
            f"column {names[column]} of X varies by only {spreads[column]:.3g}: rescale it"
        )


def least_variance(column: Floats) -> float:
    """The variance of rounding to the column's finest step, or else a floor.

    The floor is relative to the quartiles of the distinct values, which outliers do not move.
    """
    distinct = np.unique(column)
    if len(distinct) == 1:
        return _FLOOR
    low, high = np.quantile(distinct, [0.25, 0.75])
    return float(max(np.diff(distinct).min() ** 2 / 12, _FLOOR * (high - low) ** 2, 1e-240))


def describe_columns(reduction: Reduction, names: list[str]) -> str:
    """The cause and the remedy, for the warning."""
    listed = ", ".join(names[column] for column in reduction.dropped[:10])
    more = f" and {len(reduction.dropped) - 10} more" if len(reduction.dropped) > 10 else ""
    kinds = "Two-valued, constant" if len(reduction.two_valued) else "Constant"
    return f"{kinds} or collinear columns were regularised and not searched: {listed}{more}."


def describe_ridge(rows: Floats, families: set[str]) -> str:
    """The cause and the remedy, for the warning."""
    n_rows, n_columns = rows.shape
    if n_rows <= n_columns and families & {"all", "mean"}:
        return (
            f"A full covariance needs more rows than columns, and X has {n_rows} rows for "
            f"{n_columns} columns, so it was regularised. Use family='spherical' or 'diagonal', "
            "or fewer columns."
        )
    return (
        "A cluster's covariance was singular (duplicate rows, or columns that are constant or "
        "collinear within it), so the covariances were regularised. A larger min_size or n_init, "
        "or a simpler family, may avoid that."
    )
