"""The hierarchy of clusters, and all that is read from the distribution over its levels."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats, Labels
from .._common.labels import without_gaps
from .._common.messages import counted
from ..policy import POLICY

_NEGLIGIBLE = 1e-4  # of the likeliest count's support
_MOST_COARSER = 30  # levels to average over: among more, each stands for its neighbours


@dataclass(frozen=True, eq=False, repr=False)
class ClusterTree:
    """A binary tree whose leaves are the components that the draws agree on.

    Its levels are nested partitions, and one distribution says how well each is supported.

    Attributes
    ----------
    linkage : ndarray of shape (n_leaves − 1, 4)
        The merges in SciPy's format, the least supported first. A height is −ln(1 − support).
        ``np.asarray(tree)`` gives the linkage too.
    support : ndarray of shape (n_leaves − 1,)
        For each row of ``linkage``, the support of the levels that keep its two sides apart.
    leaf_shares : ndarray of shape (n_leaves,)
        Each leaf's share of the rows.
    levels : dict
        The support for each number of clusters. It sums to 1.
    best_level : int
        The best supported number of clusters.
    """

    linkage: Floats
    support: Floats
    leaf_shares: Floats
    levels: dict[int, float]
    best_level: int

    @classmethod
    def of(cls, merges: Labels, chances: Floats, shares: Floats) -> Self:
        """A merge's first leaf goes on to name the group. ``chances`` are of the counts from 1."""
        n_leaves = len(shares)
        nodes, sizes = np.arange(n_leaves), np.ones(n_leaves)
        linkage, fewer = np.zeros((n_leaves - 1, 4)), chances.cumsum()[: n_leaves - 1][::-1]
        for step, (a, b) in enumerate(merges):
            linkage[step] = nodes[a], nodes[b], 0, sizes[a] + sizes[b]
            nodes[a], sizes[a] = n_leaves + step, linkage[step, 3]
        linkage[:, 2] = -np.log(fewer.clip(1e-12, 1))
        kept = np.flatnonzero(chances > _NEGLIGIBLE * chances.max())
        levels = {int(k + 1): float(chances[k] / chances[kept].sum()) for k in kept}
        return cls(linkage, (1 - fewer).clip(0), shares, levels, int(chances.argmax()) + 1)

    @property
    def n_leaves(self) -> int:
        """The most clusters that the tree itself can give."""
        return len(self.leaf_shares)

    @property
    def leaf_places(self) -> Labels:
        """Each leaf's place in a dendrogram whose branches do not cross."""
        members = [[leaf] for leaf in range(self.n_leaves)]
        for first, second in self.linkage[:, :2].astype(int).tolist():
            members.append(members[first] + members[second])
        return np.argsort(members[-1])

    def leaf_clusters(self, n_clusters: int) -> Labels:
        """Each leaf's cluster, if the tree is cut into so many."""
        roots, merges = list(range(2 * self.n_leaves)), self.linkage[:, :2].astype(int).tolist()
        for step in reversed(range(self.n_leaves - n_clusters)):
            first, second = merges[step]
            roots[first] = roots[second] = roots[self.n_leaves + step]
        return without_gaps(np.array(roots[: self.n_leaves]))

    def confusion(self) -> Floats:
        """(clusters, clusters): where the best level's rows belong, on average over the levels.

        Clusters that a level joins share their rows by size, but none gives more than it keeps.
        """
        clusters = self.leaf_clusters(self.best_level)
        sizes, firsts = np.bincount(clusters, self.leaf_shares), np.unique(clusters, True)[1]
        shares, smaller = np.zeros((len(sizes),) * 2), np.minimum.outer(sizes, sizes)
        coarser = np.array(sorted(filter(self.best_level.__gt__, self.levels)), int)
        for counts in filter(len, np.array_split(coarser, _MOST_COARSER)):
            joined = self.leaf_clusters(counts[len(counts) // 2])[firsts]
            claims = (joined == joined[:, None]) * smaller
            claims *= sum(map(self.levels.__getitem__, counts)) / claims.sum(1)[:, None]
            shares += claims
        return np.asarray(shares + np.diag(1 - shares.sum(axis=1)))

    def suggested_counts(self, first: int) -> list[int]:
        """This count, and up to two that stand best for the supported levels that are unlike it.

        Coarse levels count for more, and one cluster is nothing to look at.
        """
        counts = np.array(sorted({min(count, self.n_leaves) for count in (first, *self.levels)}))
        chances = np.array([self.levels.get(count, 0) * (count > 1) for count in counts])
        chances = chances * min(first, self.best_level) / counts
        pairs = self._pair_shares()[counts - 1]
        # The adjusted Rand index of nested partitions, from their shares of the pairs of rows
        finer, by_chance = np.minimum.outer(pairs, pairs), np.outer(pairs, pairs)
        alike = (finer - by_chance + 1e-9) / (np.add.outer(pairs, pairs) / 2 - by_chance + 1e-9)
        found, covered = [first], alike[counts.searchsorted(min(first, self.n_leaves))]
        for _ in range(2):
            gains = np.maximum(alike - covered, 0) @ chances * (counts > 1)
            if gains.max() >= POLICY.least_suggested_gain:
                found.append(int(counts[gains.argmax()]))
                covered = np.maximum(covered, alike[gains.argmax()])
        return found

    def _pair_shares(self) -> Floats:
        """For each count from 1, the share of the pairs of rows that are in one cluster."""
        shares, pairs = self.leaf_shares.tolist(), [self.leaf_shares @ self.leaf_shares]
        for first, second in self.linkage[:, :2].astype(int).tolist():
            pairs.append(pairs[-1] + 2 * shares[first] * shares[second])
            shares.append(shares[first] + shares[second])
        return np.array(pairs[::-1])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.linkage, dtype)

    def __repr__(self) -> str:
        likely = sorted(self.levels.items(), key=lambda level: -level[1])[:5]
        levels = ", ".join(f"{count} ({chance:.2f})" for count, chance in likely)
        return f"ClusterTree over {counted(self.n_leaves, 'component')}; likeliest counts: {levels}"
