"""Noticing a last row of totals, which would be a far outlier and a cluster of its own."""

import re

import numpy as np
import pandas as pd

from .._arguments import Floats
from ._errors import TableError, quoted
from ._grid import JOINT, Grid, loosely

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|totaal|totale|итого|合計|合计):?")
_REMEDY = "set `skip_footer` to 1 to drop the row, or to 0 to keep it"


def refuse_named_totals(grid: Grid) -> None:
    """Stop if the last row, and no other, says "Total"."""
    for column in grid.columns:
        last = column.texts[-1].rpartition(JOINT)[2]
        if _TOTAL.fullmatch(loosely(last)) and sum(cell == last for cell in column.cells()) == 1:
            problem = f"{quoted(last)} looks like a row of totals: {_REMEDY}"
            raise TableError(problem, grid.lines[-1], column.name)


def refuse_sums(frame: pd.DataFrame, grid: Grid) -> None:
    """Stop if the last row holds the sums of the others, in two columns or more."""
    names = [name for name in frame.select_dtypes(float) if _ends_in_sum(frame[name].to_numpy())]
    if len(names) >= 2:
        problem = f"the value is the sum of those above it, as in a row of totals: {_REMEDY}"
        raise TableError(problem, grid.lines[-1], str(names[0]))


def _ends_in_sum(values: Floats) -> bool:
    terms, last = values[:-1], values[-1]
    with np.errstate(all="ignore"):
        is_sum = last != 0 and np.isclose(np.nansum(terms), last, rtol=1e-6, atol=0)
    return bool(is_sum and np.count_nonzero(terms > 0) >= 5)
