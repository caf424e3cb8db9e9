"""From several draws' trees to one, whose supports cover the chains' doubt too."""

import numpy as np
from scipy.special import expit, logit

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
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


def consensus(
    trees: list[DrawTree], leaves: Labels, weights: Floats, levels: dict[int, float]
) -> ClusterTree:
    """Average linkage of the rows' leaves. ``weights`` are those of the rows."""
    sizes, (odds, apart) = np.bincount(leaves, weights), _opinions(trees, leaves)
    count = len(sizes)
    shares, nodes, n_leaves = sizes / sizes.sum(), np.arange(count), np.ones(count)
    linkage, support = np.zeros((count - 1, 4)), np.zeros(count - 1)
    np.fill_diagonal(odds, np.inf)
    edges = _edges(leaves, max((tree.neighbours for tree in trees), key=np.size))

    def order_from(a: int) -> Floats:
        ward = sizes[a] * sizes / (sizes[a] + sizes) / weights.sum()
        return _merge_order(odds[a], apart[a], ward, edges[a])

    order = np.array([order_from(a) for a in range(count)])
    for step in range(count - 1):
        a, b = divmod(int(order.argmin()), count)
        linkage[step] = nodes[a], nodes[b], np.logaddexp(0, order[a, b]), n_leaves[a] + n_leaves[b]
        support[step] = apart[a, b]
        for table in (odds, apart):
            table[a] = table[:, a] = (sizes[a] * table[a] + sizes[b] * table[b]) / (
                sizes[a] + sizes[b]
            )
        edges[a] = edges[:, a] = edges[a] + edges[b]
        odds[b] = odds[:, b] = order[b] = order[:, b] = np.inf
        sizes[a], nodes[a], n_leaves[a] = sizes[a] + sizes[b], count + step, linkage[step, 3]
        order[a] = order[:, a] = order_from(a)
    linkage[:, 2] = np.maximum.accumulate(linkage[:, 2])
    return ClusterTree(linkage, support, shares, levels)


def _opinions(trees: list[DrawTree], leaves: Labels) -> tuple[Floats, Floats]:
    """For each pair of leaves: the mean log odds of two clusters, and the probability for two rows.

    Starts miss more components than they invent, so a draw has less say on rows that share one.
    """
    odds, apart, say = np.zeros((3, leaves.max() + 1, leaves.max() + 1))
    for tree in trees:
        shared = overlaps(leaves, tree.leaves)
        match, spread = shared.argmax(axis=1), shared / shared.sum(axis=1, keepdims=True)
        own = np.maximum(tree.odds_apart, -_SURE)
        odds += (own - 0.8 * np.maximum(own - _SURE, 0))[match][:, match]
        apart += spread @ (1 - tree.together) @ spread.T
        say += 1 - (1 - POLICY.unsplit_weight) * spread @ spread.T
    return odds / len(trees), apart / say


def doubt(trees: list[DrawTree], clusters: Labels, weights: Floats) -> Floats | None:
    """(clusters, clusters): where a cluster's rows belong, given the merges that trees may make.

    Joined clusters share their rows by size, but none gives another more than it keeps. Clusters in
    one component of a draw need nothing here: that draw's vote is split between them already.
    """
    sizes = np.bincount(clusters, weights)
    claims, shares = np.minimum.outer(sizes, sizes), np.zeros((len(sizes),) * 2)
    for tree in trees:
        match = overlaps(clusters, tree.leaves).argmax(axis=1)
        joined = tree.together[np.ix_(match, match)] * claims
        rivals = joined.sum(axis=1, keepdims=True) - joined
        shares += (match != match[:, None]) * joined / (claims + rivals) / len(trees)
    shares[shares < POLICY.least_doubt] = 0
    return shares + np.diag(1 - shares.sum(axis=1)) if shares.any() else None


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
