"""Reading the table of a fit, the first time and again."""

import hashlib
import io
import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from ..chain import load_to_resume
from ..mixture import is_of_first_release
from ..tables import Table, TableError, files_in, read_table
from ._console import with_flags
from ._request import Request


@dataclass(frozen=True)
class Input:
    """The bytes of a table, or the folder of its files."""

    content: bytes  # for a folder, its files' names and checksums
    path: str | None  # None if they cannot be read a second time
    is_folder: bool = False

    @classmethod
    def read(cls, data: str, as_released: bool = False) -> "Input":
        """From a path, or from standard input for "-"."""
        if data == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise ValueError("standard input holds no table: pipe one in, or name a file")
            return cls(sys.stdin.buffer.read(), None)
        path = Path(data).expanduser().absolute()
        if path.is_dir():
            return cls(_listing(path, as_released), str(path.resolve()), is_folder=True)
        content = Path(data).expanduser().read_bytes()
        lasts = path.is_file() and not str(path).startswith(("/dev/stdin", "/dev/fd/", "/proc/"))
        return cls(content, str(path.resolve()) if lasts else None)

    @property
    def digest(self) -> str:
        """SHA-256, in hexadecimal."""
        return hashlib.sha256(self.content).hexdigest()

    def table(self, request: Request) -> Table:
        """The table, whose messages name flags."""
        try:
            source = str(self.path) if self.is_folder else io.BytesIO(self.content)
            table = read_table(source, **request.table_options)
        except TableError as error:
            raise error.in_file(request.name) from None
        table.notices = [with_flags(notice) for notice in table.notices]
        return table


def _listing(folder: Path, as_released: bool) -> bytes:
    lines = []
    for path in files_in(folder, as_released):
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        lines.append(f"{digest}  {path.relative_to(folder).as_posix()}\n")
    return os.fsencode("".join(lines))


def status_of(data: str) -> os.stat_result | None:
    """The input's place on disk, by which it is told from the outputs under any name."""
    if data != "-":
        return Path(data).expanduser().stat()
    try:
        return os.fstat(sys.stdin.fileno())
    except (OSError, AttributeError):
        return None


def read_again(request: Request, data: str, path: Path | None) -> Table:
    """The table of an earlier fit, as its chain saw it. Other data are refused."""
    try:
        given = Input.read(data, not request.is_described)
    except FileNotFoundError:
        raise ValueError(f"the run's table, {data}, is gone: say where it is with --data") from None
    if given.digest != request.digest:
        raise ValueError(
            f"{data} has changed since the run began (the checksums differ): "
            "give the original with --data, or fit again"
        )
    if path is not None and is_of_first_release(chain := load_to_resume(path)):
        return _as_first_read(given, request, chain.column_names)
    return given.table(request)


def _as_first_read(given: Input, request: Request, modelled: list[str]) -> Table:
    """The first release kept every row, and sorted all levels.

    Of a Parquet file it modelled the index, and took periods and numbered categories for numbers.
    """
    reading = {"skip_footer": 0, "units_row": False} | request.reading
    table = given.table(replace(request, reading=reading))
    if any(name in table.left_out for name in modelled):
        reading["columns"] = [n for n in table.input_columns if n in (*table.columns, *modelled)]
        table = given.table(replace(request, reading=reading))
    numbers = table._stored_numbers()
    for name, column in table.data.select_dtypes("category").items():
        in_order = column.cat.reorder_categories(sorted(column.cat.categories))
        table.data[name] = numbers.get(str(name), in_order)
    return table
