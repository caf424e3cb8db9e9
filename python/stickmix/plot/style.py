"""The look that the plots share."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator

from .._common.arguments import Floats
from .._common.messages import shortened
from .._common.palette import colour

INK, GREY, BLUE = "#22272e", "#9aa1a9", "#2f6fb7"

Axis = Literal["x", "y"]


def colours(count: int) -> Floats:
    """(count, 3): cluster k's colour does not depend on the count."""
    return np.array([to_rgb(colour(k)) for k in range(count)])


def axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {type(ax).__name__}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def name_axis(ax: Axes, axis: Axis, name: str) -> None:
    """Label an axis with the user's text, in which $...$ is no formula."""
    label = ax.set_xlabel if axis == "x" else ax.set_ylabel
    label(shortened(name, 64), parse_math=False, usetex=False)


def name_ticks(
    ax: Axes, axis: Axis, names: Iterable[object], width: int = 18, most: int = 25
) -> None:
    """Name the positions 0, 1, ..., or some of them if they are many."""
    texts = [shortened(name, width) for name in names]
    step = max(1, -(-len(texts) // most))
    ticks = ax.set_xticks if axis == "x" else ax.set_yticks
    ticks(range(0, len(texts), step), texts[::step], parse_math=False, usetex=False)
    if axis == "x" and sum(map(len, texts[::step])) > 36:
        ax.tick_params("x", labelrotation=90)


def whole_ticks(ax: Axes, axis: Axis) -> None:
    """For counts."""
    (ax.xaxis if axis == "x" else ax.yaxis).set_major_locator(
        MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )
