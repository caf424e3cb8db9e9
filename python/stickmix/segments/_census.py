"""Counts and moments of each column in each cluster: what is kept of the rows to compare with."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse, stats

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..dataset import Matrix, as_floats, codes_of
from ..posterior import Edit, Predictor
from ..spec import Encoding

QUANTILES = (0.005, 0.25, 0.5, 0.75, 0.995)
_PRIOR_ROWS = 3  # that the pooled variance, and the overall shares, are worth in each cluster
_MOST_COUNTS = 1000  # the commonest, of sparse ones
_TAIL_DOF = 8  # so that no single cell outweighs all others


@dataclass(frozen=True, eq=False)
class Census:
    """A cell has a state: its category, its pile, a number, or lastly a gap.

    A number is on the model's own scale, after any transform and group's shift.
    """

    sizes: Floats  # (clusters,)
    columns: list[int]  # those of X that the model reads
    states: list[Floats]  # for each: (clusters, states)
    moments: Floats  # (3, clusters, columns): the numbers' count, sum and sum of squares
    bounds: Floats  # (2, columns): that the numbers are clipped to, and measured from the middle of
    magnitudes: Floats  # (quantiles, columns): of the absolute values that are not 0

    @classmethod
    def of(cls, predictor: Predictor, matrix: Matrix, like: "Census | None" = None) -> Self:
        """Of rows in their predicted clusters."""
        labels, count = predictor.labels(matrix), predictor.n_clusters
        columns, numbers, states, n_states = _cells(predictor.spec.encoding, matrix)
        ends = _quantiles(numbers, (0.001, 0.999))
        bounds = ends + 0.05 * (ends - ends[::-1]) if like is None else like.bounds
        offsets = numbers.clip(*bounds) - bounds.mean(axis=0)
        members = sparse.csr_array(
            (np.ones(len(labels)), (labels, np.arange(len(labels)))), (count, len(labels))
        )
        sizes = np.abs(np.asarray(matrix[:, columns], float))
        return cls(
            members.sum(axis=1),
            columns,
            [
                overlaps(labels, own, (count, n)).astype(float)
                for own, n in zip(states, n_states, strict=True)
            ],
            np.array([members @ np.where(np.isnan(offsets), 0, offsets**p) for p in range(3)]),
            bounds,
            np.char.mod("%.3g", _quantiles(np.where(sizes > 0, sizes, np.nan), QUANTILES)).astype(
                float
            ),
        )

    def merged(self, edit: Edit) -> "Census":
        """Of clusters that are joined."""
        states = [edit.pooled(own.T).T for own in self.states]
        moments = edit.pooled(self.moments.swapaxes(1, 2)).swapaxes(1, 2)
        sizes = edit.pooled(self.sizes)
        return Census(sizes, self.columns, states, moments, self.bounds, self.magnitudes)

    @property
    def means(self) -> Floats:
        """(clusters, columns)"""
        return np.asarray(self.moments[1] / self.moments[0].clip(1))

    @property
    def scatters(self) -> Floats:
        """(clusters, columns): the sums of squares about the means."""
        return np.asarray((self.moments[2] - self.moments[1] * self.means).clip(0))

    def variances(self, other: "Census | None" = None) -> Floats:
        """Within each cluster, of these rows and any others."""
        both = [self] if other is None else [self, other]
        scatters = np.sum([own.scatters for own in both], axis=0)
        degrees = np.sum([(own.moments[0] - 1).clip(0) for own in both], axis=0)
        pooled = scatters.sum(axis=0) / degrees.sum(axis=0).clip(1)
        pooled += (1e-3 * np.ptp(self.bounds, axis=0)) ** 2 + 1e-200
        return np.asarray((scatters + _PRIOR_ROWS * pooled) / (degrees + _PRIOR_ROWS))

    def evidence(self, predictor: Predictor, width: int, matrix: Matrix) -> Floats:
        """(rows, X's columns): each cell's log likelihood ratio, for its row's cluster against the
        next best. Where no other has any probability, the cells together choose that one."""
        _, numbers, states, _ = _cells(predictor.spec.encoding, matrix)
        offsets = (numbers - self.bounds.mean(axis=0)).T
        means, scales = self.means.T, np.sqrt(self.variances()).T

        def logs() -> Iterator[Floats]:
            """(rows, clusters) for each column"""
            for j, counts in enumerate(self.states):
                seen = counts[:, :-1] + _PRIOR_ROWS * _shares(counts[:, :-1].sum(axis=0) + 0.5)
                of_states = np.c_[np.log(_shares(seen)), np.zeros(len(seen))].T[states[j]]
                densities = stats.t.logpdf(offsets[j][:, None], _TAIL_DOF, means[j], scales[j])
                yield of_states + np.nan_to_num(densities) * self.moments[0, :, j].any()

        chances, rows = predictor.probabilities(matrix), np.arange(len(matrix))
        own, together = chances.argmax(axis=1), sum(logs(), np.zeros(chances.shape))
        ranks = np.where(chances > 1e-6, chances, together - together.max(axis=1, keepdims=True))
        ranks[rows, own] = -np.inf
        rival, found = ranks.argmax(axis=1), np.zeros((len(matrix), width))
        for j, column in zip(self.columns, logs(), strict=True):
            found[:, j] = column[rows, own] - column[rows, rival]
        return found


def _shares(counts: Floats) -> Floats:
    return np.asarray(counts / counts.sum(axis=-1, keepdims=True))


def _quantiles(cells: Floats, levels: tuple[float, ...]) -> Floats:
    """Of each column, and 0 for one that is empty."""
    last = (np.sum(~np.isnan(cells), axis=0) - 1).clip(0)
    places = np.round(np.outer(levels, last)).astype(int)
    return np.asarray(np.nan_to_num(np.take_along_axis(np.sort(cells, axis=0), places, axis=0)))


def _cells(encoding: Encoding, matrix: Matrix) -> tuple[list[int], Floats, list[Labels], list[int]]:
    """The columns; their numbers, or NaN; their states; and how many states each has."""
    cells, found = as_floats(matrix, "F"), {}
    latent = iter(encoding.latent_values(encoding.encode(cells)).T)
    for own in encoding.numeric:
        values = cells[:, own.column]
        numbers = next(latent) if own.shares is None else own.transform(own.positions(values))
        found[own.column] = numbers, own.pile_codes(values), len(own.piles) + 1
    for part in encoding.discrete:
        for j, levels in zip(part.columns, map(np.unique, np.transpose(part.levels)), strict=True):
            found[j] = np.nan * cells[:, j], codes_of(cells[:, j], levels.tolist()), len(levels)
    if encoding.counts:  # each is there or not
        common = encoding.counts.commonest(_MOST_COUNTS)
        for j, values in zip(common, cells[:, common].T, strict=True):
            found[j] = np.nan * values, np.sign(values.clip(0)), 2
    columns = sorted(found)
    numbers, codes, counts = zip(*map(found.__getitem__, columns), strict=True)
    states = [
        np.nan_to_num(own, nan=n).astype(np.intp) for own, n in zip(codes, counts, strict=True)
    ]
    return columns, np.transpose(numbers), states, [n + 1 for n in counts]
