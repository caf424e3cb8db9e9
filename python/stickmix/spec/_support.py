"""What values a numeric column takes: its grid, its piles and codes, and its ends."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from .._common.arguments import Floats, Labels
from ..policy import POLICY
from ._columns import Numeric
from ._heaps import with_heaps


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
    is_code = _codes(values, counts)
    codes, values, counts = values[is_code].tolist(), values[~is_code], counts[~is_code]
    is_count = values[0] >= 0 and not (values % 1).any()
    few = len(values) <= POLICY.most_levels and counts.sum() >= 3 * len(values)
    step = _step(values, counts)
    if declared == "ordinal" or (few and not declared and not _tails_off(values, counts, step)):
        limits = (0.0, len(values) - 1.0)
        return Numeric(
            column, "ordinal", step=1, limits=limits, levels=values.tolist(), codes=codes
        )
    piles = [] if few else _piles(values, counts)
    if piles and len(rest := values[~np.isin(values, piles)]) > 1:
        step = _step(rest, counts[~np.isin(values, piles)])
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
    return found if few else with_heaps(found, values, counts)


def _tails_off(values: Floats, counts: Labels, step: float) -> bool:
    """Few values, but on a grid whose top is rarely reached: small counts."""
    return bool(step) and len(values) > 4 and counts[-1] < POLICY.tail * counts.sum() / 4


def _step(values: Floats, counts: Labels) -> float:
    """The spacing of the grid that tied values lie on, or 0."""
    gaps = np.diff(values)
    if not len(gaps) or counts.max() == 1:
        return 0.0
    is_common = counts >= POLICY.fewest_on_pile
    is_bulk = is_common.sum() > 2 and counts @ is_common > POLICY.grid_share * counts.sum()
    if is_bulk and (step := grid_step(values[is_common])):
        return step
    tied = np.mean(counts > 1) > 0.5  # rounded, and then put through some function
    return grid_step(values) or (float(np.median(gaps)) if tied else 0.0)


def grid_step(values: Floats) -> float:
    """The spacing of the even grid that these sorted, distinct values lie on, or 0."""
    gaps = np.diff(values)
    usual = np.sort(gaps)[(len(gaps) - 1) // 10]
    step = float(np.mean(gaps[np.abs(gaps / usual - 1) < 0.3]))
    near = gaps[gaps < 20.5 * step] / step
    return float(f"{step:.9g}") if np.mean(np.abs(near - near.round()) < 0.2) > 0.9 else 0.0


def _codes(values: Floats, counts: Labels) -> np.ndarray:
    """A value such as −999: repeated, and further from any other than the others' bulk is wide."""
    if len(values) < 4 or counts.max() == 1:
        return np.zeros(len(values), bool)
    gaps = np.diff(values, prepend=-np.inf, append=np.inf)
    apart = np.minimum(gaps[:-1], gaps[1:])
    low, high = (values[round(share * (len(values) - 1))] for share in (0.25, 0.75))
    found = (counts > 1) & (apart > POLICY.stray_deviations * (high - low))
    # Zero is no code, however far: nothing was spent or seen. It becomes a pile.
    return np.asarray(found & (counts < counts.sum() / 2) & (values != 0))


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
    step = _step(distinct, counts)
    density = np.histogram(values % period, 360, (0, period))[0].astype(float)
    origin = (ndimage.gaussian_filter1d(density, 12, mode="wrap").argmin() + 0.5) * period / 360
    if step:
        origin = distinct[0] + step * round((origin - distinct[0]) / step)
    sliver = period / 1000
    return replace(column, origin=float(origin), step=step, limits=(sliver, period - sliver))


def dequantised(column: Numeric, cells: Floats, random: np.random.Generator) -> Floats:
    """Positions, each spread evenly over its step."""
    widths = np.maximum(column.step, column.rounding(cells))
    return column.positions(cells) + widths * (random.random(len(cells)) - 0.5)
