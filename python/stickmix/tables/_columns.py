"""Deciding what each column is: numbers, categories, or something to leave out."""

from collections import Counter
from dataclasses import dataclass
from itertools import compress, islice
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._arguments import Floats
from .._messages import counted
from ._errors import EmptyColumnError, TableError, quoted
from ._grid import Column, Grid, loosely, tidy
from ._identifiers import counts_rows, identifier_reason
from ._numbers import MISSING_TEXT, NumberReader, Reading, decimal_marks, decimal_votes, is_number
from ._options import Options

_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass
class LeftOut:
    """Why a column is not modelled."""

    reason: str


Values: TypeAlias = "Floats | pd.Categorical"


class Interpreter:
    """Reads the columns of one grid, which share their way of writing numbers."""

    def __init__(self, grid: Grid, options: Options, notices: list[str]) -> None:
        self.grid, self.options, self.notices = grid, options, notices
        self.votes = {column.name: decimal_votes(column) for column in grid.columns}
        self.file_votes: Counter[str] = Counter()
        for votes in self.votes.values():
            if 2 * votes[""] < votes.total():  # a column of text has no say
                self.file_votes += votes

    def interpret(self, column: Column, is_chosen: bool) -> "Values | LeftOut":
        """The column's values, or why it is left out. A chosen column never is."""
        reader = NumberReader(self._decimal(column), self.options.thousands, self.options.missing)
        reading = None if column.is_text else reader.read(column)
        if reading is None:
            return self._categories(column) if is_chosen else LeftOut("text")
        numbers = int(np.count_nonzero(~np.isnan(reading.values)))
        if not numbers and not reading.unread.any():
            if is_chosen:
                raise EmptyColumnError(
                    "it has no values: take it out of `columns`", None, column.name
                )
            return LeftOut("no values")
        if numbers and not is_chosen and (reason := identifier_reason(column, reading.values)):
            return LeftOut(reason)
        if reader.unit and numbers == 1 and reading.unread.sum() > 1:
            row = int(np.isfinite(reading.values).argmax())
            if is_number(column.cell(int(reading.unread.argmax()))):
                raise self._typo(column, row, 1)  # the first number alone has a unit
        if reading.unread.any():
            return self._with_words(column, reading, numbers, is_chosen)
        self._refuse_infinity(column, reading.values)
        self._refuse_ambiguity(column, reader, reading.values)
        self._note_spellings(column, reader)
        if not is_chosen and numbers >= 10 and counts_rows(reading.values):
            self.notices.append(
                f"Column {quoted(column.name)} counts the rows, and is used as a measurement: "
                "leave it out of `columns` if it is an identifier."
            )
        return reading.values

    def _decimal(self, column: Column) -> str:
        if self.options.decimal:
            return self.options.decimal
        # A column follows the file, unless it has a clear custom of its own.
        own = self.votes[column.name]
        for mark, other in (".,", ",."):
            if own[mark] >= 3 and not own[other]:
                return mark
        return "," if self.file_votes[","] > self.file_votes["."] else "."

    def _doubtful_marks(self, column: Column, reader: NumberReader, values: Floats) -> str:
        """The marks that, in a cell like "1,234", cannot be trusted to mean what they seem to."""
        if self.options.decimal or not self.votes[column.name][".,"]:
            return ""
        if not self.file_votes["."] and not self.file_votes[","]:
            return "," if self.grid.usual_decimal == "." else ".,"
        if reader.grouped and len(values) >= 10:
            # One slip of the finger must not multiply a cell, or a whole column, by a thousand.
            is_lone_giant = np.count_nonzero(np.abs(values) >= 100) == 1
            has_lone_witness = self.file_votes[reader.decimal] == 1
            if is_lone_giant or (has_lone_witness and self.votes[column.name][".,"] >= 9):
                return ".,".replace(reader.decimal, "")
        return ""

    def _refuse_ambiguity(self, column: Column, reader: NumberReader, values: Floats) -> None:
        marks = self._doubtful_marks(column, reader, values)
        if not any(mark in block for block in column.texts for mark in marks):
            return
        for line, cell in zip(self.grid.lines, column.cells(), strict=True):
            mark = next((mark for mark in marks if mark in cell), None)
            if mark and decimal_marks(cell) == ".,":
                raise TableError(
                    f"the {_MARK_NAMES[mark]} in {quoted(cell.strip())} may mark decimals or "
                    f"thousands: set `decimal` or `thousands` to {mark!r}",
                    line,
                    column.name,
                )

    def _refuse_infinity(self, column: Column, values: Floats) -> None:
        infinite = np.isinf(values)
        if infinite.any():
            row = int(infinite.argmax())
            raise TableError(
                f"{quoted(column.cell(row))} is infinite: correct it, list it in `missing`, "
                "or leave the column out of `columns`",
                self.grid.lines[row],
                column.name,
            )

    def _with_words(
        self, column: Column, reading: Reading, numbers: int, is_chosen: bool
    ) -> "Values | LeftOut":
        """Tell a numeric column with typos, which is an error, from a column of text."""
        unread = int(reading.unread.sum())
        first = list(islice(compress(column.cells(), reading.unread), 200))
        words = [cell for cell in first if not is_number(cell)]  # the rest use the other mark
        word_count = unread * len(words) / len(first)
        share = word_count / (numbers + unread)
        if share <= 0.1 or (share <= 0.5 and (is_chosen or len(set(words)) <= 3)):
            raise self._typo(column, int(reading.unread.argmax()), unread)
        if not numbers:
            return self._categories(column) if is_chosen else LeftOut("text")
        line = self.grid.lines[reading.unread.argmax()]
        mixture = f"{counted(numbers, 'number')} among text, as {quoted(first[0])} on line {line}"
        if not is_chosen:
            return LeftOut(mixture)
        self.notices.append(f"Column {quoted(column.name)} is read as categories: {mixture}.")
        return self._categories(column)

    def _typo(self, column: Column, row: int, count: int) -> TableError:
        cell = column.cell(row)
        problem = f"{quoted(cell)} is not a number"
        remedy = "correct it, list it in `missing`, or name the column in `text`"
        if is_number(cell):
            problem += " as the others are written"
            remedy = "correct it, set `decimal` or `thousands`, or name the column in `text`"
        elif row == 0:
            remedy += "; if the row is no data, set `units_row` or `skip_rows`"
        elif row >= len(self.grid.lines) - 3:
            remedy += "; if the row is no data, set `skip_footer`"
        others = f" (the first of {count:,} such cells)" if count > 1 else ""
        return TableError(f"{problem}{others}: {remedy}", self.grid.lines[row], column.name)

    def _note_spellings(self, column: Column, reader: NumberReader) -> None:
        name = quoted(column.name)
        if reader.grouped and not (self.options.decimal or self.options.thousands):
            self.notices.append(
                f"Column {name} was read with thousands separators, as in "
                f"{quoted(reader.grouped)}: set `decimal` if that is wrong."
            )
        if reader.negated:
            self.notices.append(f"In column {name}, {quoted(reader.negated)} was read as negative.")
        if reader.unit:
            self.notices.append(f"Column {name} was read without its unit, {reader.unit}.")

    def _categories(self, column: Column) -> pd.Categorical:
        missing = MISSING_TEXT | {tidy(spelling).lower() for spelling in self.options.missing}
        codes: dict[str, int] = {}
        typed = np.fromiter((codes.setdefault(c, len(codes)) for c in column.cells()), np.int64)
        names = [None if name.lower() in missing else name for name in map(tidy, codes)]
        if not any(names):
            raise EmptyColumnError("it has no values: take it out of `columns`", None, column.name)
        distinct = pd.Categorical(names)
        self._note_near_duplicates(column, list(distinct.categories))
        return pd.Categorical.from_codes(distinct.codes[typed], dtype=distinct.dtype)

    def _note_near_duplicates(self, column: Column, categories: list[str]) -> None:
        seen: dict[str, str] = {}
        for category in categories:
            twin = seen.setdefault(loosely(category).rstrip("."), category)
            if twin != category:
                self.notices.append(
                    f"Column {quoted(column.name)} has both {quoted(twin)} and "
                    f"{quoted(category)}, which count as two categories."
                )
                return
