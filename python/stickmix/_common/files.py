"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path, which replaces ``path`` if the block ends without an exception.

    The temporary file exists, is empty, lies beside ``path`` and has the same suffix. A symbolic
    link is followed, and a file that is replaced keeps its permissions.
    """
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "Not an ordinary file", os.fspath(path))
    temporary = target.with_name(f".partial-{secrets.token_hex(6)}{target.suffix}")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if sys.platform == "win32":
            _replace_on_windows(temporary, target)
        else:
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    except OSError as error:
        if error.filename in (temporary, str(temporary)) or (
            error.filename is None and error.errno
        ):
            error.filename = os.fspath(path)
        raise
    finally:
        if os.path.lexists(temporary):
            temporary.unlink()


def _replace_on_windows(temporary: Path, target: Path) -> None:
    """Windows replaces no file that is open, but lets that of a loaded chain be moved aside."""
    try:
        temporary.replace(target)
    except PermissionError:
        if not os.access(target, os.W_OK):
            raise
        old = target.rename(f"{temporary}.old")
        try:
            temporary.rename(target)
        except OSError:
            old.rename(target)
            raise
        old.unlink()
