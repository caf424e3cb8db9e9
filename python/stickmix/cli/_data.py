"""Reading the table of a fit, the first time and again."""

import hashlib
import io
import os
import sys
from dataclasses import dataclass
from pathlib import Path

from ..tables import Table, TableError, read_table
from ._console import with_flags
from ._request import Request


@dataclass(frozen=True)
class Input:
    """The bytes of a table."""

    content: bytes
    path: str | None  # None if they cannot be read a second time

    @classmethod
    def read(cls, data: str) -> "Input":
        """From a path, or from standard input for "-"."""
        if data == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise ValueError("standard input holds no table: pipe one in, or name a file")
            return cls(sys.stdin.buffer.read(), None)
        path = Path(data).expanduser().absolute()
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
            table = read_table(io.BytesIO(self.content), **request.reading)
        except TableError as error:
            raise error.in_file(request.name) from None
        table.notices = [with_flags(notice) for notice in table.notices]
        return table


def status_of(data: str) -> os.stat_result | None:
    """The input's place on disk, by which it is told from the outputs under any name."""
    if data != "-":
        return Path(data).expanduser().stat()
    try:
        return os.fstat(sys.stdin.fileno())
    except (OSError, AttributeError):
        return None


def read_again(request: Request, data: str) -> Table:
    """The table of an earlier fit. Other data are refused."""
    try:
        given = Input.read(data)
    except FileNotFoundError:
        raise ValueError(f"the run's table, {data}, is gone: say where it is with --data") from None
    if given.digest != request.digest:
        raise ValueError(
            f"{data} has changed since the run began (the checksums differ): "
            "give the original with --data, or fit again"
        )
    return given.table(request)
