"""What values a numeric column takes: its levels, its piles and its ends."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from .._common.arguments import Floats, Labels
from ..policy import POLICY
from ._codes import are_codes
from ._columns import Numeric
from ._grids import are_off_grid, step_of
from ._heaps import is_uneven, with_heaps


def tame_range(values: Floats) -> tuple[float, float]:
    """The range of these sorted values, less those that a wide gap cuts off from the bulk."""
    first, last = (int(share * (len(values) - 1) + 0.5) for share in (POLICY.tail, 1 - POLICY.tail))
    bulk = values[last] - values[first] or np.inf
    if values[first] - values[0] <= bulk >= values[-1] - values[last]:
        return float(values[0]), float(values[-1])
    breaks = np.flatnonzero(np.diff(values) > bulk)
    low, high = (
        breaks[breaks < first].max(initial=-1) + 1,
        breaks[breaks >= last].min(initial=len(values) - 1),
    )
    return float(values[low]), float(values[high])


def tame_ranges(ordered: Floats) -> tuple[Floats, Floats]:
    """The same for each line of a matrix, which may end in NaN."""
    lines, places = np.arange(len(ordered)), np.arange(ordered.shape[1] - 1)
    end = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=1) - 1, 0)
    first, last = ((share * end + 0.5).astype(int) for share in (POLICY.tail, 1 - POLICY.tail))
    bulk = ordered[lines, last] - ordered[lines, first]
    breaks = np.diff(ordered) > np.where(bulk > 0, bulk, np.inf)[:, None]
    places = np.broadcast_to(places, breaks.shape)
    low = places.max(axis=1, where=breaks & (places < first[:, None]), initial=-1) + 1
    high = places.min(axis=1, where=breaks & (places >= last[:, None]), initial=len(ordered.T))
    return ordered[lines, low], ordered[lines, np.minimum(high, end)]


def find_support(column: int, cells: Floats, declared: str | None) -> Numeric:
    """A column with no transform. An end where values pile up is a pile, until a fit decides."""
    values, counts = np.unique(cells[~np.isnan(cells)], return_counts=True)
    if declared and declared.startswith("circular"):
        return _circle(Numeric(column, declared), cells[~np.isnan(cells)])
    if not declared and counts.max() == 1 and len(values) > POLICY.most_levels and values[0] % 1:
        return Numeric(column, origin=float(values[0]), floor=0.0 if values[0] >= 0 else None)
    is_code = are_codes(values, counts)
    codes, values, counts = values[is_code].tolist(), values[~is_code], counts[~is_code]
    is_count = values[0] >= 0 and not (values % 1).any()
    if not declared and (is_off := are_off_grid(values, counts)).any():
        values, counts = values[~is_off], counts[~is_off]
    few = len(values) <= POLICY.most_levels and counts.sum() >= 3 * len(values)
    step = step_of(values, counts)
    if declared == "ordinal" or (few and not declared and not _tails_off(values, counts, step)):
        limits = (0.0, len(values) - 1.0)
        return Numeric(
            column, "ordinal", step=1, limits=limits, levels=values.tolist(), codes=codes
        )
    piles = [] if few else _piles(values, counts)
    if piles and len(rest := values[~np.isin(values, piles)]) > 1:
        step = step_of(rest, counts[~np.isin(values, piles)])
    if not few and is_uneven(values, counts, step):  # whose values are then heaps
        step = min(step, float(np.diff(values).min()))
    kind = declared or ("count" if is_count and step == 1 and values[0] <= 1 else "continuous")
    step = (step or 1) if kind == "count" else step
    common = max(POLICY.fewest_on_pile, POLICY.tail * counts.sum())
    low, high = (
        float(values[end]) if counts[end] >= common and step and values[end] not in piles else None
        for end in (0, -1)
    )
    floor = 0.0 if values[0] >= 0 else None
    origin = next(value for value in values.tolist() if value not in piles)
    found = Numeric(
        column,
        kind,
        origin=origin,
        step=step,
        limits=(low, high),
        piles=piles,
        codes=codes,
        floor=floor,
    )
    if few:
        return found
    for side in (0, 1):
        found = found if found.limits[side] is None else with_limit(found, side, values, counts)
    return with_heaps(found, values, counts)


def with_limit(column: Numeric, side: int, values: Floats, counts: Labels) -> Numeric:
    """At the low end of these distinct values for side 0, or at the high end.

    If the others stop short of that end abruptly, it is only written for what lies beyond them, as
    half a detection limit is.
    """
    values, counts = values[:: 1 - 2 * side], counts[:: 1 - 2 * side]
    end, gap = float(values[0]), values[1] - values[0]
    first, second, last = values[1:][
        counts[1:].cumsum().searchsorted(np.multiply([0.05, 0.1, 0.98], counts[1:].sum()))
    ]
    is_abrupt = abs(first - values[1]) <= 1.5 * abs(second - first)
    limits, substitutes = list(column.limits), list(column.substitutes)
    limits[side] = end
    if is_abrupt and abs(gap) > max(1.5 * column.step, 0.01 * abs(last - end)):
        reach = abs(gap) * counts[0] / (counts[0] + counts[1]) - column.step / 2
        limits[side], substitutes[side] = float(end + np.sign(gap) * max(reach, 0)), end
    return replace(
        column,
        limits=(limits[0], limits[1]),
        substitutes=(substitutes[0], substitutes[1]),
        piles=[own for own in column.piles if own != end],
    )


def _tails_off(values: Floats, counts: Labels, step: float) -> bool:
    """Few values, but on a grid whose top is rarely reached: small counts."""
    return bool(step) and len(values) > 4 and counts[-1] < POLICY.tail * counts.sum() / 4


def _piles(values: Floats, counts: Labels) -> list[float]:
    """Values that far more rows take than their neighbours would suggest. Many are heaping."""
    if counts.max() < POLICY.fewest_on_pile:
        return []
    padded = np.pad(counts, 2)
    neighbours = np.max([padded[shift : shift + len(counts)] for shift in (0, 1, 3, 4)], axis=0)
    is_end = np.isin(values, values[[0, -1]])
    surplus = counts - 3 * np.sqrt(neighbours)
    excess = surplus > np.where(is_end, *POLICY.pile_excess) * neighbours
    least = np.maximum(np.where(is_end, *POLICY.pile_share) * counts.sum(), POLICY.fewest_on_pile)
    found = excess & (counts >= least)
    is_heap = (surplus > min(POLICY.pile_excess) * neighbours) & (counts >= POLICY.fewest_on_pile)
    is_heaping = np.sum(is_heap & ~is_end) > POLICY.most_inner_piles
    return list(values[found & is_end if is_heaping else found].tolist())


def _circle(column: Numeric, values: Floats) -> Numeric:
    """Cut where it is emptiest. The tails that would wrap round go to slivers beside the cut."""
    period = column.period
    distinct, counts = np.unique(values % period, return_counts=True)
    step = step_of(distinct, counts)
    density = np.histogram(values % period, 360, (0, period))[0].astype(float)
    origin = (ndimage.gaussian_filter1d(density, 12, mode="wrap").argmin() + 0.5) * period / 360
    if step:
        origin = distinct[0] + step * round((origin - distinct[0]) / step)
    sliver = period / 1000
    return replace(column, origin=float(origin), step=step, limits=(sliver, period - sliver))


def dequantised(column: Numeric, cells: Floats, random: np.random.Generator) -> Floats:
    """Positions, each spread evenly over its step or its heap."""
    lower, upper = column.intervals(cells, column.step)
    return lower + (upper - lower) * random.random(len(cells))
