"""From a Dask array or data frame to a lazy matrix, by the rules for data on one machine."""

import math
from contextlib import suppress
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
from dask.delayed import Delayed, delayed
from distributed import Client
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from .._arguments import Floats
from ..mixture._inputs import Categories, find_categories, read_matrix

_COLUMN_ATTRIBUTES = ("n_features_in_", "feature_names_in_")


class Reader(BaseEstimator):  # type: ignore[misc]
    """What a worker needs of an estimator to read a block: its columns and their categories."""

    @classmethod
    def of(cls, estimator: Any) -> "Reader":
        """For an estimator that knows its columns."""
        reader = cls()
        for name in (*_COLUMN_ATTRIBUTES, "categories_"):
            if hasattr(estimator, name):
                setattr(reader, name, getattr(estimator, name))
        return reader

    def read(self, block: Any) -> Floats:
        """The block as numbers."""
        if not len(block):
            return np.empty((0, self.n_features_in_))
        try:
            return np.asarray(read_matrix(self, block, self.categories_)[0], float)
        except ValueError as error:
            error.add_note("Rows are counted from the start of their Dask chunk or partition.")
            raise


def check_columns(estimator: Any, X: Any, *, fitting: bool) -> None:
    """Record X's columns for a fit, or hold them against the fit's. No row is read."""
    if getattr(X, "ndim", None) != 2:
        raise ValueError(
            "X must be a Dask array or data frame of shape (rows, columns): for one column, "
            "pass X.reshape(-1, 1) or X.to_frame()"
        )
    is_array = isinstance(X, da.Array)
    n_columns = X.shape[1] if is_array else len(X.columns)
    if math.isnan(n_columns):
        raise ValueError("X has an unknown number of columns: call X.compute_chunk_sizes() first")
    if not n_columns:
        raise ValueError("X is empty: give it at least one row and one column")
    example = np.zeros((1, n_columns)) if is_array else X._meta
    validate_data(estimator, example, reset=fitting, skip_check_array=True)


def categories_of(client: Client, X: Any) -> Categories:
    """Those that occur in any partition. Only columns that are not plain numbers are read."""
    if isinstance(X, da.Array):
        return {}
    positions = [j for j, dtype in enumerate(X.dtypes) if dtype.kind not in "fiu"]
    if not positions:
        return {}
    partitions = client.compute(_partitions(X.iloc[:, positions]))
    found: dict[int, dict[Any, None]] = {}
    for part in client.gather(client.map(find_categories, partitions, pure=False)):
        for place, values in part.items():
            found.setdefault(positions[place], {}).update(dict.fromkeys(values))
    return {j: _in_order(list(found[j]), X.dtypes.iloc[j]) for j in sorted(found)}


def _in_order(values: list[Any], dtype: Any) -> list[Any]:
    """As the column's type lists them, or else sorted, so that the partitions do not matter."""
    if isinstance(dtype, pd.CategoricalDtype) and pd.Index(values).isin(dtype.categories).all():
        listed: list[Any] = dtype.categories[dtype.categories.isin(values)].tolist()
        return listed
    with suppress(TypeError):
        return sorted(values)
    return sorted(values, key=repr)


def lazy_matrix(estimator: Any, X: Any) -> da.Array:
    """X as ``read_matrix`` would give it, with a block for each of its chunks of rows."""
    read, meta = Reader.of(estimator).read, np.empty((0, estimator.n_features_in_))
    matrix: da.Array
    if isinstance(X, da.Array):
        matrix = X.rechunk({1: -1}).map_blocks(read, meta=meta)
    else:
        blocks = map(delayed(read), _partitions(X))
        shape = (np.nan, meta.shape[1])
        matrix = da.concatenate([da.from_delayed(block, shape, meta=meta) for block in blocks])
    return matrix


def _partitions(frame: Any) -> list[Delayed]:
    """A full optimisation may join partitions, and results would not line up with the frame."""
    return list(frame.simplify().to_delayed(optimize_graph=False))
