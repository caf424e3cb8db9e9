"""From arrays, data frames and tables to one matrix of numbers, by scikit-learn's rules."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.utils.validation import check_array, validate_data

from .._arguments import Floats
from .._data import chunks
from ..tables import Table

Matrix: TypeAlias = NDArray[Any]
Categories: TypeAlias = dict[int, list[Any]]
"""For each categorical column, by position: the values that its codes 0, 1, ... stand for."""

_LARGEST = 1e100


def is_dask(X: object) -> bool:
    """Whether X is a Dask collection. Dask is not imported to find out."""
    return type(X).__module__.partition(".")[0] == "dask"


def read_matrix(
    estimator: Any, X: Any, categories: Categories | None = None
) -> tuple[Matrix, Categories]:
    """X as numbers, with codes in its categorical columns and NaN for missing cells.

    Without ``categories`` this is a fit: they are found, and the column names are recorded.
    With them, a category that the fit did not see counts as missing.
    """
    X, fitting = X.data if isinstance(X, Table) else X, categories is None
    if isinstance(X, np.ma.MaskedArray):
        X = np.ma.filled(X.astype(float), np.nan)
    columns = _frame_columns(X)
    if categories is None:
        categories = find_categories(X)
    if categories and not columns and np.ndim(X) == 2:
        columns = [column for _, column in pd.DataFrame(X).items()]
    if categories:
        validate_data(estimator, X, reset=fitting, skip_check_array=True)
        matrix = check_array(_with_codes(columns, categories), ensure_all_finite=False)
    else:
        matrix = validate_data(estimator, X, reset=fitting, ensure_all_finite=False)
    _check_magnitudes(matrix, names_of(estimator))
    return matrix, categories


def as_given(matrix: Floats, X: Any, categories: Categories) -> Any:
    """The matrix as a data frame like X if that is one, with its categories for their codes."""
    X = X.data if isinstance(X, Table) else X
    if not hasattr(X, "columns"):
        return matrix
    columns: list[Any] = list(matrix.T)
    for position, values in categories.items():
        columns[position] = [values[int(code)] if values else None for code in columns[position]]
    if isinstance(X, pd.DataFrame):
        frame = pd.DataFrame(dict(enumerate(columns)), X.index)
        frame = frame.astype({j: X.dtypes.iloc[j] for j in categories})
        return frame.set_axis(X.columns, axis=1)
    frame = type(X)(dict(zip(X.columns, columns, strict=True)))
    return frame.cast({X.columns[j]: X.dtypes[j] for j in categories})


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
            raise ValueError(
                f"X has {matrix[chunk][row, column]} in row {chunk.start + row}, column "
                f"{names[column]!r}: values must be finite and within ±1e100; rescale the column, "
                "or mark the cell missing (NaN)"
            )
