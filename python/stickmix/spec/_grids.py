"""The even grid that a column was rounded to. Each function takes sorted, distinct values."""

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats, Labels
from ..policy import POLICY


def step_of(values: Floats, counts: Labels) -> float:
    """The spacing of the grid that tied values lie on, or 0."""
    gaps = np.diff(values)
    if not len(gaps) or counts.max() == 1:
        return 0.0
    tied = np.mean(counts > 1) > 0.5  # rounded, and then put through some function
    return (
        _usual_step(values, counts)
        or grid_step(values)
        or (float(np.median(gaps)) if tied else 0.0)
    )


def _usual_step(values: Floats, counts: Labels) -> float:
    """The spacing of a grid of common values that most rows lie on, or 0."""
    is_common = counts >= POLICY.fewest_on_pile
    is_bulk = is_common.sum() > 2 and counts @ is_common > POLICY.grid_share * counts.sum()
    return grid_step(values[is_common]) if is_bulk else 0.0


def are_off_grid(values: Floats, counts: Labels) -> NDArray[np.bool_]:
    """Rare values between those of such a grid, which would make each of those look like a pile."""
    if not (step := _usual_step(values, counts)):
        return np.zeros(len(values), bool)
    common = values[counts >= POLICY.fewest_on_pile]
    after = common.searchsorted(values).clip(1, len(common) - 1)
    below, above = common[after - 1], common[after]
    return np.asarray((below < values) & (values < above) & (above - below < 1.5 * step))


def grid_step(values: Floats) -> float:
    """The spacing of the even grid that these sorted, distinct values lie on, or 0."""
    gaps = np.diff(values)
    usual = np.sort(gaps)[(len(gaps) - 1) // 10]
    step = float(np.mean(gaps[np.abs(gaps / usual - 1) < 0.3]))
    near = gaps[gaps < 20.5 * step] / step
    return float(f"{step:.9g}") if np.mean(np.abs(near - near.round()) < 0.2) > 0.9 else 0.0
