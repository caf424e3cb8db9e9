"""How often two rows share a cluster."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from numpy.typing import ArrayLike
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from .. import partitions
from .._common.arguments import Floats, Labels, whole_number
from .._common.labels import by_size
from ..mixture import DPMixture
from ._inputs import Source, chain_of, sample_of, spread
from .style import axes, colours

_MOST_DRAWS, _MOST_LABELS = 1000, 100_000_000
_SHADES = LinearSegmentedColormap.from_list("similarity", ["white", "#8fb4dc", "#16365c"])


def similarity(
    source: Source | ArrayLike,
    labels: ArrayLike | None = None,
    *,
    max_rows: int = 500,
    ax: Axes | None = None,
) -> Axes:
    """Draw the share of draws in which each two rows are together, ordered by cluster.

    Parameters
    ----------
    source : fitted DPMixture, sampler, Chain, or integer array of shape (n_draws, n_rows)
        The draws of a ``DPMixture`` are of components, so a cluster may show as several blocks.
    labels : array of shape (n_rows,), optional
        The clusters to order by. By default ``labels_``, or the least-squares draw.
    max_rows : int
        More rows are sampled. Every cluster of ``labels`` or ``labels_`` keeps some.
    ax : Axes, optional
    """
    most = whole_number("max_rows", max_rows, 1)
    if labels is None and isinstance(source, DPMixture):
        labels = getattr(source, "labels_", None)
    n_rows, draws = _draws(source)
    if labels is not None and np.shape(labels) != (n_rows,):
        raise ValueError(f"labels must have one entry for each of the {n_rows} rows")
    names, codes = np.unique(np.zeros(n_rows) if labels is None else labels, return_inverse=True)
    rows = sample_of(codes, most, fewest=max(1, min(3, most // len(names))))
    chosen, codes = np.array([draw[rows] for draw in draws]), codes[rows]
    if labels is None:
        best = chosen[partitions.least_squares(chosen)]
        codes = by_size(np.unique(best, return_inverse=True)[1]).astype(np.intp)
        names = np.arange(codes.max() + 1)
    matrix = partitions.similarity(chosen)
    order = _order(matrix, codes)
    ax = axes(ax)
    image = ax.imshow(matrix[np.ix_(order, order)], _SHADES, vmin=0, vmax=1, interpolation="none")
    _mark_clusters(ax, np.bincount(codes), names)
    ax.figure.colorbar(
        image, cax=ax.inset_axes((1.04, 0, 0.035, 1)), label="share of draws together"
    )
    shown = f"{len(rows):,} of {n_rows:,} rows" if len(rows) < n_rows else "rows"
    ax.set_xlabel(f"{shown}, by cluster")
    return ax


def _draws(source: Source | ArrayLike) -> tuple[int, Iterable[Labels]]:
    """The number of rows, and some of the draws, one at a time."""
    if isinstance(source, np.ndarray | list | tuple):
        matrix = np.asarray(source)
        if matrix.ndim != 2 or matrix.dtype.kind not in "iu" or not matrix.size:
            raise ValueError("source must hold integer labels, of shape (n_draws, n_rows)")
        return matrix.shape[1], (matrix[t] for t in spread(len(matrix), _MOST_DRAWS))
    chain = chain_of(source)
    most = int(np.clip(_MOST_LABELS // chain.n_rows, 20, _MOST_DRAWS))
    draws = map(chain.labels, spread(len(chain), most))
    rows = source.posterior_.rows if isinstance(source, DPMixture) else None
    if rows and (places := rows.chain_rows) is not None:
        return len(places), (draw[places] for draw in draws)
    return chain.n_rows, draws


def _order(matrix: Floats, codes: Labels) -> Labels:
    """By cluster, and within one with similar rows side by side."""
    if len(matrix) < 3:
        return np.argsort(codes)
    leaves = hierarchy.leaves_list(hierarchy.average(squareform(1 - matrix, checks=False)))
    return np.asarray(leaves[np.argsort(codes[leaves], kind="stable")])


def _mark_clusters(ax: Axes, sizes: Labels, names: Labels) -> None:
    """A strip in the clusters' colours along two sides, with the names that have room."""
    total = sizes.sum()
    starts, thickness = np.cumsum(sizes) - sizes - 0.5, 0.02 * total
    colour = colours(len(sizes))
    ax.bar(starts, thickness, sizes, total - 0.5 + thickness / 2, align="edge", color=colour)
    ax.barh(starts, thickness, sizes, -0.5 - 1.5 * thickness, align="edge", color=colour)
    middles, named = starts + sizes / 2, [0]
    for k in range(1, len(sizes)):
        if middles[k] - middles[named[-1]] > 0.09 * total:
            named.append(k)
    for ticks in (ax.set_xticks, ax.set_yticks):
        ticks(middles[named], map(str, names[named]), parse_math=False)
    ax.set(xlim=(-0.5 - 1.5 * thickness, total - 0.5), ylim=(total - 0.5 + 1.5 * thickness, -0.5))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
