"""All that a fit has found."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from .._arguments import Floats, Labels
from ..dataset import Dataset, Matrix, Schema, is_dask
from ..samplers import Draw
from ..spec import ModelSpec, column_relevance
from ._clustering import Hierarchy, least_loss
from ._hierarchy import overlaps
from ._predictor import Predictor
from ._profiles import Moments, Profiles
from ._slices import Slices
from ._tree import ClusterTree


@dataclass(frozen=True)
class Level:
    """Which clustering is asked for."""

    n_clusters: int | None = None
    merge: bool = True
    loss: str = "vi"

    @property
    def is_of_tree(self) -> bool:
        """Or else it minimises the loss."""
        return self.n_clusters is not None or (self.merge and self.loss == "vi")


@dataclass(frozen=True, eq=False)
class RowResults:
    """An entry for each row, in Dask arrays if the rows were in one."""

    labels: Any
    probabilities: Any
    outlier_probabilities: Any
    component_labels: Any
    leaves: Any
    places: Any  # on the axes of their leaves


@dataclass(frozen=True, eq=False)
class Posterior:
    """The clusters of a dataset."""

    schema: Schema
    predictor: Predictor
    tree: ClusterTree
    slices: Slices
    leaf_sizes: Labels
    leaf_clusters: Labels  # of most of each leaf's rows
    count_probabilities: dict[int, float]
    disagreement: float
    sizes: Labels
    profiles: Profiles
    category_shares: dict[int, Floats]
    relevance: Floats
    rows: RowResults
    chain_rows: Labels | None  # each row's place in the chain, if copies were left out of it

    @classmethod
    def of(cls, hierarchy: Hierarchy, dataset: Dataset, level: Level) -> Self:
        """From the hierarchy of finished chains, and the rows that they were sampled from."""
        draws, spec, labels, counts = hierarchy.draws, hierarchy.leaves.spec, None, None
        if level.is_of_tree:
            predictor = hierarchy.at_level(level.n_clusters)
        else:
            trees = hierarchy.trees if level.merge else None
            predictor, labels, counts = least_loss(draws, trees, dataset.sample, level.loss)
        predictor, memberships, labels, sizes, order = _by_size(predictor, dataset, labels)

        schema, tree = dataset.schema, hierarchy.tree
        sample_labels = draws.voted(predictor)
        sample = _measurements(predictor, schema, draws.matrix)
        weights = draws.weights * np.maximum(1 - predictor.thinned(4).noise(draws.matrix), 1e-3)
        profiles = Profiles(sample, weights, draws.aligned(sample_labels), predictor.n_clusters)
        profiles.measure(dataset.total(partial(_moments, predictor, schema, profiles), memberships))
        shares = {
            j: profiles.shares_of(draws.matrix[:, j], len(v)) for j, v in schema.categories.items()
        }
        relevance = column_relevance(spec.encoding, draws.matrix, sample_labels)

        within = np.ones((predictor.n_clusters, tree.n_leaves), bool)
        if level.is_of_tree and not predictor.slices:
            within = tree.leaf_clusters(level.n_clusters or tree.best_level) == order[:, None]
        leaves = dataset.map(partial(_leaves, hierarchy.leaves, within), labels)
        if is_dask(memberships):  # only the labels stay in the workers' memory
            memberships = dataset.map(predictor.memberships)
        chain_rows = _chain_rows(predictor, dataset)
        rows = RowResults(
            labels,
            np.ascontiguousarray(predictor.doubted(memberships))
            if not is_dask(memberships)
            else dataset.map(predictor.probabilities),
            dataset.map(partial(_outlier_probabilities, spec), memberships[:, -1]),
            _component_labels(predictor, dataset, chain_rows),
            leaves,
            dataset.map(hierarchy.slices.place, leaves),
        )
        leaf_sizes = dataset.total(partial(_sizes, tree.n_leaves), leaves)
        leaf_clusters = (
            within * (1 + overlaps(sample_labels, hierarchy.typical.leaves, within.shape))
        ).argmax(axis=0)
        if level.is_of_tree and level.n_clusters is None:
            counts = _lowered(tree.levels, tree.best_level - len(sizes))
        found = (
            counts or tree.levels,
            hierarchy.disagreement,
            sizes,
            profiles,
            shares,
            relevance,
            rows,
            chain_rows,
        )
        return cls(schema, predictor, tree, hierarchy.slices, leaf_sizes, leaf_clusters, *found)

    def cut(self, n_clusters: int) -> Any:
        """The rows' labels for exactly so many clusters, the largest first."""
        occupied = self.leaf_sizes > 0
        for level in range(n_clusters, self.tree.n_leaves + 1):  # a leaf may be no row's likeliest
            clusters = self.tree.leaf_clusters(level)
            if len(np.unique(clusters[occupied])) == n_clusters:
                names = _ranks(np.bincount(clusters, self.leaf_sizes))[clusters]
                return _blockwise(names.take, self.rows.leaves)
        slices = self.slices.into(n_clusters + int(np.sum(~occupied)))
        names = _ranks(np.repeat(self.leaf_sizes / slices.pieces, slices.pieces))
        return _blockwise(
            lambda *own: names[slices.piece(*own)], self.rows.leaves, self.rows.places
        )

    def __getstate__(self) -> dict[str, Any]:
        """Arrays that live on Dask's workers would be of no use without them."""
        return vars(self) | (
            {"rows": None} if self.rows is None or is_dask(self.rows.labels) else {}
        )


def _by_size(
    predictor: Predictor, dataset: Dataset, labels: Any
) -> tuple[Predictor, Any, Any, Labels, Labels]:
    """Label every row, and number the clusters that have any by falling size."""
    memberships = dataset.keep(dataset.map(predictor.memberships))
    labels = predictor.doubted(memberships).argmax(axis=1) if labels is None else labels
    sizes = dataset.total(partial(_sizes, predictor.n_clusters), labels)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    doubt = None if predictor.doubt is None else predictor.doubt[np.ix_(order, order)]
    if doubt is not None:
        doubt = doubt / doubt.sum(axis=1, keepdims=True)
    predictor = replace(predictor, order=order, doubt=doubt)
    if len(order) < len(sizes):
        memberships = dataset.keep(dataset.map(predictor.memberships))
    else:
        memberships = memberships[:, [*order, len(order)]]
    return (
        predictor,
        memberships,
        dataset.keep(_blockwise(_ranks(sizes).take, labels)),
        sizes[order],
        order,
    )


def _lowered(levels: dict[int, float], n_empty: int) -> dict[int, float]:
    """The probabilities of the counts, less the clusters that are no row's likeliest."""
    lowered: dict[int, float] = defaultdict(float)
    for count, chance in levels.items():
        lowered[max(count - n_empty, 1)] += chance
    return dict(lowered)


def _ranks(sizes: Floats | Labels) -> Labels:
    return np.argsort(np.argsort(-sizes, kind="stable"))


def _blockwise(function: Any, first: Any, *others: Any) -> Any:
    if is_dask(first):
        return first.map_blocks(function, *others, meta=np.empty(0, np.intp))
    return function(first, *others)


def _sizes(count: int, matrix: Matrix, labels: Labels) -> Labels:
    return np.bincount(labels, minlength=count)


def _leaves(leaves: Predictor, within: Any, matrix: Matrix, labels: Labels) -> Labels:
    """Each row's likeliest leaf within its cluster, so that every cut agrees with the labels."""
    return np.asarray(np.where(within[labels], leaves.probabilities(matrix), -1).argmax(axis=1))


def _outlier_probabilities(spec: ModelSpec, matrix: Matrix, noise: Floats) -> Floats:
    return np.where(spec.encoding.strays(matrix).any(axis=1), 1.0, noise)


def _chain_rows(predictor: Predictor, dataset: Dataset) -> Labels | None:
    if not predictor.chain.has_allocations or predictor.chain.n_rows == len(dataset.sample):
        return None
    return predictor.spec.encoding.places(dataset.sample)


def _component_labels(predictor: Predictor, dataset: Dataset, chain_rows: Labels | None) -> Any:
    chain, best = predictor.chain, int(predictor.chain.log_posterior.argmax())
    if not chain.has_allocations:
        return dataset.map(predictor.of_components(Draw(chain, best)).labels)
    return chain.labels(best)[slice(None) if chain_rows is None else chain_rows].astype(np.intp)


def _measurements(predictor: Predictor, schema: Schema, matrix: Matrix) -> Floats:
    """The matrix with its missing and stray cells imputed, and NaN where a mean makes no sense."""
    filled = predictor.imputed(np.where(predictor.spec.encoding.strays(matrix), np.nan, matrix))
    filled[:, list(schema.categories)] = np.nan
    return filled


def _moments(
    predictor: Predictor, schema: Schema, profiles: Profiles, matrix: Matrix, memberships: Floats
) -> Moments:
    return profiles.moments(
        _measurements(predictor, schema, matrix), memberships[:, :-1], memberships[:, -1]
    )
