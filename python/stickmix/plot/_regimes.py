"""The lines of a mixture of regressions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d

from .._common.arguments import credible_level, whole_number
from ..dataset import names_of, sample_rows
from ..mixture import DPRegressor
from ..posterior import PartialResiduals
from ._clusters import scatter
from ._inputs import matrix_of, position_of
from .style import colours, name_axis, name_ticks


def regimes(
    model: DPRegressor,
    X: Any,
    y: Any,
    *,
    column: int | str | None = None,
    level: float = 0.95,
    max_rows: int = 10_000,
    ax: Axes | None = None,
) -> Axes:
    """Draw y against one covariate, with each regime's line and its credible band.

    Each row's y is moved along its regime's line to the means of the other covariates.

    Parameters
    ----------
    model : fitted DPRegressor
    X : array, data frame or Table of shape (n_rows, n_columns)
    y : array of shape (n_rows,)
    column : name or position, optional
        By default, the one that moves y most.
    level : float
        Of the bands.
    max_rows : int
        More rows are sampled.
    ax : Axes, optional
    """
    if not isinstance(model, DPRegressor):
        raise TypeError(f"model must be a fitted DPRegressor, got {type(model).__name__}")
    check_is_fitted(model, "regimes_")
    check_consistent_length(X, y)
    matrix = np.column_stack([matrix_of(model, X), column_or_1d(y, dtype=float)])
    matrix = matrix[sample_rows(len(matrix), whole_number("max_rows", max_rows, 1))]
    labels = model.regimes_.predictor.labels(matrix)
    position = model.regimes_.telling_columns(matrix, labels)[0]
    position = position if column is None else position_of(model, column)
    found = PartialResiduals.of(model.regimes_, matrix, labels, position, credible_level(level))

    names = [f"regime {k}" for k in range(model.n_clusters_)]
    ax = scatter(np.column_stack([found.x, found.y]), found.labels, names, ax)
    for k, (x, means, bounds) in found.lines.items():
        colour = tuple(colours(k + 1)[k])
        ax.fill_between(x, *bounds, color=colour, alpha=0.25, lw=0)
        ax.plot(x, means, color=colour, lw=1.5)
    name_axis(ax, "x", names_of(model)[position])
    target = str(getattr(y, "name", None) or "y")
    name_axis(ax, "y", target if model.n_features_in_ == 1 else f"{target}, at the others' means")
    if position in model.categories_:
        name_ticks(ax, "x", model.categories_[position])
    return ax
