"""Whether a point or a comma marks decimals, as a file's own numbers show."""

from collections import Counter, defaultdict

import numpy as np

from .._common.arguments import Floats
from ._errors import TableError, quoted
from ._grid import Column, Grid
from ._numbers import NumberReader, decimal_marks, decimal_votes
from ._options import Options

_MARK_NAMES = {".": "point", ",": "comma"}


class Marks:
    """The evidence of the pieces so far. A mark that a column was read with never changes."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._votes: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._file_votes: Counter[str] = Counter()
        self._earlier: dict[str, str] = {}

    def count(self, grid: Grid) -> None:
        """Take in the next piece."""
        self._earlier = {name: self.decimal(name) for name, own in self._votes.items() if own}
        for column in grid.columns:
            votes = decimal_votes(column)
            self._votes[column.name] += votes
            if 2 * votes[""] < votes.total():  # a column of text has no say
                self._file_votes += votes

    def decimal(self, name: str) -> str:
        """The decimal mark of this column."""
        if settled := self._options.decimal or self._earlier.get(name):
            return settled
        # A column follows the file, unless it has a clear custom of its own.
        own = self._votes[name]
        for mark, other in (".,", ",."):
            if own[mark] >= 3 and not own[other]:
                return mark
        return "," if self._file_votes[","] > self._file_votes["."] else "."

    def _doubtful_marks(
        self, grid: Grid, column: Column, reader: NumberReader, values: Floats
    ) -> str:
        """The marks that, in a cell like "1,234", cannot be trusted to mean what they seem to."""
        if self._options.decimal or not self._votes[column.name][".,"]:
            return ""
        if not self._file_votes["."] and not self._file_votes[","]:
            return "," if grid.usual_decimal == "." else ".,"
        if reader.grouped and len(values) >= 10 and column.name not in self._earlier:
            # One slip of the finger must not multiply a cell, or a whole column, by a thousand.
            is_lone_giant = np.count_nonzero(np.abs(values) >= 100) == 1
            has_lone_witness = self._file_votes[reader.decimal] == 1
            if is_lone_giant or (has_lone_witness and self._votes[column.name][".,"] >= 9):
                return ".,".replace(reader.decimal, "")
        return ""

    def refuse_ambiguity(
        self, grid: Grid, column: Column, reader: NumberReader, values: Floats
    ) -> None:
        """Stop at a cell that could as well be a thousand times larger or smaller."""
        marks = self._doubtful_marks(grid, column, reader, values)
        if not any(mark in block for block in column.texts for mark in marks):
            return
        for line, cell in zip(grid.lines, column.cells(), strict=True):
            mark = next((mark for mark in marks if mark in cell), None)
            if mark and decimal_marks(cell) == ".,":
                raise TableError(
                    f"the {_MARK_NAMES[mark]} in {quoted(cell.strip())} may mark decimals or "
                    f"thousands: set `decimal` or `thousands` to {mark!r}",
                    line,
                    column.name,
                )
