"""One clustering from a chain's draws."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import partitions
from .._arguments import Floats, Labels
from .._core.models import Rows
from .._data import as_rows, chunks
from .._draws import by_size
from ..chain import Chain
from ..dataset import Matrix
from ..samplers import predictive_of
from ..spec import ModelSpec
from ._modes import BACKGROUND, merge_by_modes
from ._predictor import Predictor, spread_draws

LOSSES = ("vi", "binder", "least_squares")


@dataclass(frozen=True)
class _Draw:
    groups: NDArray[np.intp]  # each component's cluster, or BACKGROUND
    components: NDArray[np.unsignedinteger]  # each row's component, never a background one

    @classmethod
    def of(cls, chain: Chain, spec: ModelSpec, index: int, rows: Rows, merge: bool) -> "_Draw":
        """If the chain has no allocations, the rows are put where they are likeliest."""
        predictive = predictive_of(chain, [index], (spec.component, spec.mixing))
        groups = np.arange(count := len(chain.sizes(index)))
        if merge and (geometry := spec.component.geometry(chain.unique_values(index))):

            def log_density(points: Floats) -> Floats:
                cells = np.full((len(points), chain.n_columns), np.nan)
                cells[:, geometry.columns] = np.clip(points, -1e100, 1e100)
                return np.asarray(predictive.log_densities(as_rows(cells), False, 1)[0])

            groups = merge_by_modes(geometry, chain.sizes(index), log_density)
        labels = chain.labels(index) if chain.has_allocations else np.zeros(rows.n_rows, np.int32)
        unplaced = np.flatnonzero((groups == BACKGROUND)[labels] | (not chain.has_allocations))
        foreground = np.diag(groups != BACKGROUND).astype(float)
        for chunk in chunks(len(unplaced), count):
            some = as_rows(rows.select(unplaced[chunk]))
            chances = predictive.memberships(some, [foreground], count, 1)
            labels[unplaced[chunk]] = (chances + foreground.diagonal()).argmax(axis=1)
        return cls(groups, labels.astype(np.min_scalar_type(count)))

    @property
    def labels(self) -> NDArray[np.unsignedinteger]:
        return np.take(self.groups.astype(self.components.dtype), self.components)

    def links(self, labels: Labels) -> Floats:
        shape = len(self.groups), int(labels.max()) + 1
        cells = self.components.astype(np.intp) * shape[1] + labels
        table = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
        return np.asarray(table / np.maximum(table.sum(axis=1, keepdims=True), 1))


def _matched(links: Floats) -> Floats:
    """A component belongs to the cluster of most of its rows, and to those that have none.

    Its other rows are merely across a border. Counting them would blur every row's probabilities.
    """
    own = (links == links.max(axis=1, keepdims=True)) & (links > 0)
    kept = links * (own | ~own.any(axis=0))
    return np.asarray(kept / np.maximum(kept.sum(axis=1, keepdims=True), 1e-300))


class Clustering:
    """The estimate for the rows that a chain was sampled from, or for a sample of them."""

    def __init__(
        self, chain: Chain, spec: ModelSpec, matrix: Matrix, loss: str, merge: bool, n_threads: int
    ) -> None:
        # Draws of many rows differ little from each other, and cost more.
        most = int(np.clip(4_000_000 // chain.n_rows, 20, 200))
        everything = loss == "least_squares" and not merge  # then it is chain.cluster_estimate()
        indices = spread_draws(len(chain), len(chain) if everything else most)
        self._matrix, rows = matrix, spec.encoding.rows_to_fit(matrix)
        self._draws = [_Draw.of(chain, spec, index, rows, merge) for index in indices]
        self.predictor = Predictor(chain, spec, indices, [], n_threads)
        self._relabel(self._estimate(loss, chain.seed, n_threads))
        if merge and loss == "vi":
            self._dissolve_unsupported()
        self.predictor = replace(self.predictor, links=list(map(_matched, self.predictor.links)))

    def _relabel(self, labels: Labels) -> None:
        self.labels = labels
        self.predictor = replace(self.predictor, links=[draw.links(labels) for draw in self._draws])

    def _estimate(self, loss: Any, seed: int, n_threads: int) -> Labels:
        labels = (draw.labels for draw in self._draws)
        if loss == "least_squares":
            best = self._draws[partitions.least_squares(labels, n_jobs=n_threads)].labels
            return by_size(np.unique(best, return_inverse=True)[1])
        return partitions.estimate(labels, loss, seed, n_runs=4, n_jobs=n_threads).astype(np.intp)

    def _dissolve_unsupported(self) -> None:
        """The loss is lowered a little by setting apart rows that lie between several clusters.

        No draw sees a cluster there, so those rows go to their likeliest real one.
        """
        real = np.mean([(link > 0.5).any(axis=0) for link in self.predictor.links], axis=0) > 0.25
        real[np.bincount(self.labels).argmax()] = True
        if not real.all():
            self._move_into(real)
            self._relabel(by_size(np.unique(self.labels, return_inverse=True)[1]))

    def _move_into(self, kept: NDArray[np.bool_]) -> None:
        others = np.flatnonzero(~kept[self.labels])
        chances = self.predictor.probabilities(self._matrix[others])
        self.labels[others] = np.where(kept, chances, -1).argmax(axis=1)

    def renumber(self, order: Labels) -> None:
        """Make cluster ``order[k]`` the k-th, and drop those that are left out."""
        self._move_into(np.isin(np.arange(self.predictor.n_clusters), order))
        self.labels = np.argsort(order)[np.searchsorted(np.sort(order), self.labels)]
        links = [link[:, order] for link in self.predictor.links]
        self.predictor = replace(self.predictor, links=links)

    def count_probabilities(self) -> dict[int, float]:
        """The posterior of the number of clusters."""
        counts, times = np.unique([d.groups.max() + 1 for d in self._draws], return_counts=True)
        return dict(zip(counts.tolist(), (times / times.sum()).tolist(), strict=True))

    def aligned_draws(self, rows: Labels) -> NDArray[np.unsignedinteger]:
        """(draws, these rows): each draw in the final labels.

        A component takes the label of most of its rows. A cluster that is left with no component
        is not told apart in that draw, and keeps its own rows.
        """
        final, count = self.labels[rows], self.predictor.n_clusters
        aligned = np.empty((len(self._draws), len(rows)), np.min_scalar_type(count))
        for labels, draw, link in zip(aligned, self._draws, self.predictor.links, strict=True):
            names = link.argmax(axis=1)
            present = np.isin(np.arange(count), names[link.any(axis=1)])
            labels[:] = np.where(present[final], names[draw.components[rows]], final)
        return aligned
