"""Charts of the fit itself: the tree, the number of clusters and the traces."""

import numpy as np

from .._common.arguments import Floats
from ..cec import CEC
from ..mixture import DPMixture, DPRegressor
from ..posterior import ClusterTree, Posterior
from ._chart import Axis, Chart
from ._levels import Level

_MOST_SUPPORTS, _MOST_NUMBERED, _MOST_POINTS = 6, 24, 400


def dendrogram(tree: ClusterTree, level: Level) -> Chart:
    """Merges are evenly spaced in their order, so that each level is one step."""
    n_leaves, merges = tree.n_leaves, tree.linkage[:, :2].astype(int).tolist()
    x, y = tree.leaf_places.astype(float).tolist(), [0] * n_leaves
    clusters = np.zeros(n_leaves, int) if level.leaf_clusters is None else level.leaf_clusters
    chart = Chart(
        "The tree of clusters",
        Axis("", -0.6, n_leaves - 0.4, names=[]),
        Axis("", -0.08 * n_leaves, 1.03 * n_leaves - 0.7, names=[]),
    )
    palette = dict(enumerate(level.colours))
    colours = [palette.get(k, "") for k in clusters.tolist()]  # of each node that is in one cluster
    for step, (first, second) in enumerate(merges):
        x.append((x[first] + x[second]) / 2)
        y.append(step + 1)
        colours.append(colours[first] if colours[first] == colours[second] else "")
        for side in (first, second):
            chart.line([x[side], x[side], x[-1]], [y[side], y[-1], y[-1]], "branch", colours[side])
        # The supports that matter are those of the splits around this level.
        if abs(n_leaves - step - level.count - 0.5) < _MOST_SUPPORTS / 2:
            chart.label(x[-1], y[-1], f"{tree.support[step]:.0%}")
    for k, colour in enumerate(level.colours if level.count <= _MOST_NUMBERED else []):
        if len(leaves := np.flatnonzero(clusters == k)):
            chart.label(
                float(np.mean(np.take(x, leaves))), -0.04 * n_leaves, str(level.numbers[k]), colour
            )
    return chart


def count_chart(posterior: Posterior, chosen: int, noun: str = "clusters") -> Chart:
    """The distribution of the number of clusters, with one bar marked."""
    chances, measure = posterior.count_probabilities, posterior.count_measure
    counts = [chosen, *(count for count, chance in chances.items() if chance >= 0.002)]
    chart = Chart(
        f"The {measure} for each number of {noun}",
        Axis(f"number of {noun}", max(min(counts) - 1.6, 0.4), max(counts) + 1.6, is_whole=True),
        Axis(measure, 0, 1.05 * max(chances.values())),
    )
    for count in sorted(set(counts)):
        height, sides = chances.get(count, 0), np.repeat([count - 0.4, count + 0.4], 2)
        chart.line(sides, [0, height, height, 0], "bar chosen" if count == chosen else "bar")
    return chart


def traces(model: DPMixture | DPRegressor | CEC) -> list[Chart]:
    """The first chain's, or CEC's cost."""
    if isinstance(model, CEC):
        costs = np.asarray(model.cost_history_, float)
        return [_trace("sweep", np.arange(len(costs), dtype=float), "cost", costs)]
    chain = model.chain_
    steps = chain.iterations.astype(float)
    return [
        _trace("iteration", steps, "log posterior", chain.log_posterior),
        _trace("iteration", steps, "components", chain.n_clusters.astype(float)),
    ]


def _trace(unit: str, steps: Floats, name: str, values: Floats) -> Chart:
    """A long one is drawn as the extremes of each stretch."""
    steps, values = steps[np.isfinite(values)], values[np.isfinite(values)]
    if len(values) > _MOST_POINTS:
        stretches = np.array_split(np.arange(len(values)), _MOST_POINTS // 2)
        kept = np.unique([own[[values[own].argmin(), values[own].argmax()]] for own in stretches])
        steps, values = steps[kept], values[kept]
    chart = Chart(
        f"The {name} by {unit}",
        Axis.around(unit, steps if len(steps) else [0], is_whole=True),
        Axis.around(name, values if len(values) else [0], is_whole=not (values % 1).any()),
    )
    chart.line(steps, values, "trace")
    return chart
