"""From rows of cells to columns: empty rows, comments, footers and rows of the wrong length."""

import sys
from array import array
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, compress, islice
from operator import length_hint
from typing import TypeAlias

import numpy as np

from .._common.messages import counted
from ._errors import TableError, quoted
from ._grid import JOINT, Column, Grid, Row, is_blank, name_columns
from ._header import find_header, is_comment
from ._options import Options
from ._totals import MOST_ROWS

_SAMPLE_ROWS = 200
_BLOCK_CELLS = 50_000

# Up to so many rows of this width: their lines, and a block for each column.
PlainRun: TypeAlias = Callable[[int, int], tuple[range, list[str]]]


def sample_of(rows: Iterator[Row]) -> list[Row]:
    """Take the first rows that are not empty: enough to tell the layout from."""
    sample, cells = [], 0
    for row in rows:
        if _has_content(row[1]):
            sample.append(row)
            cells += len(row[1])
            if len(sample) >= _SAMPLE_ROWS or (cells > _BLOCK_CELLS and len(sample) >= 20):
                break
    return sample


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells in a row; of equally common ones, the largest."""
    widths = Counter(len(cells) for _, cells in rows if not is_comment(cells))
    widths = widths or Counter(len(cells) for _, cells in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def assemble(
    rows: Iterator[Row],
    options: Options,
    notices: list[str],
    cells: int | None = None,
    plain_run: PlainRun | None = None,
) -> Iterator[Grid]:
    """Find the header among the first rows, and gather the rows below it into columns.

    They come in grids of about so many cells, or else in one. ``plain_run`` reads from the same
    source as ``rows``, and so can be used only while none of those is held back.
    """
    if options.skip_footer:
        rows, plain_run = _without_last(rows, options.skip_footer), None
    start: list[Row] = []
    sample = sample_of(_recorded(rows, start))
    if not sample:
        raise TableError("the file has no rows: check that it was saved whole, and `skip_rows`")
    header = find_header(sample, usual_width(sample), options, notices)
    held = iter([row for row in start if row[0] >= header.first_line])
    even = _even_rows(chain(held, rows), header.names, options.fill, notices)

    def run(most: int, width: int) -> tuple[range, list[str]]:
        return plain_run(most, width) if plain_run and not length_hint(held) else (range(0), [])

    size = sys.maxsize if cells is None else max(cells // len(header.names), MOST_ROWS + 1)
    used: list[bool] = []
    ahead = list(islice(even, 1))
    if not ahead:
        raise TableError("there are no rows below the header: check the file, and `header`")
    while ahead:
        columns = [Column(name, position=j) for j, name in enumerate(header.names)]
        columns[0].is_index = header.has_row_names
        lines = _fill(columns, ahead)
        lines += _gather(columns, even, size - len(lines), run)
        # Rows that may be totals are never a piece by themselves.
        if 0 < len(ahead := list(islice(even, MOST_ROWS + 1))) <= MOST_ROWS:
            lines, ahead = lines + _fill(columns, ahead), []
        used = used or [bool(c.name.strip()) or not all(map(is_blank, c.texts)) for c in columns]
        kept = _used_columns(columns, used, lines)
        name_columns(kept, notices)
        yield Grid(kept, np.array(lines, np.int64), is_last=not ahead)


def _used_columns(columns: list[Column], used: list[bool], lines: "array[int]") -> list[Column]:
    """Without those that have no name and no value in the first piece."""
    for position, column in enumerate(columns):
        if not used[position] and not all(map(is_blank, column.texts)):
            row = next(row for row, cell in enumerate(column.cells()) if cell.strip())
            problem = f"{quoted(column.cell(row))} is in a column that has no name: give it one"
            raise TableError(problem, lines[row], f"x{position + 1}")
    if not any(used):
        raise TableError("the file has no values: check that it was saved whole")
    return list(compress(columns, used))


def _has_content(cells: list[str]) -> bool:
    return bool("".join(cells).strip())


def _recorded(rows: Iterator[Row], record: list[Row]) -> Iterator[Row]:
    for row in rows:
        record.append(row)
        yield row


def _without_last(rows: Iterator[Row], count: int) -> Iterator[Row]:
    """All but the last ``count`` rows, where empty rows do not count."""
    held: deque[Row] = deque()
    filled = 0
    for row in rows:
        held.append(row)
        filled += _has_content(row[1])
        while filled > count:
            filled -= _has_content(held[0][1])
            yield held.popleft()


def _even_rows(
    rows: Iterable[Row], names: list[str], fill: bool, notices: list[str]
) -> Iterator[Row]:
    """The rows that hold data, each with one cell for each name."""
    width = len(names)
    bare, comments = [], []
    for line, cells in rows:
        # A row of just "" is how a table of one column writes a missing value.
        if len(cells) == width and (cells[0].strip() or _has_content(cells) or cells == [""]):
            yield line, cells
        elif not _has_content(cells):
            bare += [line] if len(cells) == width > 1 else []
        elif is_comment(cells):
            comments.append(line)
        else:
            yield line, _fitted(line, cells, names, fill)
    for lines, kind in ((bare, "empty row"), (comments, "comment line")):
        if lines:
            notices.append(f"Skipped {counted(len(lines), kind)}, from line {lines[0]}.")


def _fitted(line: int, cells: list[str], names: list[str], fill: bool) -> list[str]:
    width = len(names)
    problem = f"the row has {counted(len(cells), 'cell')} where the table has {width}"
    if _has_content(cells[width:]):
        extra = next(cell for cell in cells[width:] if cell.strip())
        raise TableError(
            f"{problem}, with {quoted(extra)} after this column: put quotes around a cell that "
            "holds the delimiter, or set `delimiter` or `skip_rows`",
            line,
            names[-1].strip() or f"x{width}",
        )
    only_unnamed_lacking = _has_content(names) and not _has_content(names[len(cells) :])
    if len(cells) < width and not (fill or only_unnamed_lacking):
        raise TableError(
            f"{problem}: complete it, or set `fill` if its last cells are missing values, "
            "`skip_footer` if it is a note below the table, or `delimiter`",
            line,
            names[len(cells)].strip() or f"x{len(cells) + 1}",
        )
    return cells[:width] + [""] * (width - len(cells))


def _fill(columns: list[Column], rows: Iterable[Row]) -> "array[int]":
    """Append the rows to the columns as one block, and return their lines."""
    lines = array("q")
    pending: list[str] = []
    for line, cells in rows:
        lines.append(line)
        pending += cells
    for position, column in enumerate(columns if lines else ()):
        column.texts.append(JOINT.join(pending[position :: len(columns)]))
    return lines


def _gather(columns: list[Column], rows: Iterator[Row], most: int, run: PlainRun) -> "array[int]":
    """Append up to so many rows, a block at a time, and return their lines."""
    lines = array("q")
    while count := min(max(_BLOCK_CELLS // len(columns), 64), most - len(lines)):
        plain, blocks = run(count, len(columns))
        for column, block in zip(columns if plain else (), blocks, strict=False):
            column.texts.append(block)
        if not (found := array("q", plain) or _fill(columns, islice(rows, count))):
            break
        lines += found
    return lines
