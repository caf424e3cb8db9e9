"""From several draws' trees to one, whose supports cover the chains' doubt too."""

import numpy as np
from scipy.special import expit, logit

from .._arguments import Floats, Labels
from .._draws import overlaps
from ..policy import POLICY
from ._draw_tree import DrawTree
from ._tree import ClusterTree

_SURE = 12.0  # log odds past which a draw's opinion counts for little more


def level_probabilities(trees: list[DrawTree]) -> dict[int, float]:
    """Of each number of clusters. In a draw, every merge is a split or not by its own odds."""
    total = np.zeros(max(len(tree.components) for tree in trees))
    for tree in trees:
        chances = np.ones(1)
        for split in expit(tree.log_odds / POLICY.temperature):
            chances = np.convolve(chances, [1 - split, split])
        total[: len(chances)] += chances
    kept = np.flatnonzero(total > 1e-4 * total.sum())
    return dict(zip((kept + 1).tolist(), (total[kept] / total[kept].sum()).tolist(), strict=True))


def typical_draw(trees: list[DrawTree], n_clusters: int) -> int:
    """Among those with enough components, the one whose clusters agree best with the others'."""
    clusters = [tree.clusters for tree in trees]
    others = clusters[:: max(len(trees) // POLICY.tree_draws, 1)]
    shared = [np.mean([_shared_pairs(own, other) for other in others]) for own in clusters]
    losses = [_shared_pairs(own, own) for own in clusters] - 2 * np.array(shared)
    lacking = np.maximum(n_clusters - np.array([len(tree.components) for tree in trees]), 0)
    return int(np.lexsort([losses, lacking])[0])


def _shared_pairs(first: Labels, second: Labels) -> float:
    return float(np.sum(overlaps(first, second) ** 2.0))


def amended_leaves(leaves: Labels, trees: list[DrawTree]) -> Labels:
    """One draw's leaves, without the rows that most draws part from them.

    Those move to a leaf that suits them, or else form new leaves: clusters that this draw missed.
    """
    rows = np.arange(len(leaves))
    for tree in trees[:: max(len(trees) // POLICY.amendments, 1)]:
        affinities = _affinities(leaves, trees)
        leaves = np.where(affinities[rows, leaves] < 0.5, affinities.argmax(axis=1), leaves)
        homeless = affinities.max(axis=1) < 0.5
        enough = np.bincount(tree.leaves, homeless)[tree.leaves] >= POLICY.fewest_in_leaf
        leaves = np.where(homeless & enough, affinities.shape[1] + tree.leaves, leaves)
        leaves = np.unique(leaves, return_inverse=True)[1]
    return leaves


def _affinities(leaves: Labels, trees: list[DrawTree]) -> Floats:
    """(rows, leaves): the probability that a row shares its cluster with a row of the leaf."""
    total = np.zeros((len(leaves), leaves.max() + 1))
    for tree in trees:
        table = overlaps(tree.leaves, leaves)
        total += (tree.together @ (table / table.sum(axis=0)))[tree.leaves]
    return total / len(trees)


def consensus(
    trees: list[DrawTree], leaves: Labels, weights: Floats, levels: dict[int, float]
) -> ClusterTree:
    """Average linkage of the rows' leaves. ``weights`` are those of the rows.

    ``apart`` is the probability that two rows, one of each group, are in different clusters.
    """
    sizes = np.bincount(leaves, weights)
    count, odds, apart = len(sizes), np.zeros((len(sizes),) * 2), np.zeros((len(sizes),) * 2)
    for tree in trees:
        shared = overlaps(leaves, tree.leaves)
        match, spread = shared.argmax(axis=1), shared / shared.sum(axis=1, keepdims=True)
        own = np.maximum(tree.odds_apart[np.ix_(match, match)], -_SURE)
        odds += (own - 0.8 * np.maximum(own - _SURE, 0)) / len(trees)
        apart += spread @ (1 - tree.together) @ spread.T / len(trees)

    shares, nodes, n_leaves = sizes / sizes.sum(), np.arange(count), np.ones(count)
    linkage, support = np.zeros((count - 1, 4)), np.zeros(count - 1)
    np.fill_diagonal(odds, np.inf)
    edges = _edges(leaves, max((tree.neighbours for tree in trees), key=np.size))
    for step in range(count - 1):
        ward = np.outer(sizes, sizes) / np.add.outer(sizes, sizes) / weights.sum()
        order = _merge_order(odds, apart, ward, edges)
        a, b = np.unravel_index(order.argmin(), order.shape)
        linkage[step] = nodes[a], nodes[b], np.logaddexp(0, order[a, b]), n_leaves[a] + n_leaves[b]
        support[step] = apart[a, b]
        for table in (odds, apart):
            table[a] = table[:, a] = (sizes[a] * table[a] + sizes[b] * table[b]) / (
                sizes[a] + sizes[b]
            )
        edges[a] = edges[:, a] = edges[a] + edges[b]
        odds[b] = odds[:, b] = np.inf
        sizes[a], nodes[a], n_leaves[a] = sizes[a] + sizes[b], count + step, linkage[step, 3]
    linkage[:, 2] = np.maximum.accumulate(linkage[:, 2])
    return ClusterTree(linkage, support, shares, levels)


def _merge_order(odds: Floats, apart: Floats, ward: Floats, edges: Floats) -> Floats:
    """The mean probability says whether a split is likely, and mean log odds rank the clear cases.

    Likely splits are undone first if small or well connected, so that a cut gives the main groups.
    """
    agree = np.isinf(odds) | ((odds > 0) == (apart > 0.5))
    odds = np.where(agree, odds, logit(apart.clip(1e-9, 1 - 1e-9)))
    return np.where(odds > 0, 40 * ward * np.cbrt(odds / (edges + 0.1)), odds)


def _edges(leaves: Labels, neighbours: Labels) -> Floats:
    """(leaves, leaves): of the neighbour graph between them, in rows' worth."""
    degree, shape = neighbours.shape[1], (int(leaves.max()) + 1,) * 2
    table = overlaps(leaves.repeat(degree), leaves[neighbours.ravel()], shape)
    return (table + table.T) / (2 * max(degree, 1))
