"""Writing a copy of a chain, under the rules that a running sampler's writer keeps."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .. import _core
from .._common.files import PathLike, replacing


def save(chain: _core.chain.Chain, path: PathLike, overwrite: bool) -> None:
    """Write ``chain`` to ``path``, whole or not at all."""
    _check_free(path, overwrite)
    with replacing(path) as temporary:
        with _naming(path), temporary.open("wb") as file:
            chain.serialize(file.write)
        _check_free(path, overwrite)  # a run may have taken the path meanwhile


def _check_free(path: PathLike, overwrite: bool) -> None:
    if not Path(path).is_file():
        return
    if _is_being_written(Path(path)):
        reason = "Another run is writing this file (wait for it, or choose another path)"
        raise BlockingIOError(errno.EAGAIN, reason, os.fspath(path))
    if not overwrite:
        reason = "File exists (choose another path, or pass overwrite=True)"
        raise FileExistsError(errno.EEXIST, reason, os.fspath(path))


def _is_being_written(path: Path) -> bool:
    """Whether a writer holds the lock of cpp/chain/file.hpp."""
    try:
        import fcntl
    except ImportError:
        return _refuses_a_second_writer(path)
    # Any other failure means a file system that has no locks.
    with path.open("rb") as file, suppress(OSError):
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def _refuses_a_second_writer(path: Path) -> bool:
    """On Windows, the lock is that the writer shares the file with readers alone."""
    try:
        path.open("rb+").close()
    except PermissionError:
        return os.access(path, os.W_OK)
    return False


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    """Add the path to an error that lacks one, as a full disk's does."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or os.fspath(path)
        raise
