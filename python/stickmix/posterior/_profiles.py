"""Each cluster's size, mean and covariance in the data's own columns, with intervals."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._common.arguments import Floats, Labels
from .._common.memory import require_memory
from ..dataset import SparseRows
from ._deconvolution import Deconvolution
from ._predictor import sparse_above

_MOST_STORED_COLUMNS = 500  # wider covariances are worked out only when asked for
NEGLIGIBLE = 1e-12  # a row's weight in a cluster


class ClusterIntervals(NamedTuple):
    """Credible intervals. The first axis of each array is (lower, upper)."""

    sizes: Floats  # (2, clusters)
    means: Floats  # (2, clusters, columns)
    covariances: Floats  # (2, clusters, columns, columns)


@dataclass(frozen=True)
class Moments:
    """Weighted sums over rows, about an origin for each cluster. Those of several chunks add."""

    sizes: Floats  # with the rows that are noise
    weights: Floats
    sums: Floats
    products: Floats | None
    deconvolved: Any = 0  # each cluster's ``Deconvolution.sums``

    @classmethod
    def of(cls, cells: Floats, weights: Any, origins: Floats, products: bool) -> "Moments":
        """``weights`` is a sparse (rows, clusters), by columns."""
        totals, sums = weights.sum(axis=0), np.zeros(origins.shape)
        if isinstance(cells, SparseRows) and not products:
            return cls(totals, totals, _sums(weights, cells) - totals[:, None] * origins, None)
        squares = np.zeros((*origins.shape, origins.shape[1])) if products else None
        for k, rows, own in _members(weights):
            offsets = cells[rows] - origins[k]
            sums[k] = own @ offsets
            if squares is not None:
                squares[k] = (offsets.T * own) @ offsets
        return cls(totals, totals, sums, squares)

    def __add__(self, other: "Moments") -> "Moments":
        both = self.products is not None and other.products is not None
        products = np.add(self.products, other.products) if both else None  # type: ignore[arg-type]
        return Moments(
            *(self.sizes + other.sizes, self.weights + other.weights, self.sums + other.sums),
            *(products, self.deconvolved + other.deconvolved),
        )

    def shifts(self) -> Floats:
        """The means, less the origins."""
        return self.sums / np.maximum(self.weights, 1e-300)[:, None]

    def covariances(self) -> Floats:
        """With the sum of the weights as the divisor."""
        if self.products is None:
            raise ValueError("these moments were summed without products")
        shifts = self.shifts()
        squares = self.products / np.maximum(self.weights, 1e-300)[:, None, None]
        return squares - shifts[:, :, None] * shifts[:, None]


def _sums(weights: Any, cells: Floats) -> Floats:
    if isinstance(cells, SparseRows):
        return np.asarray((weights.T @ cells.cells).toarray())
    return np.asarray(weights.T @ cells)


def _members(table: Any) -> Iterator[tuple[int, Labels, Floats]]:
    """Each cluster that has weight, with the rows that give it some, and theirs."""
    for k, (first, end) in enumerate(pairwise(table.indptr.tolist())):
        if end > first:
            yield k, table.indices[first:end], table.data[first:end]


class Profiles:
    """Means and covariances weigh every row by its probability of being in a cluster, not noise.

    Intervals come from a sample of the rows. Each draw gives its own members of a cluster, and a
    Bayesian bootstrap of those gives the uncertainty that is left once they are known.
    """

    def __init__(
        self,
        sample: Floats,
        weights: Floats,
        aligned: Labels,
        n_clusters: int,
        periods: dict[int, float],
        measured: tuple[list[int], Floats, Floats] | None = None,
    ) -> None:
        """``measured`` has the columns with errors, and the sample's values and errors in them."""
        self._sample, self._weights, self._aligned, self._periods = (
            sample,
            weights,
            aligned,
            periods,
        )
        rows = np.tile(np.arange(len(sample)), len(aligned))
        counts = sparse.csc_array(
            (np.ones(len(rows)), (rows, aligned.ravel())), (len(sample), n_clusters)
        )
        self._shares = counts / len(aligned)
        self._origins = _sums(counts, sample) / np.maximum(counts.sum(axis=0), 1e-300)[:, None]
        self._stores_products = sample.shape[1] <= _MOST_STORED_COLUMNS
        self._moments = Moments.of(sample, self._shares, self._origins, products=False)
        self._deconvolution = measured and Deconvolution.of(*measured, self._shares.toarray())

    def moments(
        self, cells: Floats, memberships: Any, counts: Floats | None, *measured: Floats
    ) -> Moments:
        """Those of some rows, with their weights and the values and errors of any measured columns.

        ``memberships`` may be sparse, and ends with the chance of noise.
        """
        is_sparse = sparse.issparse(memberships)
        table = (memberships if is_sparse else sparse_above(memberships, NEGLIGIBLE)).tocsc()
        weights, noise = table[:, :-1], table[:, [-1]].toarray().ravel()
        if counts is not None:
            weights.data *= counts[weights.indices]
        sizes = weights.sum(axis=0)
        weights.data *= 1 - noise[weights.indices]
        moments = Moments.of(cells, weights, self._origins, self._stores_products)
        if own := self._deconvolution:
            values, errors = measured
            sums = [own.sums(k, values, errors, w) for k, w in enumerate(weights.T.toarray())]
            moments = replace(moments, deconvolved=np.array(sums))
        return replace(moments, sizes=sizes)

    def measure(self, moments: Moments, n_effective: float | None = None) -> None:
        """Take the moments of all the rows, which are worth so many if they have weights."""
        self._moments, self._n_effective = moments, n_effective or moments.sizes.sum()

    @property
    def sizes(self) -> Floats:
        """The expected sizes."""
        return self._moments.sizes

    @property
    def n_outliers(self) -> float:
        """The expected number of rows that are noise."""
        return float(np.sum(self._moments.sizes - self._moments.weights))

    @property
    def means(self) -> Floats:
        """(clusters, columns). An angle's lies within one turn from 0."""
        means = np.asarray(self._origins + self._moments.shifts())
        means[:, list(self._periods)] %= list(self._periods.values())
        if own := self._deconvolution:
            for k, sums in enumerate(self._moments.deconvolved):
                means[k, own.columns] = own.estimates(k, sums)[0]
        return means

    @property
    def covariances(self) -> Floats:
        """(clusters, columns, columns)"""
        if self._stores_products:
            found = self._moments.covariances()
        else:
            self._require_room(3)
            found = Moments.of(self._sample, self._shares, self._origins, True).covariances()
        if own := self._deconvolution:
            for k, sums in enumerate(self._moments.deconvolved):
                variances, axes = np.linalg.eigh(own.estimates(k, sums)[1])
                found[k][np.ix_(own.columns, own.columns)] = axes * variances.clip(0) @ axes.T
        return found

    def shares_of(self, codes: Floats, n_codes: int) -> Floats:
        """(clusters, codes): how each cluster's sample divides among these codes of its rows."""
        rows = np.flatnonzero(~np.isnan(codes))
        flags = np.ones(len(rows)), (rows, codes[rows].astype(int))
        counts = (self._shares.T @ sparse.csr_array(flags, (len(codes), n_codes))).toarray()
        return np.asarray(counts / np.maximum(np.sum(counts, axis=1, keepdims=True), 1e-300))

    def size_intervals(self, level: float) -> Floats:
        """(2, clusters)"""
        scale = self.sizes.sum() / self._weights.sum()
        counts = [np.bincount(labels, self._weights, len(self.sizes)) for labels in self._aligned]
        bounds = self._around(self.sizes, scale * np.array(counts, float), level)
        return np.asarray(bounds.clip(0, self.sizes.sum()))

    def mean_intervals(self, level: float) -> Floats:
        """(2, clusters, columns)"""
        seen = np.vstack([self._sample, self.means])
        low, high = seen.min(axis=0), seen.max(axis=0)
        low[list(self._periods)], high[list(self._periods)] = -np.inf, np.inf

        def mean(k: int, rows: Labels, cells: Floats, weights: Floats) -> Floats:
            found: Floats = weights @ cells
            if own := self._deconvolution:
                found[own.columns] = own.resampled(k, rows, weights)[0]
            return found

        bounds = self._intervals(self.means, level, mean)
        return np.asarray(bounds.clip(low, high))

    def covariance_intervals(self, level: float) -> Floats:
        """(2, clusters, columns, columns)"""

        def covariance(k: int, rows: Labels, cells: Floats, weights: Floats) -> Floats:
            offsets = cells - weights @ cells
            found: Floats = (offsets.T * weights) @ offsets
            if own := self._deconvolution:
                found[np.ix_(own.columns, own.columns)] = own.resampled(k, rows, weights)[1]
            return found

        self._require_room(4 + 2 * len(self._aligned) // len(self.sizes))
        bounds = self._intervals(centres := self.covariances, level, covariance)
        if own := self._deconvolution:
            j = own.columns
            bounds[:, :, j, j] = own.skewed(centres[:, j, j], bounds[:, :, j, j])
        return np.where(np.eye(bounds.shape[-1], dtype=bool), bounds.clip(0), bounds)

    def _intervals(self, centres: Floats, level: float, statistic: Callable[..., Floats]) -> Floats:
        random, bounds = np.random.default_rng(0), np.full((2, *centres.shape), np.nan)
        repeats = -(-(1000 if self._deconvolution else 200) // len(self._aligned))
        for k, centre in enumerate(centres):
            values: list[Floats] = []
            for labels in self._aligned:
                if len(rows := np.flatnonzero(labels == k)) > 1:
                    cells = self._sample[rows] - self._origins[k]
                    draws = random.dirichlet(np.minimum(self._weights[rows], 1), repeats)
                    values += [statistic(k, rows, cells, weights) for weights in draws]
            if values:
                bounds[:, k] = self._around(centre, np.array(values), level)
        return bounds

    def _around(self, centre: Floats, values: Floats, level: float) -> Floats:
        """The values' spread about the centre, narrowed to what all the rows would give."""
        spread = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0) - values.mean(
            axis=0
        )
        spread = np.stack([np.minimum(spread[0], 0), np.maximum(spread[1], 0)])
        return np.asarray(centre + spread * np.sqrt(len(self._sample) / self._n_effective))

    def _require_room(self, copies: int) -> None:
        needed = 8 * copies * self._origins.size * self._origins.shape[1]
        require_memory(needed, "the clusters' covariances", "use `means_`, or fewer columns")
