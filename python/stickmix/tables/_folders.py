"""Finding the files of one table, and the values that their folders' names give to its rows."""

import glob
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote

from .._common.messages import message
from ._errors import TableError

_PARTITION = re.compile(r"([^=]+)=(.*)")
_NULL = "__HIVE_DEFAULT_PARTITION__"
_LOGS = {"a Delta": "_delta_log", "an Iceberg": "metadata/*.metadata.json", "a Hudi": ".hoodie"}
_BOOKKEEPING = re.compile(r"_SUCCESS|_(common_)?metadata|_(started|committed)_.*")


def files_of(data: str, as_released: bool = False) -> list[Path]:
    """A file, a folder's files, or those that match a pattern: with part-9 before part-10.

    A folder's files include those of its partitions, which are named like year=2024, and the
    Parquet files of any other subfolder.
    """
    given = Path(data).expanduser()
    if given.exists():
        paths = files_in(given, as_released) if given.is_dir() else [given]
    else:
        if not as_released:
            _refuse_log(root_of(data))
        matches = map(Path, glob.glob(str(given), recursive=True))  # noqa: PTH207
        paths = [path for match in matches for path in _files_at(match)]
    if not (files := {path.absolute() for path in paths if path.is_file()}):
        raise ValueError(
            message(f"no file matches {data}: `scheduler` needs files that every worker sees")
        )
    return _in_order(files)


def files_in(folder: Path, as_released: bool = False) -> list[Path]:
    """A folder's files and those of its subfolders, in order. There may be none."""
    return _in_order({*_within(folder), *(() if as_released else _parquet_below(folder))})


def is_parquet(path: Path) -> bool:
    """By the file's first bytes."""
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _parquet_below(folder: Path) -> Iterator[Path]:
    """Hidden folders, links back to a folder above, and the results of fits are passed over."""
    _refuse_log(folder)
    for path in (own for own in folder.iterdir() if not own.name.startswith((".", "_"))):
        if path.is_file() and is_parquet(path):
            yield path
        elif path.is_dir() and not folder.resolve().is_relative_to(path.resolve()):
            is_result = any((path / own).exists() for own in ("run.chain", "model.stickmix"))
            yield from () if is_result else _parquet_below(path)


def _refuse_log(folder: Path) -> None:
    for kind, pattern in _LOGS.items():
        if any(folder.glob(pattern)):
            raise TableError(
                f"{folder.name} is {kind} table, whose folder keeps the files of rows that were "
                "removed: export its present rows as plain Parquet"
            )


def _in_order(files: set[Path]) -> list[Path]:
    return sorted(sorted(files), key=lambda p: re.sub(r"\d+", lambda n: n[0].zfill(20), str(p)))


def _within(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if path.is_dir() or not path.name.startswith((".", "_")):
            yield from _files_at(path)


def _files_at(path: Path) -> Iterator[Path]:
    if path.is_dir() and _PARTITION.fullmatch(path.name) and not path.name.startswith("."):
        yield from _within(path)
    elif path.is_file() and not _BOOKKEEPING.fullmatch(path.name):
        yield path


def root_of(data: str) -> Path:
    """The folder below which a folder's or a pattern's files lie."""
    given = Path(data).expanduser().absolute()
    if given.exists():
        return given if given.is_dir() else given.parent
    return Path(*takewhile(lambda part: not re.search(r"[*?[]", part), given.parts))


def keys_of(path: Path, root: Path) -> dict[str, str | None]:
    """The columns that a file's folders name: {"year": "2024"} for root/year=2024/a.parquet."""
    matches = filter(None, map(_PARTITION.fullmatch, path.parent.relative_to(root).parts))
    return {unquote(own[1]): None if own[2] == _NULL else unquote(own[2]) for own in matches}
