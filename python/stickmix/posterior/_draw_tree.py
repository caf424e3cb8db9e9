"""A tree over one draw's components, from where their rows lie.

The core builds it (cpp/tree/), and gives each merge the log odds that its two sides are different
clusters.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.extmath import randomized_svd

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from .._core import tree as core
from ..policy import POLICY
from ._tree import cophenetic, cut_merges


@dataclass(frozen=True)
class DrawTree:
    """The tree of one draw's components that hold any of the sampled rows."""

    components: Labels  # each leaf's number in the draw
    leaves: Labels  # each row's leaf
    neighbours: Labels  # of each row, the same for every draw
    merges: Labels
    log_odds: Floats  # rising
    alternatives: Sequence[tuple[Labels, Floats]] = ()  # the same two, under other weights

    @cached_property
    def clusters(self) -> Labels:
        """Each row's cluster, with every merge taken that is likelier than not."""
        return cut_merges(self.merges, int(np.sum(self.log_odds < 0)))[self.leaves]

    @cached_property
    def odds_apart(self) -> Floats:
        """(leaves, leaves): the calibrated log odds that they are in different clusters."""
        return _odds_apart(self.merges, self.log_odds)

    @cached_property
    def together(self) -> Floats:
        """(leaves, leaves): the probability that they are in one cluster."""
        others = [_odds_apart(*own) for own in self.alternatives]
        return np.asarray(expit(-np.array([self.odds_apart, *others])).mean(axis=0))


class NeighbourGraph:
    """Of rows at points that may have gaps. These draws' components set the axes' weights."""

    def __init__(self, points: Floats, draws: list[Labels], n_threads: int) -> None:
        self._draws: list[Labels] = [np.unique(labels, return_inverse=True)[1] for labels in draws]
        self._finest, self._n_threads = max(self._draws, key=np.max), n_threads
        self._points, self._has_gaps = points, np.isnan(points).any(axis=1)

    def trees(self, draws: list[Labels]) -> list[DrawTree]:
        """``draws`` give the rows' components."""
        numbered = [np.unique(labels, return_inverse=True) for labels in draws]
        if all(len(components) == 1 for components, _ in numbered):
            none = np.empty((len(self._points), 0), int), np.empty((0, 2), int), np.empty(0)
            return [DrawTree(components, leaves, *none) for components, leaves in numbered]
        points, neighbours, distances = self._searched
        leaves = np.array([_as_filled(own, self._finest, self._has_gaps) for _, own in numbered])
        contacts = core.contacts(points, neighbours, distances, leaves, self._n_threads)
        weights = [
            np.hstack(astuple(POLICY.linkage.deeper(scale))).tolist()
            for scale in (1, *POLICY.depth_scales)
        ]
        linkages = [list(map(own.link, weights)) for own in contacts]
        return [
            DrawTree(*own, neighbours, *usual, others)
            for own, (usual, *others) in zip(numbered, linkages, strict=True)
        ]

    @cached_property
    def _searched(self) -> tuple[Floats, Labels, Floats]:
        points = _weighted(_filled(self._points, self._finest), self._draws)
        count = int(min(np.clip(0.6 * np.sqrt(len(points)), 4, POLICY.neighbours), len(points) - 1))
        search = NearestNeighbors(
            n_neighbors=count, algorithm="kd_tree" if points.shape[1] < 8 else "brute"
        )
        distances, neighbours = search.fit(points).kneighbors()
        return points, neighbours, distances


def _odds_apart(merges: Labels, log_odds: Floats) -> Floats:
    return cophenetic(merges, log_odds / POLICY.temperature, -np.inf)


def _as_filled(labels: Labels, filled_by: Labels, has_gaps: ArrayLike) -> Labels:
    """A row that was filled in for one component would blur any other that a draw gives it to."""
    moved = np.where(has_gaps, overlaps(filled_by, labels).argmax(axis=1)[filled_by], labels)
    return moved if np.bincount(moved, minlength=labels.max() + 1).all() else labels


def _filled(points: Floats, labels: Labels) -> Floats:
    """A gap gets its component's mean and another row's residual."""
    random, points = np.random.default_rng(0), np.array(points, order="F")
    for axis in points.T:
        if (seen := ~np.isnan(axis)).all():
            continue
        counts = np.bincount(labels[seen], minlength=labels.max() + 1)
        means = (np.bincount(labels[seen], axis[seen], len(counts)) / np.maximum(counts, 1))[labels]
        residuals = (axis - means)[seen] if seen.any() else np.zeros(1)
        axis[~seen] = means[~seen] + random.choice(residuals, np.sum(~seen))
    return points


def _weighted(points: Floats, draws: list[Labels]) -> Floats:
    """Each axis by what the components explain of it. A trace of noise breaks ties."""
    points, explained = points - points.mean(axis=0), np.zeros(points.shape[1])
    for labels in draws:
        sizes = np.bincount(labels)
        sums = np.array([np.bincount(labels, axis) for axis in points.T])
        explained += np.sum(sums**2 / sizes, axis=1) / len(draws)
    points *= np.sqrt(explained / np.sum(points**2, axis=0).clip(1e-300) + 1e-3)
    if points.shape[1] > POLICY.tree_axes < len(points):
        points = points @ randomized_svd(points, POLICY.tree_axes, n_iter=2, random_state=0)[2].T
    trace = 1e-7 * np.random.default_rng(0).standard_normal(points.shape)
    return np.ascontiguousarray(points + trace)
