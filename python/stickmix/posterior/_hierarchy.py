"""The tree that some draws of every chain give, and how firmly they settle it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Self

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..chain import Chain
from ..clustering import ClusterTree, NeighbourGraph, consensus_leaves, grow_tree, load_weights
from ..dataset import Matrix, sample_rows
from ..models import LinearRegression
from ..policy import POLICY
from ..spec import ModelSpec
from ._draws import SampledDraws
from ._line_tree import line_tree
from ._predictor import Predictor, spread_draws
from ._slices import Slices


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """The draws are in their chains' order."""

    draws: SampledDraws  # that shape the tree, and predict
    pooled: SampledDraws  # with all those of the long chains: the ends of an interval need many
    graph: NeighbourGraph | None  # regressions are joined by their lines instead

    @classmethod
    def of(cls, chains: list[Chain], spec: ModelSpec, matrix: Matrix, n_threads: int) -> Self:
        """``matrix`` has the chains' rows, or a sample of them with some of every component."""
        draws = SampledDraws.of(chains, spec, matrix, n_threads)
        if isinstance(spec.component, LinearRegression):
            return cls(draws, draws, None)
        return cls(draws, draws, NeighbourGraph(draws.coordinates, draws.thinned().components))

    def joined_by(self, chains: list[Chain]) -> Self:
        """With the last draws of more chains. Each earlier one then keeps only its share."""
        pooled = self.pooled + self.pooled.of_chains(chains)
        owners = pooled.chain_numbers
        each = max(POLICY.tree_draws // (owners[-1] + 1), 1)
        by_chain = np.split(np.arange(len(owners)), 1 + np.flatnonzero(np.diff(owners)))
        kept = [int(own[t]) for own in by_chain for t in spread_draws(len(own), each)]
        return replace(self, draws=pooled.select(kept), pooled=pooled)

    @cached_property
    def row_leaves(self) -> Labels:
        """Of the draws' rows."""
        return consensus_leaves(self.draws.thinned().components)

    @cached_property
    def tree(self) -> ClusterTree:
        """Over those leaves."""
        draws, leaves = self.draws.thinned(), self.row_leaves
        shares = np.bincount(leaves, draws.weights) / draws.weights.sum()
        if self.graph is None:
            return line_tree(draws, leaves, shares)
        return grow_tree(self.graph, leaves, draws.components, shares, load_weights())

    @cached_property
    def leaves(self) -> Predictor:
        """With a cluster for each leaf."""
        return self.draws.linked(self.row_leaves)

    def predictor_of(self, clusters: Labels) -> Predictor:
        """From each leaf's cluster."""
        return self.draws.linked(clusters[self.row_leaves])

    def confusion(self) -> Floats | None:
        """Between the clusters of the best level."""
        return self.tree.confusion()

    def slices(self, leaves: Labels) -> Slices:
        """From the leaves of the draws' rows. Each is one piece so far."""
        width = self.leaves.spec.encoding.n_given
        return Slices.of(self.draws.matrix[:, :width], leaves, self.tree.leaf_shares)

    def predictors(self, n_clusters: int | None) -> Iterator[tuple[Predictor, Labels]]:
        """For the best level or this count, each with the leaves' clusters.

        A small cluster can be no row's likeliest, so ever finer levels follow the first.
        """
        tree = self.tree
        for level in count(n_clusters or tree.best_level):
            clusters, slices = tree.leaf_clusters(level), None
            if level > tree.n_leaves:
                slices = self.slices(self.leaves.labels(self.draws.matrix)).into(level)
            predictor = replace(self.predictor_of(clusters), slices=slices)
            if n_clusters is None and level == tree.best_level:
                yield replace(predictor, confusion=self.confusion()), clusters
            yield predictor, clusters

    def disagreement(self, n_clusters: int | None = None) -> float:
        """The share of the pairs of rows in one cluster of half the run that the other half parts.

        The halves are of the chains, or else of the one chain's draws.
        """
        if len(self.draws.components) < 2:
            return 1.0
        return self._usual_disagreement if n_clusters is None else self._disagreement(n_clusters)

    @cached_property
    def _usual_disagreement(self) -> float:
        """Halves that have the same components need no trees to be compared by."""
        finest = _parted_pairs(*(half.draws.components[-1] for half in self._halves))
        return finest if finest < POLICY.disagreement[0] else self._disagreement(None)

    def _disagreement(self, n_clusters: int | None) -> float:
        rows = self.draws.matrix[sample_rows(len(self.draws.matrix), POLICY.probe_rows)]
        labels = [next(half.predictors(n_clusters))[0].labels(rows) for half in self._halves]
        return _parted_pairs(*labels)

    @cached_property
    def _halves(self) -> list[Self]:
        owners = self.draws.chain_numbers
        is_second = owners % 2 if owners[-1] else np.arange(len(owners)) >= len(owners) / 2
        sides = (np.flatnonzero(is_second == side).tolist() for side in (0, 1))
        return [replace(self, draws=self.draws.select(own).thinned()) for own in sides]


def _parted_pairs(labels: Labels, others: Labels) -> float:
    table = overlaps(labels, others) * 1.0
    both, first, second = (np.sum(own**2) for own in (table, table.sum(0), table.sum(1)))
    return float(1 - 2 * both / (first + second))
