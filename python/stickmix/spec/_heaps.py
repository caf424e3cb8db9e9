"""Values that stand for more than one even step (Heitjan and Rubin 1990).

Only some rows may have been rounded, or all of them to an uneven grid, as the logarithms of counts
are. Taken as exact, each such value would get a component.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._common.arguments import Floats, Labels
from ..policy import POLICY
from ._columns import Numeric


def with_heaps(column: Numeric, values: Floats, counts: Labels) -> Numeric:
    """From sorted, distinct values. A pile or a limit is no heap."""
    is_free = ~(np.isin(values, column.piles) | column.at_limits(values).any(axis=0))
    rows, share = POLICY.harmless_heap
    least = np.clip(share * counts[is_free].sum(), POLICY.fewest_on_pile, rows)
    if is_free.sum() < 2 or counts[is_free].max() < least:
        return column
    is_heap = _stand_out(counts) | is_uneven(values, counts, column.step)
    # A gap is shared out by the counts on its sides, so that an uneven grid's intervals meet.
    borders = values[:-1] + np.diff(values) * counts[:-1] / (counts[:-1] + counts[1:])
    rooms = np.abs([np.r_[values[0], borders], np.r_[borders, values[-1]]] - values)
    values, counts, rooms = values[is_free], counts[is_free], rooms[:, is_free]
    heaps = np.flatnonzero(is_heap[is_free])
    heaps = np.sort(heaps[np.argsort(-counts[heaps], kind="stable")[: POLICY.most_heaps]])
    widths = np.array([_width(np.abs(values - values[k]), counts, counts[k]) for k in heaps])
    below, above = rooms[:, heaps].clip(widths / 2, 2 * widths)
    return replace(column, heaps=np.transpose(values[heaps] + [0 * below, -below, above]).tolist())


def _stand_out(counts: Labels) -> NDArray[np.bool_]:
    """Several heaps show that rows were rounded, and then the tails' small ones need no proof.

    One alone may be a sharp mode, unless it stands out as a pile does.
    """
    usual = ndimage.median_filter(counts, 5, mode="mirror")
    surplus = counts - POLICY.pile_excess[0] * usual
    if np.sum(surplus > 3 * np.sqrt(usual) + 3) > POLICY.most_inner_piles:
        return np.asarray(surplus > 0)
    neighbours = ndimage.maximum_filter(counts, footprint=[1, 1, 0, 1, 1], mode="mirror")
    return np.asarray(counts > POLICY.pile_excess[1] * neighbours + 3 * np.sqrt(neighbours))


def is_uneven(values: Floats, counts: Labels, step: float) -> bool:
    """Whether common values that are neighbours often lie more than a step apart."""
    are_common = np.minimum(counts[:-1], counts[1:]) >= POLICY.fewest_on_pile
    return bool(np.sum(are_common & (np.diff(values) > 1.5 * step)) > POLICY.most_inner_piles)


def _width(distances: Floats, counts: Labels, own: int) -> float:
    """The distance to the nearest value that is about as common, so that tens among fives get ten.

    A mean that was put into the gaps has none. It is spread until other rows far outnumber it.
    """
    near, excess = np.argsort(distances)[1:], POLICY.pile_excess[1]
    near = near[: 1 + counts[near].cumsum().searchsorted(excess * own)]
    if excess * (rival := counts[near].max()) < own:
        return 2 * float(distances[near[-1]])
    return float(distances[near[counts[near] >= POLICY.peer_share * min(rival, own)][0]])
