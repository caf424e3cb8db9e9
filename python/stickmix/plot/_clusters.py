"""The rows, coloured by cluster."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse

from .._common.arguments import Floats, Labels, whole_number
from .._common.palette import UNSURE
from ..mixture import DPMixture
from ._inputs import Model, Points, fitted, numbers_of, position_of, sample_of
from ._plane import Coordinate, plane
from .style import GREY, INK, Axis, axes, colours, name_axis, name_ticks

_RADIUS = np.sqrt(-2 * np.log(0.05))  # holds 95% of a Gaussian in the plane
_MOST_CELLS = 5_000_000
_MOST_COVARIANCE_COLUMNS = 500
_MOST_NUMBERED = 100
_Key = dict[str, dict[str, Any]]  # for each entry of the legend, the style of its marker


def clusters(
    model: Model,
    X: Any,
    *,
    columns: int | str | Sequence[int | str] | None = None,
    max_rows: int = 10_000,
    ax: Axes | None = None,
) -> Axes:
    """Draw the rows by cluster, with each cluster's number and 95% ellipse.

    A row that is less than 80% sure is hollow. One with a missing cell among those drawn is a
    cross, at its imputed place.

    Parameters
    ----------
    model : fitted DPMixture or CEC
    X : array, data frame or Table of shape (n_rows, n_columns)
        The training rows, or others.
    columns : name or position, or a list of them, optional
        By default, the numeric ones. One is drawn as a strip for each cluster, and more than two
        are projected on the plane that parts the clusters best.
    max_rows : int
        More rows are sampled. Every cluster of the training rows keeps some.
    ax : Axes, optional
    """
    model = fitted(model)
    most = min(whole_number("max_rows", max_rows, 1), 100 + _MOST_CELLS // model.n_features_in_)
    points = Points.of(model, X, most)
    cells = (
        model.posterior_.predictor.imputed(points.cells)
        if isinstance(model, DPMixture)
        else points.cells
    )
    cells = np.nan_to_num(cells)  # an empty column has nothing to impute from
    x, y = plane(model, cells, points.labels, _positions(model, columns))
    ax = axes(ax)
    key = _draw_rows(ax, x, y, points)
    if x.weights is not None and y.weights is not None:
        gaussians = _gaussians(model, np.stack([x.weights, y.weights]), cells, points)
        _draw_clusters(ax, numbers_of(model), *gaussians)
    elif y.columns:
        present = np.unique(points.labels)[:10]
        key = {f"cluster {k}": {"color": colours(k + 1)[k]} for k in present} | key
    _legend(ax, key)
    _describe(ax, "x", x)
    _describe(ax, "y", y)
    return ax


def scatter(rows: Floats, labels: Labels, names: list[str], ax: Axes | None) -> Axes:
    """Rows of two columns in their clusters' colours, where there is no model."""
    ax, chosen, colour = axes(ax), np.sort(sample_of(labels, 10_000)), colours(len(names))
    (x, y), own = rows[chosen].T, labels[chosen]
    areas = _areas(own)
    for k, name in enumerate(names):
        style: dict[str, Any] = {"color": colour[k], "alpha": 0.75, "linewidths": 0, "label": name}
        ax.scatter(x[own == k], y[own == k], areas[own == k], **style)
    if len(names) <= 10:
        _legend(ax, {name: {"color": colour[k]} for k, name in enumerate(names)})
    return ax


def _positions(model: Model, columns: int | str | Sequence[int | str] | None) -> list[int] | None:
    if columns is None:
        return None
    listed: Any = [columns] if np.ndim(columns) == 0 else columns
    if not len(listed):
        raise ValueError("columns is empty: name one, or leave the argument out")
    return [position_of(model, column) for column in listed]


def _areas(labels: Labels) -> Floats:
    """Dots shrink as they grow many, but not those of a cluster of few."""
    usual = np.clip(450 / np.sqrt(len(labels)), 3, 30)
    return np.where(np.bincount(labels)[labels] <= 20, max(usual, 16), usual)


def _draw_rows(ax: Axes, x: Coordinate, y: Coordinate, points: Points) -> _Key:
    imputed = np.isnan(points.cells)[:, x.columns + y.columns].any(axis=1)
    unsure = (points.certainty < UNSURE) & ~imputed
    colour, areas = colours(points.labels.max() + 1)[points.labels], _areas(points.labels)
    width = np.clip(np.median(areas) / 20, 0.45, 1.1)

    def draw(rows: Any, grow: float, **style: Any) -> None:
        dense = len(rows) > 1000
        ax.scatter(x.values[rows], y.values[rows], grow * areas[rows], rasterized=dense, **style)

    draw(~(imputed | unsure), 1, c=colour[~(imputed | unsure)], alpha=0.75, linewidths=0)
    key: _Key = {}
    if unsure.any():
        draw(unsure, 1.1, facecolors="white", edgecolors=colour[unsure], linewidths=width)
        key[f"under {UNSURE:.0%} sure"] = {"markerfacecolor": "white"}
    if imputed.any():
        draw(imputed, 1, c=colour[imputed], marker="x", linewidths=width)
        key["cells missing"] = {"marker": "x"}
    if len(areas) < points.n_rows:
        key[f"{len(areas):,} of {points.n_rows:,} rows"] = {"color": GREY}
    return key


def _legend(ax: Axes, key: _Key) -> None:
    plain: dict[str, Any] = {"marker": "o", "markersize": 5, "linestyle": "", "color": INK}
    if handles := [Line2D([], [], label=text, **plain | own) for text, own in key.items()]:
        ax.legend(
            handles=handles,
            loc="best",
            edgecolor="none",
            fontsize="small",
            handletextpad=0,
        )


def _gaussians(
    model: Model, weights: Floats, cells: Floats, points: Points
) -> tuple[Floats, Floats]:
    """The clusters' means and covariances in the plane."""
    used = np.flatnonzero(weights.any(axis=0))
    own = weights[:, used]
    means = model.means_[:, used] @ own.T
    if model.n_features_in_ <= _MOST_COVARIANCE_COLUMNS:
        return means, own @ model.covariances_[:, used][:, :, used] @ own.T
    pairs = zip(numbers_of(model), means, strict=True)
    members = (cells[points.labels == k] @ weights.T - mean for k, mean in pairs)
    return means, np.array([rows.T @ rows / max(len(rows), 1) for rows in members])


def _draw_clusters(ax: Axes, numbers: Labels, means: Floats, covariances: Floats) -> None:
    few = len(means) <= 12
    ax.autoscale_view()
    size = 9 if few else 6.5
    points = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    covered = size * np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1) / points  # by a number
    for k, colour in enumerate(map(tuple, colours(numbers[-1] + 1)[numbers])):
        if not np.isfinite(covariances[k]).all():
            continue
        variances, directions = np.linalg.eigh(covariances[k])
        width, height = 2 * _RADIUS * np.sqrt(np.maximum(variances, 0))
        angle = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
        style = {"facecolor": (*colour, 0.07), "edgecolor": colour, "lw": 1.2 if few else 0.7}
        ax.add_patch(Ellipse(tuple(means[k]), width, height, angle=angle, zorder=0.9, **style))
        is_tiny = (_RADIUS * np.sqrt(abs(covariances[k].diagonal())) < 1.3 * covered).all()
        if k < _MOST_NUMBERED:
            _number(ax, numbers[k], means[k], size, beside=bool(is_tiny))
    ax.autoscale_view()


def _number(ax: Axes, cluster: int, place: Floats, size: float, beside: bool) -> None:
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
    ax.annotate(
        str(cluster),
        tuple(place),
        (1.2 * size, 1.2 * size) if beside else (0, 0),
        textcoords="offset points",
        ha="center",
        va="center",
        color=INK,
        fontsize=size,
        fontweight="bold",
        bbox=box,
        in_layout=False,
    )


def _describe(ax: Axes, axis: Axis, coordinate: Coordinate) -> None:
    name_axis(ax, axis, coordinate.name)
    if coordinate.ticks is not None:
        name_ticks(ax, axis, coordinate.ticks)
    elif len(coordinate.columns) > 1:  # a projection's units mean nothing
        (ax.xaxis if axis == "x" else ax.yaxis).set_ticks([])
