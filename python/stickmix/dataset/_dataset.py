"""What the later stages may ask of the rows, wherever they are."""

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import chain
from operator import add
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.utils.validation import check_array, validate_data

from .._common.arguments import Floats
from .._common.messages import message
from .._common.rows import chunks, dense, unmasked
from ..tables import Table
from ._contents import contents_of
from ._count_columns import count_columns
from ._schema import MOST_COLUMNS, Matrix, Schema, is_dask, names_of, types_of
from ._sparse import SparseRows, sparse_rows, with_columns
from ._weights import Weighting

Sum = TypeVar("Sum")
_MOST_COPIED_BYTES = 1 << 26


class ChangedDataError(RuntimeError):
    """The rows of a fit are no longer as they were."""


def data_of(estimator: Any, X: Any, is_fit: bool) -> Any:
    """A fit keeps how its table was read, and a later table is read against that."""
    if not isinstance(X, Table):
        return X
    if not is_fit:
        known = vars(estimator)
        return X.as_fitted(known.get("description_"), known.get("_is_of_earlier_release_", False))
    if X.description and list(X.description.columns) == X.columns:
        estimator.description_ = X.description
    return X.data


def check_columns(estimator: Any, X: Any, schema: Schema | None) -> Any:
    """X as a 2-D array or frame, by scikit-learn's rules. Without a schema, this is a fit."""
    X = example = dense(data_of(estimator, X, is_fit=schema is None))
    if is_dask(X):
        example = _example_of(X)
    elif hasattr(X, "get_columns"):
        example = pd.DataFrame(columns=X.columns)  # older scikit-learn misses polars' names
    elif len(getattr(X, "shape", ())) != 2:
        dtype = object if schema and (schema.categories or schema.left_out) else "numeric"
        X = example = check_array(X, dtype=dtype, ensure_all_finite=False)
    if (width := getattr(example, "shape", (0, 0))[1]) > MOST_COLUMNS:
        raise ValueError(
            f"X has {width:,} columns, and at most {MOST_COLUMNS:,} are allowed: "
            "reduce them, as by TruncatedSVD"
        )
    validate_data(estimator, example, reset=schema is None, skip_check_array=True)
    return X


def _example_of(X: Any) -> Any:
    if getattr(X, "ndim", None) != 2:
        raise ValueError(
            "X must be a Dask array or data frame of shape (rows, columns): for one column, "
            "pass X.reshape(-1, 1) or X.to_frame()"
        )
    n_columns = len(X.columns) if hasattr(X, "columns") else X.shape[1]
    if math.isnan(n_columns):
        raise ValueError("X has an unknown number of columns: call X.compute_chunk_sizes() first")
    if not n_columns:
        raise ValueError("X is empty: give it at least one row and one column")
    return X._meta if hasattr(X, "columns") else np.zeros((1, n_columns))


def refuse_sparse(X: Any) -> None:
    """scikit-learn's checks take a ``predict_proba`` that accepts such X for a classifier's."""
    if hasattr(X, "toarray"):
        raise TypeError("predict_proba takes no sparse matrix: pass X.toarray()")


def checked_entries(values: Any, name: str, n_rows: int) -> Any:
    """A Dask array as it is, and anything else as numpy's, if it has one entry for each row."""
    if is_dask(values) and isinstance(values._meta, np.ma.MaskedArray):
        values = values.map_blocks(unmasked, meta=unmasked(values._meta))
    elif not is_dask(values):
        plain = np.asarray(values := unmasked(values))
        values = np.asarray(values, object) if plain.dtype.kind in "SU" else plain
    if values.shape != (n_rows,):
        raise ValueError(
            message(
                f"`{name}` must have one entry for each of X's {n_rows:,} rows, "
                f"got shape {values.shape}"
            )
        )
    return values


class Dataset(ABC):
    """Rows of numbers, with codes in the categorical columns and NaN in the missing cells.

    An array with an entry for each row is numpy's for rows on this machine, and else Dask's.
    """

    schema: Schema
    # After X's columns come these, in this order, if there are any.
    measured: Sequence[int] = ()  # X's columns that have one of deviations each
    known: Sequence[str] = ()  # the names that the codes in one column stand for
    groups: Sequence[Any] = ()  # likewise
    weights: Any = None
    weighting: Weighting | None = None

    @property
    def any_weights(self) -> tuple[Any, ...]:
        """The weights as a last argument of ``total``, if there are any."""
        return () if self.weights is None else (self.weights,)

    @cached_property
    def sampled(self) -> Self:
        """The rows as often as the sampler sees them."""
        return self.repeated(self.weighting.copies(self.weights)) if self.weighting else self

    @abstractmethod
    def entries(self, values: Any, name: str) -> Any:
        """The user's values, one for each row, as an array for ``map`` and ``total``."""

    @abstractmethod
    def extended(self, column: Any) -> Self:
        """With one more column, after the schema's."""

    @abstractmethod
    def repeated(self, copies: Any) -> Self:
        """With each row so many times."""

    @property
    @abstractmethod
    def sample(self) -> Matrix:
        """The rows that this machine holds: all, if they are here."""

    @property
    def added_rows(self) -> list[int] | None:
        """If the chains run on the sample and not on all rows: those that were included in it."""
        return None

    @abstractmethod
    def include_highest(
        self, scores: Callable[[Floats], Floats], floor: float, count: int = 1
    ) -> bool:
        """Add to the sample the top rows of each column of scores. Returns whether any was new."""

    @abstractmethod
    def map(self, function: Callable[..., NDArray[Any]], *arrays: Any) -> Any:
        """``function(rows, the 1-D arrays' entries for them)``, for every row."""

    @abstractmethod
    def total(self, function: Callable[..., Sum], *arrays: Any) -> Sum:
        """The sum of ``function(rows, the arrays' entries for them)`` over all the rows."""

    def preserved(self) -> "Dataset":
        """For results that are worked out later, after ``require_unchanged``."""
        return self

    def require_unchanged(self) -> None:  # noqa: B027
        """The rows of a large dataset may still be the user's own array."""

    def keep(self, array: Any) -> Any:
        """The array, computed once and for all."""
        return array

    def assignable(self, array: Any, function: Callable[[Matrix], NDArray[Any]]) -> Any:
        """The array, whose entries ``function`` gives too, for a data frame's ``assign``."""
        return array

    @abstractmethod
    def as_given(self, function: Callable[[Matrix], Floats]) -> Any:
        """Like ``map``, for a function that changes cells: a data frame stays one."""


class LocalDataset(Dataset):
    """Rows on this machine."""

    _checksum: int | None = None

    def __init__(self, X: Any, schema: Schema, matrix: Matrix | None = None) -> None:
        self._given, self.schema = X, schema
        self.matrix = schema.read(X) if matrix is None else matrix

    @classmethod
    def of(cls, estimator: Any, X: Any, schema: Schema | None = None) -> Self:
        """For a fit, or with the fit's schema for a prediction."""
        X = check_columns(estimator, X, schema)
        if schema is None:
            types = types_of(estimator)
            schema = Schema.of(names_of(estimator), dict(enumerate(contents_of(X, types))), types)
        return cls(X, schema)

    @classmethod
    def of_sparse_counts(cls, estimator: Any, X: Any, schema: Schema | None) -> Self | None:
        """Like ``of``, with no dense copy. None unless X is sparse, and for a fit has counts."""
        if (matrix := sparse_rows(X)) is None or not (schema or len(count_columns(matrix))):
            return None
        validate_data(estimator, X, reset=schema is None, skip_check_array=True)
        return cls(X, schema or Schema(names_of(estimator), {}), matrix)

    @property
    def sample(self) -> Matrix:
        return self.matrix

    def entries(self, values: Any, name: str) -> Any:
        return checked_entries(
            values.compute() if is_dask(values) else values, name, len(self.matrix)
        )

    def extended(self, column: Any) -> Self:
        return self._of_matrix(with_columns(self.matrix, column))

    def repeated(self, copies: Any) -> Self:
        return self._of_matrix(self.matrix[np.arange(len(self.matrix)).repeat(copies)])

    def _of_matrix(self, matrix: Matrix) -> Self:
        other = type(self)(None, self.schema, matrix)
        other.measured, other.known, other.groups = self.measured, self.known, self.groups
        return other

    def include_highest(
        self, scores: Callable[[Floats], Floats], floor: float, count: int = 1
    ) -> bool:
        return False

    def map(self, function: Callable[..., NDArray[Any]], *arrays: Any) -> Any:
        if not arrays:
            return function(self.matrix)
        parts = (function(*part) for part in self._parts(arrays))
        first = next(parts)
        found = np.empty((len(self.matrix), *first.shape[1:]), first.dtype)
        for chunk, part in zip(chunks(*self.matrix.shape), chain([first], parts), strict=True):
            found[chunk] = part
        return found

    def preserved(self) -> Dataset:
        kept = LocalDataset(None, self.schema, self.matrix)
        kept.measured, kept.known, kept.groups = self.measured, self.known, self.groups
        kept.weights, kept.weighting = self.weights, self.weighting
        if isinstance(self.matrix, SparseRows):  # which is a copy
            return kept
        if self.matrix.nbytes <= _MOST_COPIED_BYTES:
            kept.matrix = np.array(self.matrix)
        else:
            kept._checksum = _checksum(self.matrix)
        return kept

    def require_unchanged(self) -> None:
        if self._checksum is not None and self._checksum != _checksum(self.matrix):
            raise ChangedDataError(
                "X has changed since the fit, and was too large to keep a copy of: read this "
                "result before changing X, fit to a copy, or predict for the rows as they are now"
            )

    def total(self, function: Callable[..., Sum], *arrays: Any) -> Sum:
        return reduce(add, (function(*part) for part in self._parts(arrays)))

    def _parts(self, arrays: tuple[Any, ...]) -> Iterator[list[Any]]:
        return ([a[chunk] for a in (self.matrix, *arrays)] for chunk in chunks(*self.matrix.shape))

    def as_given(self, function: Callable[[Matrix], Floats]) -> Any:
        return self.schema.write(function(self.matrix), self._given)


def _checksum(matrix: Matrix) -> int:
    parts = (np.ascontiguousarray(matrix[chunk]).data for chunk in chunks(*matrix.shape))
    return reduce(lambda value, part: zlib.crc32(part, value), parts, 0)
