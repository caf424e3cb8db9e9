"""The E step of Gaussians with full covariances, for rows that may have gaps.

With the precision Λ, a row's missing cells M have the covariance (Λ_MM)⁻¹ given its others. So rows
with equally many gaps are worked on together, whichever those are.
"""

from typing import NamedTuple

import numpy as np

from .._common.arguments import Floats, Labels


class _Gaps(NamedTuple):
    rows: Labels  # that have so many
    patterns: Labels  # of those rows
    columns: Labels  # (patterns, gaps)


class Expectation(NamedTuple):
    """Of the rows, in each class."""

    cells: Floats  # (classes, rows, d), with no gaps
    spreads: list[Floats]  # for each count of gaps: their covariances, (classes, patterns, m, m)


class NormalRows:
    """Standardised cells, (rows, d)."""

    def __init__(self, cells: Floats) -> None:
        self._cells, self._missing, self._gaps = np.nan_to_num(cells), np.isnan(cells), []
        counts = self._missing.sum(axis=1)
        for count in np.unique(counts[counts > 0]):
            rows = np.flatnonzero(counts == count)
            columns = np.nonzero(self._missing[rows])[1].reshape(-1, count)
            columns, patterns = np.unique(columns, axis=0, return_inverse=True)
            self._gaps.append(_Gaps(rows, patterns.ravel(), columns))

    def at_the_mean(self, n_classes: int) -> Expectation:
        """With every gap there, for a first guess."""
        return Expectation(np.broadcast_to(self._cells, (n_classes, *self._cells.shape)), [])

    def expect(self, means: Floats, covariances: Floats) -> tuple[Floats, Expectation]:
        """With the log densities of the observed cells, (classes, rows)."""
        whitenings = np.linalg.inv(np.linalg.cholesky(covariances)).swapaxes(1, 2)
        precisions = whitenings @ whitenings.swapaxes(1, 2)
        offsets = np.where(self._missing, 0, self._cells - means[:, None])
        logs, spreads = np.zeros(offsets.shape[:2]), []
        pulls = offsets @ precisions if self._gaps else offsets
        for rows, patterns, columns in self._gaps:
            inner = precisions[:, columns[:, :, None], columns[:, None]]
            spreads.append(np.linalg.inv(inner))
            places = slice(None), rows[:, None], columns[patterns]
            offsets[places] = -np.einsum("krij,krj->kri", spreads[-1][:, patterns], pulls[places])
            logs[:, rows] = -np.linalg.slogdet(inner / (2 * np.pi))[1][:, patterns] / 2
        logs += np.log(np.einsum("kjj->kj", whitenings) / np.sqrt(2 * np.pi)).sum(axis=1)[:, None]
        white = offsets @ whitenings
        logs -= np.einsum("krj,krj->kr", white, white) / 2
        return logs, Expectation(offsets + means[:, None], spreads)

    def moments(self, chances: Floats, expected: Expectation) -> Floats:
        """(classes, d + d²): the sums of the cells and of their products, under these weights."""
        weighted, d = expected.cells * chances[:, :, None], self._cells.shape[1]
        second = (weighted.swapaxes(1, 2) @ expected.cells).reshape(len(chances), -1)
        for (rows, patterns, columns), spreads in zip(self._gaps, expected.spreads, strict=False):
            places = np.ravel(d * columns[:, :, None] + columns[:, None])
            for sums, own, spread in zip(second, chances[:, rows], spreads, strict=True):
                left = np.bincount(patterns, own)[:, None, None] * spread
                sums += np.bincount(places, left.ravel(), d * d)
        return np.hstack([weighted.sum(axis=1), second])
