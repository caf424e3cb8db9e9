"""Joins leaves into groups, and measures each pair of groups and each partition on the way."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from .._common.arguments import Floats, Labels
from ..dataset import sample_rows
from ..policy import POLICY
from ._graph import NeighbourGraph
from ._leaves import rows_in_components
from ._weights import Features

_LEAST_EDGES, _LEAST_SHARE = 0.1, 0.003  # keep the logarithms finite
_DEEPEST = 3  # a deeper valley says no more
_PAIRS_IN_CACHE = 8192


class Agglomeration:
    """Each group is named by one of its leaves. docs/training.md describes the features."""

    def __init__(self, graph: NeighbourGraph, leaves: Labels, draws: Labels) -> None:
        leaves, draws = graph.as_filled(leaves), np.array(list(map(graph.as_filled, draws)))
        contacts, points = graph.contacts(leaves), graph.points
        self.n_leaves, self._n_rows = int(leaves.max()) + 1, len(leaves)
        self.groups = np.arange(self.n_leaves)  # of the leaves
        self._dimension, self._peaks = contacts["dimension"], contacts["peaks"]
        self._sizes = sizes = np.bincount(leaves).astype(float)
        self._heights = np.bincount(leaves, contacts["heights"])  # summed
        self._n_joined = np.ones(self.n_leaves)
        self._means = np.array([np.bincount(leaves, axis) for axis in points.T]).T / sizes[:, None]
        self._distances = cdist(self._means, self._means, "sqeuclidean")
        self._scatters = np.bincount(leaves, np.sum((points - self._means[leaves]) ** 2, axis=1))
        self._variance = points.var(axis=0).sum() + 1e-300
        self._table = {
            "log_dimension": np.log(self._dimension),
            "planarity": 2 / self._dimension,
            "log_rows": np.log(self._n_rows),
            "high_dimension": np.clip(np.log(self._dimension / 2), 0, 1),
            "log_axes": np.log(points.shape[1]),
            "log_leaves": np.log(self.n_leaves),
        }

        edges, shared = contacts["edges"], _shared_rows(leaves, draws)
        a, b = np.nonzero((edges + shared) > 0)  # every other pair's sums are 0
        own = {name: table[a, b] for name, table in contacts.items() if np.ndim(table) == 2}
        # The edges that a cut through one cloud of this size would meet
        log_cut = (1 - 1 / self._dimension) * np.log(np.minimum(sizes[a], sizes[b]))
        by_edge = {
            "dip": own["dip"],
            "border_height": own["border_height"],
            "neck": log_cut - np.log(own["edges"] + _LEAST_EDGES),
            "mismatch": own["mismatch"].clip(0) * (1 - own["continuation"]),
            "continuation": own["continuation"],
            "contrast": np.abs(self._peaks[a] - self._peaks[b]),
        }
        sums = {"edges": own["edges"], "mutual_edges": own["mutual_edges"], "shared": shared[a, b]}
        sums |= {name: own["edges"] * values for name, values in by_edge.items()}
        self._names, self._sums = list(sums), np.zeros((*edges.shape, len(sums)))
        self._sums[a, b] = np.column_stack(list(sums.values()))
        self._degrees = edges.sum(axis=1)
        saddles = np.minimum.outer(self._peaks, self._peaks) - contacts["dip"]
        self._saddles = np.where(edges > 0, saddles, -np.inf)
        self._silhouette = _Silhouette(points, leaves)

    def merges(self, cost: Callable[[Features], Floats]) -> Iterator[tuple[int, int]]:
        """Yields the cheapest pair, and then joins it under the first one's name."""
        self.costs = costs = np.full((self.n_leaves,) * 2, np.inf)
        pairs = np.array(np.triu_indices(self.n_leaves, 1))
        for first, second in np.array_split(pairs, 1 + pairs.shape[1] // _PAIRS_IN_CACHE, axis=1):
            costs[first, second] = costs[second, first] = cost(self.pair_features(first, second))
        lowest = costs.min(axis=1)  # of each group's costs
        for _ in range(self.n_leaves - 1):
            b = int(costs[a := int(lowest.argmin())].argmin())
            yield a, b
            self._join(a, b)
            stale = (np.minimum(costs[a], costs[b]) == lowest) & (lowest < np.inf)
            costs[b] = costs[:, b] = np.inf
            others = np.flatnonzero(np.isfinite(costs[a]))
            costs[a, others] = costs[others, a] = cost(self.pair_features(a, others))
            lowest = np.minimum(lowest, costs[a])
            lowest[stale] = costs[stale].min(axis=1)

    def pair_features(self, a: Any, b: Any) -> Features:
        """Of two groups, or of arrays of them that broadcast."""
        sums, sizes = dict(zip(self._names, self._sums[a, b].T, strict=True)), self._sizes
        edges, smaller, both = sums["edges"], np.minimum(sizes[a], sizes[b]), sizes[a] + sizes[b]
        apart, means = edges == 0, {name: own / (edges + 1e-9) for name, own in sums.items()}
        harmonic = sizes[a] * sizes[b] / both / self._n_rows
        distance = np.log(self._distances[a, b] / self._variance + 1e-9)
        spread = (self._scatters[a] + self._scatters[b]) / np.maximum(both - 2, 1)
        spread = np.where(both > 2, spread + 1e-12 * self._variance, self._variance)
        persistence = np.minimum(self._peaks[a], self._peaks[b]) - self._saddles[a, b]
        heights = self._heights[a] / sizes[a], self._heights[b] / sizes[b]
        excess = (heights[0] - heights[1]) * np.sign(sizes[b] - sizes[a])  # of the smaller group
        return self._table | {
            "size": np.log(smaller),
            "harmonic_share": np.log(harmonic),
            "balance": np.log(smaller / both),
            "joined_leaves": np.log(self._n_joined[a] + self._n_joined[b] - 1),
            "distance": distance,
            "separation": np.log1p(self._distances[a, b] / spread).clip(max=2 * _DEEPEST),
            "disconnected": 1.0 * apart,
            "association": np.log((edges + _LEAST_EDGES) / (harmonic * both)),
            "conductance": np.log((sums["mutual_edges"] + _LEAST_EDGES) / smaller),
            "neck": means["neck"],
            "dip": np.sqrt(np.where(apart, _DEEPEST, means["dip"])),
            "persistence": np.log(0.05 + persistence.clip(0, _DEEPEST)),
            "valley": np.where(apart, 1, np.minimum(*heights) - means["border_height"]).clip(-1, 2),
            "mismatch": np.sqrt(means["mismatch"].clip(0, 2)),
            "continuation": means["continuation"],
            "contrast": np.log1p(means["contrast"]),
            "excess_density": (excess - 1).clip(0, _DEEPEST),
            "co_assignment": np.log(sums["shared"] / smaller + _LEAST_SHARE),
        }

    def partition_features(self) -> Features:
        """Of the present groups."""
        live = np.flatnonzero(self.groups == np.arange(self.n_leaves))
        edges, shared = self._sums[live, live, 0].sum(), self._sums[live, live, 2].sum()
        degrees = self._degrees[live]
        spread = self._sizes[live] @ np.sum(self._means[live] ** 2, axis=1) / self._n_rows
        return self._table | {
            "silhouette": self._silhouette.mean_width(),
            "modularity": (edges - degrees @ degrees / degrees.sum()) / degrees.sum(),
            "explained_variance": spread / self._variance,
            "straddling": np.log(1 - shared / self._n_rows + _LEAST_SHARE),
        }

    def _join(self, a: int, b: int) -> None:
        share, means = self._sizes[b] / (self._sizes[a] + self._sizes[b]), self._means
        self._scatters[a] += self._scatters[b] + share * self._sizes[a] * self._distances[a, b]
        means[a] += share * (means[b] - means[a])
        self._distances[a] = self._distances[:, a] = np.sum((means - means[a]) ** 2, axis=1)
        self._sums[a] += self._sums[b]
        touching = np.flatnonzero(self._sums[a, :, 0] + self._sums[a, :, 2])
        self._sums[touching, a] += self._sums[touching, b]
        self._saddles[a] = self._saddles[:, a] = np.maximum(self._saddles[a], self._saddles[b])
        self._peaks[a], self.groups[self.groups == b] = max(self._peaks[[a, b]]), a
        self._silhouette.join(a, b)
        for totals in (self._sizes, self._heights, self._n_joined, self._degrees):
            totals[a] += totals[b]


def _shared_rows(leaves: Labels, draws: Labels) -> Floats:
    """(leaves, leaves): the rows of one whose random partner in their component is in the other."""
    table = rows_in_components(leaves, draws)
    shares = table.multiply(1 / table.sum(axis=0).clip(1))
    return np.asarray((shares @ table.T).toarray() / len(draws))


class _Silhouette:
    """Rousseeuw's (1987), on a sample of the rows that has some of every leaf."""

    def __init__(self, points: Floats, leaves: Labels) -> None:
        firsts = np.unique(leaves, return_index=True)[1]
        rows = np.union1d(sample_rows(len(leaves), POLICY.probe_rows), firsts)
        rows = rows[np.argsort(leaves[rows], kind="stable")]
        self._groups, counts = leaves[rows], np.bincount(leaves[rows])
        self._weights = (np.bincount(leaves) / counts / len(leaves))[self._groups]
        self._sums = np.add.reduceat(cdist(points[rows], points[rows]), counts.cumsum() - counts)
        self._counts, self._rows = counts, np.arange(len(rows))
        # (rows, groups): mean distances, or infinite
        self._others = np.divide(self._sums.T, counts, order="C")
        self._others[self._rows, self._groups] = np.inf
        self._nearest = self._others.argmin(axis=1)

    def join(self, a: int, b: int) -> None:
        self._sums[a] += self._sums[b]
        self._counts[a] += self._counts[b]
        self._groups[self._groups == b] = a
        self._others[:, a] = np.where(self._groups == a, np.inf, self._sums[a] / self._counts[a])
        self._others[:, b] = np.inf
        stale = (self._nearest == a) | (self._nearest == b)  # a mean of two is no lower than both
        self._nearest[stale] = self._others[stale].argmin(axis=1)

    def mean_width(self) -> float:
        nearest, counts = self._others[self._rows, self._nearest], self._counts[self._groups]
        if np.isinf(nearest[0]):
            return 0.0
        within = self._sums[self._groups, self._rows] / np.maximum(counts - 1, 1)
        widths = (nearest - within) / np.maximum(np.maximum(within, nearest), 1e-300)
        return float(self._weights @ (widths * (counts > 1)))
