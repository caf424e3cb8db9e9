"""Writing labels.csv: the input's rows as typed, with their clusters."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain, islice
from string import ascii_letters, digits
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arguments import Floats
from .._common.files import replacing
from ._grid import JOINT, Column, unused_name
from ._numbers import is_number
from ._table import Table

_ADDED = ("cluster", "probability")
_CELLS_AT_ONCE = 50_000
_HARMLESS = f"{ascii_letters}{digits}. _/:{JOINT}".encode()
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_PLAIN_NUMBERS = re.compile(r"(?:(?:-?+[0-9]++(?:\.[0-9]++)?+(?:[eE][+-]?+[0-9]++)?+|NA)?+\0)*+")


def write_labels(
    table: Table,
    path: str | os.PathLike[str],
    labels: ArrayLike,
    probability: ArrayLike,
    *,
    after: Mapping[str, NDArray[Any]] | None = None,
) -> None:
    """Write every row of ``table`` as it was typed, with `cluster` and `probability` added.

    The file is comma-separated UTF-8, with a byte order mark if the input had one, and appears
    whole or not at all. Input columns with the added names become `input_cluster` and
    `input_probability`. Text that a spreadsheet would take for a formula gets an apostrophe.

    Parameters
    ----------
    table : Table
    path : path
        A file that exists is replaced.
    labels : array-like of int, of shape (n_rows,)
    probability : array-like of float, of shape (n_rows,)
        Written to six significant digits; NaN gives an empty cell.
    after : dict of arrays of shape (n_rows,), optional
        Further columns, which follow those two. A name that the input has gets a number.
    """
    with labels_file(path) as write:
        write(table, labels, probability, after=after)


@contextmanager
def labels_file(
    path: str | os.PathLike[str],
) -> Iterator[Callable[..., None]]:
    """`write_labels` for a table in pieces: yields ``write(piece, labels, probability)``.

    A fourth argument may give further columns of numbers, by name. The file appears when the block
    ends without an exception.
    """
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        yield partial(_write, file)


def _write(
    file: IO[str],
    table: Table,
    labels: ArrayLike,
    probability: ArrayLike,
    more: Mapping[str, Floats] | None = None,
    after: Mapping[str, NDArray[Any]] | None = None,
) -> None:
    if not isinstance(table, Table):
        raise TypeError(f"table must come from read_table, got {type(table).__name__}")
    clusters = _per_row("labels", labels, len(table), "iu", "whole numbers")
    chances = _per_row("probability", probability, len(table), "iuf", "numbers")
    if np.any((chances < 0) | (chances > 1 + 1e-6)):
        raise ValueError("probability must lie between 0 and 1")
    columns, more, after = table._grid.columns, more or {}, after or {}
    added = [*more, *_ADDED]
    rows = zip(
        *(chain.from_iterable(map(_safe_cells, column.blocks())) for column in columns),
        *(map(repr, values.tolist()) for values in more.values()),
        *map(_spelled, [clusters, 1.0 * chances, *after.values()]),
        strict=True,
    )
    if not file.tell():
        headings = [*_headings(columns, added), *added]
        headings += [unused_name(name, set(headings)) for name in after]
        file.write("\ufeff" * table._grid.has_byte_order_mark)  # without which Excel garbles names
        file.write(",".join(map(safe_field, headings)) + "\n")
    lines, count = map(",".join, rows), 1 + _CELLS_AT_ONCE // len(columns)
    while some := list(islice(lines, count)):
        file.write("\n".join(some) + "\n")


def _spelled(values: NDArray[Any]) -> Iterator[str]:
    if values.dtype.kind != "f":
        return map(cache(str if values.dtype.kind in "iu" else safe_field), values.tolist())
    parts = np.array_split(values, 1 + len(values) // _CELLS_AT_ONCE)
    texts = ("%.6g " * len(own) % tuple(own.tolist()) for own in parts)
    return chain.from_iterable(own.replace("nan", "").split(" ")[:-1] for own in texts)


def _per_row(name: str, values: ArrayLike, rows: int, kinds: str, noun: str) -> NDArray[Any]:
    array = np.asarray(values)
    if array.shape != (rows,):
        raise ValueError(f"{name} must have one value for each of {rows} rows, got {array.shape}")
    if array.dtype.kind not in kinds:
        raise TypeError(f"{name} must be {noun}, got {array.dtype}")
    return array


def _headings(columns: list[Column], added: list[str]) -> Iterator[str]:
    taken = {column.name for column in columns}
    for column in columns:
        if column.name in added:
            yield unused_name(f"input_{column.name}", taken)
        else:
            yield "" if column.is_index and not column.is_named else column.name


def _safe_cells(block: str) -> list[str]:
    cells = block.split(JOINT)
    if not block.encode(errors="replace").translate(None, _HARMLESS):
        return cells
    if _PLAIN_NUMBERS.fullmatch(block + JOINT):
        return cells
    safe = {cell: safe_field(cell) for cell in set(cells)}
    return list(map(safe.__getitem__, cells))


def safe_field(cell: str) -> str:
    """The cell as a CSV field that no spreadsheet will evaluate."""
    if _FORMULA.match(cell) and cell.strip() != "-" and not is_number(cell):
        cell = "'" + cell
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
