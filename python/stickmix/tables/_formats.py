"""Telling a table's format from its content, and handing it to that format's reader."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from ._anndata import read_h5ad
from ._delimited import read_delimited, stream_delimited
from ._errors import TableError
from ._fcs import read_fcs
from ._grid import Grid
from ._npy import read_npy
from ._options import Options
from ._parquet import read_folder, read_parquet
from ._source import Source, as_utf8, has_mark, load
from ._statistical import read_spss, read_stata
from ._stream import Stream
from ._xlsx import read_xlsx

_Reader: TypeAlias = Callable[[bytes, Options, list[str]], Grid]

_PARQUET = rb"PAR1\x15"


def _refuse_xls(content: bytes, options: Options, notices: list[str]) -> Grid:
    raise TableError("this is an xls or password-protected workbook: save it as xlsx or CSV")


_READERS: dict[bytes, _Reader] = {
    rb"PK\x03\x04": read_xlsx,
    rb"\xd0\xcf\x11\xe0": _refuse_xls,
    _PARQUET: lambda content, options, notices: next(read_parquet(content, options, notices, None)),
    rb"\x93NUMPY": lambda content, _, notices: read_npy(content, notices),
    rb"\$FL[23]": read_spss,
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": read_stata,
    rb"FCS[1-3]\.\d {4}": read_fcs,
    rb"\x89HDF\r\n": lambda content, _, notices: read_h5ad(content, notices),
}


def read_grid(source: Source, options: Options, notices: list[str]) -> Grid:
    """The whole table."""
    if folder := _folder(source):
        return next(read_folder(folder, options, notices, None))
    content, encoding = load(source)
    if reader := _binary_reader(content, content[-4:]):
        return reader(content, options, notices)
    is_marked, content = has_mark(content), as_utf8(content, encoding or options.encoding, notices)
    return replace(read_delimited(content, options, notices), has_byte_order_mark=is_marked)


def read_grids(source: Source, options: Options, notices: list[str], cells: int) -> Iterator[Grid]:
    """Text and Parquet in grids of about so many cells, and any other format in one."""
    if folder := _folder(source):
        yield from read_folder(folder, options, notices, cells)
        return
    with Stream.opened(source) as stream:
        reader = _binary_reader(stream.start, stream.start[-4:])
        if reader is None:
            lines = stream.lines(options.encoding, notices)
            for grid in stream_delimited(lines, options, notices, cells):
                yield replace(grid, has_byte_order_mark=has_mark(stream.start))
        elif reader is _READERS[_PARQUET]:
            yield from read_parquet(stream.rewound() or stream.whole(), options, notices, cells)
        else:
            yield reader(stream.whole(), options, notices)


def _folder(source: Source) -> Path | None:
    if source == "-" or not source or not isinstance(source, str | os.PathLike):
        return None
    return path if (path := Path(source).expanduser()).is_dir() else None


def _binary_reader(start: bytes, end: bytes) -> _Reader | None:
    if start[:4] == end == b"PAR1":
        return _READERS[_PARQUET]
    return next((reader for magic, reader in _READERS.items() if re.match(magic, start)), None)
