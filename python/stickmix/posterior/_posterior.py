"""All that a fit has found."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..dataset import Dataset, Matrix, Schema, Weighting, is_dask
from ..policy import POLICY
from ..spec import column_relevance
from ._clusters import Clusters, blockwise
from ._draws import SampledDraws
from ._earlier import Earlier
from ._groups import GroupWeights
from ._hierarchy import Hierarchy
from ._least_loss import least_loss
from ._predictor import Predictor
from ._profiles import Moments, Profiles
from ._rows import RowResults
from ._slices import Slices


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
class Posterior(Clusters):
    """The clusters of a dataset."""

    slices: Slices
    leaf_sizes: Labels
    leaf_clusters: Labels  # of most of each leaf's rows
    count_probabilities: dict[int, float]
    counts_are_posterior: bool  # as those of components are; those of the tree are its support
    disagreement: float  # between the run's halves
    suggested_counts: list[int]
    n_rows: int
    sizes: Any  # in rows, or in weight
    weighting: Weighting | None
    profiles: Profiles
    category_shares: dict[int, Floats]
    relevance: Floats
    rows: RowResults
    chain_rows: Labels | None  # each row's place in the chain, if copies were left out of it

    @classmethod
    def of(
        cls, hierarchy: Hierarchy, dataset: Dataset, level: Level, earlier: Earlier | None = None
    ) -> Self:
        """From the tree of finished chains, and the rows that they were sampled from."""
        draws, tree, schema = hierarchy.draws, hierarchy.tree, dataset.schema
        if level.is_of_tree:
            found, within = _at_level(hierarchy, dataset, level.n_clusters, earlier)
            counts = None
        else:
            sample = dataset.sampled.sample
            predictor, labels, counts = least_loss(hierarchy, level.merge, sample, level.loss)
            labels = labels if dataset.weights is None else None
            found = _numbered(predictor, dataset, labels, draws, earlier)
            within = np.ones((len(found.sizes), tree.n_leaves), bool)
        predictor, sample_labels = found.predictor, draws.voted(found.predictor)
        shared = overlaps(sample_labels, hierarchy.row_leaves, within.shape)
        find_leaves = partial(_leaves, hierarchy.leaves.thinned(POLICY.fewest_draws), within)
        leaves, chain_rows = dataset.map(find_leaves, found.labels), _chain_rows(predictor, dataset)
        if is_dask(leaves) or dataset.weights is not None:
            slices = hierarchy.slices(find_leaves(draws.matrix, predictor.labels(draws.matrix)))
        else:
            distinct = np.unique(predictor.spec.encoding.originals(dataset.sample))
            slices = hierarchy.slices(leaves[distinct[draws.rows]])
        rows = RowResults.of(
            *(predictor, dataset),
            labels=found.labels,
            memberships=found.memberships,
            leaves=leaves,
            slices=slices,
            chain_rows=chain_rows,
        )
        leaf_sizes = dataset.total(partial(_sizes, tree.n_leaves), rows.leaves)
        profiles = _profiles(predictor, dataset, hierarchy.pooled, sample_labels, found.memberships)
        cells = draws.matrix[:, : len(schema.names)]
        return cls(
            schema=schema,
            predictor=predictor,
            numbers=found.numbers,
            tree=tree,
            slices=slices,
            leaf_sizes=leaf_sizes,
            leaf_clusters=np.where(within.any(axis=0), within * (1 + shared), shared).argmax(0),
            count_probabilities=counts or tree.levels,
            counts_are_posterior=not (level.merge or level.is_of_tree),
            disagreement=hierarchy.disagreement(level.n_clusters),
            suggested_counts=tree.suggested_counts(len(found.sizes)),
            n_rows=int(leaf_sizes.sum()),
            sizes=found.sizes,
            weighting=dataset.weighting,
            group_weights=GroupWeights.of(predictor, dataset) if dataset.groups else None,
            profiles=profiles,
            category_shares={
                j: profiles.shares_of(cells[:, j], len(v)) for j, v in schema.categories.items()
            },
            relevance=column_relevance(predictor.spec.encoding, cells, sample_labels),
            rows=rows,
            chain_rows=chain_rows,
        )

    @property
    def count_measure(self) -> str:
        """What to call ``count_probabilities`` in front of a reader."""
        return "posterior probability" if self.counts_are_posterior else "support"

    def cut(self, n_clusters: int) -> Any:
        """The rows' labels for exactly so many clusters, the largest first."""
        occupied = self.leaf_sizes > 0
        for level in range(n_clusters, self.tree.n_leaves + 1):  # a leaf may be no row's likeliest
            clusters = self.tree.leaf_clusters(level)
            if len(np.unique(clusters[occupied])) == n_clusters:
                names = _ranks(np.bincount(clusters, self.leaf_sizes))[clusters]
                return blockwise(names.take, self.rows.leaves)
        slices = self.slices.into(n_clusters + int(np.sum(~occupied)))
        names = _ranks(np.repeat(self.leaf_sizes / slices.pieces, slices.pieces))
        return blockwise(lambda *own: names[slices.piece(*own)], self.rows.leaves, self.rows.places)

    def __getstate__(self) -> dict[str, Any]:
        """Arrays that live on Dask's workers would be of no use without them."""
        return vars(self) | (
            {"rows": None} if self.rows is None or is_dask(self.rows.labels) else {}
        )


class _Numbered(NamedTuple):
    predictor: Predictor
    order: Labels
    numbers: Labels
    memberships: Any
    labels: Any
    sizes: Any


def _at_level(
    hierarchy: Hierarchy, dataset: Dataset, n_clusters: int | None, earlier: Earlier | None
) -> tuple[_Numbered, Matrix]:
    """With (clusters, leaves): whether a row of the cluster may be in the leaf."""
    wanted = n_clusters or hierarchy.tree.best_level
    for predictor, clusters in hierarchy.predictors(n_clusters):
        found = _numbered(predictor, dataset, None, hierarchy.draws, earlier)
        if len(found.sizes) > wanted:  # a finer level brought back the cluster that was lost
            largest = replace(predictor, order=found.order[_ranks(found.sizes) < wanted])
            found = _numbered(largest, dataset, None, hierarchy.draws, earlier)
        if len(found.sizes) == wanted:
            return found, (clusters == found.order[:, None]) | bool(predictor.slices)
    raise AssertionError("the levels never end")


def _numbered(
    predictor: Predictor,
    dataset: Dataset,
    labels: Any,
    draws: SampledDraws,
    earlier: Earlier | None,
) -> _Numbered:
    """Label every row, and order the clusters that have any: by falling size, or as earlier."""
    memberships = dataset.keep(dataset.map(predictor.memberships))
    labels = predictor.over_levels(memberships).argmax(axis=1) if labels is None else labels
    sizes = dataset.total(partial(_sizes, predictor.n_clusters), labels, *dataset.any_weights)
    sizes = sizes if (sizes % 1).any() or sizes.sum() > 2**53 else sizes.astype(np.intp)
    kept, numbers = np.flatnonzero(sizes), _ranks(sizes)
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
        memberships = dataset.keep(dataset.map(predictor.memberships))
    else:
        memberships = memberships[:, [*order, len(order)]]
    if len(order) < len(sizes) and dataset.weights is not None:  # rows of weight 0 were in those
        labels = predictor.over_levels(memberships).argmax(axis=1)
    else:
        places = np.zeros(len(sizes), np.intp)
        places[order] = range(len(order))
        labels = blockwise(places.take, labels)
    return _Numbered(
        predictor, groups, numbers[order], memberships, dataset.keep(labels), sizes[order]
    )


def _leaves(leaves: Predictor, within: Matrix, matrix: Matrix, labels: Labels) -> Labels:
    """Each row's likeliest leaf within its cluster, so that every cut agrees with the labels."""
    return np.asarray(np.where(within[labels], leaves.probabilities(matrix), -1).argmax(axis=1))


def _ranks(sizes: Floats | Labels) -> Labels:
    return np.argsort(np.argsort(-sizes, kind="stable"))


def _sizes(count: int, matrix: Matrix, labels: Labels, weights: Floats | None = None) -> Any:
    return np.bincount(labels, weights, count)


def _chain_rows(predictor: Predictor, dataset: Dataset) -> Labels | None:
    chain = predictor.chain
    if (
        dataset.weights is not None
        or not chain.has_allocations
        or chain.n_rows == len(dataset.sample)
    ):
        return None
    return predictor.spec.encoding.places(dataset.sample)


def _profiles(
    predictor: Predictor, dataset: Dataset, draws: SampledDraws, labels: Labels, memberships: Any
) -> Profiles:
    """``labels`` are those of the draws' rows."""
    sample = _measurements(predictor, dataset.schema, draws.matrix)
    weights = draws.weights * np.maximum(1 - predictor.thinned(4).noise(draws.matrix), 1e-3)
    periods = {own.column: own.period for own in predictor.spec.encoding.numeric if own.period}
    profiles = Profiles(sample, weights, draws.aligned(labels), predictor.n_clusters, periods)
    moments = partial(_moments, predictor, dataset.schema, profiles)
    n_effective = dataset.weighting.n_effective if dataset.weighting else None
    profiles.measure(dataset.total(moments, memberships, *dataset.any_weights), n_effective)
    return profiles


def _measurements(predictor: Predictor, schema: Schema, matrix: Matrix) -> Floats:
    """X's columns with missing and stray cells imputed, and NaN where a mean makes no sense."""
    filled = predictor.imputed(np.where(predictor.spec.encoding.strays(matrix), np.nan, matrix))
    for own in predictor.spec.encoding.numeric:
        if own.period:  # unrolled from the cut, which no cluster crosses
            filled[:, own.column] = own.origin + (filled[:, own.column] - own.origin) % own.period
    filled[:, [*schema.categories, *schema.left_out]] = np.nan
    return filled[:, : len(schema.names)]


def _moments(
    predictor: Predictor,
    schema: Schema,
    profiles: Profiles,
    matrix: Matrix,
    memberships: Floats,
    weights: Floats | None = None,
) -> Moments:
    chances = memberships[:, :-1] if weights is None else memberships[:, :-1] * weights[:, None]
    return profiles.moments(_measurements(predictor, schema, matrix), chances, memberships[:, -1])
