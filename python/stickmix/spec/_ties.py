"""How far tied values are spread before a fit."""

import numpy as np
from scipy import spatial

from .._arguments import Floats
from ..policy import POLICY


def resolutions(cells: Floats) -> list[float]:
    """For each column: the usual gap between its values if any are tied, or more if rows repeat."""
    gaps, steps = np.zeros((2, cells.shape[1]))
    for j, column in enumerate(cells.T):
        values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
        if len(values) > 1:
            steps[j] = np.diff(values).min()
            gaps[j] = (
                np.median(np.diff(values)) * (counts.max() > 1) / (1 if len(values) > 2 else 10)
            )
    complete = cells[~np.isnan(cells).any(axis=1)]
    points = np.unique(complete, axis=0) if complete.size else complete
    if 1 < len(points) <= POLICY.repeated_share * len(complete):
        gaps = _for_repeats(points, len(complete) / len(points), gaps, steps)
    widths: list[float] = gaps.tolist()
    return widths


def _for_repeats(points: Floats, repeats: float, gaps: Floats, steps: Floats) -> Floats:
    """Repeats that rounding does not explain would make a cluster of every distinct row."""
    if len(points) < POLICY.few_rows:  # then that is what they are, unless they fill a grid
        grid = np.sum([np.log(len(np.unique(column))) for column in points.T])
        return gaps / 10 if grid >= np.log(2 * len(points)) else gaps
    spread = np.subtract(*np.quantile(points, [0.9, 0.1], axis=0))
    scaled = points / np.where(spread > 0, spread, np.inf)
    some, rank = slice(None, None, 1 + len(points) // 500), int(np.clip(repeats, 2, 8))
    distances, neighbours = spatial.KDTree(scaled).query(scaled[some], k=[2, rank + 1])
    apart = np.abs(points[some] - points[neighbours[:, 0]]) / np.where(steps > 0, steps, np.inf)
    if np.median(apart.max(axis=1)) < 1.5:
        return gaps
    # A triangle of half-width w has variance w² / 6: this reaches a row's nearest few neighbours.
    reach: Floats = spread * np.median(distances[:, 1]) * np.sqrt(6 / points.shape[1])
    return np.fmax(gaps, reach)
