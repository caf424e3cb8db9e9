"""From arrays, data frames and tables to one matrix of numbers, by scikit-learn's rules."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.utils.validation import check_array

from .._arguments import Floats
from .._data import chunks
from .._messages import CellError

Matrix: TypeAlias = NDArray[Any]
Categories: TypeAlias = dict[int, list[Any]]
"""For each categorical column, by position: the values that its codes 0, 1, ... stand for."""

_LARGEST = 1e100


def is_dask(X: object) -> bool:
    """Whether X is a Dask collection. Dask is not imported to find out."""
    return type(X).__module__.partition(".")[0] == "dask"


@dataclass(frozen=True)
class Schema:
    """The columns' names, and the categories of those that have them."""

    names: list[str]
    categories: Categories

    def read(self, X: Any) -> Matrix:
        """X as numbers. A category that is not in the schema counts as missing."""
        if self.categories:
            X = _with_codes(_frame_columns(X) or _frame_columns(pd.DataFrame(X)), self.categories)
        matrix: Matrix = check_array(X, ensure_all_finite=False)
        _check_magnitudes(matrix, self.names)
        return matrix

    def write(self, matrix: Floats, like: Any) -> Any:
        """The matrix as a data frame, with categories for its codes, if ``like`` is one."""
        if not hasattr(like, "columns"):
            return matrix
        columns: list[Any] = list(matrix.T)
        for j, values in self.categories.items():
            columns[j] = [values[int(code)] if values else None for code in columns[j]]
        if isinstance(like, pd.DataFrame):
            frame = pd.DataFrame(dict(enumerate(columns)), like.index)
            frame = frame.astype({j: like.dtypes.iloc[j] for j in self.categories})
            return frame.set_axis(like.columns, axis=1)
        frame = type(like)(dict(zip(like.columns, columns, strict=True)))
        return frame.cast({like.columns[j]: like.dtypes[j] for j in self.categories})


def names_of(estimator: Any) -> list[str]:
    """The fitted columns' names, or x0, x1, ..."""
    if hasattr(estimator, "feature_names_in_"):
        return list(estimator.feature_names_in_)
    return [f"x{j}" for j in range(estimator.n_features_in_)]


def _frame_columns(X: Any) -> list["pd.Series[Any]"]:
    if isinstance(X, pd.DataFrame):
        return [column for _, column in X.items()]
    return [_from_polars(column) for column in X.get_columns()] if hasattr(X, "get_columns") else []


def _from_polars(column: Any) -> "pd.Series[Any]":
    kind = type(column.dtype).__name__
    dtype = {"Categorical": "category", "Enum": "category", "Boolean": "boolean"}.get(kind)
    return pd.Series(column.to_numpy(), name=column.name, dtype=dtype)


def find_categories(X: Any) -> Categories:
    """Those that occur in a data frame. A column of anything but them or numbers is refused."""
    categories: Categories = {}
    for position, column in enumerate(_frame_columns(X)):
        kind = pd.api.types.infer_dtype(column)
        if kind == "boolean":
            categories[position] = [False, True]
        elif kind == "categorical":
            categories[position] = column.cat.remove_unused_categories().cat.categories.tolist()
        elif kind not in ("floating", "integer", "mixed-integer-float", "decimal", "empty"):
            found = "text" if kind == "string" else f"{kind} values"
            raise ValueError(
                f"X's column {column.name!r} holds {found}, not numbers: "
                "leave it out, or make it categorical with astype('category')"
            )
    return categories


def _with_codes(columns: list["pd.Series[Any]"], categories: Categories) -> Floats:
    matrix = np.empty((len(columns[0]), len(columns)), order="F")
    for position, column in enumerate(columns):
        if position in categories:
            codes = pd.Index(categories[position], dtype=object).get_indexer(
                pd.Index(column.astype(object))
            )
            matrix[:, position] = np.where(codes < 0, np.nan, codes)
        else:
            matrix[:, position] = pd.to_numeric(column).to_numpy(float, na_value=np.nan)
    return matrix


def _check_magnitudes(matrix: Matrix, names: list[str]) -> None:
    for chunk in chunks(*matrix.shape):
        for row, column in np.argwhere(np.abs(matrix[chunk], dtype=float) > _LARGEST)[:1]:
            problem = "the value is beyond ±1e100: rescale the column"
            raise CellError(
                f"X has {matrix[chunk][row, column]} in row {chunk.start + row}, column "
                f"{names[column]!r}: values must be finite and within ±1e100; rescale the column, "
                "or mark the cell missing (NaN)",
                *(problem, chunk.start + row, column),
            )
