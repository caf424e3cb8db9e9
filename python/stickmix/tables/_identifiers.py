"""Recognising columns that name or count the rows instead of measuring them.

Values alone never decide: doses, ages and years can be unique, sorted or consecutive.
"""

import re

import numpy as np

from .._common.arguments import Floats
from ._grid import Column

_THINGS = (
    "sample|subject|patient|participant|respondent|customer|client|user|student|employee|specimen"
    "|case|record|row|obs|observation|serial|item|entry|account|order|invoice|ticket|id"
)
# Names, as lower-case words, that say so outright ...
_CERTAIN = re.compile(
    rf"(.* )?(id|uid|uuid|identifier)|id .*|unnamed \d+( \d+)?|row ?names?"
    rf"|({_THINGS}) ?(id|number|num|no|nr|code|key|#)"
)
# ... that say so when no value repeats ...
_IF_UNIQUE = re.compile(
    r"sample|subject|patient|participant|respondent|specimen|serial|row|index|idx|s[lr]? no|#|№"
)
# ... and when the values also count the rows.
_IF_COUNTING = re.compile(rf"{_THINGS}|.*id|number|num|no|nr|key|code|i|line|level 0")
_DATE = re.compile(r"\b(date|day|datum|datetime|timestamp|dob)\b")


def identifier_reason(column: Column, values: Floats) -> str | None:
    """Why this numeric column is an identifier, or None if it may be a measurement."""
    present = values[~np.isnan(values)]
    if np.any(present != np.round(present)):
        return None
    if column.is_index:
        return "row names"
    name = _words(column.name)
    if (
        _CERTAIN.fullmatch(name)
        or (_IF_UNIQUE.fullmatch(name) and _is_unique(present))
        or (_IF_COUNTING.fullmatch(name) and counts_rows(present))
    ):
        return "an identifier"
    return None


def counts_rows(values: Floats) -> bool:
    """Whether the values are 0, 1, 2 ... or 1, 2, 3 ...."""
    return len(values) > 1 and values[0] in (0, 1) and bool(np.all(values[1:] == values[:-1] + 1))


def are_day_numbers(column: Column, values: Floats) -> bool:
    """Whether a column that is named for dates holds a spreadsheet's numbers for 1954 to 2064."""
    is_named = _DATE.search(_words(column.name))
    return bool(is_named and np.nanmin(values) >= 20_000 and np.nanmax(values) <= 60_000)


def _is_unique(values: Floats) -> bool:
    return len(np.unique(values)) == len(values)


def _words(name: str) -> str:
    """For example "customer id" for CustomerID, customer_id and Customer.Id."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return " ".join(re.findall(r"[^\W_]+|[#№]", spaced))
