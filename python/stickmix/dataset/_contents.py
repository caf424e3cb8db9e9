"""Deciding what each column of a data frame is: numbers, categories, or left out."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from ..tables import MOST_CATEGORIES, are_dates, has_few_values, merged_order, scale_order
from ._frames import ADVICE, Series, columns_of, is_number, kind_of, unwrapped

_FREE_TEXT, _DIGITS = "names or free text", "digits stored as text"
REMEDIES = ADVICE | {
    _FREE_TEXT: "make it categorical with astype('category')",
    _DIGITS: "convert it with pandas.to_numeric, or with astype('category') if they are codes",
}
"""For each reason to leave a column out: how to bring it in."""


@dataclass(frozen=True)
class Contents:
    """What some rows of a column hold. Those of a frame's partitions add."""

    kind: str
    values: list[Any] = field(default_factory=list)  # distinct; of text, only enough to judge by
    n_cells: int = 0
    order: list[Any] = field(default_factory=list)  # of ordered categories, the unused ones too

    def __add__(self, other: "Contents") -> "Contents":
        kinds = {self.kind, other.kind} - {"empty"} or {"empty"}
        kind = kinds.pop() if len(kinds) == 1 else "text"
        values = list(dict.fromkeys([*self.values, *other.values]))
        return Contents(
            kind, values, self.n_cells + other.n_cells, merged_order([self.order, other.order])
        )


def contents_of(X: Any, types: Mapping[int, str]) -> list[Contents]:
    """For each column of a data frame. Of those declared categorical, all values are kept."""
    return [
        _contents(unwrapped(column), types.get(position) == "categorical")
        for position, column in enumerate(columns_of(X))
    ]


def _contents(column: Series, is_declared: bool) -> Contents:
    kind = kind_of(column)
    if kind == "boolean":
        return Contents(kind, [False, True])
    if kind == "categorical":
        used = column.cat.remove_unused_categories().cat.categories.tolist()
        return Contents(
            kind, used, order=column.cat.categories.tolist() if column.cat.ordered else []
        )
    if kind == "empty" or column.dtype.kind in "fiu" or (kind in ADVICE and not is_declared):
        return Contents(kind)
    counts = _counts(column, kind)
    values = counts.index[: None if is_declared else MOST_CATEGORIES + 1].tolist()
    return Contents(kind, values, int(counts.sum()))


def _counts(column: Series, kind: str) -> Series:
    """How often each value occurs. Blank text is missing."""
    if kind == "text" and column.dtype == object:
        odd = set(map(type, column.dropna()))
        odd = {own for own in odd if not issubclass(own, str | Number | np.bool_)}
        kind = min((own.__name__ for own in odd), default=kind)
    if kind not in ("text", "numbers", *ADVICE):
        raise ValueError(
            f"X's column {column.name!r} holds {kind} values, which are neither numbers nor "
            "text: leave it out"
        )
    counts = column.value_counts(sort=False)
    is_blank = [isinstance(value, str) and not value.strip() for value in counts.index]
    return counts[~np.array(is_blank, bool)]


def judged(contents: Contents, name: str, declared: str | None) -> list[Any] | str | None:
    """The column's categories; or why it is left out; or None, if it holds numbers."""
    kind, values = contents.kind, contents.values
    if contents.order:
        return (
            sorted(
                values, key={value: place for place, value in enumerate(contents.order)}.__getitem__
            )
            if set(values) <= set(contents.order)
            else values
        )
    is_open = kind == "text" or values == in_order(values)  # or else someone gave it this order
    if declared == "ordinal" and is_open and (scale := scale_order(values)):
        return scale
    if kind in ("boolean", "categorical"):
        return values
    if kind in ("numbers", "empty") or (kind == "text" and not values):
        return None
    if declared == "categorical":
        return in_order(values)
    outcome = _judged_text(contents, name, declared) if kind == "text" else kind
    if declared is None or outcome is None:
        return outcome
    remedy = ADVICE.get(str(outcome), "give its levels an order with pandas.Categorical")
    raise ValueError(f"X's column {name!r} holds {kind}, so it cannot be {declared}: {remedy}")


def _judged_text(contents: Contents, name: str, declared: str | None) -> list[Any] | str | None:
    values = contents.values
    words = [value for value in values if not is_number(value)]
    has_fractions = any("." in str(value) for value in values if is_number(value))
    if not words and (has_fractions or declared):
        return None  # Dask turns a column of Python's numbers into text
    if are_dates(list(map(str, values))):
        return "dates"
    is_few = has_few_values(len(values), contents.n_cells)
    is_numeric = len(values) > 2 * len(words) and (has_fractions or not is_few)
    if words and is_numeric and (len(words) <= 3 or 10 * len(words) <= len(values)):
        raise ValueError(
            f"X's column {name!r} holds text among its numbers, such as {words[0]!r:.60}: "
            "correct such cells, make them missing with pandas.to_numeric(errors='coerce'), "
            "or make the column categorical with astype('category')"
        )
    if is_few:
        return in_order(values)
    return _FREE_TEXT if words else _DIGITS


def in_order(values: list[Any], dtype: Any = None) -> list[Any]:
    """As the column's type lists them, or else sorted, so that the rows' order does not matter."""
    if isinstance(dtype, pd.CategoricalDtype) and pd.Index(values).isin(dtype.categories).all():
        listed: list[Any] = dtype.categories[dtype.categories.isin(values)].tolist()
        return listed
    with suppress(TypeError):
        return sorted(values)
    return sorted(values, key=repr)
