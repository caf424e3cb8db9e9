"""One clustering from a chain's draws: a level of their tree, or the least expected loss."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .. import partitions
from .._common.arguments import Labels
from .._common.labels import by_size
from ..dataset import Matrix
from ..policy import POLICY
from ._consensus import consensus, doubt, level_probabilities, typical_draw
from ._draw_tree import DrawTree
from ._draws import SampledDraws, linked
from ._forest import Forest
from ._fragments import fragments
from ._predictor import Predictor, spread_draws
from ._slices import Slices
from ._tree import ClusterTree, pruned

LOSSES = ("vi", "binder", "least_squares")


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """The tree, and what places any row in it."""

    forest: Forest
    tree: ClusterTree
    leaves: Predictor  # with a cluster for each leaf
    row_leaves: Labels  # of the draws' rows

    @classmethod
    def of(cls, forest: Forest, n_clusters: int | None) -> Self:
        """With as many leaves as ``n_clusters``, if any draw has."""
        draws, trees = forest.draws, forest.trees
        levels = level_probabilities(trees)
        if n_clusters is None and forest.has_short_chains:
            pieces = fragments([tree.leaves for tree in trees])
            whole = consensus(trees, pieces, draws.weights, levels)
            most = max(len(tree.components) for tree in trees) + whole.best_level
            n_leaves = min(most, whole.n_leaves)
            row_leaves = whole.leaf_clusters(n_leaves)[pieces]
            leaves = draws.linked(row_leaves).thinned(POLICY.leaf_draws)
            return cls(forest, pruned(whole, n_leaves), leaves, row_leaves)
        index = typical_draw(trees, n_clusters or max(levels, key=levels.__getitem__))
        row_leaves = trees[index].leaves
        leaves = draws.predictor.of_components(draws.predictor.draws[forest.chosen[index]])
        leaves = replace(leaves, links=[leaves.links[0][:, trees[index].components]])
        return cls(forest, consensus(trees, row_leaves, draws.weights, levels), leaves, row_leaves)

    @property
    def draws(self) -> SampledDraws:
        """Those that vote."""
        return self.forest.draws

    @cached_property
    def slices(self) -> Slices:
        """Of the leaves, each one piece so far."""
        matrix, width = self.draws.matrix, self.leaves.spec.encoding.n_given
        return Slices.of(matrix[:, :width], self.leaves.labels(matrix), self.tree.leaf_shares)

    def at_level(self, n_clusters: int | None) -> Predictor:
        """For so many clusters, or else for the best supported level, with its doubt."""
        clusters = self.tree.leaf_clusters(n_clusters or self.tree.best_level)
        predictor = self.draws.linked(clusters[self.row_leaves])
        if n_clusters is None:
            shares = doubt(self.forest.trees, clusters[self.row_leaves], self.draws.weights)
            return replace(predictor, doubt=shares)
        slices = self.slices.into(n_clusters) if n_clusters > self.tree.n_leaves else None
        predictor = replace(predictor, slices=slices)
        if len(np.unique(predictor.labels(self.draws.matrix))) == n_clusters:
            return predictor
        # The other draws have outvoted a cluster, so the typical one decides alone.
        links = [self.leaves.links[0] @ np.eye(clusters.max() + 1)[clusters]]
        return replace(self.leaves, links=links, slices=slices)


def least_loss(
    draws: SampledDraws, trees: list[DrawTree] | None, matrix: Matrix, loss: Any
) -> tuple[Predictor, Labels | None, dict[int, float] | None]:
    """Over the draws' components, or over the clusters of their trees if those are given.

    If the chain holds those draws, this also gives the labels of its rows.
    """
    base, chain = draws.predictor, draws.predictor.chain
    if trees is not None:
        return draws.linked(_estimate([tree.clusters for tree in trees], loss, base)), None, None
    counts, times = np.unique(chain.n_clusters, return_counts=True)
    levels = dict(zip(counts.tolist(), (times / times.sum()).tolist(), strict=True))
    if not chain.has_allocations:
        return draws.linked(_estimate(list(draws.components), loss, base)), None, levels
    most = (
        len(chain) if loss == "least_squares" else int(np.clip(4_000_000 // chain.n_rows, 20, 200))
    )
    labels = _estimate(map(chain.labels, spread_draws(len(chain), most)), loss, base)
    predictor = linked(base, [chain.labels(draw.position) for draw in base.draws], labels)
    labels = labels[base.spec.encoding.places(matrix)]
    noise = predictor.noise(matrix) > 0.5  # whose labels in the chain are arbitrary
    labels[noise] = predictor.labels(matrix[noise])
    return predictor, labels, levels


def _estimate(draws: Any, loss: Any, base: Predictor) -> Labels:
    if loss != "least_squares":
        return partitions.estimate(
            draws, loss, base.chain.seed, n_runs=4, n_jobs=base.n_threads
        ).astype(np.intp)
    draws = [own.astype(np.min_scalar_type(own.max())) for own in draws]
    best = draws[partitions.least_squares(draws, n_jobs=base.n_threads)]
    return by_size(np.unique(best, return_inverse=True)[1])
