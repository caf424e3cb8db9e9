"""The predictive density of one column, from a chain alone."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common.arguments import whole_number
from .._common.rows import bin_edges
from ..chain import Chain, ChainPredictive
from .style import GREY, INK, axes, name_axis

_N_POINTS, _MOST_DRAWS = 300, 400


def chain_density(
    chain: Chain, X: Any, column: int | str | None, level: float, ax: Axes | None
) -> Axes:
    """A column of whole numbers gets a point for each, and any other a curve."""
    kept = np.linspace(0, len(chain) - 1, min(len(chain), _MOST_DRAWS)).astype(int)
    fewer = Chain.excerpt([(chain, int(position)) for position in kept], list(chain.notes))
    fewer.known_model = chain.known_model
    predictive = ChainPredictive(fewer)
    names = chain.column_names if len(chain.column_names) == predictive.n_columns else []
    if isinstance(column, str) and column not in names:
        raise ValueError(f"the chain has no column {column!r}: its first are {names[:10]}")
    position = names.index(column) if isinstance(column, str) else column or 0
    position = whole_number("column", position, 0, predictive.n_columns - 1)
    drawn = predictive.replicates(5, 0)[..., position].ravel()
    seen = np.empty(0) if X is None else np.asarray(predictive.matrix(X)[:, position], float)
    seen, is_whole, ax = seen[~np.isnan(seen)], not (drawn % 1).any(), axes(ax)
    low, high = (seen.min(), seen.max()) if len(seen) else np.quantile(drawn, [0.005, 0.995])
    if is_whole:
        grid = np.unique(np.linspace(low, high, _N_POINTS).round())
    else:
        grid = np.linspace(low - 0.1 * (high - low) - 1e-9, high + 0.1 * (high - low), _N_POINTS)
    if len(seen):
        width = (high - low) / np.clip(2.5 * np.sqrt(len(seen)), 10, 100)
        edges = bin_edges(np.unique(seen), width).tolist()
        ax.hist(seen, edges, density=True, color=GREY, alpha=0.45)
    points = np.full((len(grid), predictive.n_columns), np.nan)
    points[:, position] = grid
    lower, upper = predictive.band(points, level)
    if is_whole:
        ax.vlines(grid, lower, upper, color=INK, lw=1.3)
    else:
        ax.fill_between(grid, lower, upper, color=INK, alpha=0.16, lw=0, label=f"{level:.0%} band")
    curve = predictive.density(points)
    ax.plot(grid, curve, "o" if is_whole else "-", color=INK, lw=1.3, ms=4, label="fitted density")
    name_axis(ax, "x", names[position] if names else f"x{position}")
    ax.set(ylim=(0, None), ylabel="probability" if is_whole else "density")
    return ax
