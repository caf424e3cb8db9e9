"""Telling titles, the header and the first row of data apart."""

import re
from dataclasses import dataclass
from itertools import pairwise

from .._common.messages import counted
from ._errors import TableError, quoted
from ._grid import Row
from ._numbers import is_number, is_word
from ._options import Options
from ._units import are_units

_MOST_COLUMNS = 100  # that are looked at to find the header
_YEAR = re.compile(r"(19|20)\d\d")


@dataclass
class Header:
    """The names of the columns, empty where there are none, and where the data start."""

    names: list[str]
    first_line: int
    has_row_names: bool = False


def is_comment(cells: list[str]) -> bool:
    """Whether the row starts like a comment or a Markdown fence, unlike "#N/A" or "#7"."""
    return bool(re.match(r"#(\s|#|$)|```", cells[0]))


def find_header(rows: list[Row], width: int, options: Options, notices: list[str]) -> Header:
    """The header of a table that starts with ``rows``, none of them empty."""
    top = _Top(rows, width, options.missing)
    named = None if options.header is False else top.row_of_names()
    if options.skip_rows is not None:
        start = 0
    else:
        start = top.first_below_titles() if named is None else named
    if start:
        notices.append(
            f"Skipped {counted(start, 'line')} above the table, which starts on line "
            f"{rows[start][0]}: set `skip_rows` if that is wrong."
        )
    line, cells = rows[start]
    has_header = options.header
    if has_header is None:
        has_header = start == named or top.is_header(start)
        if not has_header:
            notices.append(
                f"Line {line} was read as data, and the columns are called x1, x2 and so on: "
                "set `header` if it holds their names."
            )
    if not has_header:
        return Header([""] * width, line)
    below = [cells for _, cells in rows[start + 1 :] if len(cells) == width]
    if options.units_row and start + 1 < len(rows):
        line = rows[start + 1][0]
    elif options.units_row is None and (units := top.units(start + 1)):
        line = rows[start + 1][0]
        below = below[len(rows[start + 1][1]) == width :]
        notices.append(
            f"Skipped line {line}, which holds units such as {quoted(units[0])}: "
            "turn `units_row` off to keep it."
        )
    return _header_from(top.uncommented(cells), line + 1, below)


def _header_from(names: list[str], first_line: int, below: list[list[str]]) -> Header:
    if not below or len(names) >= len(below[0]):
        return Header(names, first_line, _is_corner(names))
    lacking = len(below[0]) - len(names)
    if not any("".join(cells[len(names) :]).strip() for cells in below):
        return Header(names, first_line, _is_corner(names))  # the rows end in a delimiter
    # R writes no name above its row names, which are unique and no measurements.
    firsts = {cells[0] for cells in below if not re.fullmatch(r"\s*-?\d*[.,]\d+\s*", cells[0])}
    if lacking == 1 and len(firsts) == len(below):
        return Header(["", *names], first_line, has_row_names=True)
    return Header(names, first_line)  # the first row is then refused for its length


def _is_corner(names: list[str]) -> bool:
    """Whether only the first name is missing, as above an index."""
    return len(names) > 1 and not names[0].strip() and bool(names[1].strip())


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _size(cell: str) -> float:
    """The size of a plainly written number, and 0 for any other cell."""
    is_plain = re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", cell.strip())
    return abs(float(cell.strip().replace(",", "."))) if is_plain else 0


class _Top:
    """The first rows of a file, and which of their columns hold numbers."""

    def __init__(self, rows: list[Row], width: int, missing: tuple[str, ...]) -> None:
        self.rows, self.width = rows, width
        self.missing = {spelling.strip().lower() for spelling in missing}
        full = [cells for _, cells in rows if len(cells) == width]
        self.body = full[len(full) // 2 :][-30:]
        self.used = max(map(_filled, self.body))
        self.numeric = [
            position
            for position in range(min(width, _MOST_COLUMNS))
            if self._is_numeric([cells[position] for cells in self.body])
        ]

    def row_of_names(self) -> int | None:
        """The row above the data that has the most names, and no number where the data do."""
        best, best_merit = None, (False, False, 0)
        for index, (line, cells) in enumerate(self.rows):
            numbers, words = self._kinds(self.uncommented(cells))
            if len(cells) >= self.width and 2 * len(numbers) > len(self.numeric):
                if 2 * _filled(cells) > self.used and not is_comment(cells):
                    return best
            elif words and not numbers and self._spans_table(cells):
                merit = self._merit(cells)
                after_gap = line > self.rows[index - 1][0] + 1
                if merit > best_merit or (after_gap and merit == best_merit):
                    best, best_merit = index, merit
        return best

    def first_below_titles(self) -> int:
        """The first row that is no title, comment or note on the export."""
        for index, (_, cells) in enumerate(self.rows):
            numbers, _ = self._kinds(cells)
            is_title = _filled(cells) == 1 < self.used and self._is_word(cells[0]) and not numbers
            is_narrow = len(cells) < self.width - 1 and self._is_word(cells[0])
            if not (is_title or is_narrow or is_comment(cells)):
                return index
        return 0

    def is_header(self, index: int) -> bool:
        """Whether a row that may have numbers holds names all the same."""
        line, cells = self.rows[index]
        numbers, words = self._kinds(cells)
        if not numbers:
            return bool(words) or not (self.numeric or self._recurs(index))
        labels = [cells[position].strip() for position in numbers]
        is_series = _is_series(labels)
        if is_series and (_is_corner(cells) or self._stands_out(index, numbers)):
            return True
        counts_from_zero = is_series and labels[0] == "0" and len(labels) > 2
        if words or counts_from_zero or self._dwarfs_the_rest(index, numbers):
            position = (words or numbers)[0]
            raise TableError(
                f"cannot tell whether {quoted(cells[position])} is a name or data: set `header`",
                line,
                f"x{position + 1}",
            )
        return False

    def units(self, index: int) -> list[str]:
        """The units in this row, if it has those and no number where the rows below have them."""
        if index + 1 >= len(self.rows):
            return []
        cells, below = self.rows[index][1], self._below(index)
        if dashes := _lone_dashes(cells, below):
            return dashes
        numbers, words = self._kinds(cells)
        shift = self._shift(cells)
        recur = any(row[j + shift].strip() == cells[j].strip() for row in below for j in words)
        units = [cells[position].strip() for position in words]
        return units if not numbers and not recur and are_units(units) else []

    def uncommented(self, cells: list[str]) -> list[str]:
        """A header without the "# " that numpy.savetxt puts before it."""
        if cells[0] == "#" and len(cells) == self.width + 1:
            return cells[1:]
        return [re.sub(r"^# (?!of )(?=\S)", "", cells[0]), *cells[1:]]

    def _merit(self, cells: list[str]) -> tuple[bool, bool, int]:
        """Group names above the header and units below it repeat themselves; names do not."""
        names = self.uncommented(cells)
        fits = not _filled(names[self.width :])
        distinct = len({name.strip() for name in names} - {""}) + _is_corner(names)
        return fits, not is_comment(cells), distinct

    def _spans_table(self, cells: list[str]) -> bool:
        if is_comment(cells):
            return len(self.uncommented(cells)) == self.width
        lone_title = _filled(cells) == 1 < self.used - 1
        return len(cells) >= min(self.width, self.used) - 1 and not lone_title

    def _stands_out(self, index: int, positions: list[int]) -> bool:
        """Whether whole numbers in this row are written unlike everything below them."""
        cells = self.rows[index][1]
        below = self._below(index)

        def differs(position: int) -> bool:
            length = len(cells[position].strip())
            others = [row[position].strip() for row in below]
            if length == 4:  # a year
                return not any(map(_YEAR.fullmatch, others))
            return not any(other.lstrip("-").isdecimal() for other in others)

        return len(below) >= 2 and all(map(differs, positions))

    def _dwarfs_the_rest(self, index: int, positions: list[int]) -> bool:
        """Whether this row's numbers are far above all below them, as wavelengths would be."""
        cells, below = self.rows[index][1], self._below(index)
        return len(below) >= 3 and all(
            _size(cells[position]) > 20 * max(_size(row[position]) for row in below) > 0
            for position in positions
        )

    def _recurs(self, index: int) -> bool:
        """Whether most of this row's cells come again in their columns, as answers do."""
        cells, below = self.rows[index][1], self._below(index)
        again = sum(
            self._is_word(cell) and sum(row[j].strip() == cell.strip() for row in below) >= 2
            for j, cell in enumerate(cells[: min(self.width, _MOST_COLUMNS)])
        )
        return 2 * again > min(self.width, _MOST_COLUMNS)

    def _shift(self, cells: list[str]) -> bool:
        """Whether the row lacks a cell above the row names."""
        return len(cells) == self.width - 1 and self.used == self.width

    def _below(self, index: int) -> list[list[str]]:
        return [cells for _, cells in self.rows[index + 1 :] if len(cells) == self.width]

    def _kinds(self, cells: list[str]) -> tuple[list[int], list[int]]:
        """The numeric columns in which this row has a number, and those in which it has a word."""
        shift = self._shift(cells)
        present = {j: cells[j - shift] for j in self.numeric if 0 <= j - shift < len(cells)}
        numbers = [j - shift for j, cell in present.items() if is_number(cell)]
        return numbers, [j - shift for j, cell in present.items() if self._is_word(cell)]

    def _is_word(self, cell: str) -> bool:
        return is_word(cell) and cell.strip().lower() not in self.missing

    def _is_numeric(self, cells: list[str]) -> bool:
        return sum(map(is_number, cells)) >= max(1, sum(map(self._is_word, cells)))


def _lone_dashes(cells: list[str], below: list[list[str]]) -> list[str]:
    """Dashes stand for no unit, if the row has nothing else and no other row is like it."""
    dashes = [cell.strip() for cell in cells if cell.strip()]
    if not below or len(cells) != len(below[0]) or not set(dashes) <= {"-", "–", "—"}:
        return []
    recur = any(cell.strip() in dashes for row in below for cell in row)
    lacks_a_label = any(
        not cell.strip() and all(row[j].strip() for row in below) for j, cell in enumerate(cells)
    )
    return dashes if lacks_a_label and not recur else []


def _is_series(labels: list[str]) -> bool:
    """Whether the labels are rising years, or whole numbers in equal steps, as 0, 1, 2."""
    if len(labels) < 2 or not all(re.fullmatch(r"[0-9]{1,6}", label) for label in labels):
        return False
    steps = {int(after) - int(before) for before, after in pairwise(labels)}
    is_even = len(steps) == 1 and (len(labels) > 2 or labels == ["0", "1"])
    return min(steps) > 0 and (is_even or all(map(_YEAR.fullmatch, labels)))
