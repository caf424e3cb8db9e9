"""All that a fit has found."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..dataset import Dataset, LocalDataset, Matrix, Schema, Weighting, codes_of, is_dask
from ..policy import POLICY
from ..spec import column_relevance
from ._clusters import Clusters, blockwise, coded_columns
from ._draws import SampledDraws
from ._earlier import Earlier
from ._groups import GroupWeights
from ._hierarchy import Hierarchy
from ._least_loss import least_loss
from ._outcomes import outcome_table
from ._predictor import Predictor
from ._profiles import Moments, Profiles
from ._rows import RowResults, label_sizes
from ._slices import Slices

_MOST_KEPT_MEMBERSHIPS = 1 << 23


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
    find_relevance: Callable[[], Floats]
    rows: RowResults
    n_sampled: int | None  # the rows that the chains ran on, if they are a sample of too many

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
        slices = partial(_slices, draws.matrix, predictor, find_leaves, tree.leaf_shares)
        kept = None if is_dask(found.memberships) else found.memberships
        rows = RowResults(dataset, predictor, found.labels, kept, find_leaves, slices)
        profiles = _profiles(predictor, dataset, hierarchy.pooled, sample_labels, found.memberships)
        cells = draws.matrix[:, : len(schema.names)]
        return cls(
            schema=schema,
            predictor=predictor,
            numbers=found.numbers,
            tree=tree,
            leaf_clusters=np.where(within.any(axis=0), within * (1 + shared), shared).argmax(0),
            count_probabilities=counts or tree.levels,
            counts_are_posterior=not (level.merge or level.is_of_tree),
            disagreement=hierarchy.disagreement(level.n_clusters),
            suggested_counts=tree.suggested_counts(len(found.sizes)),
            n_rows=dataset.total(len),
            sizes=found.sizes,
            weighting=dataset.weighting,
            group_weights=GroupWeights.of(predictor, dataset) if dataset.groups else None,
            profiles=profiles,
            category_shares={
                j: profiles.shares_of(cells[:, j], len(v)) for j, v in schema.categories.items()
            }
            | {
                j: profiles.shares_of(codes_of(cells[:, j], v), len(v))
                for j, v in coded_columns(predictor, schema).items()
            },
            find_relevance=partial(column_relevance, predictor.spec.encoding, cells, sample_labels),
            rows=rows,
            n_sampled=None if dataset.added_rows is None else len(dataset.sample),
        )

    @cached_property
    def relevance(self) -> Floats:
        """For each column."""
        return self.find_relevance()

    @property
    def count_measure(self) -> str:
        """What to call ``count_probabilities`` in front of a reader."""
        return "posterior probability" if self.counts_are_posterior else "support"

    def cut(self, n_clusters: int) -> Any:
        """The rows' labels for exactly so many clusters, the largest first."""
        sizes = self.rows.leaf_sizes
        occupied = sizes > 0
        for level in range(n_clusters, self.tree.n_leaves + 1):  # a leaf may be no row's likeliest
            clusters = self.tree.leaf_clusters(level)
            if len(np.unique(clusters[occupied])) == n_clusters:
                names = _ranks(np.bincount(clusters, sizes))[clusters]
                return blockwise(names.take, self.rows.leaves)
        slices = self.rows.slices.into(n_clusters + int(np.sum(~occupied)))
        names = _ranks(np.repeat(sizes / slices.pieces, slices.pieces))
        return blockwise(lambda *own: names[slices.piece(*own)], self.rows.leaves, self.rows.places)

    def outcome(self, y: Any, level: float) -> pd.DataFrame:
        """Each cluster's mean of y, corrected for misclassification."""
        if self.rows is None or is_dask(self.rows.labels):
            raise ValueError("outcome is not available on Dask: fit a sample of the rows for it")
        weights = variances = np.ones(self.n_rows)
        if self.weighting:
            weights, variances = self.weighting.evidence(self.rows.weights)
        draws = self.rows.drawn_memberships(2 * POLICY.tree_draws)
        index = pd.Index(self.numbers, name="cluster")
        return outcome_table(draws, y, weights, variances, index, level)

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
    memberships, likeliest = _assigned(predictor, dataset)
    labels = likeliest if labels is None else labels
    sizes = dataset.total(partial(label_sizes, predictor.n_clusters), labels, *dataset.any_weights)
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
        memberships, likeliest = _assigned(predictor, dataset)
    elif memberships is not None:
        memberships = memberships[:, [*order, len(order)]]
    if len(order) < len(sizes) and dataset.weights is not None:  # rows of weight 0 were in those
        labels = likeliest
    else:
        places = np.zeros(len(sizes), np.intp)
        places[order] = range(len(order))
        labels = blockwise(places.take, labels)
    return _Numbered(
        predictor, groups, numbers[order], memberships, dataset.keep(labels), sizes[order]
    )


def _assigned(predictor: Predictor, dataset: Dataset) -> tuple[Any, Any]:
    """Every row's memberships, unless they would crowd this machine; and its likeliest cluster."""
    n_rows = len(dataset.matrix) if isinstance(dataset, LocalDataset) else 0
    if n_rows * predictor.n_clusters > _MOST_KEPT_MEMBERSHIPS:
        return None, dataset.map(predictor.labels)
    memberships = dataset.keep(dataset.map(predictor.memberships))
    return memberships, predictor.over_levels(memberships).argmax(axis=1)


def _slices(matrix: Matrix, predictor: Predictor, find_leaves: Any, shares: Floats) -> Slices:
    leaves = find_leaves(matrix, predictor.labels(matrix))
    return Slices.of(matrix[:, : predictor.spec.encoding.n_given], leaves, shares)


def _leaves(leaves: Predictor, within: Matrix, matrix: Matrix, labels: Labels) -> Labels:
    """Each row's likeliest leaf within its cluster, so that every cut agrees with the labels."""
    return np.asarray(np.where(within[labels], leaves.probabilities(matrix), -1).argmax(axis=1))


def _ranks(sizes: Floats | Labels) -> Labels:
    return np.argsort(np.argsort(-sizes, kind="stable"))


def _profiles(
    predictor: Predictor, dataset: Dataset, draws: SampledDraws, labels: Labels, memberships: Any
) -> Profiles:
    """``labels`` are those of the draws' rows."""
    sample = _measurements(predictor.thinned(1), dataset.schema, draws.matrix)
    weights = draws.weights * np.maximum(1 - predictor.thinned(4).noise(draws.matrix), 1e-3)
    periods = {own.column: own.period for own in predictor.spec.encoding.numeric if own.period}
    profiles = Profiles(sample, weights, draws.aligned(labels), predictor.n_clusters, periods)
    moments = partial(_moments, predictor.thinned(2), dataset.schema, profiles)
    if memberships is None:
        totals = dataset.total(partial(_unassigned, moments, predictor), *dataset.any_weights)
    else:
        totals = dataset.total(moments, memberships, *dataset.any_weights)
    n_effective = dataset.weighting.n_effective if dataset.weighting else None
    profiles.measure(totals, n_effective)
    return profiles


def _measurements(predictor: Predictor, schema: Schema, matrix: Matrix) -> Floats:
    """X's columns with missing and stray cells imputed, and NaN where a mean makes no sense."""
    unmeasured = [*schema.categories, *schema.left_out]
    cells = np.where(predictor.spec.encoding.strays(matrix), np.nan, matrix)
    filled = predictor.imputed(cells, unmeasured)
    for own in predictor.spec.encoding.numeric:
        if own.period:  # unrolled from the cut, which no cluster crosses
            filled[:, own.column] = own.origin + (filled[:, own.column] - own.origin) % own.period
    filled[:, unmeasured] = np.nan
    return filled[:, : len(schema.names)]


def _unassigned(moments: Any, predictor: Predictor, matrix: Matrix, *weights: Floats) -> Any:
    return moments(matrix, predictor.memberships(matrix), *weights)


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
