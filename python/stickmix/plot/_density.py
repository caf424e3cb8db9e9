"""The fitted density of one column."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common.arguments import Floats, credible_level
from .._common.rows import bin_edges
from ..cec import CEC
from ..chain import Chain
from ..dataset import names_of
from ..mixture import DPMixture
from ..posterior import Predictor
from ..samplers import SamplerBase
from ._chain_density import chain_density
from ._inputs import Model, Points, categories_of, chain_of, fitted, position_of
from .style import INK, axes, colours, name_axis, name_ticks

_MOST_ROWS, _MOST_CELLS = 20_000, 5_000_000
_WORK, _FEWEST_DRAWS = 1e8, 40  # for a curve: roughly in nanoseconds, and whatever that allows


def density(
    model: Model | SamplerBase | Chain,
    X: Any = None,
    *,
    column: int | str | None = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Draw the fitted density of one column, with the others integrated out.

    Parameters
    ----------
    model : fitted DPMixture or CEC, or a sampler or its Chain
    X : array, data frame or Table of shape (n_rows, n_columns), optional
        Rows for a histogram behind the curve, stacked by cluster.
    column : name or position, optional
        By default, the first continuous one. A categorical one gets its categories' probabilities.
    level : float
        Of the pointwise credible band, which a ``CEC`` lacks.
    ax : Axes, optional
    """
    if isinstance(model, SamplerBase | Chain):
        return chain_density(chain_of(model), X, column, credible_level(level), ax)
    model, level = fitted(model), credible_level(level)
    position = (continuous(model) or [0])[0] if column is None else position_of(model, column)
    levels = _levels(model, position)
    most = min(_MOST_ROWS, 100 + _MOST_CELLS // model.n_features_in_)
    points = None if X is None else Points.of(model, X, most, fewest=0)
    ax = axes(ax)
    if levels is None:
        _draw_curve(ax, model, position, points, level)
    else:
        _draw_shares(ax, model, position, levels, points, level)
    name_axis(ax, "x", names_of(model)[position])
    ax.set_ylim(bottom=0)
    return ax


def continuous(model: Model) -> list[int]:
    """The columns that have a density."""
    if isinstance(model, DPMixture):
        encoding = model.posterior_.predictor.spec.encoding
        return [own.column for own in encoding.numeric if not own.levels]
    return list(range(model.n_features_in_))


def _levels(model: Model, position: int) -> Floats | None:
    """The values of a discrete column; None for a continuous one."""
    if position in continuous(model):
        return None
    for part in model.posterior_.predictor.spec.encoding.discrete:
        if part.columns == [position]:
            return np.ravel(part.levels)
    for own in model.posterior_.predictor.spec.encoding.numeric:
        if own.column == position:
            return np.array(own.levels)
    raise ValueError(
        f"column {names_of(model)[position]!r} has no density of its own, since it is constant, "
        "a sparse count or follows from others: choose another column"
    )


def _marginal(
    model: Model, position: int, grid: Floats, level: float
) -> tuple[Floats, Floats | None]:
    """The density on the grid, and its band."""
    if isinstance(model, CEC):
        variances = model.covariances_[:, position, position]
        squares = (grid[:, None] - model.means_[:, position]) ** 2 / variances
        return np.exp(-squares / 2) @ (model.weights_ / np.sqrt(2 * np.pi * variances)), None
    cells = np.full((len(grid), model.n_features_in_), np.nan)
    cells[:, position] = grid
    mixture = _affordable(model, len(grid))
    return np.exp(mixture.log_density(cells)), np.exp(mixture.log_density_band(cells, level)).T


def _affordable(model: DPMixture, n_points: int) -> Predictor:
    """What lies behind ``score_samples`` and ``score_band``, on fewer draws if they are dear.

    Integrating out the other columns of a full covariance takes a factorisation for each point.
    """
    d, whole = model.n_features_in_, model.posterior_.predictor
    each = 50 + 10 * d if model.covariance_type_ in ("diag", "spherical") else 50 + (d + 6) ** 3 / 8
    draws = max(_WORK / (n_points * (whole.chain.n_clusters.mean() + 1) * each), _FEWEST_DRAWS)
    return whole.thinned(int(draws / 5))  # a density takes five draws for each


def _draw_curve(ax: Axes, model: Model, position: int, points: Points | None, level: float) -> None:
    values = np.empty(0) if points is None else points.cells[:, position]
    if points is not None and not np.isnan(values).all():
        seen = values[~np.isnan(values)]
        near = _without_far_outliers(seen)
        if len(near) < len(seen):
            ax.set_title("far outliers not shown", loc="right", fontsize="small")
        edges = bin_edges(
            np.unique(near), np.ptp(near) / np.clip(1.5 * np.sqrt(len(near)), 10, 100)
        )
        _draw_histogram(ax, values, points, edges)
        low, high, width = edges[0], edges[-1], edges[1] - edges[0]
    else:
        means, sds = model.means_[:, position], np.sqrt(model.covariances_[:, position, position])
        low, high = np.nanmin(means - 3 * sds), np.nanmax(means + 3 * sds)
        width = (high - low) / 30 or 1
    margin = 0.06 * (high - low) or 1
    grid = np.linspace(low - margin, high + margin, 100 + 4 * min(model.n_clusters_, 50))
    grid = np.union1d(grid, model.means_[:100, position].clip(low, high))  # no peak is stepped over
    ax.set(xlim=grid[[0, -1]], ylabel="density")
    (least, most), atoms = _support(model, position)
    grid = np.setdiff1d(grid[(grid >= least) & (grid <= most)], atoms)
    if atoms:  # as high as a bar that holds their rows
        heights = _marginal(model, position, np.array(atoms), level)[0] / width
        ax.plot(atoms, heights, "o", color=INK, ms=4)
    curve, band = _marginal(model, position, grid, level)
    if band is not None:
        ax.fill_between(grid, *band, color=INK, alpha=0.16, lw=0, label=f"{level:.0%} band")
    ax.plot(grid, curve, color=INK, lw=1.3, label="fitted density")


def _support(model: Model, position: int) -> tuple[tuple[float, float], list[float]]:
    """The least and the greatest value, and those that have a probability of their own."""
    if isinstance(model, CEC):
        return (-np.inf, np.inf), []
    numeric = model.posterior_.predictor.spec.encoding.numeric
    return next((own.span, own.atoms) for own in numeric if own.column == position)


def _without_far_outliers(values: Floats) -> Floats:
    """One slip of the pen would squeeze all the other rows into one bin."""
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    reach = 10 * (high - low) or np.inf
    return np.asarray(values[(values >= low - reach) & (values <= high + reach)])


def _draw_histogram(ax: Axes, values: Floats, points: Points, edges: Floats) -> None:
    scale = np.count_nonzero(~np.isnan(values)) * np.diff(edges)
    base = np.zeros(len(scale))
    for k, colour in enumerate(map(tuple, colours(points.labels.max() + 1))):
        top = base + np.histogram(values[points.labels == k], edges)[0] / scale
        steps = np.append(base, 0), np.append(top, 0)
        ax.fill_between(edges, *steps, step="post", color=colour, alpha=0.55, lw=0)
        base = top


def _draw_shares(
    ax: Axes, model: Model, position: int, levels: Floats, points: Points | None, level: float
) -> None:
    places = np.arange(len(levels), dtype=float)
    if points is not None:
        values = points.cells[:, position]
        if (seen := np.isin(values, levels)).any():
            codes = np.where(seen, (values[:, None] == levels).argmax(axis=1), np.nan)
            _draw_histogram(ax, codes, points, np.append(places, len(levels)) - 0.5)
            for gap in places[1:50] - 0.5:
                ax.axvline(gap, color=ax.get_facecolor(), lw=min(6, 40 / len(levels)))
    chances, band = _marginal(model, position, levels, level)
    if band is not None:
        ax.vlines(places, *band, color=INK, lw=1.3)
    ax.plot(places, chances, "o", color=INK, ms=4)
    names = categories_of(model).get(position)
    name_ticks(ax, "x", (names[int(value)] if names else f"{value:g}" for value in levels))
    ax.set(xlim=(-0.6, len(levels) - 0.4), ylabel="probability")
