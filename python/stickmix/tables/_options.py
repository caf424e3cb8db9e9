"""The options of `read_table`, checked before the file is opened."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._common.arguments import whole_number
from ._declared import Description
from ._errors import TableError
from ._grid import tidy

WHITESPACE = " "
_MARKS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
    "point": ".",
}


@dataclass(kw_only=True)
class Options:
    """What the caller said about the file; None stands for "find out"."""

    columns: tuple[str, ...] | None = None
    categories: bool = False
    beside: tuple[str, ...] = ()
    text: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header: bool | None = None
    units_row: bool | None = None
    skip_rows: int | None = None
    skip_footer: int | None = None
    fill: bool = False
    sheet: str | int | None = None
    numbers: tuple[str, ...] = ()
    order: Mapping[str, Sequence[str]] = field(default_factory=dict)
    like: Description | None = None
    as_released: bool = False  # for a fit that was stored without a description

    def __post_init__(self) -> None:
        self.columns = None if self.columns is None else strings(self.columns)
        self.text, self.missing = strings(self.text), strings(self.missing)
        self.beside, self.numbers = strings(self.beside), strings(self.numbers)
        self._check_order()
        if self.like:
            self.missing = tuple(dict.fromkeys([*self.like.missing, *self.missing]))
        if not isinstance(self.categories, bool | np.bool_):
            raise TypeError(
                f"categories must be True or False, got {self.categories!r}: "
                "name single columns in columns"
            )
        if self.columns == ():
            raise TableError("`columns` is empty: name a column, or leave the option out")
        for name in ("skip_rows", "skip_footer"):
            if getattr(self, name) is not None:
                whole_number(name, getattr(self, name), 0)
        if self.header is not None and not isinstance(self.header, bool | np.bool_):
            raise TypeError(
                f"header must be True or False, got {self.header!r}: "
                "skip_rows says how many lines come before it"
            )
        self._check_encoding()
        self._check_marks()

    def _check_order(self) -> None:
        if not isinstance(self.order, Mapping):
            raise TypeError(
                f"order must be a dict such as {{'size': ['S', 'M', 'L']}}, got {self.order!r}"
            )
        self.order = {
            name: list(map(tidy, own.split(",") if isinstance(own, str) else strings(own)))
            for name, own in self.order.items()
        }
        for name, levels in self.order.items():
            if len(set(levels)) < max(len(levels), 2):
                raise TableError("`order` must list two or more levels, each once", column=name)

    def _check_encoding(self) -> None:
        try:
            " ".encode("utf-8" if self.encoding is None else self.encoding)
        except (LookupError, ValueError):
            raise TableError(
                f"`encoding` {self.encoding!r} is unknown: try utf-8, utf-16 or cp1252"
            ) from None

    def _check_marks(self) -> None:
        self.delimiter = _mark("delimiter", self.delimiter)
        self.decimal = _mark("decimal", self.decimal, ".,")
        self.thousands = _mark("thousands", self.thousands, ".,' ")
        if self.decimal is None:
            self.decimal = {",": ".", ".": ","}.get(self.thousands or "")
        elif self.decimal == self.thousands:
            raise TableError(f"`decimal` and `thousands` are both {self.decimal!r}: change one")


def _mark(option: str, value: str | None, allowed: str = "") -> str | None:
    if value is None:
        return None
    if not isinstance(value, str):
        raise TypeError(f"{option} must be a string, got {value!r}")
    mark = _MARKS.get(value, value)
    if len(mark) != 1 or mark in '"\r\n\0' or (allowed and mark not in allowed):
        choice = " or ".join(map(repr, allowed)) or "one character, 'tab' or 'whitespace'"
        raise TableError(f"`{option}` must be {choice}, got {value!r}")
    return mark


def strings(values: object) -> tuple[str, ...]:
    """One value or several, as a tuple of strings."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(map(str, values))
    return (str(values),)
