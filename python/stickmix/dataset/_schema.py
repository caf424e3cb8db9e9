"""From arrays, data frames and tables to one matrix of numbers, by scikit-learn's rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.utils.validation import check_array

from .._common.arguments import Floats
from .._common.messages import CellError
from .._common.rows import chunks, dense
from ._contents import REMEDIES, Contents, judged
from ._frames import Series, columns_of, is_plain, numbers_of, unwrapped

Matrix: TypeAlias = NDArray[Any]
Categories: TypeAlias = dict[int, list[Any]]
"""For each categorical column, by position: the values that its codes 0, 1, ... stand for."""

LARGEST, MOST_COLUMNS = 1e100, 100_000


def is_dask(X: object) -> bool:
    """Whether X is a Dask collection. Dask is not imported to find out."""
    return any(kind.__module__.partition(".")[0] == "dask" for kind in type(X).__mro__)


@dataclass(frozen=True)
class Schema:
    """The columns' names, the categories of those that have them, and which are left out."""

    names: list[str]
    categories: Categories
    left_out: dict[int, str] = field(default_factory=dict)
    """By position, what each unused column holds, such as "dates". It is read as all missing."""

    @classmethod
    def of(cls, names: list[str], contents: Mapping[int, Contents], types: dict[int, str]) -> Self:
        """From what a data frame's columns hold and the types declared for them, by position."""
        found = {j: judged(own, names[j], types.get(j)) for j, own in contents.items()}
        categories = {j: own for j, own in found.items() if isinstance(own, list)}
        left_out = {j: own for j, own in found.items() if isinstance(own, str)}
        schema = cls(names, categories, left_out)
        if names and len(left_out) == len(names):
            raise ValueError(" ".join(["X has no column to model.", *schema.notices]))
        return schema

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> Self:
        """From a saved model, which holds a tuple as a list."""
        categories = {j: list(map(as_hashable, own)) for j, own in values["categories"].items()}
        return cls(values["names"], categories, values.get("left_out", {}))

    @property
    def notices(self) -> list[str]:
        """A sentence on each kind of column that is left out, with the way to bring it in."""
        groups: dict[str, list[str]] = {}
        for position, reason in self.left_out.items():
            groups.setdefault(reason, []).append(repr(self.names[position]))
        return [
            f"Left out {', '.join(names)} ({reason}): to use such a column, {REMEDIES[reason]}."
            for reason, names in groups.items()
        ]

    def read(self, X: Any) -> Matrix:
        """X as numbers. A category that is not in the schema counts as missing."""
        X = dense(X)
        columns = columns_of(X)
        if self.categories or self.left_out or not all(map(is_plain, columns)):
            X = self._with_codes(columns or columns_of(pd.DataFrame(X, columns=self.names)))
        matrix: Matrix = check_array(X, ensure_all_finite=False)
        _check_magnitudes(matrix, self.names)
        return matrix

    def write(self, matrix: Floats, like: Any) -> Any:
        """The matrix as a data frame, with categories for its codes, if ``like`` is one.

        A column comes back as it was if it is left out, if it has categories and a cell without a
        code, or if a float would round its whole numbers.
        """
        if not hasattr(like, "columns"):
            return matrix
        columns: list[Any] = list(matrix.T)
        coded = {j: own for j, own in self.categories.items() if not np.isnan(columns[j]).any()}
        as_given = {*self.left_out, *(self.categories.keys() - coded)}
        for j, values in coded.items():
            columns[j] = [values[int(code)] if values else None for code in columns[j]]
        large = np.flatnonzero((np.abs(matrix) >= 2**53).any(axis=0)).tolist()
        if isinstance(like, pd.DataFrame):
            for j in as_given:
                columns[j] = like.iloc[:, j].array
            for j in large:
                given = like.iloc[:, j]
                if pd.api.types.is_integer_dtype(given.dtype):
                    guesses = pd.Series(matrix[:, j].round(), like.index).where(given.isna())
                    columns[j] = (
                        given.fillna(guesses.astype(given.dtype)).array
                        if given.hasnans
                        else given.array
                    )
            for j in coded:
                columns[j] = _of_type(columns[j], like.dtypes.iloc[j])
            frame = pd.DataFrame(dict(enumerate(columns)), like.index)
            texts = {
                j: object
                for j in (*self.left_out, *self.categories)
                if pd.api.types.is_object_dtype(like.dtypes.iloc[j])
            }
            return frame.astype(texts).set_axis(like.columns, axis=1)
        for j in as_given:
            columns[j] = like.to_series(j)
        for j in large:
            if (given := like.to_series(j)).dtype.is_integer():
                columns[j] = given.fill_null(type(given)(matrix[:, j]).cast(given.dtype))
        frame = type(like)(dict(zip(like.columns, columns, strict=True)))
        return frame.cast({like.columns[j]: like.dtypes[j] for j in self.categories})

    def _with_codes(self, columns: list[Series]) -> Floats:
        matrix = np.full((len(columns[0]), len(columns)), np.nan, order="F")
        for position, column in enumerate(columns):
            if position in self.categories:
                matrix[:, position] = codes_of(unwrapped(column), self.categories[position])
            elif position not in self.left_out:
                matrix[:, position] = numbers_of(column)
        return matrix


def as_hashable(value: Any) -> Any:
    """A tuple for a list."""
    return tuple(map(as_hashable, value)) if isinstance(value, list) else value


def _of_type(values: list[Any], dtype: Any) -> Any:
    """A categorical type gains the values that it lacks."""
    if not isinstance(dtype, pd.CategoricalDtype):
        return pd.Series(values).astype(dtype).array
    codes = codes_of(values, known := dtype.categories.tolist())
    new = [v for v, code in zip(values, codes, strict=True) if np.isnan(code) and v is not None]
    if new:
        dtype = pd.CategoricalDtype([*known, *dict.fromkeys(new)], dtype.ordered)
        codes = codes_of(values, dtype.categories.tolist())
    return pd.Categorical.from_codes(np.nan_to_num(codes, nan=-1).astype(int), dtype=dtype)


def codes_of(cells: Any, known: Sequence[Any]) -> Floats:
    """Each cell's place among these values, or NaN.

    A file gives every category as text, and a saved model may too. So text also matches a value
    of another type that is spelt so.
    """
    cells = pd.Series(cells)
    if isinstance(cells.dtype, pd.CategoricalDtype):
        which, distinct = cells.cat.codes.to_numpy(), cells.cat.categories.astype(object)
    else:
        which, distinct = pd.factorize(cells.astype(object))
    places = {value: place for place, value in enumerate(known)}
    spelt = {
        _spelling(value): place for value, place in places.items() if not isinstance(value, str)
    }

    def code(value: Any) -> float:
        other = spelt.get(_spelling(value)) if isinstance(value, str) else places.get(str(value))
        return places.get(value, np.nan if other is None else other)

    return np.asarray(np.array([*map(code, distinct), np.nan], float).take(which))


def _spelling(value: Any) -> str | float:
    try:
        return float(str(value))
    except ValueError:
        return str(value).lower()


def names_of(estimator: Any) -> list[str]:
    """The fitted columns' names, or x0, x1, ..."""
    if hasattr(estimator, "feature_names_in_"):
        return list(estimator.feature_names_in_)
    return [f"x{j}" for j in range(estimator.n_features_in_)]


def types_of(estimator: Any) -> dict[int, str]:
    """The estimator's ``column_types`` by position. Its mistakes are for a later stage to name."""
    types = getattr(estimator, "column_types", None)
    if not isinstance(types, Mapping):
        return {}
    found = {j: types.get(name, types.get(j)) for j, name in enumerate(names_of(estimator))}
    return {j: kind for j, kind in found.items() if isinstance(kind, str)}


def _check_magnitudes(matrix: Matrix, names: list[str]) -> None:
    for chunk in chunks(*matrix.shape):
        for row, column in np.argwhere(np.abs(matrix[chunk], dtype=float) > LARGEST)[:1]:
            problem = "the value is beyond ±1e100: rescale the column"
            raise CellError(
                f"X has {matrix[chunk][row, column]} in row {chunk.start + row}, column "
                f"{names[column]!r}: values must be finite and within ±1e100; rescale the column, "
                "or mark the cell missing (NaN)",
                *(problem, chunk.start + row, column),
            )
