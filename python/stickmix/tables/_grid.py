"""The cells of a table as they were typed, before any is taken for a number."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, compress, islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._declared import Declared

# A block is a run of one column's cells, joined by a character that no cell holds. It takes an
# eighth of the memory of separate strings, and one search covers all its cells.
JOINT = "\0"
_BLOCK_ROWS = 1024
PARTITION_KEY = "a partition key"  # what a column holds that comes from the names of folders

Row: TypeAlias = tuple[int, list[str]]  # the line on which it starts, and its cells


@dataclass
class Column:
    """One input column: blocks of text, the numbers of a binary file, or both."""

    name: str
    texts: list[str] = field(default_factory=list)
    numbers: "np.ma.MaskedArray[Any, Any] | None" = None
    is_index: bool = False  # by its place in the row
    is_named: bool = True
    is_coded: bool = False  # named in `text`
    declared: Declared = field(default_factory=Declared)
    has_dictionary: bool = False  # whether its numbers are those of SPSS or Stata, not yet settled
    stored: "Column | None" = None  # as it was before that was settled
    parent: str | None = None  # the column of lists that it was taken from
    position: int = 0  # among the cells of the rows that it was assembled from

    @property
    def is_never_numbers(self) -> bool:
        """Whatever the cells look like."""
        return self.is_coded or self.declared.kind == "categories"

    def blocks(self) -> Iterator[str]:
        """The cells as text, a block at a time."""
        yield from self.texts
        if self.numbers is not None and not self.texts:
            for start in range(0, len(self.numbers), _BLOCK_ROWS):
                yield JOINT.join(_printed(self.numbers[start : start + _BLOCK_ROWS]))

    def cells(self) -> Iterator[str]:
        """The cells as text, one at a time."""
        return chain.from_iterable(block.split(JOINT) for block in self.blocks())

    def cell(self, row: int) -> str:
        """The text of one cell, trimmed, for a message. A negative row counts from the end."""
        if self.numbers is not None and not self.texts:
            return _printed(self.numbers[[row]])[0]
        for block in self.texts if row >= 0 else reversed(self.texts):
            size = block.count(JOINT) + 1
            if -size <= row < size:
                return block.split(JOINT)[row].strip()
            row -= size if row >= 0 else -size
        raise IndexError("the column has no such row")


def _printed(numbers: "np.ma.MaskedArray[Any, Any]") -> list[str]:
    # Python's numbers print faster, but would give a float32 more digits than it has.
    cells = list(map(str, numbers.data.tolist() if numbers.itemsize == 8 else numbers.data))
    for row in np.flatnonzero(np.ma.getmaskarray(numbers)):
        cells[row] = ""
    return cells


@dataclass
class Grid:
    """Columns of equal length, and the line on which each row starts."""

    columns: list[Column]
    lines: NDArray[np.int64]
    usual_decimal: str | None = "."  # None where "1.234" is as likely to mean 1234
    may_have_totals: bool = True
    is_last: bool = True  # of the pieces of a table that may have totals
    # For each formula without a result, by its line and its text: its column's letter.
    uncalculated: dict[tuple[int, str], str] = field(default_factory=dict)
    summary_lines: set[int] = field(default_factory=set)  # whose formulas sum up their columns
    has_byte_order_mark: bool = False

    def drop(self, rows: Iterable[int]) -> None:
        """Remove these rows from columns of text."""
        kept = np.ones(len(self.lines), bool)
        kept[list(rows)] = False
        self.lines = self.lines[kept]
        for column in self.columns:
            column.texts = to_blocks(compress(column.cells(), kept.tolist()))


def to_blocks(cells: Iterable[str]) -> list[str]:
    """Join cells of any content into blocks."""
    safe = (cell.replace(JOINT, " ") for cell in cells)
    return [JOINT.join(part) for part in iter(lambda: list(islice(safe, _BLOCK_ROWS)), [])]


def tidy(text: str) -> str:
    """Text with single spaces inside, none around, and its accents composed."""
    return unicodedata.normalize("NFC", " ".join(text.replace("\u200b", "").split()))


def loosely(text: str) -> str:
    """Text without the differences of case and width, for comparing."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def unused_name(name: str, taken: set[str]) -> str:
    """``name``, or the first of name_2, name_3 ... that is not taken."""
    candidate, suffix = name, 1
    while candidate in taken:
        suffix += 1
        candidate = f"{name}_{suffix}"
    return candidate


def name_columns(columns: list[Column], notices: list[str]) -> None:
    """Give every column a tidy name of its own."""
    for column in columns:
        column.name = tidy(column.name)
    taken, seen = {column.name for column in columns}, set()
    for position, column in enumerate(columns, 1):
        if not column.name:
            column.name, column.is_named = unused_name(f"x{position}", taken), False
        elif column.name in seen:
            column.name = unused_name(column.name, taken)
            notices.append(f"Column {position} repeats a name, and is called {column.name!r}.")
        taken.add(column.name)
        seen.add(column.name)


def is_blank(block: str) -> bool:
    """Whether every cell of the block is empty."""
    return re.search(r"[^\s\0]", block) is None
