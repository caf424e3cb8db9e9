"""The rows' nearest neighbours, in the axes that the components tell them apart by."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.extmath import randomized_svd

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps, without_gaps
from .._core import tree as core
from ..policy import POLICY


class NeighbourGraph:
    """Of rows at coordinates that may have gaps. The draws' components weigh the axes."""

    def __init__(self, coordinates: Floats, draws: Labels) -> None:
        self._coordinates, self._draws = coordinates, list(map(without_gaps, draws))
        self._finest = max(self._draws, key=np.max)

    @cached_property
    def points(self) -> Floats:
        """(rows, axes): where the rows lie, with no gaps."""
        return _weighted(_filled(self._coordinates, self._finest), self._draws)

    def as_filled(self, labels: Labels) -> Labels:
        """A row that was filled in for one component would blur any other group."""
        usual = overlaps(self._finest, labels).argmax(axis=1)[self._finest]
        moved = np.where(np.isnan(self._coordinates).any(axis=1), usual, labels)
        return moved if np.isin(labels, moved).all() else labels

    def contacts(self, leaves: Labels) -> dict[str, Any]:
        """The heights of the rows and how the leaves touch, as in cpp/tree/contacts.hpp."""
        distances, neighbours = self._nearest
        return core.contacts(self.points, neighbours, distances, leaves)

    @cached_property
    def _nearest(self) -> tuple[Floats, Labels]:
        n_rows, n_axes = self.points.shape
        # More neighbours than a typical component has rows would join groups however far apart.
        typical = np.median(np.bincount(self._finest)[self._finest])
        count = int(
            min(np.clip(0.6 * min(np.sqrt(n_rows), typical), 4, POLICY.neighbours), n_rows - 1)
        )
        if n_axes < 8 + np.log(self._finest.max() + 1):  # a tree's first cuts part the components
            distances, neighbours = KDTree(self.points).query(self.points, count + 1)
            return np.asarray(distances)[:, 1:], np.asarray(neighbours)[:, 1:]
        search = NearestNeighbors(n_neighbors=count, algorithm="brute")
        distances, neighbours = search.fit(self.points).kneighbors()
        return distances, neighbours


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
    """Each axis by how much the components narrow it. A trace of noise breaks ties.

    The mean of their variances is geometric, so that a small, tight group counts too.
    """
    points, explained = points - points.mean(axis=0), np.zeros(points.shape[1])
    totals = np.mean(points**2, axis=0).clip(1e-300)
    for labels in draws:
        members = sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
        sizes = np.bincount(labels)[:, None]
        scatters = (members @ points**2 - (members @ points) ** 2 / sizes).clip(0) / totals
        pooled = scatters.sum(axis=0) / len(labels) + 1e-12
        logs = np.log((scatters + pooled) / (sizes + 1))
        explained -= np.expm1(np.sum(sizes * logs, axis=0) / len(labels)).clip(max=0) / len(draws)
    points *= np.sqrt(explained + 1e-3)
    if points.shape[1] > POLICY.most_full_columns < len(points):
        points = (
            points @ randomized_svd(points, POLICY.most_full_columns, n_iter=2, random_state=0)[2].T
        )
    trace = 1e-7 * np.random.default_rng(0).standard_normal(points.shape)
    return np.ascontiguousarray(points + trace)
