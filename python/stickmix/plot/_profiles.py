"""The profiles of latent classes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..classes import LatentClasses
from .style import axes, colours, name_ticks

_MARKERS = "osD^vP*X"  # so that the classes can be told apart in grey too


def profiles(model: LatentClasses, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """Draw each class's profile across the items, with credible intervals.

    A categorical item shows the probability of each answer, or of the second if it has two. If any
    item is a number, every item is in deviations from the overall mean.

    Parameters
    ----------
    model : fitted LatentClasses
    level : float
    ax : Axes, optional
    """
    if not isinstance(model, LatentClasses):
        raise TypeError(f"model must be a fitted LatentClasses, got {type(model).__name__}")
    table, ax, count = model.profiles(level), axes(ax), model.n_classes_
    values = table[["estimate", "lower", "upper"]].to_numpy().reshape(count, -1, 3)
    items = table[table["class"] == 0]
    names = [model.schema_.names[j] for j in model.categories_]
    is_answer = items["column"].isin(names).to_numpy()
    if not is_answer.all():
        values = _standardised(model, items, values, is_answer)
        ax.axhline(0, color="0.85", lw=0.8, zorder=0)
    sizes = items.groupby("column", sort=False)["column"].transform("size")
    shown = ((sizes != 2) | items["column"].duplicated()).to_numpy()
    # A line runs through items of one point each, and else through the answers of one item.
    runs = ((sizes > 2) * (1 + pd.factorize(items["column"])[0])).to_numpy()[shown]
    breaks = 1 + np.flatnonzero(np.diff(runs))
    for k, (own, colour) in enumerate(zip(values[:, shown], colours(count), strict=True)):
        x = np.arange(len(own)) + (k - (count - 1) / 2) * min(0.08, 0.5 / count)
        look = {"color": tuple(colour), "marker": _MARKERS[k % len(_MARKERS)], "ms": 4.5, "lw": 1.2}
        line = np.insert(x, breaks, np.nan), np.insert(own[:, 0], breaks, np.nan)
        ax.plot(*line, label=f"class {k} ({model.weights_[k]:.0%})", **look)  # type: ignore[arg-type]
        ax.vlines(x, own[:, 1], own[:, 2], color=tuple(colour), lw=1, alpha=0.6)
    ticks = np.where(is_answer, items["column"] + ": " + items["level"].map(str), items["column"])
    name_ticks(ax, "x", ticks[shown], width=32, most=60)
    ax.set_ylabel("probability" if is_answer.all() else "deviations from the mean")
    ax.set_ylim((-0.02, 1.02) if is_answer.all() else ax.get_ylim())
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=min(count, 4), frameon=False)
    return ax


def _standardised(
    model: LatentClasses, items: pd.DataFrame, values: np.ndarray, is_answer: np.ndarray
) -> np.ndarray:
    means, shares = values[..., 0], model.weights_
    within = np.where(is_answer, means * (1 - means), means)  # Bernoulli's, or Poisson's
    kinds = dict(zip(items["column"].unique(), model.column_types_.values(), strict=True))
    within[:, items["column"].map(kinds) == "continuous"] = np.einsum("kjj->kj", model.covariances_)
    centre = shares @ means
    spread = np.sqrt(shares @ (within + (means - centre) ** 2))
    return np.asarray((values - centre[:, None]) / spread[:, None])
