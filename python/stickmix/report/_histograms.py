"""The most telling columns' histograms, stacked by cluster, under the fitted density."""

import numpy as np

from .._common.arguments import Floats
from .._common.rows import bin_edges
from ..cec import CEC
from ..mixture import DPMixture
from ._chart import Axis, Chart
from ._columns import Column
from ._levels import Level

_MOST_BINS, _POINTS = 48, 96
_DRAWS, _MANY_COLUMNS = 8, 100  # past which a marginal density is slow


class Histogram:
    """Bins are equally wide on the column's axis, and heights are shares of the rows."""

    def __init__(self, model: DPMixture | CEC, column: Column) -> None:
        self._column, self._edges = column, _edges(column)
        self._tallest = np.histogram(column.seen, self._edges)[0].max() / len(column.seen)
        self._curve = _curve(model, column, np.diff(column.axis.places(self._edges)).mean())

    def chart(self, level: Level) -> Chart:
        """The same outline at every level."""
        column, edges = self._column, self._edges
        heights = Axis("", 0, 1.15 * self._tallest or 1, names=[])
        chart, base = Chart(f"Histogram of {column.name}", column.axis, heights), 0 * edges[1:]
        for k, colour in enumerate(level.colours):
            counts = np.histogram(column.values[level.labels == k], edges)[0]
            top = base + counts / len(column.seen)
            if len(filled := np.flatnonzero(counts)):
                own = slice(filled[0], filled[-1] + 1)
                x = edges[filled[0] : filled[-1] + 2].repeat(2)[1:-1]
                y = np.append(top[own].repeat(2), base[own].repeat(2)[::-1])
                chart.line(np.append(x, x[::-1]), y, "area", colour, k)
            base = top
        if self._curve is not None:
            chart.line(*self._curve)
        return chart


def _edges(column: Column) -> Floats:
    axis, count = column.axis, int(np.clip(1.5 * np.sqrt(len(column.seen)), 10, _MOST_BINS))
    distinct = np.unique(column.seen[(column.seen >= axis.low) & (column.seen <= axis.high)])
    if axis.knee or len(distinct) < 2:
        return axis.values(np.linspace(0, 1, count + 1))
    return bin_edges(distinct, (axis.high - axis.low) / count)


def _curve(
    model: DPMixture | CEC, column: Column, bin_width: float
) -> tuple[Floats, Floats] | None:
    """The marginal density, as the share of the rows that a bin should hold."""
    j, axis = column.position or 0, column.axis
    bounds = axis.values(np.linspace(0, 1, _POINTS + 1))
    grid, scale = (bounds[1:] + bounds[:-1]) / 2, np.diff(bounds) * _POINTS * bin_width
    if not isinstance(model, DPMixture):
        variances = model.covariances_[:, j, j]
        kernels = np.exp(-((grid[:, None] - model.means_[:, j]) ** 2) / (2 * variances))
        return grid, scale * (kernels @ (model.weights_ / np.sqrt(2 * np.pi * variances)))
    predictor = model.posterior_.predictor
    own = next((own for own in predictor.spec.encoding.numeric if own.column == j), None)
    if own is None or own.levels or model.n_features_in_ > _MANY_COLUMNS:
        return None
    kept = (grid > own.span[0]) & (grid < own.span[1]) & ~np.isin(grid, own.atoms)
    if not kept.any():
        return None
    cells = np.full((kept.sum(), model.n_features_in_), np.nan)
    cells[:, j] = grid[kept]
    heights = scale[kept] * np.exp(predictor.thinned(_DRAWS).log_density(cells))
    return grid[kept], heights if own.transform.is_identity else _smoothed(heights)


def _smoothed(heights: Floats) -> Floats:
    """A piecewise linear transform gives a density that jumps at every knot."""
    window = np.hanning(13)
    padded = np.pad(heights, len(window) // 2, mode="symmetric")
    return np.convolve(padded, window / window.sum(), mode="valid")
