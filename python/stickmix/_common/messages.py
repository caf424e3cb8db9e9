"""Wording that errors, warnings and summaries share."""

import re
from collections.abc import Callable
from typing import Any

# The user's own text comes in quotes, and is matched first so that it stays as it is.
_MARKUP = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|`([^`]+)`""")


class Message(str):
    """Text that knows which of its words are arguments, so that a front end can spell them."""

    marked: str

    def spelled(self, spell: Callable[[str], str]) -> str:
        """The text with each argument as ``spell`` gives it."""
        return _MARKUP.sub(lambda match: spell(match[1]) if match[1] else match[0], self.marked)


def message(marked: str, *, keep_marks: bool = False) -> Message:
    """From text whose arguments are in `backticks`."""
    text = Message(
        marked if keep_marks else _MARKUP.sub(lambda match: match[1] or match[0], marked)
    )
    text.marked = marked
    return text


class CellError(ValueError):
    """A cell of X that cannot be used. ``row`` and ``column`` count from 0."""

    def __init__(self, text: str, problem: str = "", row: Any = 0, column: Any = 0) -> None:
        super().__init__(text)
        self.problem, self.row, self.column = problem, int(row), int(column)


def counted(count: int, noun: str) -> str:
    """For example "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(name: object, most: int = 40, mark: str = "…") -> str:
    """One printable line."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    return text if len(text) <= most else text[: most - len(mark)] + mark
