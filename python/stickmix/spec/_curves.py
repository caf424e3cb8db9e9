"""Columns that are a curved function of a few others, as a perimeter is of the axes.

Their rows lie on a thin, bent sheet, which takes many Gaussians and so passes for groups. A flat
one does no harm, and what is left of such a column can hold the groups, so it stays.
"""

from itertools import product

import numpy as np
from scipy.spatial import KDTree

from .._common.arguments import Floats
from ..dataset import sample_rows
from ..policy import POLICY
from ._columns import Derived, monomials

_DEGREE, _MOST_SOURCES, _MOST_COLUMNS, _FEWEST_ROWS = 3, 3, 32, 200
_WORTH_A_SEARCH = 0.03  # of the variance, that may be left without products of the sources


def curved_columns(sample: Floats, columns: list[int]) -> list[Derived]:
    """Those that a cubic in earlier ones gives, as they are or in logarithms."""
    rows = sample[sample_rows(len(sample), POLICY.pilot_rows)]
    rows = rows[~np.isnan(rows[:, columns]).any(axis=1)]
    if len(rows) < _FEWEST_ROWS or not 1 < len(columns) <= _MOST_COLUMNS:
        return []
    columns = [j for j in columns if np.ptp(rows[:, j])]
    found: dict[int, Derived] = {}
    for in_logarithms in (True, False):
        usable = [j for j in columns if not in_logarithms or rows[:, j].min() > 0]
        cells = np.log(rows[:, usable]) if in_logarithms else rows[:, usable]
        for place in np.flatnonzero(_left_by_earlier(cells, _DEGREE) < _WORTH_A_SEARCH):
            sources = [j for j in usable[:place] if j not in found]
            is_source = any(usable[place] in own.sources for own in found.values())
            if (j := usable[place]) not in found and sources and not is_source:
                kept = [k for k in columns if k <= j and k not in found]
                most = min(POLICY.curve_error, _left_by_earlier(rows[:, kept], 1)[-1] / 4)
                if curve := _curve(rows, j, sources, in_logarithms, most):
                    found[j] = curve
    return list(found.values())


def _left_by_earlier(cells: Floats, degree: int) -> Floats:
    """The share of each column's variance that a sum of polynomials in the earlier ones leaves."""
    units = (cells - cells.mean(axis=0)) / (cells.std(axis=0) + 1e-300)
    powers = (units[:, :, None] ** np.arange(1, degree + 1)).reshape(
        len(units), degree * len(units.T)
    )
    triangle = np.asarray(np.linalg.qr(powers - powers.mean(axis=0), "r"))
    along = triangle[:, ::degree] ** 2 / len(units)
    return np.array([along[degree * j :, j].sum() for j in range(units.shape[1])])


def _curve(
    rows: Floats, column: int, candidates: list[int], in_logarithms: bool, most: float
) -> Derived | None:
    """With sources added one by one, until it leaves at most this share of the variance."""
    values, sources = rows[:, column], list[int]()
    while len(sources) < min(_MOST_SOURCES, len(candidates)):
        fits = [
            _fitted(rows, column, [*sources, j], in_logarithms)
            for j in candidates
            if j not in sources
        ]
        best = min(fits, key=lambda own: np.var(values - own.values(rows)))
        residuals, sources = values - best.values(rows), best.sources
        if residuals.var() < most * values.var():
            return best if _holds_nearby(rows[:, sources], values, residuals) else None
    return None


def _fitted(rows: Floats, column: int, sources: list[int], in_logarithms: bool) -> Derived:
    cells = np.log(rows[:, [column, *sources]]) if in_logarithms else rows[:, [column, *sources]]
    powers = [
        list(own) for own in product(range(_DEGREE + 1), repeat=len(sources)) if sum(own) <= _DEGREE
    ]
    ranges = [cells[:, 1:].min(axis=0).tolist(), cells[:, 1:].max(axis=0).tolist()]
    terms = monomials(cells[:, 1:], ranges, powers)
    weights = np.linalg.lstsq(terms.T @ terms, terms.T @ cells[:, 0], rcond=None)[0]
    return Derived(column, 0.0, sources, weights.tolist(), in_logarithms, [], powers, ranges)


def _holds_nearby(sources: Floats, values: Floats, residuals: Floats) -> bool:
    """A cubic can pass through a few far-apart groups, and yet say nothing within them."""
    points = sources / sources.std(axis=0)
    others = KDTree(points).query(points, [POLICY.neighbours])[1][:, 0]
    return bool(2 * np.var(residuals - residuals[others]) < np.var(values - values[others]))
