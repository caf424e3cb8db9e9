"""The columns of pandas and Polars data frames, whichever way their cells are stored."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._common.arguments import Floats
from .._common.rows import dense

Series: TypeAlias = "pd.Series[Any]"

_TIMES = {
    **dict.fromkeys(["datetime64", "datetime", "date", "time", "period"], "dates"),
    **dict.fromkeys(["timedelta64", "timedelta"], "durations"),
}
_NUMBERS = dict.fromkeys(["floating", "integer", "mixed-integer-float", "decimal"], "numbers")
_TEXT = dict.fromkeys(["string", "mixed", "mixed-integer"], "text")
ADVICE = {
    "dates": "make numbers of them, such as the days since the first, the month or the hour",
    "durations": "make numbers of them, as with .dt.total_seconds()",
}


def columns_of(X: Any) -> list[Series]:
    """A data frame's columns. Anything else has none."""
    if isinstance(X, pd.DataFrame):
        return [column for _, column in X.items()]
    return [_from_polars(column) for column in X.get_columns()] if hasattr(X, "get_columns") else []


def _from_polars(column: Any) -> Series:
    kind = type(column.dtype).__name__
    dtype: Any = {"Categorical": "category", "Boolean": "boolean"}.get(kind)
    if kind == "Enum":
        dtype = pd.CategoricalDtype(column.dtype.categories.to_list(), ordered=True)
    cells = column.to_numpy()
    return pd.Series(cells if cells.ndim == 1 else list(cells), name=column.name, dtype=dtype)


def is_plain(column: Series) -> bool:
    """Whether NumPy holds the column as real numbers."""
    return isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub"


def unwrapped(column: Series) -> Series:
    """The column in pandas' own types, in place of sparse storage and Arrow's."""
    if isinstance(column.dtype, pd.SparseDtype):
        return pd.Series(np.asarray(column), name=column.name)
    if not isinstance(column.dtype, pd.ArrowDtype) or column.dtype.kind in "fiubmM":
        return column
    cells = column.array.__arrow_array__()  # type: ignore[attr-defined]
    return pd.Series(cells.to_pandas(), name=column.name)


def kind_of(column: Series) -> str:
    """Of an unwrapped column: numbers, boolean, categorical, text, dates, durations, empty ..."""
    if column.dtype.kind in "mM":
        return "dates" if column.dtype.kind == "M" else "durations"
    kind = pd.api.types.infer_dtype(column.dropna() if column.dtype == object else column)
    return (_NUMBERS | _TEXT | _TIMES).get(kind, kind)


def numbers_of(column: Series) -> Floats:
    """The column as floats, with NaN for each kind of missing cell."""
    column = unwrapped(column)
    if column.dtype.kind in "fiub":
        return column.to_numpy(float, na_value=np.nan)
    if (kind := kind_of(column)) in ADVICE:
        raise ValueError(f"X's column {column.name!r} holds {kind}: {ADVICE[kind]}")
    cells = column.to_numpy(object)
    cells = np.where(pd.isna(cells), np.nan, cells)
    try:
        return np.where(cells == "", np.nan, cells).astype(float)
    except (TypeError, ValueError):
        wrong = next(cell for cell in cells if not _is_blank(cell) and not is_number(cell))
        raise ValueError(
            f"X's column {column.name!r} holds {wrong!r:.60}, where a number is needed: "
            "correct the cell, or leave the column out"
        ) from None


def as_numbers(X: Any) -> Any:
    """X with NumPy's floats for any other storage. A data frame stays one."""
    columns = columns_of(X)
    if not columns or (isinstance(X, pd.DataFrame) and all(map(is_plain, columns))):
        return dense(X)
    frame = pd.DataFrame(dict(enumerate(map(numbers_of, columns))), copy=False)
    return frame.set_axis(X.columns, axis=1)


def _is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell


def is_number(cell: Any) -> bool:
    """Whether Python takes the cell for a real number, or for the text of one."""
    try:
        float(cell)
    except (TypeError, ValueError):
        return False
    return True
