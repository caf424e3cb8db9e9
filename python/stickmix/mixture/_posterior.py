"""One clustering from a chain, and the predictions that go with it."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from .. import partitions
from .._arguments import Floats, Labels
from .._core.models import Rows
from .._core.samplers import Predictive
from .._data import as_rows, chunks
from ..chain import Chain
from ..models import Categorical, Product
from ..models._base import rebuild
from ..models._priors import vector
from ..partitions import _by_size
from ._draws import Draw, read_draws
from ._predictive import Predictives, spread_draws

LOSSES = ("vi", "binder", "least_squares")


def draws_to_use(n_rows: int) -> int:
    """Draws of many rows differ little from each other, and cost more."""
    return int(np.clip(4_000_000 // n_rows, 20, 200))


class Posterior:
    """Predicts for any rows of the model's columns. It holds none of the data.

    ``links[t]`` is (components, clusters): the share of each component's rows in draw t that lie
    in each final cluster. Going through them makes predictions safe from label switching.
    """

    def __init__(self, chain: Chain, indices: list[int], links: list[Floats]) -> None:
        self.chain, self.indices, self.links = chain, indices, links

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("chain", "indices", "links")}

    @property
    def n_clusters(self) -> int:
        """The final clusters."""
        return int(self.links[0].shape[1])

    @cached_property
    def _linked(self) -> Predictive:
        return Predictives(self.chain).of(self.indices)

    @cached_property
    def _dense(self) -> Predictive:
        """More draws, since a density shows their noise where a label does not."""
        return Predictives(self.chain).of(spread_draws(self.chain, 5 * len(self.indices)))

    def probabilities(self, rows: Rows, n_threads: int) -> Floats:
        """(rows, clusters)"""
        chances = self._linked.memberships(rows, self.links, self.n_clusters, n_threads)
        chances += 1e-300  # a row beyond every density's range has equal chances
        chances /= chances.sum(axis=1, keepdims=True)
        return chances

    def log_densities(self, rows: Rows, n_threads: int, *, draw_weights: bool = False) -> Floats:
        """(draws, rows)"""
        return self._dense.log_densities(rows, draw_weights, n_threads)

    def rough_log_density(self, rows: Rows, n_threads: int) -> Floats:
        """(rows,): from fewer draws, and up to a constant."""
        return np.asarray(logsumexp(self._linked.log_densities(rows, False, n_threads), axis=0))

    def category_counts(self) -> dict[int, int]:
        """The number of categories in each of the model's categorical columns."""
        component, columns = rebuild(self.chain.model["component"]), range(self.chain.n_columns)
        parts = component.parts if isinstance(component, Product) else [(component, columns)]
        return {
            column: int(count)
            for part, own in parts
            if isinstance(part, Categorical)
            for column, count in zip(own, vector("", part.n_categories, len(own)), strict=True)
        }

    def imputations(self, rows: Rows, n_threads: int) -> Floats:
        """(rows, columns): the expected values, which mean nothing for a category."""
        return self._linked.imputations(rows, n_threads)

    def sample(self, count: int, seed: int) -> Floats:
        """(count, columns)"""
        return self._dense.sample(count, seed)[0]


def _overlaps(first: Labels, n_first: int, second: Labels, n_second: int) -> NDArray[np.intp]:
    cells = first.astype(np.intp) * n_second + second
    return np.bincount(cells, minlength=n_first * n_second).reshape(n_first, n_second)


def _links(draws: list[Draw], labels: Labels) -> list[Floats]:
    count = int(labels.max()) + 1
    tables = (_overlaps(draw.components, len(draw.groups), labels, count) for draw in draws)
    return [table / np.maximum(table.sum(axis=1, keepdims=True), 1) for table in tables]


class Clustering:
    """The estimate for the rows that a chain was sampled from, or for a sample of them."""

    def __init__(self, chain: Chain, rows: Rows, loss: str, merge: bool, n_threads: int) -> None:
        everything = loss == "least_squares" and not merge  # then it is chain.cluster_estimate()
        indices = spread_draws(chain, len(chain) if everything else draws_to_use(chain.n_rows))
        self.draws = read_draws(chain, indices, rows, merge, n_threads)
        self.labels = self._estimate(loss, chain.seed, n_threads)
        self.posterior = Posterior(chain, indices, _links(self.draws, self.labels))
        if merge and loss == "vi":
            self._dissolve_strays(rows, n_threads)

    def _estimate(self, loss: str, seed: int, n_threads: int) -> Labels:
        labels = (draw.labels for draw in self.draws)
        if loss == "least_squares":
            best = self.draws[partitions.least_squares(labels, n_jobs=n_threads)].labels
            return _by_size(np.unique(best, return_inverse=True)[1])
        kind: Any = loss
        return partitions.estimate(labels, kind, seed, n_runs=4, n_jobs=n_threads).astype(np.intp)

    def _dissolve_strays(self, rows: Rows, n_threads: int) -> None:
        """The loss is lowered a little by setting apart rows that lie between several clusters.

        No draw sees a cluster there, so those rows go to their likeliest real one.
        """
        sizes = np.bincount(self.labels)
        real = np.mean([(link > 0.5).any(axis=0) for link in self.posterior.links], axis=0) > 0.25
        real[sizes.argmax()] = True
        strays = np.flatnonzero(~real[self.labels])
        if not len(strays):
            return
        for chunk in chunks(len(strays), len(sizes)):
            chances = self.posterior.probabilities(as_rows(rows.select(strays[chunk])), n_threads)
            self.labels[strays[chunk]] = np.where(real, chances, -1).argmax(axis=1)
        self.labels = _by_size(np.unique(self.labels, return_inverse=True)[1])
        self.posterior.links = _links(self.draws, self.labels)

    def count_probabilities(self) -> dict[int, float]:
        """The posterior of the number of clusters."""
        counts, times = np.unique(
            [draw.groups.max() + 1 for draw in self.draws], return_counts=True
        )
        return dict(zip(counts.tolist(), (times / times.sum()).tolist(), strict=True))

    def aligned_draws(self, rows: Labels) -> NDArray[np.unsignedinteger]:
        """(draws, these rows): each draw in the final labels.

        A component takes the label of most of its rows. A cluster that is left with no component
        is not told apart in that draw, and keeps its own rows.
        """
        final, count = self.labels[rows], self.posterior.n_clusters
        aligned = np.empty((len(self.draws), len(rows)), np.min_scalar_type(count))
        for labels, draw, link in zip(aligned, self.draws, self.posterior.links, strict=True):
            names = link.argmax(axis=1)
            present = np.isin(np.arange(count), names[link.any(axis=1)])
            labels[:] = np.where(present[final], names[draw.components[rows]], final)
        return aligned
