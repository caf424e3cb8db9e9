"""Labels every row, and gives the clusters their order and their numbers."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.metrics import pairwise_distances_argmin_min

from .._common.arguments import Floats, Labels
from .._common.labels import without_gaps
from .._common.messages import message
from ..dataset import Dataset, LocalDataset, Matrix
from ._clusters import blockwise
from ._draws import SampledDraws
from ._earlier import Earlier
from ._edit import Edit
from ._hierarchy import Hierarchy
from ._predictor import Predictor, sparse_above
from ._profiles import NEGLIGIBLE
from ._rows import label_sizes

_MOST_KEPT_MEMBERSHIPS = 1 << 23
_MOST_FINER_LEVELS = 30  # that are tried for so many clusters of the least size


@dataclass(frozen=True)
class Level:
    """Which clustering is asked for."""

    n_clusters: int | None = None
    merge: bool = True
    loss: str = "vi"
    min_size: float = 0  # in rows or weight; below 1, a share

    @property
    def is_of_tree(self) -> bool:
        """Or else it minimises the loss."""
        return self.n_clusters is not None or (self.merge and self.loss == "vi")


class Numbered(NamedTuple):
    """A predictor, and what it says of a dataset's rows."""

    predictor: Predictor
    order: Labels  # the hierarchy's group that each cluster is, or is mostly
    numbers: Labels
    memberships: Any
    labels: Any
    sizes: Any


def at_level(
    hierarchy: Hierarchy, dataset: Dataset, level: Level, earlier: Earlier | None
) -> tuple[Numbered, Matrix]:
    """With (clusters, leaves): whether a row of the cluster may be in the leaf."""
    wanted, candidates = level.n_clusters or 1, hierarchy.predictors(level.n_clusters)
    if earlier and not (level.n_clusters or dataset.known):
        candidates = iter([earlier.carried(hierarchy)])
    elif not (level.n_clusters or dataset.known):
        wanted = hierarchy.tree.best_level
    for turn, (predictor, clusters) in enumerate(candidates):
        found = numbered(predictor, dataset, None, hierarchy.draws, earlier)
        if turn and len(found.sizes) > wanted and not (level.min_size and level.n_clusters):
            # A finer level brought back the cluster that was lost.
            largest = replace(predictor, order=found.order[ranks(found.sizes) < wanted])
            found = numbered(largest, dataset, None, hierarchy.draws, earlier)
        joined = without_slivers(found, hierarchy, dataset, level, earlier is None)
        if len((joined if level.n_clusters else found).sizes) >= wanted:
            within = (clusters == joined.order[:, None]) | bool(predictor.slices)
            return joined, within | (joined is not found) | (within.sum(axis=1) == 0)[:, None]
        if level.min_size and turn > _MOST_FINER_LEVELS:
            break
    raise ValueError(message(f"`min_size` leaves no {wanted} clusters: lower it, or `n_clusters`"))


def numbered(
    predictor: Predictor,
    dataset: Dataset,
    labels: Any,
    draws: SampledDraws,
    earlier: Earlier | None,
) -> Numbered:
    """Label every row, and order the clusters that have any: by falling size, or as earlier."""
    memberships, likeliest = _assigned(predictor, dataset)
    labels = likeliest if labels is None else labels
    sizes = _sizes(predictor, dataset, labels)
    kept, numbers = np.flatnonzero(sizes), ranks(sizes)
    if earlier:
        voted = draws.voted(predictor)
        rows = sizes[voted] > 0
        numbers[kept] = earlier.numbers_of(
            draws.matrix[rows], kept.searchsorted(voted[rows]), sizes[kept]
        )
    order = kept[np.argsort(numbers[kept])]

    confusion = None if predictor.confusion is None else predictor.confusion[np.ix_(order, order)]
    groups = order if predictor.order is None else predictor.order[order]
    predictor = replace(predictor, order=groups, confusion=confusion)
    if len(order) < len(sizes):
        memberships, likeliest = _assigned(predictor, dataset)
    elif memberships is not None:
        memberships = memberships[:, [*order, len(order)]]
    if len(order) < len(sizes) and dataset.weights is not None:  # rows of weight 0 were in those
        labels = likeliest
    else:
        places = np.zeros(len(sizes), np.intp)
        places[order] = range(len(order))
        labels = blockwise(places.take, labels)
    return Numbered(
        predictor, groups, numbers[order], memberships, dataset.keep(labels), sizes[order]
    )


def as_numbered(predictor: Predictor, numbers: Labels, dataset: Dataset) -> Numbered:
    """For clusters whose order is settled."""
    memberships, labels = _assigned(predictor, dataset)
    labels, order = dataset.keep(labels), np.full(len(numbers), -1)
    return Numbered(
        predictor, order, numbers, memberships, labels, _sizes(predictor, dataset, labels)
    )


def without_slivers(
    found: Numbered, hierarchy: Hierarchy, dataset: Dataset, level: Level, renumbers: bool
) -> Numbered:
    """The smallest cluster joins its nearest, until none is too small. A named one stays."""
    sizes, n_names = found.sizes * 1.0, found.predictor.spec.encoding.n_names
    least, most = _least_size(level, sizes), level.n_clusters or len(sizes)
    if sizes.min() >= least and len(sizes) <= most:
        return found
    targets, distances = np.arange(len(sizes)), _distances(hierarchy, found.predictor)
    may_leave = (found.order >= n_names) | bool(level.n_clusters)
    for count in range(len(sizes), 1, -1):
        small = np.where(may_leave, sizes, np.inf).argmin()
        if not may_leave[small] or (sizes[small] >= least and count <= most):
            break
        distances[small, small] = np.inf
        near = np.where(targets == np.arange(len(sizes)), distances[small], np.inf).argmin()
        targets[targets == small], may_leave[small] = near, False
        sizes[near] += sizes[small]
        distances[near] = np.minimum(distances[near], distances[small])
        distances[:, near] = np.minimum(distances[:, near], distances[:, small])
    stays, sizes = np.unique(targets), found.sizes
    places, numbers, order = without_gaps(targets), found.numbers[stays], found.order[stays]
    if renumbers:
        moved = ranks(np.bincount(places, sizes))
        places, numbers, order = moved[places], np.arange(len(moved)), order[np.argsort(moved)]
    predictor = replace(found.predictor, edits=(Edit({}, places),))
    return as_numbered(predictor, numbers, dataset)._replace(order=order)


def _distances(hierarchy: Hierarchy, predictor: Predictor) -> Floats:
    """(clusters, clusters): from a row of one to the nearest of the other, on average."""
    assert hierarchy.graph is not None
    labels, points = hierarchy.draws.voted(predictor), hierarchy.graph.points
    found, counts = np.full((predictor.n_clusters,) * 2, 1e300), np.bincount(labels)
    for other in np.flatnonzero(counts):
        nearest = pairwise_distances_argmin_min(points, points[labels == other])[1]
        found[: len(counts), other] = np.bincount(labels, nearest) / counts.clip(1)
    return found


def ranks(sizes: Floats | Labels) -> Labels:
    """From 0 for the largest."""
    return np.argsort(np.argsort(-sizes, kind="stable"))


def _least_size(level: Level, sizes: Any) -> float:
    return float(level.min_size * sizes.sum() // 1 if level.min_size < 1 else level.min_size)


def _sizes(predictor: Predictor, dataset: Dataset, labels: Any) -> Any:
    sizes = dataset.total(partial(label_sizes, predictor.n_clusters), labels, *dataset.any_weights)
    return sizes if (sizes % 1).any() or sizes.sum() > 2**53 else sizes.astype(np.intp)


def _assigned(predictor: Predictor, dataset: Dataset) -> tuple[Any, Any]:
    """Every row's memberships, sparse or None if they would crowd this machine; and its label."""
    n_rows = len(dataset.matrix) if isinstance(dataset, LocalDataset) else 0
    if predictor.edits or 2 * n_rows > _MOST_KEPT_MEMBERSHIPS:
        return None, dataset.map(predictor.labels)
    if isinstance(dataset, LocalDataset) and n_rows * predictor.n_clusters > _MOST_KEPT_MEMBERSHIPS:
        return _assigned_sparsely(predictor, dataset.matrix)
    memberships = dataset.keep(dataset.map(predictor.memberships))
    return memberships, predictor.over_levels(memberships).argmax(axis=1)


def _assigned_sparsely(predictor: Predictor, matrix: Matrix) -> tuple[Any, Labels]:
    labels, parts, room = np.empty(len(matrix), np.intp), [], _MOST_KEPT_MEMBERSHIPS
    for chunk in predictor.chunks(matrix):
        own = predictor.memberships(matrix[chunk])
        labels[chunk] = predictor.over_levels(own).argmax(axis=1)
        if room >= 0:
            parts.append(sparse_above(own, NEGLIGIBLE))
            room -= parts[-1].nnz
    return sparse.csr_array(sparse.vstack(parts, "csr")) if room >= 0 else None, labels
