"""What `read_table` returns."""

from collections.abc import Callable, Container
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray

from .._common.messages import counted, message
from ._declared import Description
from ._errors import TableError
from ._grid import Grid


class Table:
    """A table read by `read_table`: the columns to model, and the input as it was typed.

    ``len(table)`` is the number of rows, and ``np.asarray(table)`` the numbers. The latter is an
    error if a column is categorical.

    Attributes
    ----------
    data : pandas.DataFrame of shape (n_rows, n_columns)
        The columns to model: float64 with NaN for missing cells, or categorical.
    beside : pandas.DataFrame
        The columns that `read_table`'s argument of that name asked for, by the names given there.
    left_out : dict of str to str
        The reason for each input column that is not in `data`.
    description : Description
        How the columns were read. A model that is fitted to the table keeps it.
    notices : list of str
        Sentences on what was left out, skipped or guessed, to show to the user.
    """

    description: Description | None = None
    _read_like: "Callable[[Description], Table] | None" = None

    def __init__(
        self,
        data: pd.DataFrame,
        left_out: dict[str, str],
        notices: list[str],
        grid: Grid,
        beside: pd.DataFrame | None = None,
    ) -> None:
        self.data, self.beside = data, data.iloc[:, :0] if beside is None else beside
        self.left_out: dict[str, str] = {
            name: message(why, keep_marks=True) for name, why in left_out.items()
        }
        self.notices: list[str] = [message(notice, keep_marks=True) for notice in notices]
        self._grid = grid

    @property
    def columns(self) -> list[str]:
        """The names of the columns of `data`."""
        return list(self.data.columns)

    @property
    def input_columns(self) -> list[str]:
        """The names of all the input's columns, in order."""
        return [column.name for column in self._grid.columns]

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns of `data`."""
        return self.data.shape

    @property
    def lines(self) -> NDArray[np.int64]:
        """The line of the file on which each row starts, from 1, of shape (n_rows,).

        In any format but text, it is the row's number.
        """
        return self._grid.lines

    @cached_property
    def typed(self) -> pd.DataFrame:
        """Every input row and column as text. Built on first use, as it takes much memory."""
        return pd.DataFrame({column.name: list(column.cells()) for column in self._grid.columns})

    def typed_row(self, row: int, names: Container[str]) -> dict[str, str]:
        """One row's cells in these columns, as they were typed, without building `typed`."""
        return {
            column.name: column.cell(row) for column in self._grid.columns if column.name in names
        }

    def typed_column(self, name: str, chosen: NDArray[np.bool_]) -> list[str]:
        """The chosen rows' cells in one column, as they were typed, without building `typed`."""
        [column] = (column for column in self._grid.columns if column.name == name)
        return list(compress(column.cells(), chosen.tolist()))

    def as_fitted(self, description: Description | None, as_released: bool) -> pd.DataFrame:
        """The data as a fit with this description would have read them.

        An earlier release kept none, and took a workbook's percentages for fractions.
        """
        if description and self.description and self._read_like:
            is_alike = description.agrees_with(self.description)
            return self.data if is_alike else self._read_like(description).data
        shown = (own.name for own in self._grid.columns if own.declared.unit == "%")
        names = (
            [name for name in shown if name in self.data.select_dtypes(float)]
            if as_released
            else []
        )
        return (
            self.data.assign(**{name: self.data[name] / 100 for name in names})
            if names
            else self.data
        )

    def with_data(self, data: pd.DataFrame) -> "Table":
        """The same rows, with other columns to model."""
        return Table(data, self.left_out, self.notices, self._grid, self.beside)

    def _stored_numbers(self) -> dict[str, NDArray[np.float64]]:
        """Of the columns that a binary file stores as numbers, but for those named in `text`."""
        return {
            column.name: np.ma.filled(column.numbers.astype(np.float64), np.nan)
            for column in self._grid.columns
            if column.numbers is not None and not column.is_coded
        }

    def __len__(self) -> int:
        return len(self.data)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        for name in self.data.select_dtypes("category"):
            raise TableError(
                "an array cannot hold categories: use table.data, or take it out of `columns`",
                column=str(name),
            )
        return np.array(self.data.to_numpy(), dtype=dtype, copy=copy is not False)

    def __repr__(self) -> str:
        rows, columns = self.shape
        title = f"Table of {counted(rows, 'row')} and {counted(columns, 'column')}"
        body = self.data.to_string(max_rows=6, max_cols=8, max_colwidth=30)
        return "\n".join([title, body, *self.notices])
