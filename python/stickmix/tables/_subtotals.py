"""Noticing rows within a table that sum up the rows since the last such row."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from .._common.arguments import Floats
from .._common.messages import counted
from ._grid import JOINT, Grid
from ._totals import MOST_ROWS, is_rounded

_WORD = re.compile(
    r"\b(sub-?)?totals?\b|\b(zwischen)?summe\b|\bergebnis\b|\bитого?\b|小計|小计|集計",
    re.IGNORECASE,
)
_STEMS = ("total", "summe", "ergebnis")  # of those in ASCII, which are far quicker to look for


class Subtotals:
    """Each column's running sums, which go on from one piece of a table to the next."""

    def __init__(self) -> None:
        self._group: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(2))
        self._all: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(2))
        self._found = 0

    def rows(self, grid: Grid, numbers: Mapping[str, Floats], notices: list[str]) -> list[int]:
        """Those that a formula declares, or that have a word for it and add up.

        Last rows that follow no subtotal are totals, and are left to the rules for those.
        """
        declared = set(np.flatnonzero(np.isin(grid.lines, list(grid.summary_lines))).tolist())
        found, first = [], 0
        for row in sorted(declared | _labelled(grid)):
            self._add(numbers, slice(first, row))
            first, is_total = (
                row,
                grid.is_last and row >= len(grid.lines) - MOST_ROWS and not self._found,
            )
            if not is_total and (row in declared or self._adds_up(numbers, row)):
                found.append(row)
                self._group.clear()
                self._found, first = self._found + 1, row + 1
        self._add(numbers, slice(first, None))
        if found:
            notices.append(
                f"Skipped {counted(len(found), 'row')} of subtotals or totals, from line "
                f"{grid.lines[found[0]]}: set `skip_footer` to 0 to keep them."
            )
        return found

    def _add(self, numbers: Mapping[str, Floats], rows: slice) -> None:
        for name, values in numbers.items():
            with np.errstate(all="ignore"):
                own = np.nansum(values[rows]), np.count_nonzero(np.abs(values[rows]) > 0)
                self._group[name] += own
                self._all[name] += own

    def _adds_up(self, numbers: Mapping[str, Floats], row: int) -> bool:
        """In most of its numbers, since one may by chance."""
        cells = {name: own[row] for name, own in numbers.items() if 0 < abs(own[row]) < np.inf}
        least = 1 if self._found else 2
        return any(
            2 * sum(sums[n][1] >= least and is_rounded(c, sums[n][0]) for n, c in cells.items())
            >= max(len(cells), 1)
            for sums in (self._group, self._all)
        )


def _labelled(grid: Grid) -> set[int]:
    """The rows with a word for a total, unless so many have one that it is a value."""
    rows: set[int] = set()
    for column in grid.columns:
        first, own = 0, []
        for block in column.texts:
            may_have_one = not block.isascii() or any(map(block.lower().__contains__, _STEMS))
            if may_have_one and _WORD.search(block):
                cells = block.split(JOINT)
                own += [first + row for row, cell in enumerate(cells) if _WORD.search(cell)]
            first += block.count(JOINT) + 1
        rows.update(own if 2 * len(own) < len(grid.lines) else ())
    return rows
