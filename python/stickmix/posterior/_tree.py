"""The hierarchy of clusters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats, Labels
from .._common.messages import counted
from ..policy import POLICY


@dataclass(frozen=True, eq=False, repr=False)
class ClusterTree:
    """A binary tree whose leaves are a typical draw's components, or those that chains agree on.

    Attributes
    ----------
    linkage : ndarray of shape (n_leaves − 1, 4)
        The merges in SciPy's format, the least supported first. A height is about
        −ln(1 − support), and past even odds grows with the size of the split too.
        ``np.asarray(tree)`` gives the linkage too.
    support : ndarray of shape (n_leaves − 1,)
        For each row of ``linkage``, the probability that its two sides are different clusters.
    leaf_shares : ndarray of shape (n_leaves,)
        Each leaf's share of the rows.
    levels : dict
        The probability of each number of clusters.
    """

    linkage: Floats
    support: Floats
    leaf_shares: Floats
    levels: dict[int, float]

    @property
    def n_leaves(self) -> int:
        """The most clusters that the tree itself can give."""
        return len(self.leaf_shares)

    @property
    def best_level(self) -> int:
        """The number of clusters that the splits likelier than not give, or the nearest plausible.

        The likeliest count would take one of two doubtful splits, and leave to chance which.
        """
        least = POLICY.plausible_count * max(self.levels.values())
        plausible = np.array([count for count, chance in self.levels.items() if chance >= least])
        supported = 1 + np.sum(self.linkage[:, 2] > np.log(2))
        return min(int(plausible[np.abs(plausible - supported).argmin()]), self.n_leaves)

    @property
    def leaf_places(self) -> Labels:
        """Each leaf's place in a dendrogram whose branches do not cross."""
        return _leaf_places(self.linkage[:, :2].astype(int))

    def leaf_clusters(self, n_clusters: int) -> Labels:
        """Each leaf's cluster, if the tree is cut into so many."""
        return cut_merges(self.linkage[:, :2].astype(int), self.n_leaves - n_clusters)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.linkage, dtype)

    def __repr__(self) -> str:
        likely = sorted(self.levels.items(), key=lambda level: -level[1])[:5]
        levels = ", ".join(f"{count} ({chance:.2f})" for count, chance in likely)
        return f"ClusterTree over {counted(self.n_leaves, 'component')}; likeliest counts: {levels}"


def pruned(tree: ClusterTree, n_leaves: int) -> ClusterTree:
    """The top of the tree, whose leaves are ``tree.leaf_clusters(n_leaves)``."""
    n_taken, groups = tree.n_leaves - n_leaves, tree.leaf_clusters(n_leaves)
    names, counts, linkage = groups.tolist(), [1] * n_leaves, tree.linkage[n_taken:].copy()
    for first in tree.linkage[:n_taken, 0].astype(int):
        names.append(names[first])
    for merge in linkage:
        merge[:2] = first, second = names[int(merge[0])], names[int(merge[1])]
        names.append(len(counts))
        counts.append(counts[first] + counts[second])
    linkage[:, 3] = counts[n_leaves:]
    shares = np.bincount(groups, tree.leaf_shares).astype(float)
    return ClusterTree(linkage, tree.support[n_taken:], shares, tree.levels)


def cut_merges(merges: Labels, n_taken: int) -> Labels:
    """Each leaf's group after the first merges. Merge i makes node n_leaves + i, as in SciPy."""
    n_leaves = len(merges) + 1
    roots = np.arange(n_leaves + max(n_taken, 0))
    for step in reversed(range(n_taken)):
        roots[merges[step]] = roots[n_leaves + step]
    return np.unique(roots[:n_leaves], return_inverse=True)[1]


def cophenetic(merges: Labels, heights: Floats, within: float) -> Floats:
    """(leaves, leaves): the height of the merge that joins each pair."""
    places = _leaf_places(merges)
    spans = [(place, place + 1) for place in places.tolist()]
    table = np.full((len(places), len(places)), within)
    for (first, second), height in zip(merges.tolist(), heights, strict=True):
        (start, middle), (_, end) = spans[first], spans[second]
        table[start:middle, middle:end] = height
        spans.append((start, end))
    return np.asarray(np.maximum(table, table.T)[places][:, places])


def _leaf_places(merges: Labels) -> Labels:
    members = [[leaf] for leaf in range(len(merges) + 1)]
    for first, second in merges.tolist():
        members.append(members[first] + members[second])
    return np.argsort(members[-1])
