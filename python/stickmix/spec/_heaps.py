"""Values that rounding favours, where only some rows are rounded (Heitjan and Rubin 1990)."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._common.arguments import Floats, Labels
from ..policy import POLICY
from ._columns import Numeric


def with_heaps(column: Numeric, values: Floats, counts: Labels) -> Numeric:
    """From sorted, distinct values. A pile or a limit is no heap."""
    is_free = ~np.isin(values, np.array([*column.piles, *column.limits], float))
    values, counts = values[is_free], counts[is_free]
    rows, share = POLICY.harmless_heap
    if counts.max(initial=0) < np.clip(share * counts.sum(), POLICY.fewest_on_pile, rows):
        return column
    heaps = np.flatnonzero(_are_heaps(counts))
    heaps = np.sort(heaps[np.argsort(-counts[heaps], kind="stable")[: POLICY.most_heaps]])
    widths = [_width(np.abs(values - values[heap]), counts, counts[heap]) for heap in heaps]
    return replace(column, heaps=values[heaps].tolist(), heap_widths=widths)


def without_heaps(column: Numeric) -> Numeric:
    """Every cell has the column's own step."""
    return replace(column, heaps=[], heap_widths=[])


def _are_heaps(counts: Labels) -> NDArray[np.bool_]:
    """Several show that rows were rounded, and then the tails' small ones need no proof.

    One alone may be a sharp mode, unless it stands out as a pile does.
    """
    usual = ndimage.median_filter(counts, 5, mode="mirror")
    surplus = counts - POLICY.pile_excess[0] * usual
    if np.sum(surplus > 3 * np.sqrt(usual) + 3) > POLICY.most_inner_piles:
        return np.asarray(surplus > 0)
    neighbours = ndimage.maximum_filter(counts, footprint=[1, 1, 0, 1, 1], mode="mirror")
    return np.asarray(counts > POLICY.pile_excess[1] * neighbours + 3 * np.sqrt(neighbours))


def _width(distances: Floats, counts: Labels, own: int) -> float:
    """The distance to the nearest value that is about as common, so that tens among fives get ten.

    A mean that was put into the gaps has none. It is spread until other rows far outnumber it.
    """
    order = np.argsort(distances)[1:]
    is_peer = counts[order] >= POLICY.peer_share * own
    outnumber = counts[order].cumsum() >= POLICY.pile_excess[1] * own
    widths = distances[order] * np.where(is_peer, 1, 2)
    return float(widths[is_peer | outnumber].min(initial=distances.max()))
