"""How the data's columns become the model's, and back."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats
from .._common.rows import chunks, fill_rows
from .._core.models import Rows
from ..dataset import Matrix, as_floats, sample_rows, topped_up
from ..models import UNBOUNDED
from ..policy import POLICY
from ._columns import Derived, Discrete, Numeric, Transform, log_shares
from ._copies import first_copies
from ._counts import SparseCounts
from ._knowledge import Knowledge
from ._shifts import GroupShifts


@dataclass(frozen=True)
class Encoding:
    """The observation model of every column.

    The mixture sees the relevant ones: each latent value or its lower bound; the scores of sparse
    counts; the upper bounds of the values that have intervals, or with errors every deviation; the
    categories; which pile each cell is on; the row's name; and its group.
    """

    numeric: list[Numeric]
    discrete: list[Discrete] = field(default_factory=list)
    derived: list[Derived] = field(default_factory=list)
    told_apart_by: list[int] = field(default_factory=list)  # if copies of a row count once
    group_column: int | None = None
    knowledge: Knowledge | None = None
    shifts: GroupShifts | None = None
    n_groups: int | None = None  # of the fit, if later ones have been added to ``shifts``
    counts: SparseCounts | None = None

    @classmethod
    def unchanged(cls, n_columns: int) -> "Encoding":
        """Every column as it is."""
        return cls([Numeric(j) for j in range(n_columns)])

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Encoding":
        """The inverse of ``dataclasses.asdict``."""
        return cls(
            [
                Numeric(**own | {"transform": Transform(**own["transform"])})
                for own in stored["numeric"]
            ],
            [Discrete(**own) for own in stored["discrete"]],
            [Derived(**own) for own in stored["derived"]],
            stored["told_apart_by"],
            stored.get("group_column"),
            (knowledge := stored.get("knowledge")) and Knowledge(**knowledge),
            (shifts := stored.get("shifts")) and GroupShifts(**shifts),
            counts=(counts := stored.get("counts")) and SparseCounts(**counts),
        )

    @cached_property
    def latent(self) -> list[Numeric]:
        """The relevant numeric columns."""
        return [column for column in self.numeric if column.shares is None]

    @property
    def n_latent(self) -> int:
        """With the scores of any counts."""
        return len(self.latent) + (self.counts.n_scores if self.counts else 0)

    @cached_property
    def censored(self) -> list[int]:
        """The places in ``latent`` of those that have intervals."""
        columns = [] if self.measured else self.latent
        return [j for j, column in enumerate(columns) if column.has_intervals]

    @property
    def measured(self) -> list[int]:
        """The data's columns that have errors."""
        return self.knowledge.measured if self.knowledge else []

    @property
    def n_names(self) -> int:
        """That rows of the fit were given."""
        return self.knowledge.n_names if self.knowledge else 0

    @property
    def n_numeric(self) -> int:
        """The model's first columns, which its Gaussian part sees."""
        return self.n_latent + len(self.latent if self.measured else self.censored)

    @cached_property
    def category_counts(self) -> list[int]:
        """Of the model's categorical columns."""
        return [len(part.levels) for part in self._categories] + [
            len(c.piles) + 1 for c in self._piled
        ]

    @property
    def n_columns(self) -> int:
        """Of the model."""
        return self.n_numeric + len(self.category_counts) + (self.n_names > 1) + len(self._group)

    @property
    def n_given(self) -> int | None:
        """X's columns, if the rows of a fit have others after them."""
        return self.knowledge.width if self.knowledge else self.group_column

    def names(self, names: list[str]) -> list[str]:
        """The names of the model's columns, from those of the data's."""
        return [
            *(names[column.column] for column in self.latent),
            *(f"counts (axis {j + 1})" for j in range(self.n_latent - len(self.latent))),
            *(f"{names[self.latent[j].column]} (upper bound)" for j in self.censored),
            *(f"{names[column.column]} (error)" for column in self.latent if self.measured),
            *("|".join(names[j] for j in part.columns) for part in self._categories),
            *(f"{names[column.column]} (pile)" for column in self._piled),
            *["name"] * (self.n_names > 1),
            *("group" for _ in self._group),
        ]

    def column_types(self) -> dict[int, str]:
        """What each of the data's columns was taken for."""
        types = {j: "categorical" for part in self.discrete for j in part.columns}
        types |= dict.fromkeys(self.counts.columns if self.counts else (), "count")
        types |= {own.column: own.kind for own in self.numeric}
        for own in self.derived:
            types[own.column] = "categorical" if own.table and not own.is_numeric else "continuous"
        return dict(sorted(types.items()))

    def encode(self, matrix: Matrix) -> Floats:
        """The model's cells for these rows."""
        cells = as_floats(matrix, "F")
        found, (places, plain) = np.empty((self.n_columns, len(matrix))), self._plain
        found[places], d = cells[:, plain].T if plain else 0, self.n_latent
        if self.counts:
            found[len(self.latent) : d] = self.counts.scores(matrix).T
        found[d : self.n_numeric] = 0
        further = iter(found[d:])
        for place, column in self._shaped:
            found[place], upper = column.bounds(cells[:, column.column])
            if column.has_intervals and self.measured:  # a step is an error with a flat law
                found[d + place] = (upper - found[place]) / np.sqrt(12)
                found[place] = (found[place] + upper) / 2
            elif column.has_intervals:
                next(further)[:] = upper
        if self.knowledge and self.measured:
            errors = dict(zip(self.measured, self.knowledge.errors(matrix).T, strict=True))
            for place, column in enumerate(self.latent):
                found[d + place] = errors.get(column.column, found[d + place])
        for line, codes in zip(found[self.n_numeric :], self._codes(cells), strict=True):
            line[:] = codes
        found.clip(-UNBOUNDED, UNBOUNDED, out=found)
        if self.shifts and self.group_column is not None:
            groups = self.beside(matrix, self.group_column)
            moves = self.shifts.of_rows(self.latent_values(found.T), groups).T
            found[:d] -= moves
            found[d : d + len(self.censored)] -= moves[self.censored]
        return found.T

    def latent_values(self, cells: Floats) -> Floats:
        """Of the model's cells: the middle of an interval, or its one end."""
        d = self.n_latent
        values = cells[:, :d].copy()
        for j, upper in zip(self.censored, cells.T[d:], strict=False):
            lower = np.where(values[:, j] > -UNBOUNDED, values[:, j], upper)
            values[:, j] = (lower + np.where(upper < UNBOUNDED, upper, lower)) / 2
        return values

    def with_shifts(self, matrix: Matrix, n_groups: int) -> "Encoding":
        """With those of the groups of these rows that it lacks: all, in a fit."""
        if not self.n_latent or (self.shifts and n_groups == len(self.shifts.shifts)):
            return self
        codes = np.asarray(matrix[:, -1], float)
        rows = sample_rows(len(matrix), POLICY.most_sample_rows)
        rows = topped_up(rows, np.nan_to_num(codes + 1).astype(int), POLICY.pilot_rows)
        latent = self.latent_values(replace(self, shifts=None).encode(matrix[rows]))
        if self.shifts is None:
            return replace(self, shifts=GroupShifts.of(latent, codes[rows], n_groups))
        shifts = self.shifts.extended(latent, codes[rows])
        return replace(self, shifts=shifts, n_groups=len(self.shifts.shifts))

    def _codes(self, cells: Floats) -> Iterator[Floats]:
        yield from (part.encode(cells) for part in self._categories)
        yield from (column.pile_codes(cells[:, column.column]) for column in self._piled)
        if self.knowledge and self.n_names > 1:
            yield self.knowledge.name_codes(cells)
        for codes in (self.beside(cells, column) for column in self._group):
            yield codes if self.n_groups is None else np.where(codes < self.n_groups, codes, np.nan)

    @cached_property
    def _plain(self) -> tuple[list[int], list[int]]:
        """The columns that go in as they are: their places in ``latent``, and in the data."""
        places = [j for j, column in enumerate(self.latent) if column.is_plain]
        return places, [self.latent[j].column for j in places]

    @cached_property
    def _shaped(self) -> list[tuple[int, Numeric]]:
        return [(j, column) for j, column in enumerate(self.latent) if not column.is_plain]

    @staticmethod
    def beside(matrix: Matrix, column: int) -> Floats:
        """A column after X's, which rows to predict for may lack."""
        return matrix[:, column] if column < matrix.shape[1] else np.full(len(matrix), np.nan)

    def rows(self, matrix: Matrix) -> Rows:
        """Rows to predict for."""
        return fill_rows(len(matrix), self.n_columns, lambda chunk: self.encode(matrix[chunk]))

    def originals(self, matrix: Matrix) -> NDArray[np.intp]:
        """For each row, the one that stands for it in a fit: itself, or its first copy."""
        if self.counts and self.counts.has_copies:
            parts = [self.encode(matrix[chunk]) for chunk in chunks(*matrix.shape)]
            return first_copies(np.vstack([np.empty((0, self.n_columns)), *parts]))
        if not self.told_apart_by:
            return np.arange(len(matrix))
        telling = [own for own in self.numeric if own.column in self.told_apart_by]
        places = (own.bounds(np.asarray(matrix[:, own.column], float)) for own in telling)
        return first_copies(
            matrix, np.sum([upper - lower < UNBOUNDED / 2 for lower, upper in places], axis=0) > 1
        )

    def places(self, matrix: Matrix) -> NDArray[np.intp]:
        """For each row, where its original is among the ``distinct`` ones."""
        return np.unique(self.originals(matrix), return_inverse=True)[1]

    def distinct(self, matrix: Matrix) -> Matrix:
        """The rows that stand for themselves."""
        has_copies = self.told_apart_by or (self.counts and self.counts.has_copies)
        return matrix[np.unique(self.originals(matrix))] if has_copies else matrix

    def rows_to_fit(self, matrix: Matrix) -> Rows:
        """Rows to sample from."""
        return self.rows(self.distinct(matrix))

    def contradictions(self, matrix: Floats) -> Floats:
        """(rows, claims): 1 where a row belies that a column is constant or has few levels."""
        allowed = {column.column: [column.offset] for column in self.derived if not column.sources}
        allowed |= {own.column: own.levels + own.codes for own in self.numeric if own.levels}
        claims = []
        for part in self.discrete:
            levels = np.array(part.levels)
            allowed |= dict(zip(part.columns, levels.T.tolist(), strict=True))
            if len(part.columns) > 1:  # flags, of which at most one is raised
                claims.append((matrix[:, part.columns] > levels[0]).sum(axis=1) > 1)
        claims += [
            ~np.isin(matrix[:, j], own) & ~np.isnan(matrix[:, j]) for j, own in allowed.items()
        ]
        return np.array(claims, float).reshape(len(claims), len(matrix)).T

    def log_density_of_rest(self, matrix: Matrix) -> Floats:
        """What turns the mixture's density of the model's cells into that of the data's."""
        cells, logs = as_floats(matrix, "F"), np.zeros(len(matrix))
        for column in self.numeric:
            logs += column.log_jacobian(cells[:, column.column])
            if self.measured and column.shares is None:  # a density, for a step
                lower, upper = column.bounds(own := cells[:, column.column])
                logs += np.nan_to_num(np.log(np.where(column.rounding(own) > 0, upper - lower, 1)))
            if column.shares is not None:
                logs += column.log_shared_density(cells[:, column.column])
        for part in self.discrete:
            if part.shares is not None:
                logs += log_shares(part.shares, part.encode(cells))
        return logs

    def strays(self, matrix: Matrix) -> NDArray[np.bool_]:
        """(rows, columns): the codes, and the cells of irrelevant columns that are far out."""
        found = np.zeros(matrix.shape, bool)
        for column in self.numeric:
            if column.codes:
                found[:, column.column] = np.isin(matrix[:, column.column], column.codes)
            if column.shares is not None:
                lower, upper = column.bounds(np.asarray(matrix[:, column.column], float))
                found[:, column.column] |= np.maximum(lower, -upper) > POLICY.stray_deviations
        return found

    def decode(
        self, cells: Floats, n_columns: int, random: np.random.Generator | None = None
    ) -> Floats:
        """The data's columns for the model's. The irrelevant ones are drawn, or else typical."""
        matrix, count = np.full((len(cells), n_columns), np.nan), len(cells)
        latent, codes = iter(cells.T), iter(cells.T[self.n_numeric :])

        def next_codes(shares: list[float] | None) -> Any:
            if shares is None:
                return next(codes)
            return (
                random.choice(len(shares), count, p=shares)
                if random
                else np.full(count, np.argmax(shares))
            )

        for part in self.discrete:
            matrix[:, part.columns] = np.array(part.levels)[next_codes(part.shares).astype(int)]
        for own in self.numeric:
            if own.shares is None:
                values = next(latent)
            else:
                values = random.standard_normal(count) if random else np.zeros(count)
            piles = next_codes(own.shares) if own.piles else None
            matrix[:, own.column] = own.decode(values, piles, rounded=random is not None)
        if self.counts:
            scores = cells[:, len(self.latent) : self.n_latent]
            matrix[:, self.counts.columns] = 0
            matrix[:, self.counts.used] = self.counts.decode(scores, random)
        for column in self.derived:
            matrix[:, column.column] = column.values(matrix)
        return matrix

    @property
    def _group(self) -> list[int]:
        return [] if self.group_column is None else [self.group_column]

    @property
    def _categories(self) -> list[Discrete]:
        return [part for part in self.discrete if part.shares is None]

    @cached_property
    def _piled(self) -> list[Numeric]:
        return [column for column in self.latent if column.piles]
