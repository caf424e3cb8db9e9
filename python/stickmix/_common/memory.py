"""Refuse work that would not fit in memory or on disk, before the system ends it."""

import ctypes
import errno
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .messages import message

_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")
# Asking takes longer than allocating this much.
_ALWAYS_FITS = 2**24


def require_memory(n_bytes: int, what: str, advice: str) -> None:
    """Raise MemoryError unless ``n_bytes`` more would fit.

    The message reads "<what> needs 8.0 GiB of memory, but 2.0 GiB is available: <advice>".
    """
    if n_bytes <= _ALWAYS_FITS:
        return
    available = available_memory()
    if available is not None and n_bytes > available:
        needs = f"{what} needs {_in_units(n_bytes)} of memory"
        raise MemoryError(message(f"{needs}, but {_in_units(available)} is available: {advice}"))


def fits_in_memory(n_bytes: int) -> bool:
    """Whether ``require_memory`` would allow so many bytes."""
    available = None if n_bytes <= _ALWAYS_FITS else available_memory()
    return available is None or n_bytes <= available


def require_disk(n_bytes: int, path: str | os.PathLike[str], what: str, advice: str) -> None:
    """Raise OSError if the file at ``path`` has no room to grow by ``n_bytes``."""
    try:
        total, used, free = shutil.disk_usage(Path(path).resolve().parent)
    except OSError:
        return  # opening the file gives the clearer error
    if not total or not (used or free):
        return  # many FUSE and network mounts give zeros for what they do not know
    if n_bytes > max(free, _ALWAYS_FITS):
        needs = f"{what} needs {_in_units(n_bytes)} of disk, but {_in_units(free)} is free"
        raise OSError(errno.ENOSPC, message(f"{needs}: {advice}"), os.fspath(path))


def available_memory() -> int | None:
    """Bytes that this process can still take, or None where the system does not say."""
    rooms = [*_machine_room(), *_container_room(), *_address_space_room()]
    return max(0, min(rooms)) if rooms else None


def _in_units(n_bytes: int) -> str:
    return f"{n_bytes / 2**30:,.1f} GiB" if n_bytes >= 2**30 else f"{n_bytes / 2**20:.0f} MiB"


def _field(path: Path, name: str) -> int:
    """The number after ``name`` in a file of names and values."""
    words = path.read_bytes().split()
    return int(words[words.index(name.encode()) + 1])


def _machine_room() -> Iterator[int]:
    if sys.platform == "win32":
        # A MEMORYSTATUSEX: its own size, the total memory, the available memory and five more.
        status = (ctypes.c_uint64 * 8)(64)
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            yield status[2]
        return
    try:
        yield 1024 * _field(_PROC / "meminfo", "MemAvailable:")
    except (OSError, ValueError):
        with suppress(AttributeError, OSError, ValueError):
            yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _container_room() -> Iterator[int]:
    """The room under the limit of each control group above this process, in versions 2 and 1."""
    with suppress(OSError, ValueError):
        for line in os.fsdecode((_PROC / "self/cgroup").read_bytes()).splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for level in (group, *group.parents):
                if not controllers:
                    yield from _group_room(_CGROUPS / level, "max", "current", "")
                elif "memory" in controllers.split(","):
                    folder = _CGROUPS / "memory" / level
                    yield from _group_room(folder, "limit_in_bytes", "usage_in_bytes", "total_")


def _group_room(folder: Path, limit: str, usage: str, prefix: str) -> Iterator[int]:
    # A group with no limit has no such file, or the word "max" in it.
    with suppress(OSError, ValueError):
        room = int((folder / f"memory.{limit}").read_bytes())
        room -= int((folder / f"memory.{usage}").read_bytes())
        # Cached files count as usage, but the system gives them up on demand.
        for cache in ("inactive_file", "active_file"):
            with suppress(OSError, ValueError):
                room += _field(folder / "memory.stat", prefix + cache)
        yield room


def _address_space_room() -> Iterator[int]:
    """The room under ``ulimit -v``."""
    with suppress(ImportError, OSError, ValueError):
        import resource

        limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if limit != resource.RLIM_INFINITY:
            yield limit - 1024 * _field(_PROC / "self/status", "VmSize:")
