"""The cells of xlsx workbooks."""

import io
import warnings
from collections.abc import Iterator
from itertools import chain
from typing import Any

from .._common.extras import import_extra
from ._errors import TableError, listed, quoted, reading
from ._formulas import uncalculated
from ._grid import Grid, Row
from ._layout import assemble
from ._options import Options
from ._sheet import Percent, Sheet
from ._stored import spelled


def read_xlsx(content: bytes, options: Options, notices: list[str]) -> Grid:
    """One sheet of a workbook, with the saved results of its formulas."""
    if b"xl/workbook" not in content:
        raise TableError("this zip archive is no xlsx workbook: unpack it, or save it as xlsx")
    openpyxl = import_extra("openpyxl", "excel", "Reading an xlsx file")
    with reading("xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and drawings
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheet = _choose_sheet(book.worksheets, options.sheet, notices)
        shown = None if options.as_released else Sheet(sheet)
        values = shown.values if shown else _values(sheet)
        formulas = uncalculated(content, sheet)
        for (line, position), formula in formulas.items():
            values[line - 1][position - 1] = formula
    # Stored numbers have no spelling, so they take the one that the text cells are read with.
    if any(isinstance(value, float) for row in values for value in row):
        options.decimal = options.decimal or "."
    skip = options.skip_rows or 0
    used = sorted({j for row in values[skip:] for j, value in enumerate(row) if value is not None})
    rows = _sheet_rows(values, skip, used, options.decimal or ".")
    grid, letter = next(assemble(rows, options, notices)), openpyxl.utils.get_column_letter
    grid.uncalculated = {(line, text): letter(j) for (line, j), text in formulas.items()}
    if shown:
        shown.declare(grid, used, notices)
    return grid


def _values(sheet: Any) -> list[list[object]]:
    sheet.reset_dimensions()  # some programs declare the wrong size
    return list(map(list, sheet.iter_rows(values_only=True)))


def _choose_sheet(sheets: list[Any], wanted: str | int | None, notices: list[str]) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is None:
        return _likeliest_sheet(sheets, notices)
    by_number = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    choices = by_number | {sheet.title.casefold(): sheet for sheet in sheets}
    if str(wanted).casefold() not in choices:
        raise TableError(
            f"there is no sheet {wanted!r}: set `sheet` to one of {listed(titles)}, "
            "or to its number, counting from 1"
        )
    return choices[str(wanted).casefold()]


def _likeliest_sheet(sheets: list[Any], notices: list[str]) -> Any:
    """The first visible sheet with numbers: one of notes often comes before it."""
    used = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _holds(sheet, object)]
    chosen = next((sheet for sheet in used if _holds(sheet, int | float)), (used or sheets)[0])
    if others := [sheet.title for sheet in used if sheet is not chosen]:
        notices.append(f"Read sheet {quoted(chosen.title)}: set `sheet` for {listed(others)}.")
    return chosen


def _holds(sheet: Any, kind: Any) -> bool:
    sheet.reset_dimensions()
    values = chain.from_iterable(sheet.iter_rows(values_only=True))
    return any(value is not None and isinstance(value, kind) for value in values)


def _sheet_rows(
    values: list[list[object]], skip: int, used: list[int], decimal: str
) -> Iterator[Row]:
    def text(value: object) -> str:
        return value.spelled(decimal) if isinstance(value, Percent) else spelled(value, decimal)

    for line, row in enumerate(values[skip:], skip + 1):
        cells = [text(row[j]) if j < len(row) else "" for j in used]
        yield line, cells if any(cells) else []
