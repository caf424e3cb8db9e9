"""The clusters of rows of which some have names: one for each name, and those that have none."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy.special import softmax
from sklearn.metrics import adjusted_rand_score

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..clustering import Agglomeration, ClusterTree, evaluate, load_weights
from ..policy import POLICY
from ._hierarchy import Hierarchy
from ._predictor import Predictor

_MOST_EVIDENCE = 4  # in nats, from a group's lack of names: people do not name rows at random
_MOST_WORTH = 15  # likewise, of a level's agreement with the names


@dataclass(frozen=True, eq=False)
class NamedHierarchy(Hierarchy):
    """Its leaves are those clusters, the named ones first. Each must win some row."""

    @classmethod
    def like(cls, plain: Hierarchy) -> Self:
        """Of the same draws."""
        return cls(plain.draws, plain.pooled, plain.graph)

    @cached_property
    def leaves(self) -> Predictor:
        return self.draws.named(self._codes, self._n_names, self._unnamed_groups[0])

    @cached_property
    def row_leaves(self) -> Labels:
        chances = self.leaves.probabilities(self.draws.matrix)
        labels: Labels = chances.argmax(axis=1)
        for leaf in np.setdiff1d(np.arange(chances.shape[1]), labels):  # the tree needs a row of it
            labels[np.where(np.bincount(labels)[labels] > 1, chances[:, leaf], -1).argmax()] = leaf
        return labels

    @cached_property
    def tree(self) -> ClusterTree:
        assert self.graph is not None
        leaves, weights = self.row_leaves, self.draws.weights
        groups = Agglomeration(self.graph, leaves, self.draws.thinned().components)
        merges = np.array(list(groups.merges(partial(evaluate, load_weights().merge))), int)
        chances = np.eye(self._n_names)[-1]
        for chance in self._unnamed_groups[1]:
            chances = np.convolve(chances, [1 - chance, chance])
        shares = np.bincount(leaves, weights) / weights.sum()
        tree = ClusterTree.of(merges, chances[: len(shares)], shares)
        return replace(tree, best_level=len(shares))

    def predictor_of(self, clusters: Labels) -> Predictor:
        assert self.leaves.naming is not None
        return replace(self.leaves, naming=replace(self.leaves.naming, clusters=clusters))

    def confusion(self) -> None:
        """The names settle the level."""

    @property
    def _n_names(self) -> int:
        return self.draws.predictor.spec.encoding.n_names

    @cached_property
    def _codes(self) -> Labels:
        knowledge = self.draws.predictor.spec.encoding.knowledge
        assert knowledge is not None
        return knowledge.name_codes(self.draws.matrix).astype(np.intp)

    @cached_property
    def _unnamed_groups(self) -> tuple[Labels, Floats]:
        """Each row's, from 1, or else 0; and the groups' supports.

        The plain tree's levels are weighed by how well they agree with the names. A group's odds
        are those of its level, times the surprise that it has no names.
        """
        plain = Hierarchy(self.draws, self.pooled, self.graph)
        tree, is_named = plain.tree, self._codes < self._n_names
        names, leaves = self._codes[is_named], plain.row_leaves[is_named]
        counts, chances = map(np.array, zip(*sorted(tree.levels.items()), strict=True))
        agreements = [adjusted_rand_score(names, tree.leaf_clusters(k)[leaves]) for k in counts]
        chances = softmax(np.log(chances) + min(len(names) / 2, _MOST_WORTH) * np.array(agreements))
        taught, groups, supports = counts[chances.argmax()], np.zeros(len(is_named), np.intp), []
        for level in range(max(taught, 2), tree.n_leaves + 1):
            support = np.clip(chances[counts >= level].sum(), 0.6 * (level == taught), 0.99)
            if support < np.exp(-_MOST_EVIDENCE):
                break
            clusters = tree.leaf_clusters(level)[plain.row_leaves]
            table = overlaps(clusters, is_named.astype(np.intp), (level, 2))
            expected = table.sum(axis=1) * is_named[groups == 0].mean()
            evidence = expected + table[:, 1] * np.log(POLICY.wrong_names)
            # Where the clusters and the names disagree, one more cluster is seldom one more class.
            prior = max(np.interp(level, counts, agreements), 0.2) ** 2 / 3
            odds = prior * support / (1 - support) * np.exp(evidence.clip(max=_MOST_EVIDENCE))
            for cluster in np.flatnonzero(odds > 1):
                rows = clusters == cluster
                keeps_names = np.isin(
                    self._codes[rows & is_named], self._codes[~rows & (groups == 0)]
                )
                if not groups[rows].any() and keeps_names.all() and (is_named & ~rows).any():
                    supports.append(odds[cluster] / (1 + odds[cluster]))
                    groups[rows] = len(supports)
        return groups, np.array(supports)
