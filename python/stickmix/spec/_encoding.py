"""How the data's columns become the model's, and back. Values keep their units."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._arguments import Floats
from .._core.models import Rows
from .._data import fill_rows
from ..dataset import Matrix
from ._projection import Projection


@dataclass(frozen=True)
class Discrete:
    """One categorical column of the model. Code c stands for ``levels[c]`` in these columns."""

    columns: list[int]
    levels: list[list[float]]

    def encode(self, matrix: Matrix) -> Floats:
        """NaN where the cells match no level."""
        cells = np.asarray(matrix[:, self.columns], float)
        if self.levels == [[code] for code in range(len(self.levels))]:
            return np.where(np.isin(cells[:, 0], self.levels), cells[:, 0], np.nan)
        codes = np.full(len(cells), np.nan)
        for code, level in enumerate(self.levels):
            codes[(cells == level).all(axis=1)] = code
        return codes


@dataclass(frozen=True)
class Derived:
    """A column that is left out because it is ``offset + Σ weights × sources``."""

    column: int
    offset: float
    sources: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Encoding:
    """The model's columns are the continuous ones, then the discrete ones.

    ``resolution`` is how far either way each continuous column's values are spread in a fit.
    Tied values would otherwise be clusters of zero variance and unbounded likelihood.
    """

    continuous: list[int]
    resolution: list[float]
    discrete: list[Discrete] = field(default_factory=list)
    derived: list[Derived] = field(default_factory=list)
    projection: Projection | None = None  # if its scores replace the continuous columns

    @classmethod
    def unchanged(cls, n_columns: int) -> "Encoding":
        """Every column as it is."""
        return cls(list(range(n_columns)), [0.0] * n_columns)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Encoding":
        """The inverse of ``dataclasses.asdict``."""
        discrete = [Discrete(**part) for part in stored["discrete"]]
        derived = [Derived(**part) for part in stored["derived"]]
        projection = stored["projection"] and Projection(**stored["projection"])
        return cls(stored["continuous"], stored["resolution"], discrete, derived, projection)

    @property
    def n_continuous(self) -> int:
        """Of the model's columns."""
        return len(self.projection.axes if self.projection else self.continuous)

    @property
    def n_columns(self) -> int:
        """Of the model."""
        return self.n_continuous + len(self.discrete)

    def names(self, names: list[str]) -> list[str]:
        """The names of the model's columns, from those of the data's."""
        groups = ("|".join(names[j] for j in part.columns) for part in self.discrete)
        if self.projection:
            return [*(f"PC{k + 1}" for k in range(self.n_continuous)), *groups]
        return [*(names[j] for j in self.continuous), *groups]

    def encode(self, matrix: Matrix) -> Floats:
        """The model's cells for these rows."""
        continuous = np.asarray(matrix[:, self.continuous], float)
        if self.projection:
            continuous = self.projection.scores(continuous)
        return np.column_stack([continuous, *(part.encode(matrix) for part in self.discrete)])

    def rows(self, matrix: Matrix) -> Rows:
        """Rows to predict for."""
        return fill_rows(len(matrix), self.n_columns, lambda chunk: self.encode(matrix[chunk]))

    def rows_to_fit(self, matrix: Matrix, first_row: int = 0) -> Rows:
        """Rows to fit, with ties spread. A row's noise depends only on its place in the data."""
        d = self.n_continuous

        def cells(chunk: slice) -> Floats:
            encoded = self.encode(matrix[chunk])
            if any(self.resolution):
                bits = np.random.PCG64(0).advance((first_row + chunk.start) * d)
                halves = bits.random_raw((len(encoded), d, 1)).view(np.uint32)
                triangular = halves.sum(axis=2) / 2.0**32 - 1
                encoded[:, :d] += triangular * self.resolution
            return encoded

        return fill_rows(len(matrix), self.n_columns, cells)

    def contradictions(self, matrix: Floats) -> Floats:
        """(rows, claims): 1 where a row belies that a column is constant or has few levels."""
        allowed = {column.column: [column.offset] for column in self.derived if not column.sources}
        claims = []
        for part in self.discrete:
            levels = np.array(part.levels)
            allowed |= dict(zip(part.columns, levels.T.tolist(), strict=True))
            if len(part.columns) > 1:  # flags, of which at most one is raised
                claims.append((matrix[:, part.columns] > levels[0]).sum(axis=1) > 1)
        seen = ~np.isnan(matrix)
        claims += [~np.isin(matrix[:, j], own) & seen[:, j] for j, own in allowed.items()]
        return np.array(claims, float).reshape(len(claims), len(matrix)).T

    def log_density_of_rest(self, matrix: Matrix) -> Floats | float:
        """What a projection leaves out of these rows' density."""
        if not self.projection:
            return 0.0
        return self.projection.log_density_off_axes(np.asarray(matrix[:, self.continuous], float))

    def decode(
        self, cells: Floats, n_columns: int, random: np.random.Generator | None = None
    ) -> Floats:
        """The data's columns for the model's cells. ``random`` draws what a projection left out."""
        matrix = np.full((len(cells), n_columns), np.nan)
        continuous, discrete = np.hsplit(cells, [self.n_continuous])
        matrix[:, self.continuous] = (
            self.projection.cells(continuous, random) if self.projection else continuous
        )
        for part, codes in zip(self.discrete, discrete.T, strict=True):
            matrix[:, part.columns] = np.array(part.levels)[codes.astype(int)]
        for column in self.derived:
            matrix[:, column.column] = column.offset + matrix[:, column.sources] @ column.weights
        return matrix
