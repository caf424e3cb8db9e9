"""The look that the plots share."""

import colorsys
from collections.abc import Iterable
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator

from .._arguments import Floats

INK, GREY, BLUE = "#22272e", "#9aa1a9", "#2f6fb7"
_FIRST = "#2f6fb7 #e8832a #2a9d78 #c9456b #8262c0 #c9a813 #45b3d6 #96603a #e58bc3 #7f9c2c"

Axis = Literal["x", "y"]


def colours(count: int) -> Floats:
    """(count, 3): cluster k's colour does not depend on the count."""
    chosen = [to_rgb(colour) for colour in _FIRST.split()[:count]]
    for k in range(len(chosen), count):
        chosen.append(colorsys.hls_to_rgb(k * 0.381966 % 1, (0.36, 0.5, 0.63)[k % 3], 0.58))
    return np.array(chosen)


def axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, got {type(ax).__name__}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def shortened(name: object, most: int = 40) -> str:
    """One printable line."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    return text if len(text) <= most else text[: most - 1] + "…"


def name_axis(ax: Axes, axis: Axis, name: str) -> None:
    """Label an axis with the user's text, in which $...$ is no formula."""
    label = ax.set_xlabel if axis == "x" else ax.set_ylabel
    label(shortened(name, 64), parse_math=False, usetex=False)


def name_ticks(ax: Axes, axis: Axis, names: Iterable[object]) -> None:
    """Name the positions 0, 1, ..., or some of them if they are many."""
    texts = [shortened(name, 18) for name in names]
    step = max(1, -(-len(texts) // 25))
    ticks = ax.set_xticks if axis == "x" else ax.set_yticks
    ticks(range(0, len(texts), step), texts[::step], parse_math=False, usetex=False)
    if axis == "x" and sum(map(len, texts[::step])) > 36:
        ax.tick_params("x", labelrotation=90)


def whole_ticks(ax: Axes, axis: Axis) -> None:
    """For counts."""
    (ax.xaxis if axis == "x" else ax.yaxis).set_major_locator(
        MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )
