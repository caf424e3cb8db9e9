"""Reading a column as categories, and telling whether it holds any."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd

from ._errors import TableError, quoted
from ._grid import JOINT, Column, loosely, tidy
from ._numbers import ERRORS, MISSING_TEXT
from ._options import Options
from ._scales import scale_order
from ._text import MOST_CATEGORIES


def _gaps(column: Column, missing: tuple[str, ...]) -> frozenset[str]:
    """A file with types has nulls of its own, so there "NA" is a value."""
    usual = {None: MISSING_TEXT, "cells": ERRORS | {""}}.get(column.declared.kind, frozenset([""]))
    return usual | {tidy(spelling).lower() for spelling in missing}


def first_values(column: Column, missing: tuple[str, ...]) -> Counter[str]:
    """How often each value occurs, until there are too many for categories."""
    gaps = _gaps(column, missing)
    counts: Counter[str] = Counter()
    for block in column.blocks():
        for cell, times in Counter(block.split(JOINT)).items():
            if (value := tidy(cell)).lower() not in gaps:
                counts[value] += times
        if len(counts) > MOST_CATEGORIES:
            break
    return counts


def categories(column: Column, options: Options) -> pd.Categorical:
    """In the order that the file gives its levels, or that of a known scale, or else sorted."""
    gaps, declared = _gaps(column, options.missing), column.declared
    codes: dict[str, int] = defaultdict(count().__next__)
    typed = np.fromiter(map(codes.__getitem__, column.cells()), np.int64)
    names = [None if name.lower() in gaps else name for name in map(tidy, codes)]
    places = {tidy(level): place for place, level in enumerate(declared.levels)}
    levels = sorted(filter(None, set(names)), key=lambda name: (places.get(name, 0), name))
    is_ordered = declared.is_ordered and not options.as_released
    if is_ordered:  # another part of the table may have the others
        levels = list(dict.fromkeys([*(own for own in places if own.lower() not in gaps), *levels]))
    elif not options.as_released and (scale := scale_order(levels)):
        levels, is_ordered = levels if places else scale, True
    distinct = pd.Categorical(names, levels, is_ordered)
    return pd.Categorical.from_codes(distinct.codes[typed], dtype=distinct.dtype)


def put_in_order(column: Column, levels: Sequence[str], missing: tuple[str, ...]) -> None:
    """Declare these levels, which must be all that the column has."""
    for value in (own for own in first_values(column, missing) if own not in levels):
        problem = f"`order` lacks {quoted(value)}: add it, or list it in `missing`"
        raise TableError(problem, column=column.name)
    column.declared = replace(column.declared, levels=list(levels), is_ordered=True)


def near_duplicates(column: Column, values: pd.Categorical) -> list[str]:
    """A notice, if two categories look like spellings of one."""
    seen: dict[str, str] = {}
    for category in values.categories:
        twin = seen.setdefault(loosely(category).rstrip("."), category)
        if twin != category:
            return [
                f"Column {quoted(column.name)} has both {quoted(twin)} and "
                f"{quoted(category)}, which count as two categories."
            ]
    return []
