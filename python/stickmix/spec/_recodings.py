"""Columns that only recode a numeric one: its bands, a flag past a threshold, or its ranks.

Modelled beside their source, they would make a cluster of each band.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from .._common.arguments import Floats, Labels
from ..dataset import sample_rows
from ..policy import POLICY
from ._columns import Derived

_MOST_COLUMNS, _SCREENED_ROWS, _MOST_KNOTS = 200, 100, 200
_THIN = 2  # times the usual width of so many rows, past which a border lies in a valley


def recoded_columns(sample: Floats, numbers: list[int], categories: list[int]) -> list[Derived]:
    """Those that one of the ``numbers`` gives. Of two that are as detailed, the earlier stays."""
    columns = numbers + categories
    if not 1 < len(columns) <= _MOST_COLUMNS or len(sample) < 2 * POLICY.few_rows:
        return []
    few = sample[sample_rows(len(sample), _SCREENED_ROWS)][:, columns]
    pairs = [
        (source, columns[place])
        for own, source in enumerate(numbers)
        for place in np.flatnonzero(_may_follow(few, own))
        if place != own
    ]
    counts = {j: len(np.unique(sample[:, j])) for j, _ in pairs}
    found: dict[int, Derived] = {}
    for source, j in sorted(pairs, key=lambda pair: -counts[pair[0]]):
        is_taken = {source, j} & found.keys() or any(own.sources == [j] for own in found.values())
        if not is_taken and (own := _recoding(sample, source, j, j in categories)):
            found[j] = own
    return list(found.values())


def _may_follow(cells: Floats, source: int) -> NDArray[np.bool_]:
    """For each column: whether it never returns to a value, and if it has many, never turns."""
    values, firsts = np.unique(cells[:, source], return_index=True)
    cells = cells[firsts[~np.isnan(values)]]
    steps, n_steps = np.diff(cells, axis=0), np.sum(np.diff(np.sort(cells, axis=0), axis=0) > 0, 0)
    rises, falls = np.sum(steps > 0, axis=0), np.sum(steps < 0, axis=0)
    is_banded = (rises + falls <= n_steps) & (3 * n_steps < len(cells))
    return np.asarray((n_steps > 0) & (is_banded | (rises * falls == 0)))


def _recoding(sample: Floats, source: int, column: int, is_category: bool) -> Derived | None:
    """If each of the column's values has a range of the source to itself."""
    x, y = sample[~np.isnan(sample[:, column])][:, [source, column]].T
    if np.isnan(x).mean() > 0.5 or np.sum(seen := ~np.isnan(x)) < 2 * POLICY.few_rows:
        return None
    order = np.lexsort([x[seen], y[seen]])
    x, y = x[seen][order], y[seen][order]
    if (
        len(np.unique(x)) <= POLICY.most_levels
        or y[0] == y[-1]
        or (_detail(x), column) < (_detail(y), source)
    ):
        return None
    levels, firsts, sizes = np.unique(y, return_index=True, return_counts=True)
    order = np.lexsort([x[firsts + sizes - 1], x[firsts]])
    levels, lows, highs = levels[order], x[firsts][order], x[firsts + sizes - 1][order]
    is_monotone = abs(np.sign(np.diff(levels)).sum()) == len(levels) - 1
    is_ordered = is_monotone or (is_category and 3 * len(levels) < len(x))
    if not is_ordered or (lows[1:] < highs[:-1]).any():
        return None
    if not _cuts_through(np.sort(x), sizes[order].cumsum()[:-1]):
        return None
    if len(levels) > _MOST_KNOTS and not is_category:
        kept = np.linspace(0, len(levels) - 1, _MOST_KNOTS).astype(int)
        knots, values = lows[kept], levels[kept]
    else:
        knots = np.repeat((highs[:-1] + lows[1:]) / 2, 2)
        values = np.repeat(levels, 2)[1:-1]
    return Derived(
        column, 0.0, [source], values.tolist(), table=knots.tolist(), is_numeric=not is_category
    )


def _detail(cells: Floats) -> tuple[int, bool]:
    """The count of values, and whether they are more than ranks, which have no gaps to show."""
    return len(np.unique(cells)), bool(np.corrcoef(cells, rankdata(cells))[0, 1] < 0.999)


def _cuts_through(ordered: Floats, borders: Labels) -> bool:
    """Whether rows are dense at any of these places. Else the column tells of real groups."""
    reach = max(POLICY.few_rows // 2, int(POLICY.tail * len(ordered)))
    borders = borders[(borders >= reach) & (borders <= len(ordered) - reach)]
    usual = (ordered[-reach] - ordered[reach]) * 2 * reach / (len(ordered) - 2 * reach)
    spans = ordered[borders + reach - 1] - ordered[borders - reach]
    return bool(np.any(spans - np.diff(np.unique(ordered)).min() < _THIN * usual))
