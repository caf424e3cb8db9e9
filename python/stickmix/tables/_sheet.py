"""What a sheet says of its cells besides their values: formats, merges, and what is hidden."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import Any

from .._common.messages import counted
from ._declared import Declared
from ._grid import Grid
from ._numbers import ERRORS
from ._text import DATES, DURATIONS

_HIDDEN = rb"""(?=[^>]*\bhidden=["'](?:1|true))"""
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\b%b[^>]*\br=["'](\d+)""" % _HIDDEN)
_HIDDEN_COLUMNS = re.compile(
    rb"""<(?:\w+:)?col\b%b(?=[^>]*\bmin=["'](\d+))[^>]*\bmax=["'](\d+)""" % _HIDDEN
)
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\b[^>]*\bref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# A formula that sums up its own column, down to the row above it.
_SUMMARY = re.compile(
    rb"""\br=["']([A-Z]+)(\d+)["'][^>]*><(?:\w+:)?f[^>]*>"""
    rb"(?:SUBTOTAL\(\d+, ?|SUM\(|AVERAGE\()\$?\1\$?\d+:\$?\1\$?\d+\)<"
)
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^]]*]|[_*].')


class Percent(float):
    """A number that its sheet shows as a percentage."""

    def spelled(self, decimal: str) -> str:
        """With every digit that it has."""
        return f"{Decimal(repr(float(self))).scaleb(2):f}%".replace(".", decimal)


class Sheet:
    """``values`` has a list for each row, from the first."""

    def __init__(self, sheet: Any) -> None:
        sheet.reset_dimensions()  # some programs declare the wrong size
        self.values = [list(map(_value, row)) for row in sheet.iter_rows()]
        with sheet._get_source() as part:  # a sheet that is only read gives none of the rest
            xml = part.read()
        self._hidden_lines = set(map(int, _HIDDEN_ROW.findall(xml)))
        self._hidden_columns = [range(int(a) - 1, int(b)) for a, b in _HIDDEN_COLUMNS.findall(xml)]
        self._summary_lines = {int(line) for _, line in _SUMMARY.findall(xml)}
        for place in _MERGE.findall(xml):
            self._spread(place.decode())
        self._agree_on_percentages()

    def declare(self, grid: Grid, positions: list[int], notices: list[str]) -> None:
        """``positions`` are the sheet's columns that the grid was assembled from."""
        rows = [self.values[line - 1] for line in grid.lines if line not in self._summary_lines]
        for column in grid.columns:
            j = positions[column.position]
            column.declared = _declared([row[j] for row in rows if j < len(row)])
            if any(j in own for own in self._hidden_columns):
                column.declared = replace(column.declared, holds="hidden in the sheet")
        grid.summary_lines = self._summary_lines
        if hidden := sorted(self._hidden_lines.intersection(grid.lines.tolist())):
            notices.append(
                f"Read {counted(len(hidden), 'hidden row')} with the others, from line "
                f"{hidden[0]}: to leave them out, copy the visible ones to another sheet."
            )

    def _spread(self, place: str) -> None:
        """A merged cell's value holds for all its rows, and among numbers for all its columns."""
        from openpyxl.utils import range_boundaries

        left, top, right, bottom = (int(end or 0) for end in range_boundaries(place))
        if top > len(self.values) or left > len(first := self.values[top - 1]):
            return
        right = right if isinstance(value := first[left - 1], int | float) else left
        is_data = any(isinstance(own, int | float) for own in first)
        for row in self.values[top - 1 : bottom]:
            if any(own is not None for own in row) and (is_data or right == left):
                row += [None] * (right - len(row))
                row[left - 1 : right] = [value] * (right - left + 1)

    def _agree_on_percentages(self) -> None:
        """A column is on one scale, whichever of its cells have the format."""
        for j in {j for row in self.values for j, own in enumerate(row) if type(own) is Percent}:
            rows = list(_with_numbers(self.values, j))
            shown = [type(row[j]) is Percent for row in rows]
            is_most = 2 * sum(shown) >= len(rows)
            for row in rows[shown.index(True) if abs(rows[0][j]) > 1 else 0 :]:
                row[j] = Percent(row[j]) if is_most else float(row[j])


def _with_numbers(values: list[list[Any]], j: int) -> Iterator[list[Any]]:
    return (row for row in values if j < len(row) and type(row[j]) in (int, float, Percent))


def _value(cell: Any) -> object:
    from openpyxl.utils.escape import unescape

    value = cell.value
    if isinstance(value, str):
        return unescape(value) if "_x" in value else value
    if type(value) not in (int, float) or (shown := _plain_format(cell.number_format)) == "General":
        return value
    if "%" in shown:
        return Percent(value)
    is_padded = isinstance(value, int) and value >= 0 and re.fullmatch("000+", shown)
    return str(value).zfill(len(shown)) if is_padded else value


@cache
def _plain_format(number_format: str) -> str:
    return _LITERALS.sub("", number_format).partition(";")[0]


def _declared(cells: list[object]) -> Declared:
    cells = [own for own in cells if own is not None and str(own).lower() not in ERRORS]
    kinds = set(map(type, cells))
    if kinds and kinds <= {datetime.datetime, datetime.date, datetime.time, datetime.timedelta}:
        return Declared("categories", holds=DURATIONS if datetime.timedelta in kinds else DATES)
    has_codes = any(isinstance(own, str) and re.fullmatch(r"0\d+", own) for own in cells)
    if kinds == {str} or has_codes:
        return Declared("cells")
    return Declared(unit="%" if Percent in kinds else "")
