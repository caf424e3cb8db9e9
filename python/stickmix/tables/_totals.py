"""Noticing last rows of totals or means, which would be outliers and a cluster of their own."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from .._common.arguments import Floats
from .._common.messages import counted
from ._errors import quoted
from ._grid import Grid, loosely

MOST_ROWS = 3  # such as a subtotal, a total and a mean
_TOTAL = re.compile(
    r"((grand|sub|column|overall) ?)?(totals?|sums?)( .*)?|all|overall|σ"
    r"|summ[ae]|suma|somm[ae]|(ins)?gesamt(summe|ergebnis)?|totaal|total[et]|razem|итого|всего"
    r"|合計|合计|总计|総計|합계"
)
_MEAN = re.compile(r"mean|average|avg|mittelwert|durchschnitt|moyenne|promedio|среднее|平均")


class Totals:
    """The sums of a table's columns, gathered a piece at a time, to hold its last rows against."""

    def __init__(self) -> None:
        self._sums: dict[str, float] = {}
        self._counts: Counter[str] = Counter()
        self._nonzero: Counter[str] = Counter()

    def add(self, numbers: Mapping[str, Floats]) -> None:
        """Rows that are data."""
        for name, values in numbers.items():
            with np.errstate(all="ignore"):
                self._sums[name] = self._sums.get(name, 0) + float(np.nansum(values))
            self._counts[name] += int(np.count_nonzero(~np.isnan(values)))
            self._nonzero[name] += int(np.count_nonzero(np.abs(values) > 0))

    def rows_at_end(self, grid: Grid, numbers: Mapping[str, Floats], notices: list[str]) -> int:
        """How many rows of the table's last piece sum up the others. Any doubt gets a notice."""
        n_rows = len(grid.lines)
        labels: dict[int, str] = {}
        for row in range(n_rows - 1, max(n_rows - 1 - MOST_ROWS, 0), -1):
            if not (label := _label(grid, row)):
                break
            labels[row] = label
        first = min(labels, default=n_rows - 1)
        self.add({name: values[:first] for name, values in numbers.items()})

        def cells(row: int) -> dict[str, float]:
            return {name: own[row] for name, own in numbers.items() if np.isfinite(own[row])}

        skipped = 0
        for row, label in labels.items():
            if self._bear_out(label, cells(row)) or _has_only_formulas(grid, row, cells(row)):
                skipped += 1
                notices.append(_skipped(grid.lines[row]))
            else:
                notices.append(_kept(grid.lines[row], f"says {quoted(label)}, but does not add up"))
                break
        return skipped if labels else int(self._is_unnamed_total(grid, cells(first), notices))

    def _is_unnamed_total(self, grid: Grid, cells: Mapping[str, float], notices: list[str]) -> bool:
        """One sum can be chance, unless the row holds nothing else where the others do."""
        sums = self._exact_sums(cells)
        is_most = 2 * sums > len(cells)
        if grid.lines[-1] in grid.summary_lines:
            notices.append(_skipped(grid.lines[-1]))
            return True
        if not is_most and sums < 2:
            return False
        is_alone = len(grid.columns) > sum(bool(column.cell(-1)) for column in grid.columns) == 1
        is_total = is_most and (sums >= 2 or is_alone)
        doubt = f"holds the sum of {counted(sums, 'column')}"
        notices.append(_skipped(grid.lines[-1]) if is_total else _kept(grid.lines[-1], doubt))
        return is_total

    def _bear_out(self, label: str, cells: Mapping[str, float]) -> bool:
        """The cells may be rounded, and a row of totals may hold rates beside its sums."""
        if _MEAN.fullmatch(_word(label)):
            means = {name: self._sums[name] / max(1, self._counts[name]) for name in cells}
            close = sum(is_rounded(cell, means[name]) for name, cell in cells.items())
            return 2 * close > len(cells)
        return any(
            self._nonzero[name] >= 2 and cell and is_rounded(cell, self._sums[name])
            for name, cell in cells.items()
        )

    def _exact_sums(self, cells: Mapping[str, float]) -> int:
        return sum(
            self._nonzero[name] >= 5 and abs(cell - self._sums[name]) < 1e-4 * abs(cell)
            for name, cell in cells.items()
        )


def is_rounded(cell: float, exact: float) -> bool:
    """Whether the cell may be this number, as it was shown."""
    digits = next((n for n in range(6) if round(cell, n) == cell), 6)
    return bool(abs(cell - exact) <= 0.005 * abs(cell) + 0.5 * 10.0**-digits)


def _word(cell: str) -> str:
    return loosely(cell).strip(":.*= ")


def _label(grid: Grid, row: int) -> str | None:
    """The row's word for totals or means, if no row of data has it."""
    for column in grid.columns:
        cell = column.cell(row - len(grid.lines))
        is_label = _TOTAL.fullmatch(_word(cell)) or _MEAN.fullmatch(_word(cell))
        if is_label and sum(other.strip() == cell for other in column.cells()) == 1:
            return cell
    return None


def _has_only_formulas(grid: Grid, row: int, cells: Mapping[str, float]) -> bool:
    return not cells and any(line == grid.lines[row] for line, _ in grid.uncalculated)


def _skipped(line: int) -> str:
    return (
        f"Skipped line {line}, which holds the totals or means of the rows above it: "
        "set `skip_footer` to 0 to keep it."
    )


def _kept(line: int, doubt: str) -> str:
    return f"Line {line} {doubt}, and was read as data: set `skip_footer` if it holds totals."
