"""The rows as sufficient statistics, so that either step of EM is one product of matrices."""

from typing import Any

import numpy as np
from scipy import special

from .._common.arguments import Floats
from .._common.memory import require_memory
from ._items import Items
from ._normals import Expectation, NormalRows
from ._parameters import Parameters

LEAST_VARIANCE = 1e-6  # of a column's own: a class that reaches it has collapsed onto a few rows
_TINY = 1e-12


class Responses:
    """A class's log likelihood of a row is linear in its features, but for a full covariance.

    A class's totals are the weighted sums of the features, and then any expected moments.
    """

    def __init__(self, items: Items, cells: Floats, weights: Floats, dtype: Any = float) -> None:
        self.items, self.cells, self.weights = items, cells, weights
        d, firsts = items.n_continuous, items.firsts
        require_memory(16 * len(cells) * (firsts[-1] + 3 * d + 1), "X", "fit a sample of the rows")
        self._standard = (cells[:, :d] - items.centre[:d]) / items.scale
        counts, codes = cells[:, d : items.n_numeric].T, cells[:, items.n_numeric :].T
        numbers = self._standard[:, : 0 if items.is_full else d].T
        self._normals = NormalRows(self._standard[:, : d if items.is_full else 0])
        blocks = [
            np.ones((1, len(cells))),
            np.vstack([counts[:0], *map(np.equal.outer, map(range, np.diff(firsts)), codes)]),
            *(~np.isnan(counts), counts, ~np.isnan(numbers), numbers, numbers**2),
        ]
        ends = np.cumsum([0, *map(len, blocks)]).tolist()
        self._blocks = list(map(slice, ends, [*ends[1:], None]))
        self._owners = np.arange(len(codes)).repeat(np.diff(firsts))  # of the categories
        self._constants = -np.nansum(special.gammaln(counts + 1), axis=0)
        self._own_weights = weights.astype(dtype)
        self._reduce(np.nan_to_num(np.vstack(blocks)), dtype)

    def _reduce(self, features: Floats, dtype: Any) -> None:
        """features = basis @ kept. An item without gaps needs no line for its first category."""
        basis, is_kept = np.eye(len(features)), np.ones(len(features), bool)
        for first, end in zip(1 + self.items.firsts, 1 + self.items.firsts[1:], strict=False):
            if features[first:end].any(axis=0).all():
                is_kept[first], basis[first, 0], basis[first, first + 1 : end] = False, 1, -1
        self._basis, self._features = basis[:, is_kept], features[is_kept].astype(dtype)

    def log_likelihoods(self, at: Parameters) -> Floats:
        """(classes, rows), without the shares."""
        return np.asarray(self._logs(at, np.zeros(len(at)))[0] + self._constants)

    def memberships(self, at: Parameters) -> tuple[Floats, Floats]:
        """(classes, rows), and each row's log likelihood."""
        return self._normalised(self._logs(at, np.log(at.shares + 1e-300))[0])

    def totals(self, at: Parameters) -> tuple[Floats, float]:
        """The E step, with the log likelihood."""
        logs, expected = self._logs(at, np.log(at.shares + 1e-300))
        chances, each = self._normalised(logs)
        chances *= self._own_weights
        return self._summed(chances, expected), float(each @ self.weights)

    def totals_of(self, chances: Floats) -> Floats:
        """Of any (classes, rows) memberships. A gap in a full covariance is at the mean."""
        expected = self._normals.at_the_mean(len(chances)) if self.items.is_full else None
        return self._summed((chances * self.weights).astype(self._features.dtype), expected)

    def maximised(self, totals: Floats) -> Parameters:
        """The M step. Totals that have been extrapolated out of range are brought back."""
        items, d = self.items, self.items.n_continuous
        sizes, counts, seen, sums, n, first, second, moments = (totals[:, s] for s in self._blocks)
        sizes, counts = np.maximum(sizes, _TINY), np.maximum(counts, _TINY)
        if counts.size:
            counts /= np.add.reduceat(counts, items.firsts[:-1], axis=1)[:, self._owners]
        if not items.n_numeric:
            return Parameters(sizes[:, 0] / sizes.sum(), counts, sums, first, second)
        if items.is_full:
            means, n = moments[:, :d] / sizes, sizes[:, :, None]
            scatter = moments[:, d:].reshape(-1, d, d) - n * means[:, :, None] * means[:, None]
        else:
            means = first / (n := n.clip(_TINY))
            scatter = second - n * means**2
        spreads = scatter.sum(axis=0) / n.sum(axis=0) + 0 * n if items.is_shared else scatter / n
        rates = (sums / seen.clip(_TINY)).clip(_TINY)
        return Parameters(sizes[:, 0] / sizes.sum(), counts, rates, means, _floored(spreads))

    def _logs(self, at: Parameters, log_shares: Floats) -> tuple[Floats, Expectation | None]:
        blocks = [log_shares[:, None], np.log(at.probabilities + 1e-300)]
        blocks += [-at.rates, np.log(at.rates + 1e-300)]
        if self.items.n_continuous and not self.items.is_full:
            pulls = at.means / at.covariances
            blocks += [-(np.log(2 * np.pi * at.covariances) + at.means * pulls) / 2, pulls]
            blocks.append(-0.5 / at.covariances)
        logs = (np.hstack(blocks) @ self._basis).astype(self._features.dtype) @ self._features
        if not self.items.is_full:
            return logs, None
        normal, expected = self._normals.expect(at.means, at.covariances)
        return logs + normal, expected

    def _normalised(self, logs: Floats) -> tuple[Floats, Floats]:
        highest = logs.max(axis=0)
        logs -= highest
        sums = np.exp(np.maximum(logs, -60, out=logs), out=logs).sum(axis=0)  # no subnormals
        logs *= 1 / sums
        return logs, np.log(sums) + highest + self._constants

    def _summed(self, chances: Floats, expected: Expectation | None) -> Floats:
        totals = np.asarray(chances @ self._features.T @ self._basis.T)
        return np.hstack([totals, self._normals.moments(chances, expected)]) if expected else totals

    @property
    def log_jacobian(self) -> float:
        """What turns the log likelihood of standardised items into that of the data."""
        return -float(self.weights @ ~np.isnan(self._standard) @ np.log(self.items.scale))


def _floored(spreads: Floats) -> Floats:
    if spreads.ndim == 2:
        return spreads.clip(LEAST_VARIANCE)
    values, vectors = np.linalg.eigh(spreads)
    least = np.maximum(LEAST_VARIANCE, _TINY * values[:, -1:])  # an empty class's can be vast
    return np.asarray(vectors * values.clip(least)[:, None] @ vectors.swapaxes(1, 2))


def has_collapsed(at: Parameters) -> bool:
    """Whether a variance has vanished, which makes the likelihood as large as one pleases."""
    spreads = at.covariances if at.covariances.ndim == 2 else np.linalg.eigvalsh(at.covariances)
    return bool(np.any(spreads < 2 * LEAST_VARIANCE))
