"""The clusters' means and covariances of true values, from cells with known errors.

A cell has the weight 1 / (σ² + e²), where σ² is its cluster's true variance, and its error's
variance is taken off its square. That is the maximum of the likelihood if the true values are
Gaussian, and unbiased if they are not.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._common.arguments import Floats

_ROUNDS = 30


@dataclass(frozen=True)
class Deconvolution:
    """The centres and variances that set the weights, each (clusters, measured columns)."""

    columns: list[int]  # of X
    values: Floats  # (sampled rows, measured columns)
    errors: Floats
    centres: Floats
    variances: Floats
    noises: Floats  # the errors' mean variance, under those weights

    @classmethod
    def of(cls, columns: list[int], values: Floats, errors: Floats, shares: Floats) -> Self:
        """``shares`` is (rows, clusters)."""
        seen, cells = ~np.isnan(values), np.nan_to_num(values)
        centres, variances, noises = np.empty((3, shares.shape[1], len(columns)))
        for k, own in enumerate(shares.T):
            rows = own > 0
            base, x, squares = own[rows, None] * seen[rows], cells[rows], errors[rows] ** 2
            variances[k] = _mean((x - _mean(x, base)) ** 2 + squares, base) + 1e-100
            for _ in range(_ROUNDS):
                precisions = variances[k] / (variances[k] + squares)
                centres[k], weights = _mean(x, base * precisions), base * precisions**2
                excess = _mean((x - centres[k]) ** 2 - squares, weights)
                # At least its own standard error, or the most precise cell would get all weight.
                error = variances[k] / np.sqrt(1 + weights.sum(axis=0) / 2)
                variances[k] = np.maximum(excess, error)
            noises[k] = _mean(squares, weights)
        return cls(columns, values, errors, centres, variances, noises)

    def sums(self, k: int, values: Floats, errors: Floats, weights: Floats) -> Floats:
        """(4, columns, columns), over rows with these weights in cluster k. Those of chunks add."""
        precisions = ~np.isnan(values) * self.variances[k] / (self.variances[k] + errors**2)
        pulls = precisions * np.nan_to_num(values - self.centres[k])
        products = (pulls.T * weights) @ pulls - np.diag(weights @ (precisions * errors) ** 2)
        pairs = (precisions.T * weights) @ precisions
        return np.array([np.diag(weights @ precisions), np.diag(weights @ pulls), pairs, products])

    def estimates(self, k: int, sums: Floats) -> tuple[Floats, Floats]:
        """The mean and the covariance, whose variances may fall below 0."""
        shifts = np.diag(sums[1]) / np.diag(sums[0]).clip(1e-300)
        return self.centres[k] + shifts, sums[3] / sums[2].clip(1e-300) - np.outer(shifts, shifts)

    def skewed(self, variances: Floats, bounds: Floats) -> Floats:
        """Bounds of this width, for an error that grows in proportion to σ² + e² as it does."""
        totals, reach = variances + self.noises, (bounds[1] - bounds[0]) / 2
        ends = np.array([totals + reach, np.maximum(totals - reach, totals / 10)])
        return np.asarray(totals**2 / ends.clip(1e-300) - self.noises)

    def resampled(self, k: int, rows: np.ndarray, weights: Floats) -> tuple[Floats, Floats]:
        """The estimates from some sampled rows."""
        return self.estimates(k, self.sums(k, self.values[rows], self.errors[rows], weights))


def _mean(values: Floats, weights: Floats) -> Floats:
    return np.asarray(np.sum(values * weights, axis=0) / weights.sum(axis=0).clip(1e-300))
