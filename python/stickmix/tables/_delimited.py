"""Splitting text into rows of cells, and finding the delimiter that does so."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice

from .._core.text import split_lines
from ._errors import TableError
from ._grid import Grid, Row
from ._layout import assemble, sample_of, usual_width
from ._numbers import is_number, is_word
from ._options import WHITESPACE, Options

_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)  # the earlier wins a tie
_FIRST_LINES = 1000


class _QuoteError(TableError):
    """Quotes that break the rules of CSV."""


def read_delimited(content: bytes, options: Options, notices: list[str]) -> Grid:
    """The cells of UTF-8 text."""
    return next(_grids(content, _lines(content), options, notices, None))


def stream_delimited(
    lines: Iterator[str], options: Options, notices: list[str], cells: int
) -> Iterator[Grid]:
    """The same in grids of about so many cells. The first lines show how all are delimited."""
    start = list(islice(lines, (options.skip_rows or 0) + _FIRST_LINES))
    return _grids(
        "".join(start).encode(errors="replace"), chain(start, lines), options, notices, cells
    )


def _grids(
    start: bytes, lines: Iterable[str], options: Options, notices: list[str], cells: int | None
) -> Iterator[Grid]:
    declared = re.match(rb'"?sep=([ -~\t])"?[,;\t]*[\r\n]', start)  # Excel's own first line
    skip = max(options.skip_rows or 0, 1 if declared else 0)
    delimiter = options.delimiter or (
        declared[1].decode() if declared and declared[1] != b'"' else None
    )
    delimiter = delimiter or _find_delimiter(start, skip, options, notices)
    # Spaces are part of a cell, unless they would hide its opening quote.
    mark = re.escape(delimiter).encode()
    spaced = b' "' in start and bool(re.search(mark + rb' +"(?!["\r\n]|%b)' % mark, start))
    reader = _Reader(lines, skip, delimiter, spaced)
    for grid in assemble(reader.rows(), options, notices, cells, reader.plain_run):
        grid.usual_decimal = None if delimiter == ";" else "."
        yield grid


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")


class _Reader:
    """Gives rows one at a time. Between two of those, it can give a run of plain ones at once."""

    def __init__(self, lines: Iterable[str], skip: int, delimiter: str, spaced: bool) -> None:
        self._lines: Iterator[str] = islice(lines, skip, None)
        if delimiter == WHITESPACE:
            self._lines = (line.replace("\t", " ").strip() + "\n" for line in self._lines)
        self._delimiter, self._spaced = delimiter, spaced or delimiter == WHITESPACE
        self._returned: deque[str] = deque()  # the lines after a run's end
        self._n_read, self._latest = skip, ""

    def rows(self, strict: bool = True) -> Iterator[Row]:
        """Each with the line that it starts on."""
        split = partial(csv.reader, delimiter=self._delimiter, skipinitialspace=self._spaced)
        reader = split(iter(self._next_line, None), strict=strict)
        while True:
            line = self._n_read + 1
            try:
                cells = next(reader)
            except StopIteration:
                return
            except csv.Error as error:
                # Text after a closing quote is harmless, as long as no quote swallows a line end.
                cells = _closed_cells(split([self._latest.rstrip("\r\n") + "\n"]))
                if not cells or self._n_read != line:
                    raise _QuoteError(
                        f"a cell's quote is not closed where it should be ({error}): "
                        "close it, or set `delimiter` or `skip_rows`",
                        line,
                    ) from None
            yield line, cells

    def plain_run(self, most: int, width: int) -> tuple[range, list[str]]:
        """The next lines, while they need no judgement, and a block for each of their columns."""
        if self._returned or self._spaced or not self._delimiter.isascii():
            return range(0), []
        lines, first = list(islice(self._lines, most)), self._n_read + 1
        count, blocks = split_lines(lines, self._delimiter, width)
        self._returned += lines[count:]
        self._n_read += count
        return range(first, first + count), blocks

    def _next_line(self) -> str | None:
        line = self._returned.popleft() if self._returned else next(self._lines, None)
        if line is not None:
            self._n_read, self._latest = self._n_read + 1, line
        return line


def _closed_cells(reader: Iterator[list[str]]) -> list[str]:
    """Those of one line, or none if a quote is open at its end."""
    with suppress(csv.Error):
        cells = next(reader)
        return [] if "\n" in cells[-1] else cells
    return []


def _find_delimiter(content: bytes, skip: int, options: Options, notices: list[str]) -> str:
    samples = {mark: _sample(content, skip, mark) for mark in _DELIMITERS}
    if _is_one_column(samples["\t"], options):
        notices.append("The file was read as one column: set `delimiter` if commas separate cells.")
        return ";"
    splitting = {mark: rows for mark, rows in samples.items() if usual_width(rows) > 1}
    # Spaces also occur in names and text, so they yield to any firmer sign. Commas may be decimal.
    firmer = "\t;|" if len(samples[","]) > 1 else "\t;|,"
    if any(_regularity(splitting[mark]) > 0.9 for mark in firmer if mark in splitting):
        splitting.pop(WHITESPACE, None)
    elif WHITESPACE in splitting and _are_phrases(splitting[WHITESPACE]):
        del splitting[WHITESPACE]
    return max(splitting, key=lambda mark: _merit(splitting[mark]), default=",")


def _sample(content: bytes, skip: int, delimiter: str) -> list[Row]:
    def readable() -> Iterator[Row]:
        with suppress(_QuoteError):
            yield from _Reader(_lines(content), skip, delimiter, spaced=True).rows(strict=False)

    return sample_of(readable())


def _is_one_column(rows: list[Row], options: Options) -> bool:
    """Whether lines such as "1,5" are single numbers: the heading or an option must say so."""
    lines = ["\t".join(cells) for _, cells in rows]
    if len(lines) < 2 or not any("," in line for line in lines) or any(map(is_word, lines[1:])):
        return False
    heading = is_word(lines[0]) and "," not in lines[0]
    return heading or "," in (options.decimal, options.thousands)


def _are_phrases(rows: list[Row]) -> bool:
    """Whether spaces only split the words of answers: they give no number, and uneven rows."""
    has_numbers = any(is_number(cell) for _, cells in rows for cell in cells[:50])
    return not has_numbers and (len(rows[0][1]) == 1 or _regularity(rows) < 0.9)


def _regularity(rows: list[Row]) -> float:
    return max(Counter(len(cells) for _, cells in rows).values()) / len(rows)


def _merit(rows: list[Row]) -> float:
    """The right delimiter gives even rows, a header as wide as they are, and whole numbers."""
    width = usual_width(rows)
    even = [cells[:50] for _, cells in rows if len(cells) == width]
    body = [cell.strip() for cells in even[-20:] for cell in cells]
    numeric = sum(map(len, filter(is_number, body))) / max(1, sum(map(len, body)))
    headed = numeric > 0 and not any(map(is_number, even[0]))
    return _regularity(rows) + numeric + headed / 2
