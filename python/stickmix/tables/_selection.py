"""From grids of cells to tables: which columns are used, and what is said of the others."""

import difflib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from .._common.messages import counted
from ._categories import put_in_order
from ._columns import Interpreter, LeftOut, Values
from ._declared import Description
from ._errors import TableError, UnknownColumnError, listed, quoted
from ._formulas import refuse_uncalculated
from ._grid import Column, Grid, loosely, tidy
from ._options import Options
from ._subtotals import Subtotals
from ._table import Table
from ._text import DATES, DURATIONS, NESTED
from ._totals import Totals

_NOT_CHOSEN = "not named in `columns`"
_BESIDE = "read beside the modelled columns"
_MOST_SUMMED = 200  # columns that are looked at to find totals
_REMEDIES = {
    "no values": "",
    NESTED: "",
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
        described: Description | None = None,
    ) -> None:
        self._options, self._notices, self._is_whole = options, notices, is_whole
        self._described = options.like or described  # by a fit, or by an earlier piece
        self._interpreter = Interpreter(options, notices)
        self._totals, self._subtotals = Totals(), Subtotals()
        self._reasons: dict[str, str] = {}
        self._told: set[str] = set()

    def table(self, grid: Grid) -> Table:
        """Of the next piece."""
        beside = {name: _named(grid, (name,), "beside")[0] for name in self._options.beside}
        self._interpreter.begin(grid)
        self._declare(grid)
        if grid.may_have_totals and self._options.skip_footer is None:
            self._skip_totals(grid)
        refuse_uncalculated(grid, list(beside.values()))
        self._reasons |= dict.fromkeys((column.name for column in beside.values()), _BESIDE)
        data = self._chosen(grid) if self._described is None else self._as_described(grid)
        others = {name: self._beside(name, column) for name, column in beside.items()}
        if self._described is None:
            columns, describe = (
                {column.name: column for column in grid.columns},
                self._interpreter.described,
            )
            self._described = Description(
                {name: describe(columns[name], own) for name, own in data.items()},
                {name: describe(beside[name], own) for name, own in others.items()},
                list(self._options.missing),
            )
        frame = pd.DataFrame(data, copy=False)
        if self._is_whole:
            self._notices += _missing_notices(frame, grid)
        news = [notice for notice in dict.fromkeys(self._notices) if notice not in self._told]
        self._told.update(news)
        used = set(map(loosely, data)) if self._options.like else ()
        unused = [
            c.name for c in grid.columns if c.name not in data and loosely(c.name) not in used
        ]
        table = Table(
            frame,
            {n: self._reasons.get(n, _NOT_CHOSEN) for n in unused},
            news,
            grid,
            pd.DataFrame(others, frame.index),
        )
        table.description, table._read_like = self._described, partial(_again, grid, self._options)
        return table

    def _declare(self, grid: Grid) -> None:
        """What the options say of columns comes before what the file does."""
        options, known = self._options, self._described
        for column in _named(grid, options.text, "text"):
            column.is_coded = True
        as_numbers = _named(grid, options.numbers, "numbers")
        for column in (
            own for own in as_numbers if own.numbers is not None and not own.declared.holds
        ):
            column.declared = replace(column.declared, kind="numbers")
        ordered = {name: _named(grid, (name,), "order")[0] for name in options.order}
        for column in ordered.values():
            column.is_coded = True
        likes = {
            loosely(n): own for n, own in (known.beside | known.columns if known else {}).items()
        }
        for column in grid.columns:
            like = likes.get(loosely(column.name)) if column.has_dictionary else None
            self._interpreter.settle(column, like, any(column is own for own in as_numbers))
        for name, column in ordered.items():
            put_in_order(column, options.order[name], options.missing)

    def _beside(self, name: str, column: Column) -> Values:
        if self._options.like and (like := self._options.like.beside.get(name)):
            return self._interpreter.as_described(column, like, is_fitted=True)
        values = self._interpreter.interpret(column, True)
        return self._interpreter.categories(column) if isinstance(values, LeftOut) else values

    def _skip_totals(self, grid: Grid) -> None:
        numbers = self._interpreter.numbers(grid.columns[:_MOST_SUMMED])
        if not self._options.as_released and (
            rows := self._subtotals.rows(grid, numbers, self._notices)
        ):
            grid.drop(rows)
            self._interpreter.begin_again()
            numbers = self._interpreter.numbers(grid.columns[:_MOST_SUMMED])
        if not grid.is_last:
            self._totals.add(numbers)
        elif count := self._totals.rows_at_end(grid, numbers, self._notices):
            grid.drop(range(-count, 0))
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
        ordered = {column.name for column in _named(grid, tuple(options.order), "order")}
        for column in free:
            if not (
                options.categories or not has_numbers or (column.name in ordered and not named)
            ):
                continue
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

    def _as_described(self, grid: Grid) -> dict[str, Values]:
        assert self._described is not None
        likes, is_fitted = self._described.columns, self._options.like is not None
        columns = _named(grid, tuple(likes), "like" if is_fitted else "columns")
        refuse_uncalculated(grid, columns)
        return {
            name: self._interpreter.as_described(column, like, is_fitted)
            for (name, like), column in zip(likes.items(), columns, strict=True)
        }


def _again(grid: Grid, options: Options, like: Description) -> Table:
    """The same cells, against a fit's description."""
    columns = [replace(own) if own.stored is None else replace(own.stored) for own in grid.columns]
    options = replace(options, like=like, skip_footer=0, columns=None, text=(), order={})
    return Selector(options, [], is_whole=False).table(replace(grid, columns=columns))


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
        found = [column for column in grid.columns if loosely(column.name) == loosely(name)]
        return found or [own for own in grid.columns if own.parent and own.parent == name]

    names = tuple(part for name in names for part in ([name] if matches(name) else name.split(",")))
    found: dict[str, Column] = {}
    for name in names:
        candidates = matches(name)
        if not candidates or (len(candidates) > 1 and not candidates[0].parent):
            close = difflib.get_close_matches(name, exact, 1)
            hint = f"did you mean {quoted(close[0])}? The" if close else "the"
            raise UnknownColumnError(option, name, f"{hint} columns are {listed(list(exact), 30)}")
        if candidates[0].name in found:
            raise TableError(f"`{option}` names {quoted(name)} twice: name it once")
        found |= {column.name: column for column in candidates}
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
