"""Deciding what each column is: numbers, categories, or something to leave out."""

import re
from dataclasses import dataclass, replace
from itertools import compress, islice
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._common.arguments import Floats
from .._common.messages import counted
from ._categories import categories, first_values, near_duplicates
from ._conforming import are_fractions, unit_factor, with_codes, with_levels
from ._declared import Declared
from ._errors import TableError, listed, quoted
from ._grid import PARTITION_KEY, Column, Grid
from ._identifiers import are_day_numbers, counts_rows, identifier_reason
from ._marks import Marks
from ._numbers import NumberReader, Reading, first_error, is_number
from ._options import Options
from ._text import DATES, NESTED, are_dates, has_few_values
from ._value_labels import are_categories, as_categories, as_released, is_missing, without_missing

_MOST_CHOICES = 12
_RANGE = re.compile(
    r"\d+ ?(\+|(-|–|to) ?\d+|(or|and) \w+)|([<>≤≥]=?|(more|less|fewer) than|over|under) ?\d+", re.I
)


@dataclass(frozen=True)
class LeftOut:
    """Why a column is not modelled."""

    reason: str
    is_category: bool = False


Values: TypeAlias = "Floats | pd.Categorical"


class Interpreter:
    """Reads the columns of one table, whose pieces share their way of writing numbers."""

    grid: Grid  # the piece in hand

    def __init__(self, options: Options, notices: list[str]) -> None:
        self.options, self.notices = options, notices
        self._marks = Marks(options)
        self._readers: dict[str, NumberReader] = {}
        self._readings: dict[str, Reading | None] = {}
        self._with_errors: set[str] = set()
        self._factors: dict[str, float] = {}

    def begin(self, grid: Grid) -> None:
        """Turn to the next piece."""
        self.grid = grid
        self._marks.count(grid)
        self._readings.clear()

    def settle(self, column: Column, like: Declared | None, as_numbers: bool) -> None:
        """Decide what a column of a program's codes is, from its dictionary or as the fit did."""
        if not column.has_dictionary:
            return None
        column.stored, column.has_dictionary = replace(column), False
        if self.options.as_released:
            return as_released(column)
        without_missing(column, self.options.missing, like)
        if (
            like.kind == "categories"
            if like
            else not as_numbers and (column.is_coded or are_categories(column))
        ):
            return as_categories(column, like)
        column.declared = replace(column.declared, kind="numbers", is_ordered=False)
        return None

    def described(self, column: Column, values: "Values") -> Declared:
        """All that is now known of a column that is used."""
        known = {"labels": column.declared.labels, "missing": column.declared.missing}
        if isinstance(values, pd.Categorical):
            return Declared("categories", list(values.categories), bool(values.ordered), **known)  # type: ignore[arg-type]
        unit = self._readers[column.name].unit or ""
        return Declared("numbers", unit=unit, are_fractions=are_fractions(values), **known)  # type: ignore[arg-type]

    def as_described(self, column: Column, like: Declared, is_fitted: bool) -> "Values":
        """As the table's first piece had the column, or as a fit did."""
        if like.kind == "categories":
            values = self.categories(column)
            return with_levels(values, like) if is_fitted else values
        if not is_fitted:
            return self.measurements(column)
        coded = with_codes(column, like)
        if like.labels or column.is_coded or coded.declared != column.declared:
            self._readings.pop(column.name, None)
        numbers = self.measurements(coded)
        numbers = np.where(is_missing(numbers, like), np.nan, numbers)
        if column.name not in self._factors and not np.isnan(numbers).all():
            unit = self._readers[column.name].unit or ""
            self._factors[column.name] = unit_factor(column.name, numbers, unit, like, self.notices)
        return numbers * self._factors.get(column.name, 1)

    def begin_again(self) -> None:
        """Forget what was read of the piece, which has changed."""
        self._readings.clear()
        for reader in self._readers.values():
            reader.grouped = reader.negated = None

    def numbers(self, columns: list[Column]) -> dict[str, Floats]:
        """Whatever numbers these columns have, with NaN for all other cells."""
        readings = {column.name: self._reading(column) for column in columns}
        return {name: own.values for name, own in readings.items() if own is not None}

    def interpret(self, column: Column, is_chosen: bool) -> "Values | LeftOut":
        """The column's values, or why it is left out. A chosen column never is."""
        if column.declared.holds and not is_chosen:
            return LeftOut(column.declared.holds, column.declared.holds == PARTITION_KEY)
        if column.declared.holds == NESTED and not self.options.as_released:
            problem = "its lists or records are no numbers of one length: take it out of `columns`"
            raise TableError(problem, column=column.name)
        is_text = column.declared.is_text and not self._spells_measurements(column, is_chosen)
        reading = None if is_text else self._reading(column)
        if reading is None:
            return self._as_named(column) if is_chosen else self._unused_text(column)
        numbers = int(np.count_nonzero(~np.isnan(reading.values)))
        if not numbers and not reading.unread.any() and not is_chosen:
            self._note_errors(column)
            return LeftOut("no values")
        if numbers and not is_chosen and (reason := identifier_reason(column, reading.values)):
            return LeftOut(reason)
        if self._readers[column.name].unit and numbers == 1 and reading.unread.sum() > 1:
            row = int(np.isfinite(reading.values).argmax())
            if is_number(column.cell(int(reading.unread.argmax()))):
                raise self._typo(column, row, 1)  # the first number alone has a unit
        if reading.unread.any():
            return self._with_words(column, reading, numbers, is_chosen)
        values = self.measurements(column)
        self._note_labels(column, values)
        if not is_chosen and numbers >= 10 and counts_rows(values):
            self.notices.append(
                f"Column {quoted(column.name)} counts the rows, and is used as a measurement: "
                "leave it out of `columns` if it is an identifier."
            )
        if not is_chosen and are_day_numbers(column, values):
            self.notices.append(
                f"Column {quoted(column.name)} seems to hold a spreadsheet's dates, and is used as "
                "a count of days: leave it out of `columns` if time should not shape the clusters."
            )
        return values

    def measurements(self, column: Column) -> Floats:
        """The values of a column that must hold numbers."""
        reading = self._reading(column)
        if reading is None or (reading.unread.all() and not is_number(column.cell(0))):
            raise TableError(
                f"column {quoted(column.name)} holds text from here on, and numbers before: "
                "name it in `text`, or leave it out of `columns`",
                self.grid.lines[0],
            )
        if reading.unread.any():
            raise self._typo(column, int(reading.unread.argmax()), int(reading.unread.sum()))
        reader = self._readers[column.name]
        self._refuse_infinity(column, reading.values)
        self._marks.refuse_ambiguity(self.grid, column, reader, reading.values)
        self._note_spellings(column, reader)
        self._note_errors(column)
        return reading.values

    def categories(self, column: Column) -> pd.Categorical:
        """The values of a column that is taken for categories."""
        values = categories(column, self.options)
        self.notices += near_duplicates(column, values)
        self._note_errors(column)
        return values

    def text(self, column: Column) -> LeftOut | None:
        """What a column that is not used holds, if that is text. None of its faults is raised."""
        if column.declared.holds:
            return LeftOut(column.declared.holds, column.declared.holds == PARTITION_KEY)
        reading = None if column.declared.is_text else self._reading(column)
        if reading is None or reading.unread.sum() > np.isfinite(reading.values).sum():
            return self._unused_text(column)
        return None

    def _reading(self, column: Column) -> Reading | None:
        name, decimal = column.name, self._marks.decimal(column.name)
        if name not in self._readings:
            earlier = self._readers.get(name)
            if earlier is None or earlier.decimal != decimal:
                reader = NumberReader(
                    decimal,
                    self.options.thousands,
                    self.options.missing,
                    not self.options.as_released,
                )
                reader.unit = earlier.unit if earlier else None
                self._readers[name] = reader
            self._readings[name] = (
                None if column.is_never_numbers else self._readers[name].read(column)
            )
            if (reading := self._readings[name]) and column.declared.missing:
                reading.values[is_missing(reading.values, column.declared)] = np.nan
        return self._readings[name]

    def _unused_text(self, column: Column) -> LeftOut:
        values = first_values(column, self.options.missing)
        if not values:
            return LeftOut("no values")
        if are_dates(values) and not column.is_coded:
            return LeftOut(DATES)
        if (
            column.declared.is_text
            and not column.is_never_numbers
            and self._spells_measurements(column)
        ):
            return LeftOut("numbers stored as text")
        is_declared = column.declared.kind == "categories" or column.declared.is_ordered
        is_category = is_declared or has_few_values(len(values), values.total())
        return LeftOut("categories" if column.declared.levels else "text", is_category)

    def _spells_measurements(self, column: Column, is_chosen: bool = True) -> bool:
        """Whether stored text is numbers, other than codes, which are whole and few or padded.

        Unless the column is chosen, only a workbook's is, and only with fractions or units.
        """
        if not is_chosen and column.declared.kind != "cells":
            return False
        values = first_values(column, self.options.missing)
        numbers = [value for value in values if is_number(value)]
        if 2 * len(numbers) <= len(values) or any(re.match(r"0\d", own) for own in numbers):
            return False
        has_fractions = any(re.search("[.,%$€£]", own) for own in numbers)
        return has_fractions or (is_chosen and not has_few_values(len(values), values.total()))

    def _as_named(self, column: Column) -> pd.Categorical:
        values = self.categories(column)
        are_times = column.declared.holds == DATES or are_dates(values.categories[:100])
        if are_times and not column.is_coded:
            self.notices.append(
                f"Column {quoted(column.name)} holds dates, of which each counts as a category: "
                "to use their order, add a column of numbers, such as the days since the first."
            )
        return values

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
        are_typos = share <= 0.1 or (share <= 0.5 and (is_chosen or len(set(words)) <= 3))
        if are_typos and not self._are_answers(column, words):
            raise self._typo(column, int(reading.unread.argmax()), unread)
        if not numbers:
            return self._as_named(column) if is_chosen else self._unused_text(column)
        line = self.grid.lines[reading.unread.argmax()]
        mixture = f"{counted(numbers, 'number')} among text, as {quoted(first[0])} on line {line}"
        if not is_chosen:
            return LeftOut(mixture, self._unused_text(column).is_category)
        self.notices.append(f"Column {quoted(column.name)} is read as categories: {mixture}.")
        return self.categories(column)

    def _are_answers(self, column: Column, words: list[str]) -> bool:
        """Whether a few numbers and their ranges, as 0, 1, 2 and 3+, are choices on a form."""
        if not words or not all(_RANGE.fullmatch(word.strip()) for word in words):
            return False
        values = first_values(column, self.options.missing)
        is_few = len(values) <= _MOST_CHOICES and has_few_values(len(values), values.total())
        return is_few and len(words) > len(set(words))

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

    def _note_labels(self, column: Column, values: Floats) -> None:
        labels = column.declared.labels.items()
        if used := [f"{code} = {label}" for code, label in labels if float(code) in values]:
            self.notices.append(
                f"Column {quoted(column.name)} is read as numbers, of which some have labels "
                f"({listed(used, 4)}): list any that is no measurement in `missing`, or name the "
                "column in `text` for categories."
            )

    def _note_errors(self, column: Column) -> None:
        if column.declared.kind == "text" or column.name in self._with_errors:
            return
        if (row := first_error(column)) is not None:
            self._with_errors.add(column.name)
            self.notices.append(
                f"In column {quoted(column.name)}, a spreadsheet's errors are read as missing, "
                f"such as {quoted(column.cell(row))} on line {self.grid.lines[row]}."
            )
