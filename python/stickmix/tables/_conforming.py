"""Reading a later file's column as the fit read the first."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from .._common.arguments import Floats
from ._declared import Declared, code_text
from ._errors import TableError, quoted
from ._grid import JOINT, Column, loosely
from ._value_labels import distinct_labels, is_missing

_TRUTHS = {"true": "1", "false": "0"}


def with_codes(column: Column, like: Declared) -> Column:
    """A column that the fit took for numbers, and that this file may spell by their labels."""
    if column.numbers is not None:
        return replace(column, declared=replace(column.declared, kind="numbers"))
    codes = {loosely(label): code for code, label in like.labels.items()}
    texts = [
        JOINT.join(codes.get(loosely(cell), cell) for cell in block.split(JOINT))
        if codes
        else block
        for block in column.texts
    ]
    return replace(column, texts=texts, declared=Declared(), is_coded=False)


def unit_factor(name: str, values: Floats, unit: str, like: Declared, notices: list[str]) -> float:
    """What brings numbers to the fit's unit. Beside percentages, those within ±1 are fractions."""
    if unit and like.unit and unit != like.unit:
        problem = f"it is in {unit}, and was in {like.unit} in the fit: convert it"
        raise TableError(problem, column=name)
    if (unit == "%") == (like.unit == "%"):
        return 1
    to_percent = not unit and not like.are_fractions and are_fractions(values)
    factor = 100 if to_percent else 0.01 if unit and like.are_fractions else 1
    before, now = ("percentages" if own else "plain numbers" for own in (like.unit, unit))
    change = "are taken as they are" if factor == 1 else f"are multiplied by {factor:g}"
    notices.append(f"Column {quoted(name)} had {before} in the fit. Its {now} here {change}.")
    return factor


def are_fractions(values: Floats) -> bool:
    """Whether none lies beyond ±1."""
    return not np.any(np.abs(values) > 1)


def with_levels(values: pd.Categorical, like: Declared) -> pd.Categorical:
    """A value that the fit did not see may be a code of one that it did, or another spelling."""
    known = {_spelling(level): level for level in like.levels}
    for code, label in distinct_labels(like.labels).items():
        is_gap = is_missing(np.array([float(code)]), like)[0]
        known |= {
            own: "" if is_gap else label for own in (_spelling(label), code) if own not in known
        }
    levels = set(like.levels)

    def level(value: str) -> str | None:
        if value in levels:
            return value
        with suppress(ValueError):
            if is_missing(np.array([float(value)]), like)[0]:
                return None
        return known.get(_spelling(value), value) or None

    names = list(map(level, values.categories))
    places = {name: place for place, name in enumerate(like.levels)}
    order = sorted(dict.fromkeys(filter(None, names)), key=lambda own: places.get(own, len(places)))
    distinct = pd.Categorical([*names, None], order, like.is_ordered)
    return pd.Categorical.from_codes(distinct.codes[values.codes], dtype=distinct.dtype)


def _spelling(value: str) -> str:
    text = loosely(value)
    if re.fullmatch(r"[+-]?\d{1,15}([.,]\d+)?", text):
        return code_text(float(text.replace(",", ".")))
    return _TRUTHS.get(text, text)
