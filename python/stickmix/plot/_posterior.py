"""Traces, the number of clusters, and their weights."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._common.arguments import Floats, Labels
from ..cec import CEC
from ..chain import Chain
from ..mixture import DPMixture
from ..samplers import SamplerBase
from ._inputs import Source, chain_of, fitted, spread
from .style import BLUE, INK, axes, colours, name_axis, whole_ticks

_MOST_POINTS, _MOST_DRAWS, _MOST_BARS = 4000, 1000, 200


def trace(
    source: Source | CEC | Sequence[Source], name: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw one quantity against the iteration. A settled chain gives a level, even band.

    Parameters
    ----------
    source : fitted DPMixture, sampler or Chain, or a list of them; or a fitted CEC
        For a ``CEC`` this is the cost after each sweep.
    name : str, optional
        "n_clusters" (the default; a ``DPMixture``'s components), "log_posterior", or a scalar
        hyperparameter such as "alpha".
    ax : Axes, optional
    """
    if isinstance(source, CEC):
        return _costs(source, name, ax)
    sources = list(source) if isinstance(source, list | tuple) and source else [source]
    name = name or "n_clusters"
    lines = [_thinned(chain.iterations, _values(chain, name)) for chain in map(chain_of, sources)]
    ax = axes(ax)
    for number, (line, colour) in enumerate(zip(lines, colours(len(lines)), strict=True)):
        mark, alpha = "-" if len(line[0]) > 1 else "o", 1 if len(lines) == 1 else 0.7
        ax.plot(*line, mark, color=tuple(colour), lw=0.7, alpha=alpha, label=f"chain {number}")
    counted = "components" if isinstance(sources[0], DPMixture) else "clusters"
    name_axis(ax, "y", counted if name == "n_clusters" else name.replace("_", " "))
    ax.set_xlabel("iteration")
    whole_ticks(ax, "x")
    if name == "n_clusters":
        ax.set_ylim(min(y.min() for _, y in lines) - 1, max(y.max() for _, y in lines) + 1)
        whole_ticks(ax, "y")
    if 1 < len(lines) <= 10:
        ax.legend(edgecolor="none", fontsize="small", ncols=2, loc="lower right")
    return ax


def _costs(model: CEC, name: str | None, ax: Axes | None) -> Axes:
    if name not in (None, "cost"):
        raise ValueError(f"name must be 'cost' for a CEC, which has no chain; got {name!r}")
    costs = fitted(model).cost_history_
    ax = axes(ax)
    ax.plot(np.arange(1, len(costs) + 1), costs, ".-", color=BLUE, lw=1)
    ax.set(xlabel="sweep", ylabel="cost (nats a row)")
    whole_ticks(ax, "x")
    return ax


def _values(chain: Chain, name: str) -> Floats:
    scalars = {key: values for key, values in chain.hyperparameters.items() if values.ndim == 1}
    traces = {"n_clusters": chain.n_clusters, "log_posterior": chain.log_posterior, **scalars}
    if name not in traces:
        raise ValueError(f"name must be one of {', '.join(map(repr, traces))}; got {name!r}")
    return np.asarray(traces[name], float)


def _thinned(steps: Labels, values: Floats) -> tuple[Labels, Floats]:
    """A long trace as the least and greatest of each stretch, which looks the same."""
    if len(values) <= _MOST_POINTS:
        return steps, values
    starts = spread(len(values), _MOST_POINTS // 2)
    ends = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    return steps[starts].repeat(2), np.column_stack(ends).ravel()


def n_clusters(source: Source, *, ax: Axes | None = None) -> Axes:
    """Draw the posterior probability of each number of clusters, or a tree's support for it.

    Parameters
    ----------
    source : fitted DPMixture, sampler or Chain
        A ``DPMixture`` counts its clusters after components are joined.
    ax : Axes, optional
    """
    chain, measure = chain_of(source), "posterior probability"
    if isinstance(source, DPMixture):
        measure = source.posterior_.count_measure
        counts, chances = map(np.array, zip(*source.n_clusters_posterior_.items(), strict=True))
    else:
        counts, times = np.unique(chain.n_clusters, return_counts=True)
        chances = times / len(chain)
    ax = axes(ax)
    bars = ax.bar(counts, chances, color=BLUE)
    if np.ptp(counts) < 10:
        texts = [f"{chance:.0%}" if chance > 0.005 else "<1%" for chance in chances]
        ax.bar_label(bars, texts, padding=2, fontsize="small")
    ax.set(xlabel="number of clusters", ylabel=measure)
    ax.set(xlim=(max(counts.min() - 1.6, 0.4), counts.max() + 1.6), ylim=(0, 1.1 * chances.max()))
    whole_ticks(ax, "x")
    return ax


def stick_weights(source: Source | CEC | ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Draw the clusters' weights, with 95% intervals where there are draws of them.

    Parameters
    ----------
    source : fitted estimator, sampler, Chain, or array of shape (sticks,) or (draws, sticks)
        A chain gives the shares of the rows in each draw's largest cluster, its second, and so
        on. An array is one such as ``processes.stick_breaking`` returns.
    ax : Axes, optional
    """
    is_model = isinstance(source, DPMixture | CEC)
    weights, bounds = _model_weights(source) if is_model else _summarised(_weight_draws(source))
    ax, places = axes(ax), np.arange(len(weights))
    if len(weights) <= _MOST_BARS:
        ax.bar(places, weights, color=colours(len(weights)) if is_model else BLUE)
    else:
        ax.fill_between(places, weights, step="mid", color=BLUE, lw=0.5)
    if bounds is not None:
        ax.vlines(places, *bounds, color=INK, lw=1.2 if len(weights) <= 20 else 0.6)
    ax.set(xlabel="cluster" if is_model else "stick", ylabel="weight", ylim=(0, None))
    ax.set_xlim(-0.7, len(weights) - 0.3)
    whole_ticks(ax, "x")
    return ax


def _model_weights(source: object) -> tuple[Floats, Floats | None]:
    model = fitted(source)
    if isinstance(model, CEC):
        return model.weights_, None
    return model.weights_, model.posterior_.profiles.size_intervals(0.95) / model.sizes_.sum()


def _weight_draws(source: object) -> Floats:
    if isinstance(source, Chain | SamplerBase):
        chain = chain_of(source)
        sizes = [np.sort(chain.sizes(t))[::-1] for t in spread(len(chain), _MOST_DRAWS)]
        most = max(map(len, sizes))
        return np.array([np.pad(own / chain.n_rows, (0, most - len(own))) for own in sizes])
    draws = np.atleast_2d(np.asarray(source))
    if draws.dtype.kind not in "iuf" or draws.ndim > 2 or not draws.size or not draws.min() >= 0:
        raise ValueError(
            "source must be an estimator, a chain, or weights from 0 up, "
            "of shape (sticks,) or (draws, sticks)"
        )
    return draws


def _summarised(draws: Floats) -> tuple[Floats, Floats | None]:
    bounds = np.quantile(draws, [0.025, 0.975], axis=0) if len(draws) > 1 else None
    return draws.mean(axis=0), bounds
