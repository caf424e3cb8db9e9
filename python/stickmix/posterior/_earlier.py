"""What an earlier fit says of new rows: where a search begins, and which clusters persist."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._common.arguments import Labels
from .._common.labels import overlaps, without_gaps
from ..clustering import ClusterTree
from ..dataset import Matrix, Schema
from ..policy import POLICY
from ._clusters import Clusters
from ._hierarchy import Hierarchy
from ._predictor import Predictor

_CLEAR_SPLIT, _CLEAR_JOIN = 0.75, 0.9  # supports. A false join loses a number, and costs more.
_FEWEST_BORN = 10  # rows


@dataclass(frozen=True, eq=False)
class Earlier:
    """It takes the matrices of ``schema``, whose categories may be other than its own."""

    clusters: Clusters
    schema: Schema

    def __post_init__(self) -> None:
        before, now = self.clusters.schema, self.schema
        if (before.names, before.categories.keys()) != (now.names, now.categories.keys()):
            raise ValueError(
                "X has other columns, or columns of other kinds, than the last fit had: "
                "set warm_start=False"
            )

    @property
    def predictor(self) -> Predictor:
        """Of the earlier clusters."""
        return self.clusters.predictor

    def carried(self, hierarchy: Hierarchy) -> tuple[Predictor, Labels]:
        """A predictor of the earlier clusters, changed where the evidence is clear; and each
        leaf's cluster. One that the user named or edited is never split or joined."""
        leaves, matrix, n_old = (
            hierarchy.row_leaves,
            hierarchy.draws.matrix,
            len(self.clusters.numbers),
        )
        old = np.where(
            self._are_strange(matrix), n_old, self.predictor.labels(self._recoded(matrix))
        )
        chosen = np.flatnonzero(
            np.isin(self.clusters.numbers, [*self.clusters.pinned, *self.clusters.names])
        )
        owners = _owners(
            hierarchy.tree, overlaps(leaves, old, (leaves.max() + 1, n_old + 1)), chosen
        )
        is_lost = np.isin(old, np.setdiff1d(chosen, owners))
        if is_lost.sum() < _FEWEST_BORN:
            return hierarchy.predictor_of(without_gaps(owners)), without_gaps(owners)
        # It shares its components with another, so the border between them is learned anew.
        kept, labels = np.unique(np.where(is_lost, old, owners[leaves]), return_inverse=True)
        named = hierarchy.draws.named(labels, len(kept), 0 * labels, with_idle=True)
        return named, kept.searchsorted(owners)

    def hints(self, matrix: Matrix) -> Labels:
        """Each row's component in the last draw, or −1 if the row is strange."""
        last = self.predictor.of_components(self.predictor.draws[-1])
        return np.where(self._are_strange(matrix), -1, last.labels(self._recoded(matrix)))

    def numbers_of(self, matrix: Matrix, labels: Labels, sizes: Labels) -> Labels:
        """For clusters of these sizes, from some of their rows. New ones follow, by size."""
        shared = np.zeros((len(sizes), len(self.clusters.numbers)))
        votes = np.where(
            self._are_strange(matrix), 1e-6, 1
        )  # enough to follow a cluster that moved
        np.add.at(shared, (labels, self.predictor.labels(self._recoded(matrix))), votes)
        numbers = np.full(len(sizes), -1)
        for now, before in zip(*linear_sum_assignment(shared, maximize=True), strict=True):
            if shared[now, before] > 0.2 * shared[now].sum():
                numbers[now] = self.clusters.numbers[before]
        new = [k for k in np.argsort(-sizes, kind="stable") if numbers[k] < 0]
        numbers[new] = self.clusters.next_number + np.arange(len(new))
        return numbers

    def _recoded(self, matrix: Matrix) -> Matrix:
        matrix = matrix[:, : len(self.schema.names)]
        matrix = np.array(matrix, float) if self.schema.categories else matrix
        for j, values in self.schema.categories.items():
            known = {value: code for code, value in enumerate(self.clusters.schema.categories[j])}
            codes = np.array([*(known.get(value, np.nan) for value in values), np.nan])
            matrix[:, j] = codes[np.nan_to_num(matrix[:, j], nan=-1).astype(int)]
        return matrix

    def _are_strange(self, matrix: Matrix) -> Matrix:
        """Of a new category, noise, or far less likely than the rows that the fit would draw."""
        rows = self._recoded(matrix)
        unseen = (np.isnan(rows) > np.isnan(matrix[:, : rows.shape[1]])).any(axis=1)
        unlikely = self._rough.log_density(rows) < self._floor
        return np.asarray(unseen | unlikely | (self._rough.noise(rows) > 0.5))

    @cached_property
    def _rough(self) -> Predictor:
        return self.predictor.thinned(1)

    @cached_property
    def _floor(self) -> float:
        try:
            rows = self._rough.sample(500, len(self.schema.names), 0)[0]
        except NotImplementedError:  # a component in Python need not draw rows
            return -np.inf
        return float(np.quantile(self._rough.log_density(rows), 0.02)) - POLICY.strange_nats


def _owners(tree: ClusterTree, votes: Labels, chosen: Labels) -> Labels:
    """Each leaf's earlier cluster, or a new one. ``votes`` has a last column of strange rows."""
    sizes, best = votes.sum(axis=1), tree.leaf_clusters(tree.best_level)
    is_new = 2 * votes[:, -1] > sizes
    is_new &= np.bincount(best, sizes * is_new)[best] >= _FEWEST_BORN
    owners = np.where(is_new, votes.shape[1] + best, votes[:, :-1].argmax(axis=1))
    is_free = ~np.isin(owners, chosen) & ~is_new

    counts, chances = np.array(sorted(tree.levels.items())).T
    ends = counts.take(chances.cumsum().searchsorted([1 - _CLEAR_SPLIT, _CLEAR_JOIN]), mode="clip")
    coarse, fine = (tree.leaf_clusters(int(count)) for count in ends)
    # Joined: those that are mostly in one cluster, even at the finest level that is likely.
    homes = _commonest(owners, fine, sizes)[owners]
    owners = np.where(is_free, _commonest(homes, owners, sizes * is_free)[homes], owners)
    # Split off: a cluster of one owner's rows, even at the coarsest level that is likely.
    is_apart = is_free & (_commonest(coarse, owners, sizes)[coarse] == owners)
    is_apart &= _commonest(owners, coarse, sizes)[owners] != coarse
    is_apart &= np.bincount(coarse, sizes * is_apart)[coarse] >= _FEWEST_BORN
    return np.asarray(np.where(is_apart, owners.max() + votes.shape[1] + coarse, owners))


def _commonest(groups: Labels, values: Labels, weights: Labels) -> Labels:
    """For each group, the value with the most weight."""
    table = np.zeros((groups.max() + 1, values.max() + 1))
    np.add.at(table, (groups, values), weights)
    return np.asarray(table.argmax(axis=1))
