"""`read_table`: from a file to the columns to model."""

import difflib
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._messages import counted
from ._binary import read_npy, read_parquet, read_xlsx
from ._columns import Interpreter, LeftOut, Values
from ._delimited import read_delimited
from ._errors import TableError, listed, quoted
from ._grid import Column, Grid, loosely, tidy
from ._options import Options, strings
from ._source import Source, as_utf8, load
from ._table import Table
from ._totals import refuse_named_totals, refuse_sums

_NOT_CHOSEN = "not named in `columns`"


def read_table(
    path: Source,
    *,
    columns: str | Iterable[str] | None = None,
    text: str | Iterable[str] = (),
    missing: str | float | Iterable[str | float] = (),
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    header: bool | None = None,
    units_row: bool = False,
    skip_rows: int | None = None,
    skip_footer: int | None = None,
    fill: bool = False,
    sheet: str | int | None = None,
) -> Table:
    """Read a CSV, TSV, whitespace-separated, xlsx, Parquet or npy file, packed or not.

    The format and every option left at None are found from the content.

    Parameters
    ----------
    path : path, "-" or open file
        "-" is standard input. gzip, bzip2 and xz are unpacked.
    columns : list of str, or "a,b", optional
        The columns to model, in this order. Text and booleans become categorical. By default,
        every numeric column that is no identifier.
    text : list of str, or "a,b"
        Columns that hold text or codes, even though their cells look like numbers.
    missing : str, number or list of them
        Spellings of a missing value besides the usual ones, such as "n.d." or -999.
    encoding : str, optional
        Such as "utf-8" or "cp1252".
    delimiter : str, optional
        One character, "tab" or "whitespace".
    decimal : {".", ","}, optional
    thousands : {",", ".", "'", " "}, optional
    header : bool, optional
        Whether the first row holds names. Without them the columns are x1, x2 and so on.
    units_row : bool
        Whether to skip the row below the header.
    skip_rows : int, optional
        The number of lines above the table.
    skip_footer : int, optional
        The number of rows to drop at the end, not counting empty ones. 0 keeps a row that looks
        like totals.
    fill : bool
        Whether a row with too few cells ends in missing values, instead of being an error.
    sheet : str or int, optional
        The name of a workbook's sheet, or its number from 1. By default the first with numbers.

    Returns
    -------
    Table
        With every row of the input, whatever cells it lacks.

    Raises
    ------
    TableError
        If the file is damaged or ambiguous. The message names the line, the column and the option.
    OSError
        If the file cannot be opened.
    """
    options = Options(
        columns=None if columns is None else strings(columns),
        text=strings(text),
        missing=strings(missing),
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        thousands=thousands,
        header=header,
        units_row=units_row,
        skip_rows=skip_rows,
        skip_footer=skip_footer,
        fill=fill,
        sheet=sheet,
    )
    notices: list[str] = []
    grid = _read_grid(path, options, notices)
    may_have_totals = grid.may_have_totals and skip_footer is None
    if may_have_totals:
        refuse_named_totals(grid)
    table = _to_table(grid, options, notices)
    if may_have_totals:
        refuse_sums(table.data, grid)
    return table


def _read_grid(path: Source, options: Options, notices: list[str]) -> Grid:
    content, encoding = load(path)
    if content.startswith(b"PK\x03\x04"):
        return read_xlsx(content, options, notices)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError("this is an xls or password-protected workbook: save it as xlsx or CSV")
    if content.startswith(b"PAR1\x15") or content[:4] == content[-4:] == b"PAR1":
        return read_parquet(content, notices)
    if content.startswith(b"\x93NUMPY"):
        return read_npy(content, notices)
    content = as_utf8(content, encoding or options.encoding, notices)
    return read_delimited(content, options, notices)


def _to_table(grid: Grid, options: Options, notices: list[str]) -> Table:
    for column in _named(grid, options.text, "text"):
        column.is_text = True
    chosen = _named(grid, options.columns or (), "columns")
    interpreter = Interpreter(grid, options, notices)
    data: dict[str, Values] = {}
    reasons: dict[str, str] = {}
    for column in chosen or grid.columns:
        outcome = interpreter.interpret(column, is_chosen=bool(chosen))
        if isinstance(outcome, LeftOut):
            reasons[column.name] = outcome.reason
        else:
            data[column.name] = outcome
    if not data:
        found = ", ".join(f"{quoted(name)} ({why})" for name, why in list(reasons.items())[:6])
        raise TableError(
            f"no column holds measurements, only {found}{', ...' if len(reasons) > 6 else ''}: "
            "name the ones to use in `columns`, or set `delimiter`, `skip_rows` or `sheet`"
        )
    frame = pd.DataFrame(data, copy=False)
    notices += _left_out_notices(reasons) + _missing_notices(frame, grid)
    unused = [column.name for column in grid.columns if column.name not in data]
    return Table(frame, {name: reasons.get(name, _NOT_CHOSEN) for name in unused}, notices, grid)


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
            raise TableError(
                f"`{option}` names {quoted(name)}, which is no column: "
                f"{hint} columns are {listed(list(exact), 30)}"
            )
        if candidates[0].name in found:
            raise TableError(f"`{option}` names {quoted(name)} twice: name it once")
        found[candidates[0].name] = candidates[0]
    return list(found.values())


def _left_out_notices(reasons: dict[str, str]) -> list[str]:
    groups: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        groups.setdefault(reason, []).append(name)
    return [
        f"Left out {listed(names)} ({reason})"
        + ("." if reason == "no values" else ": name a column in `columns` to use it.")
        for reason, names in groups.items()
    ]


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
