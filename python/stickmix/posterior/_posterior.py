"""All that a fit has found."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from operator import add
from typing import Any, Self

import numpy as np
import pandas as pd

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from .._common.rows import chunks
from ..dataset import (
    Dataset,
    Matrix,
    Schema,
    SparseRows,
    Weighting,
    as_floats,
    codes_of,
    compressed,
    is_dask,
    sample_rows,
)
from ..policy import POLICY
from ..spec import column_relevance
from ._clusters import Clusters, blockwise, coded_columns
from ._draws import SampledDraws
from ._earlier import Earlier
from ._groups import GroupWeights
from ._hierarchy import Hierarchy
from ._least_loss import least_loss
from ._numbering import Level, Numbered, as_numbered, at_level, numbered, ranks, without_slivers
from ._outcomes import outcome_table
from ._predictor import Predictor
from ._profiles import Moments, Profiles
from ._rows import RowResults
from ._slices import Slices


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
    suspects: Labels  # the rows that are not in the clusters of their names
    sample: Floats  # some of the rows, at random, as often as the chains saw them
    hierarchy: Hierarchy | None
    streamed: Dataset | None = None  # the kept rows and the last batch, of which ``rows`` are

    @classmethod
    def of(
        cls, hierarchy: Hierarchy, dataset: Dataset, level: Level, earlier: Earlier | None = None
    ) -> Self:
        """From the tree of finished chains, and the rows that they were sampled from."""
        draws, tree, counts = hierarchy.draws, hierarchy.tree, None
        if level.is_of_tree:
            found, within = at_level(hierarchy, dataset, level, earlier)
        else:
            sample = dataset.sampled.sample
            predictor, labels, counts = least_loss(hierarchy, level.merge, sample, level.loss)
            labels = labels if dataset.weights is None else None
            found = numbered(predictor, dataset, labels, draws, earlier)
            found = without_slivers(found, hierarchy, dataset, level, earlier is None)
            within = np.ones((len(found.sizes), tree.n_leaves), bool)
        rows = sample_rows(len(dataset.sampled.sample), POLICY.sample_size(draws.matrix.shape[1]))
        return cls(
            **_description(hierarchy, dataset, found, within),
            names=_names(dataset, found, earlier),
            suspects=_suspects(dataset, found),
            pinned=[n for n in (earlier.clusters.pinned if earlier else ()) if n in found.numbers],
            next_number=max(
                int(found.numbers[-1]) + 1, earlier.clusters.next_number if earlier else 0
            ),
            count_probabilities=counts or tree.levels,
            counts_are_posterior=not (level.merge or level.is_of_tree),
            disagreement=hierarchy.disagreement(level.n_clusters),
            n_sampled=None if dataset.added_rows is None else len(dataset.sample),
            sample=as_floats(dataset.sampled.sample[rows]),
        )

    def regrouped(self, clusters: Clusters) -> Self:
        """The same fit, described by these clusters of its draws. It needs the rows."""
        assert self.hierarchy is not None
        dataset = self.streamed or self.rows.dataset
        predictor = replace(clusters.predictor, chains=self.predictor.chains)
        found = as_numbered(predictor, clusters.numbers, dataset)
        within = np.ones((len(found.sizes), self.tree.n_leaves), bool)
        description = _description(self.hierarchy, dataset, found, within)
        if self.streamed:
            description["rows"] = description["rows"].of_rows(self.rows.dataset)
        description |= {own: getattr(clusters, own) for own in ("names", "pinned", "next_number")}
        return replace(self, **description)

    @property
    def mirrors_groups(self) -> bool:
        """Whether the clusters are little but the groups, which were given no shifts."""
        is_shifted = self.predictor.spec.encoding.shifts is not None
        return bool(self.group_weights and self.group_weights.mirror_clusters and not is_shifted)

    @property
    def has_rows(self) -> bool:
        """They are lost to a pickle, and on Dask they are not kept."""
        return self.hierarchy is not None and self.rows is not None and self.rows.has_dataset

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
                names = ranks(np.bincount(clusters, sizes))[clusters]
                return blockwise(names.take, self.rows.leaves)
        slices = self.rows.slices.into(n_clusters + int(np.sum(~occupied)))
        names = ranks(np.repeat(sizes / slices.pieces, slices.pieces))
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
        rows = None if self.rows is None or is_dask(self.rows.labels) else self.rows
        return vars(self) | {"rows": rows, "hierarchy": None, "streamed": None}


def _description(
    hierarchy: Hierarchy, dataset: Dataset, found: Numbered, within: Matrix
) -> dict[str, Any]:
    """The fields of a posterior that follow from its clusters."""
    draws, tree, schema = hierarchy.draws, hierarchy.tree, dataset.schema
    predictor, sample_labels = found.predictor, draws.voted(found.predictor)
    shared = overlaps(sample_labels, hierarchy.row_leaves, within.shape)
    find_leaves = partial(_leaves, hierarchy.leaves.thinned(POLICY.fewest_draws), within)
    slices = partial(_slices, draws.matrix, predictor, find_leaves, tree.leaf_shares)
    kept = found.memberships if isinstance(found.memberships, np.ndarray) else None
    profiles = _profiles(predictor, dataset, hierarchy.pooled, sample_labels, found.memberships)
    cells = draws.matrix[:, : len(schema.names)]
    shares = {j: profiles.shares_of(cells[:, j], len(v)) for j, v in schema.categories.items()}
    for j, values in coded_columns(predictor, schema).items():
        shares[j] = profiles.shares_of(codes_of(cells[:, j], values), len(values))
    return {
        "schema": schema,
        "predictor": predictor,
        "numbers": found.numbers,
        "tree": tree,
        "hierarchy": hierarchy,
        "leaf_clusters": np.where(within.any(axis=0), within * (1 + shared), shared).argmax(0),
        "suggested_counts": tree.suggested_counts(len(found.sizes)),
        "n_rows": dataset.total(len),
        "sizes": found.sizes,
        "weighting": dataset.weighting,
        "group_weights": GroupWeights.of(predictor, dataset) if dataset.groups else None,
        "profiles": profiles,
        "category_shares": shares,
        "find_relevance": partial(column_relevance, predictor.spec.encoding, cells, sample_labels),
        "rows": RowResults(
            dataset, predictor, found.labels, kept, find_leaves, slices, tree.n_leaves
        ),
    }


def _names(dataset: Dataset, found: Numbered, earlier: Earlier | None) -> dict[int, str]:
    """Those that the rows were given, or else those of the earlier fit."""
    numbers = found.numbers.tolist()
    names: dict[int, str] = {}
    if not dataset.known:
        return (
            {n: own for n, own in earlier.clusters.names.items() if n in numbers} if earlier else {}
        )
    for name, place in zip(dataset.known, _places_of_names(dataset, found), strict=True):
        if place >= 0:
            number = numbers[place]
            names[number] = f"{names[number]} + {name}" if number in names else name
    for number in numbers:  # whose text may be the name of another
        if number not in names and str(number) in dataset.known:
            names[number] = f"unnamed {number}"
    return names


def _places_of_names(dataset: Dataset, found: Numbered) -> Labels:
    """Of their clusters, or −1 for one that has no rows."""
    assert found.predictor.naming is not None
    groups, slices = found.order, found.predictor.slices
    groups = slices.pieces.cumsum().searchsorted(groups, "right") if slices else groups
    matches = found.predictor.naming.clusters[: len(dataset.known), None] == groups
    return np.where(matches.any(axis=1), matches.argmax(axis=1), -1)


def _suspects(dataset: Dataset, found: Numbered) -> Labels:
    knowledge = found.predictor.spec.encoding.knowledge
    if not (knowledge and dataset.known) or found.predictor.slices:
        return np.empty(0, np.intp)
    codes = dataset.map(knowledge.name_codes).astype(np.intp)
    rows = np.flatnonzero(codes < knowledge.n_names)
    return np.asarray(rows[_places_of_names(dataset, found)[codes[rows]] != found.labels[rows]])


def _slices(matrix: Matrix, predictor: Predictor, find_leaves: Any, shares: Floats) -> Slices:
    leaves = find_leaves(matrix, predictor.labels(matrix))
    return Slices.of(matrix[:, : predictor.spec.encoding.n_given], leaves, shares)


def _leaves(leaves: Predictor, within: Matrix, matrix: Matrix, labels: Labels) -> Labels:
    """Each row's likeliest leaf within its cluster, so that every cut agrees with the labels."""
    return np.asarray(np.where(within[labels], leaves.probabilities(matrix), -1).argmax(axis=1))


def _profiles(
    predictor: Predictor, dataset: Dataset, draws: SampledDraws, labels: Labels, memberships: Any
) -> Profiles:
    """``labels`` are those of the draws' rows."""
    sample = _measurements(predictor.thinned(1), dataset.schema, draws.matrix)
    weights = draws.weights * np.maximum(1 - predictor.thinned(4).noise(draws.matrix), 1e-3)
    periods = {own.column: own.period for own in predictor.spec.encoding.numeric if own.period}
    encoding = predictor.spec.encoding
    measured: Any = (
        (encoding.measured, *_measured(predictor, draws.matrix)) if encoding.measured else None
    )
    aligned = draws.drawn(predictor) if predictor.naming else draws.aligned(labels)
    profiles = Profiles(sample, weights, aligned, predictor.n_clusters, periods, measured)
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
    own_cells = matrix[:, : len(schema.names)]
    is_sparse = isinstance(own_cells, SparseRows) and not predictor.spec.encoding.numeric
    if is_sparse and not np.isnan(compressed(own_cells).data).any():
        return own_cells
    unmeasured = [*schema.categories, *schema.left_out]
    cells = np.where(predictor.spec.encoding.strays(matrix), np.nan, matrix)
    filled = predictor.imputed(cells, unmeasured)
    for own in predictor.spec.encoding.numeric:
        if own.period:  # unrolled from the cut, which no cluster crosses
            filled[:, own.column] = own.origin + (filled[:, own.column] - own.origin) % own.period
    filled[:, unmeasured] = np.nan
    return filled[:, : len(schema.names)]


def _unassigned(moments: Any, predictor: Predictor, matrix: Matrix, *weights: Floats) -> Any:
    """Many rows' memberships would not stay in the cache."""

    def of_part(rows: slice) -> Any:
        own = predictor.memberships(matrix[rows])
        return moments(matrix[rows], own, *(each[rows] for each in weights))

    return reduce(add, map(of_part, chunks(len(matrix) or 1, predictor.n_clusters // 4)))


def _moments(
    predictor: Predictor,
    schema: Schema,
    profiles: Profiles,
    matrix: Matrix,
    memberships: Any,
    weights: Floats | None = None,
) -> Moments:
    cells = _measurements(predictor, schema, matrix)
    return profiles.moments(cells, memberships, weights, *_measured(predictor, matrix))


def _measured(predictor: Predictor, matrix: Matrix) -> Any:
    """The values and the errors of the columns that have errors, or nothing."""
    knowledge = predictor.spec.encoding.knowledge
    if not (knowledge and knowledge.measured):
        return ()
    return np.asarray(matrix[:, knowledge.measured], float), knowledge.errors(matrix)
