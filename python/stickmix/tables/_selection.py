"""From grids of cells to tables: which columns are used, and what is said of the others."""

import difflib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._common.messages import counted
from ._columns import Interpreter, LeftOut, Values
from ._errors import TableError, UnknownColumnError, listed, quoted
from ._formulas import refuse_uncalculated
from ._grid import Column, Grid, loosely, tidy
from ._options import Options
from ._table import Table
from ._text import DATES, DURATIONS
from ._totals import Totals

_NOT_CHOSEN = "not named in `columns`"
_BESIDE = "read beside the modelled columns"
_MOST_SUMMED = 200  # columns that are looked at to find totals
_REMEDIES = {
    "no values": "",
    DATES: ": to use them, add a column of numbers, such as the days since the first or the month",
    DURATIONS: ": to use them, add a column of numbers, such as their seconds",
}


class Selector:
    """Makes a table of each piece of one input. The first settles the columns and their kinds.

    ``notices`` is the list that the format's reader adds to. Each is told by one table only.
    """

    def __init__(
        self,
        options: Options,
        notices: list[str],
        *,
        is_whole: bool,
        is_categorical: Mapping[str, bool] | None = None,
    ) -> None:
        self._options, self._notices, self._is_whole = options, notices, is_whole
        self._is_categorical = is_categorical  # for each column in use
        self._interpreter, self._totals = Interpreter(options, notices), Totals()
        self._reasons: dict[str, str] = {}
        self._told: set[str] = set()

    def table(self, grid: Grid) -> Table:
        """Of the next piece."""
        for column in _named(grid, self._options.text, "text"):
            column.is_text = column.is_coded = True
        self._interpreter.begin(grid)
        if grid.may_have_totals and self._options.skip_footer is None:
            self._skip_totals(grid)
        beside = {name: _named(grid, (name,), "beside")[0] for name in self._options.beside}
        refuse_uncalculated(grid, list(beside.values()))
        self._reasons |= dict.fromkeys((column.name for column in beside.values()), _BESIDE)
        data = self._chosen(grid) if self._is_categorical is None else self._as_before(grid)
        self._is_categorical = {name: isinstance(v, pd.Categorical) for name, v in data.items()}
        frame = pd.DataFrame(data, copy=False)
        if self._is_whole:
            self._notices += _missing_notices(frame, grid)
        news = [notice for notice in dict.fromkeys(self._notices) if notice not in self._told]
        self._told.update(news)
        unused = [column.name for column in grid.columns if column.name not in data]
        return Table(
            frame,
            {n: self._reasons.get(n, _NOT_CHOSEN) for n in unused},
            news,
            grid,
            pd.DataFrame(
                {name: self._beside(column) for name, column in beside.items()}, frame.index
            ),
        )

    def _beside(self, column: Column) -> Values:
        values = self._interpreter.interpret(column, True)
        return self._interpreter.categories(column) if isinstance(values, LeftOut) else values

    def _skip_totals(self, grid: Grid) -> None:
        numbers = self._interpreter.numbers(grid.columns[:_MOST_SUMMED])
        if not grid.is_last:
            self._totals.add(numbers)
        elif count := self._totals.rows_at_end(grid, numbers, self._notices):
            grid.drop_last(count)
            self._interpreter.begin_again()

    def _chosen(self, grid: Grid) -> dict[str, Values]:
        options, interpreter = self._options, self._interpreter
        named = _named(grid, options.columns or (), "columns")
        free = [column for column in grid.columns if column.name not in self._reasons]
        candidates = [column for column in named or free if column.name not in self._reasons]
        refuse_uncalculated(grid, candidates)
        outcomes = {c.name: interpreter.interpret(c, bool(named)) for c in candidates}
        if named and self._is_whole:
            _refuse_empty(outcomes)
        has_numbers = any(not isinstance(own, LeftOut) for own in outcomes.values())
        takes_categories = options.categories or not has_numbers
        for column in free if takes_categories else ():
            outcome = outcomes[column.name] if column.name in outcomes else interpreter.text(column)
            if isinstance(outcome, LeftOut) and outcome.is_category:
                refuse_uncalculated(grid, [column])
                outcomes[column.name] = interpreter.categories(column)
        data = {name: own for name, own in outcomes.items() if not isinstance(own, LeftOut)}
        left_out = {name: own for name, own in outcomes.items() if isinstance(own, LeftOut)}
        self._reasons |= {name: own.reason for name, own in left_out.items()}
        if not data:
            raise _nothing_to_model(self._reasons)
        if not has_numbers:
            self._notices.append("No column holds measurements: text with few values is used.")
        self._notices += _left_out_notices(left_out)
        return data

    def _as_before(self, grid: Grid) -> dict[str, Values]:
        kinds, interpreter = self._is_categorical or {}, self._interpreter
        columns = _named(grid, tuple(kinds), "columns")
        refuse_uncalculated(grid, columns)
        return {
            name: interpreter.categories(column)
            if kinds[name]
            else interpreter.measurements(column)
            for name, column in zip(kinds, columns, strict=True)
        }


def _refuse_empty(outcomes: Mapping[str, "Values | LeftOut"]) -> None:
    for name, values in outcomes.items():
        if not isinstance(values, LeftOut) and pd.isna(values).all():
            raise TableError("it has no values: take it out of `columns`", None, name)


def _nothing_to_model(reasons: dict[str, str]) -> TableError:
    found = ", ".join(f"{quoted(name)} ({why})" for name, why in list(reasons.items())[:6])
    return TableError(
        f"no column holds measurements or categories, only {found}"
        f"{', ...' if len(reasons) > 6 else ''}: "
        "name the ones to use in `columns`, or set `delimiter`, `skip_rows` or `sheet`"
    )


def _named(grid: Grid, names: tuple[str, ...], option: str) -> list[Column]:
    """The columns that an option names. Case matters only where it tells two apart."""
    exact = {column.name: column for column in grid.columns}

    def matches(name: str) -> list[Column]:
        if tidy(name) in exact:
            return [exact[tidy(name)]]
        return [column for column in grid.columns if loosely(column.name) == loosely(name)]

    names = tuple(part for name in names for part in ([name] if matches(name) else name.split(",")))
    found: dict[str, Column] = {}
    for name in names:
        candidates = matches(name)
        if len(candidates) != 1:
            close = difflib.get_close_matches(name, exact, 1)
            hint = f"did you mean {quoted(close[0])}? The" if close else "the"
            raise UnknownColumnError(option, name, f"{hint} columns are {listed(list(exact), 30)}")
        if candidates[0].name in found:
            raise TableError(f"`{option}` names {quoted(name)} twice: name it once")
        found[candidates[0].name] = candidates[0]
    return list(found.values())


def _left_out_notices(left_out: dict[str, LeftOut]) -> list[str]:
    groups: dict[LeftOut, list[str]] = {}
    for name, why in left_out.items():
        groups.setdefault(why, []).append(name)
    return [f"Left out {listed(n)} ({why.reason}){_remedy(why)}." for why, n in groups.items()]


def _remedy(why: LeftOut) -> str:
    if why.is_category:
        return ": set `categories` to use all such columns, or name one in `columns`"
    return _REMEDIES.get(why.reason, ": name a column in `columns` to use it")


def _missing_notices(frame: pd.DataFrame, grid: Grid) -> list[str]:
    gaps = frame.isna().to_numpy()
    rows = np.flatnonzero(gaps.any(axis=1))
    if not len(rows):
        return []
    notices = [
        f"Found {counted(int(gaps.sum()), 'missing value')} in {counted(len(rows), 'row')}, "
        f"from line {grid.lines[rows[0]]}. No row was dropped."
    ]
    if gaps[0].all() and gaps.shape[1] > 1:
        notices.append(f"Line {grid.lines[0]} has no values: set `units_row` if it holds units.")
    return notices
