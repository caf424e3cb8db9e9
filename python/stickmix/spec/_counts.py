"""Sparse counts, as directions in the few axes that they vary along together.

This is latent semantic analysis (Deerwester et al. 1990). A row's length says nothing of its
cluster, and a count weighs less the higher it is and the more rows have its column.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize
from sklearn.utils.extmath import randomized_svd

from .._common.arguments import Floats, Labels
from ..dataset import Matrix, compressed, sample_rows
from ..policy import POLICY
from ._copies import are_many

_MOST_USED = 10_000  # the commonest columns: a fit's record holds the axes
_CLEAR = 1.03  # times the highest singular value that chance gives


@dataclass(frozen=True)
class SparseCounts:
    """The first axis is the average row. It scales the others, and is no coordinate itself."""

    columns: list[int]
    used: list[int]  # those in at least two rows
    weights: list[float]  # of the used ones: ln(rows / rows that have it)
    axes: list[list[float]]  # (axes, used)
    row_mean: tuple[float, float]  # of a row's cells that are not zero: their number, and value
    has_copies: bool  # of rows, which then count once

    @classmethod
    def of(cls, matrix: Matrix, columns: Labels) -> Self | None:
        """From a sample of the rows. None if too few columns recur."""
        sample = _counts(matrix[sample_rows(len(matrix), POLICY.most_sample_rows)], columns)
        fingerprints = sample @ np.random.default_rng(0).random(len(columns))
        _, originals, times = np.unique(fingerprints, return_index=True, return_counts=True)
        if has_copies := are_many(times):
            sample = sample[np.sort(originals)]
        n_rows, n_set = sample.shape[0], np.bincount(sample.indices, minlength=len(columns))
        used = np.sort(np.argsort(-n_set, kind="stable")[: min(np.sum(n_set > 1), _MOST_USED)])
        most = min(POLICY.most_axes, n_rows // 10) + 1
        if len(used) <= most or most < 2:
            return None
        sample, weights = sample[:, used], np.log((n_rows + 1) / n_set[used]).round(3)
        profiles = normalize(_weighted(sample, weights))
        _, values, axes = randomized_svd(profiles, most, n_iter=5, random_state=0)
        edge = randomized_svd(_shuffled(profiles), 2, n_iter=5, random_state=0)[1][1]
        count = max(np.sum(values > _CLEAR * edge), 1) + POLICY.spare_axes
        return cls(
            *(columns.tolist(), columns[used].tolist(), weights.tolist()),
            *(axes[:count].round(5).tolist(), (sample.nnz / n_rows, float(sample.data.mean()))),
            has_copies,
        )

    @property
    def n_scores(self) -> int:
        """The model's columns."""
        return len(self.axes) - 1

    def commonest(self, count: int) -> list[int]:
        """Of the data's columns."""
        return [self.used[place] for place in np.argsort(self.weights, kind="stable")[:count]]

    def scores(self, matrix: Matrix) -> Floats:
        """(rows, n_scores). Those of a row with no count are missing."""
        used, weights, axes = self._arrays
        along = _weighted(_counts(matrix, used), weights) @ axes
        lengths = np.sqrt(np.einsum("ij,ij->i", along, along))[:, None]
        return np.asarray(along[:, 1:] / np.where(lengths > 0, lengths, np.nan))

    def decode(self, scores: Floats, random: np.random.Generator | None) -> Floats:
        """(rows, used): counts that point that way in a row of average length, or their means."""
        _, weights, axes = self._arrays
        average = np.sqrt((1 - np.sum(scores**2, axis=1)).clip(0)) * np.sign(axes[:, 0].sum())
        rates = (np.c_[average, scores] @ axes.T).clip(1e-300) / weights.clip(np.log(2))
        rates *= self.row_mean[0] / rates.sum(axis=1, keepdims=True)
        unit = self.row_mean[1]
        if random is None:
            return np.asarray(unit * rates)
        return np.asarray(min(unit, 1.0) * random.poisson(max(unit, 1) * rates))

    @cached_property
    def _arrays(self) -> tuple[Labels, Floats, Floats]:
        return np.array(self.used), np.array(self.weights), np.array(self.axes).T.copy()


def _counts(matrix: Matrix, columns: Labels) -> Any:
    """A missing or negative cell counts nothing."""
    counts = compressed(matrix)[:, columns]
    counts.data = np.fmax(counts.data, 0)
    counts.eliminate_zeros()
    counts.sort_indices()
    return counts


def _weighted(counts: Any, weights: Floats) -> Any:
    cells = np.sqrt(counts.data) * weights[counts.indices]
    return sparse.csr_array((cells, counts.indices, counts.indptr), counts.shape)


def _shuffled(profiles: Any) -> Any:
    """With each column's cells in random rows: Horn's (1965) parallel analysis."""
    columns, random = profiles.tocsc(), np.random.default_rng(0)
    rows = [random.choice(columns.shape[0], n, replace=False) for n in np.diff(columns.indptr)]
    return sparse.csc_array((columns.data, np.concatenate(rows), columns.indptr), columns.shape)
