"""What a fit says of each row that it was given."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.rows import chunks
from ..dataset import ChangedDataError, Dataset, Matrix, is_dask
from ..samplers import Draw
from ._predictor import Predictor
from ._slices import Slices

_LATE = ("probabilities", "outlier_probabilities", "component_labels", "leaf_sizes", "places")


class RowResults:
    """An entry for each row, in Dask arrays if the rows were in one.

    Only the labels are sure to be at hand. The rest is worked out when it is first asked for.
    """

    def __init__(
        self,
        dataset: Dataset,
        predictor: Predictor,
        labels: Any,
        memberships: Floats | None,
        find_leaves: Callable[[Matrix, Labels], Labels],
        find_slices: Callable[[], Slices],
        n_leaves: int,
    ) -> None:
        self.labels = labels  # the clusters' places, which a warm start may number otherwise
        self._dataset: Dataset | None = dataset.preserved()
        self.weights = dataset.weights
        self._predictor, self._memberships = predictor, memberships
        self._find_leaves, self._find_slices, self._n_leaves = find_leaves, find_slices, n_leaves
        is_chains = dataset.weights is None and dataset.added_rows is None
        self.are_in_chain = is_chains and predictor.chain.has_allocations
        if is_dask(labels):  # whose arrays are late by themselves
            self._complete()
            self._dataset = None  # or the workers would have to keep its rows

    @cached_property
    def probabilities(self) -> Any:
        """(rows, clusters)"""
        if self._memberships is None:
            return self.dataset.map(self._predictor.probabilities)
        return np.ascontiguousarray(self._predictor.over_levels(self._memberships))

    @cached_property
    def outlier_probabilities(self) -> Any:
        """Of being noise, or of having a stray cell."""
        known = () if self._memberships is None else (self._memberships[:, -1],)
        return self.dataset.map(partial(_outlier_probabilities, self._predictor), *known)

    @cached_property
    def component_labels(self) -> Any:
        """In the most probable draw."""
        chain = self._predictor.chain
        best = int(chain.log_posterior.argmax())
        if not self.are_in_chain:
            return self.dataset.map(self._predictor.of_components(Draw(chain, best)).labels)
        places = slice(None) if self.chain_rows is None else self.chain_rows
        return chain.labels(best)[places].astype(np.intp)

    @cached_property
    def chain_rows(self) -> Labels | None:
        """Each row's place in the chain, if copies were left out of it."""
        if not self.are_in_chain or self._predictor.chain.n_rows == len(self.labels):
            return None
        return self._predictor.spec.encoding.places(self.dataset.sample)

    @cached_property
    def leaves(self) -> Any:
        """Of the tree."""
        return self.dataset.map(self._find_leaves, self.labels)

    @cached_property
    def slices(self) -> Slices:
        """Of the leaves, each in one piece so far."""
        return self._find_slices()

    @cached_property
    def leaf_sizes(self) -> Labels:
        """In rows."""
        sizes: Labels = self.dataset.total(partial(label_sizes, self._n_leaves), self.leaves)
        return sizes

    @cached_property
    def places(self) -> Any:
        """On the axes of their leaves."""
        return self.dataset.map(self.slices.place, self.leaves)

    def drawn_memberships(self, most: int) -> Iterator[Floats]:
        """(rows, clusters) under each of some draws alone, if every split is real.

        A model that was pickled has only their mean.
        """
        if self._dataset is None:
            yield self.probabilities if self._memberships is None else self._memberships[:, :-1]
            return
        whole, rows = self._predictor.thinned(most), self.dataset
        for draw, links in zip(whole.draws, whole.links, strict=True):
            yield rows.map(replace(whole, draws=[draw], links=[links]).memberships)[:, :-1]

    @cached_property
    def group_codes(self) -> Any:
        """NaN for a row without a group. None if the fit had none."""
        return self.dataset.map(_last_column) if self.dataset.groups else None

    def of_rows(self, dataset: Dataset) -> "RowResults":
        """Of the last of these rows, which the dataset has."""
        last = slice(-len(dataset.sample), None)
        kept = None if self._memberships is None else self._memberships[last]
        found = self.labels[last], kept, self._find_leaves, self._find_slices
        results = RowResults(dataset, self._predictor, *found, self._n_leaves)
        results.are_in_chain = False
        return results

    @property
    def has_dataset(self) -> bool:
        """Whether ``dataset`` is at hand."""
        return self._dataset is not None

    def __getstate__(self) -> dict[str, Any]:
        """With every result, and without the rows."""
        with suppress(ChangedDataError):
            self._complete()
        return vars(self) | dict.fromkeys(["_dataset", "_find_leaves", "_find_slices"])

    def _complete(self) -> None:
        for name in ("slices", "chain_rows", "group_codes", *_LATE):
            getattr(self, name)

    @property
    def dataset(self) -> Dataset:
        """The rows themselves."""
        if self._dataset is None:
            raise ChangedDataError("X had changed before this model was pickled: fit it again")
        self._dataset.require_unchanged()
        return self._dataset


def label_sizes(count: int, matrix: Matrix, labels: Labels, weights: Floats | None = None) -> Any:
    """For a dataset's ``total``."""
    return np.bincount(labels, weights, count)


def _last_column(matrix: Matrix) -> Floats:
    return np.array(matrix[:, -1], float)


def _outlier_probabilities(predictor: Predictor, matrix: Matrix, noise: Any = None) -> Floats:
    found = np.empty(len(matrix))
    for chunk in chunks(*matrix.shape):
        own = predictor.memberships(matrix[chunk])[:, -1] if noise is None else noise[chunk]
        found[chunk] = np.where(predictor.spec.encoding.strays(matrix[chunk]).any(axis=1), 1, own)
    return found
