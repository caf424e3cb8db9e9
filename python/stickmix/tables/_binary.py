"""The cells of xlsx, Parquet and npy files."""

import datetime
import io
import math
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import import_extra
from ._errors import TableError, listed, quoted, reading
from ._grid import JOINT, Column, Grid, Row, name_columns, to_blocks
from ._layout import assemble
from ._options import Options


def read_xlsx(content: bytes, options: Options, notices: list[str]) -> Grid:
    """One sheet of a workbook, with the saved results of its formulas."""
    if b"xl/workbook" not in content:
        raise TableError("this zip archive is no xlsx workbook: unpack it, or save it as xlsx")
    openpyxl = import_extra("openpyxl", "excel", "Reading an xlsx file")
    with reading("xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and drawings
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheet = _choose_sheet(book.worksheets, options.sheet, notices)
        values = _values(sheet)
        if any(None in row for row in values):
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
            _refuse_uncalculated(sheet, formulas)
    # Stored numbers have no spelling, so they take the one that the text cells are read with.
    if any(isinstance(value, float) for row in values for value in row):
        options.decimal = options.decimal or "."
    rows = _sheet_rows(values, options.skip_rows or 0, options.decimal or ".")
    return assemble(rows, options, notices)


def _values(sheet: Any) -> list[tuple[object, ...]]:
    sheet.reset_dimensions()  # some programs declare the wrong size
    return list(sheet.iter_rows(values_only=True))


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


def _refuse_uncalculated(results: Any, formulas: Any) -> None:
    """A formula that no spreadsheet has worked out yet must not pass for a missing value."""
    formulas.reset_dimensions()
    for saved, typed in zip(results.iter_rows(), formulas.iter_rows(), strict=True):
        for result, cell in zip(saved, typed, strict=True):
            if cell.data_type == "f" and result.value is None and result.data_type == "n":
                raise TableError(
                    "the formula has no saved result: open the file in a spreadsheet and save it",
                    cell.row,
                    cell.column_letter,
                )


def _sheet_rows(values: list[tuple[object, ...]], skip: int, decimal: str) -> Iterator[Row]:
    used = sorted({j for row in values[skip:] for j, value in enumerate(row) if value is not None})
    for line, row in enumerate(values[skip:], skip + 1):
        cells = [_text(row[j], decimal) if j < len(row) else "" for j in used]
        yield line, cells if any(cells) else []


def _text(value: object, decimal: str = ".") -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return str(value).replace(".", decimal)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    return str(value).replace(JOINT, " ")


def read_parquet(content: bytes, notices: list[str]) -> Grid:
    """The columns of a Parquet file, with a stored pandas index marked as such."""
    arrow = import_extra("pyarrow", "parquet", "Reading a Parquet file")
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading a Parquet file")
    with reading("Parquet"):
        table = parquet.ParquetFile(arrow.BufferReader(content)).read(use_threads=False)
        table.validate(full=True)
        columns = [
            _arrow_column(name, values, arrow.types)
            for name, values in zip(table.column_names, table.columns, strict=True)
        ]
    return _stored_grid(columns, table.num_rows, notices)


def _arrow_column(name: str, values: Any, types: Any) -> Column:
    kind = values.type
    if types.is_integer(kind) or types.is_floating(kind):
        numbers = values.fill_null(0).to_numpy()
        column = Column(name, numbers=np.ma.array(numbers, mask=values.is_null().to_numpy()))
    else:
        column = _text_column(name, values.to_pylist())
        column.is_text = types.is_dictionary(kind)
    column.is_index = name.startswith("__index_level_")
    return column


def read_npy(content: bytes, notices: list[str]) -> Grid:
    """The columns of a vector, a matrix or a record array. Nothing is ever unpickled."""
    with reading("npy"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about headers from Python 2
        array = _load_array(content)
    if array.dtype.names:
        parts = [(name, array[name]) for name in array.dtype.names]
    else:
        matrix = array.reshape(-1, 1) if array.ndim == 1 else array
        parts = [(f"x{j}", values) for j, values in enumerate(np.atleast_1d(matrix.T), 1)]
    if any(values.ndim != 1 for _, values in parts):
        raise TableError(f"the array has shape {array.shape}: reshape it to rows × columns")
    with reading("npy"):
        return _stored_grid([_array_column(*part) for part in parts], len(array), notices)


def _load_array(content: bytes) -> NDArray[Any]:
    file, npy = io.BytesIO(content), np.lib.format
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise TableError(
            "the array holds Python objects, which are unsafe to load: "
            "save it with .astype(float), or as CSV"
        )
    size = math.prod(shape) * dtype.itemsize
    if size == 0:
        raise TableError(f"the array has shape {shape} and no values: check how it was saved")
    if size > len(content) - file.tell():  # checked before the shape decides an allocation
        raise TableError(f"the npy file is too short for its shape {shape}: save it again")
    return npy.read_array(io.BytesIO(content), allow_pickle=False)


def _array_column(name: str, values: NDArray[Any]) -> Column:
    if values.dtype.kind in "iuf":
        return Column(name, numbers=np.ma.array(values))
    return _text_column(name, values.astype(str) if values.dtype.kind in "mM" else values.tolist())


def _text_column(name: str, values: Iterable[object]) -> Column:
    return Column(name, to_blocks(map(_text, values)))


def _stored_grid(columns: list[Column], rows: int, notices: list[str]) -> Grid:
    if not rows or not columns:
        raise TableError("the file has no rows: check how it was saved")
    name_columns(columns, notices)
    return Grid(columns, np.arange(1, rows + 1, dtype=np.int64), may_have_totals=False)
