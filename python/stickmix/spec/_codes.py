"""Values that stand for a missing cell. Each function takes sorted, distinct values."""

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats, Labels
from ..policy import POLICY


def are_codes(values: Floats, counts: Labels) -> NDArray[np.bool_]:
    """Zero is none, however far: nothing was spent or seen. It becomes a pile."""
    if len(values) < 4 or counts.max() == 1:
        return np.zeros(len(values), bool)
    found = _are_distant(values, counts) | _are_nines(values, counts)
    return np.asarray(found & (counts < counts.sum() / 2) & (values != 0))


def _are_distant(values: Floats, counts: Labels) -> NDArray[np.bool_]:
    """As −999 is: repeated, alone, and much further from the rest than their bulk is wide."""
    gaps = np.diff(values, prepend=-np.inf, append=np.inf)
    low, high = (values[round(share * (len(values) - 1))] for share in (0.25, 0.75))
    found = (counts > 1) & (np.minimum(gaps[:-1], gaps[1:]) > high - low)
    if values[0] > 0:  # the top of a series of doublings is far from the rest, too
        ratios = np.diff(np.log(values))
        found[1:] &= np.maximum.accumulate(ratios * found[1:]) > 3 * np.median(ratios)
    distances = np.abs(values[found, None] - values[~found]).min(axis=1)
    found[found] = distances > POLICY.stray_deviations * (high - low)
    return np.asarray(found)


def _are_nines(values: Floats, counts: Labels) -> NDArray[np.bool_]:
    """A survey's neighbouring codes, such as 97, 98, 99 or −8, −9, well outside of its answers."""
    short_of = 10 ** np.ceil(np.log10(np.abs(values).clip(1, 1e15))) - np.abs(values)
    found = np.isin(short_of, [1, 2, 3, 4]) & ((values > 10) | (values < -1))
    rest = values[~found]
    if len(rest) < 2 or rest[0] < 0 or not 1 < counts @ found < counts.sum() / 2:
        return np.zeros(len(values), bool)
    return np.asarray(found & (np.maximum(rest[0] - values, values - rest[-1]) > np.ptp(rest)))
