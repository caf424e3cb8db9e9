"""The rows' nearest neighbours, in the axes that the components tell them apart by."""

from functools import cached_property
from typing import Any

import numpy as np
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.extmath import randomized_svd

from .._common.arguments import Floats, Labels
from .._common.labels import without_gaps
from .._core import tree as core
from ..policy import POLICY


class NeighbourGraph:
    """Of rows at coordinates that may have gaps. The draws' components weigh the axes."""

    def __init__(self, coordinates: Floats, draws: Labels) -> None:
        self._coordinates, self._draws = coordinates, list(map(without_gaps, draws))

    @cached_property
    def points(self) -> Floats:
        """(rows, axes): where the rows lie, with no gaps."""
        return _weighted(_filled(self._coordinates, max(self._draws, key=np.max)), self._draws)

    def contacts(self, leaves: Labels) -> dict[str, Any]:
        """The heights of the rows and how the leaves touch, as in cpp/tree/contacts.hpp."""
        distances, neighbours = self._nearest
        return core.contacts(self.points, neighbours, distances, leaves)

    @cached_property
    def _nearest(self) -> tuple[Floats, Labels]:
        n_rows, n_axes = self.points.shape
        count = int(min(np.clip(0.6 * np.sqrt(n_rows), 4, POLICY.neighbours), n_rows - 1))
        search = NearestNeighbors(n_neighbors=count, algorithm="kd_tree" if n_axes < 8 else "brute")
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
