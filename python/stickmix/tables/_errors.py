"""The error of the table reader, and the wording that its messages share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .._common.messages import message


class TableError(ValueError):
    """A table that cannot be read as it is, or that can be read in more than one way.

    The message is one line, with the options that settle the matter in `backticks`.

    Attributes
    ----------
    line : int or None
        The line of the file, counting from 1; the row, for xlsx, Parquet and npy.
    column : str or None
        The name of the column.
    """

    def __init__(self, problem: str, line: int | None = None, column: str | None = None) -> None:
        self.line = None if line is None else int(line)
        self.column = column
        place = [] if line is None else [f"line {line}"]
        place += [] if column is None else [f"column {quoted(column)}"]
        text = f"{', '.join(place)}: {problem}" if place else problem
        super().__init__(message(text, keep_marks=True))

    def in_file(self, name: object) -> "TableError":
        """The same error, with the file's name before it."""
        self.args = (message(f"{name}: {self}", keep_marks=True),)
        return self


class UnknownColumnError(TableError):
    """An option names a column that the table lacks. ``hint`` says which it has."""

    def __init__(self, option: str, name: str, hint: str) -> None:
        self.name, self.hint = name, hint
        super().__init__(f"`{option}` names {quoted(name)}, which is no column: {hint}")

    def __reduce__(self) -> tuple[Any, ...]:
        return TableError, self.args


def quoted(text: str) -> str:
    """Text from a file, made safe and short enough for a one-line message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str], most: int = 12) -> str:
    """The first few of ``names``, quoted."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a `TableError`."""
    try:
        yield
    except (TableError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise TableError(f"this is not a readable {kind} file ({reason}): save it again") from error
