"""Predictions for any rows, in the data's own columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from .._common.arguments import Floats, Labels
from .._common.rows import as_rows, chunks
from .._core.samplers import Grouping, Predictive
from ..chain import Chain, predictive_of
from ..dataset import Dataset, Matrix, is_dask
from ..models import Categorical, Product, vector
from ..policy import POLICY
from ..samplers import Draw
from ..spec import ModelSpec
from ._edit import Edit
from ._naming import Naming
from ._slices import Slices


def spread_draws(count: int, most: int) -> list[int]:
    """At most this many of so many draws, evenly spaced up to the last."""
    return [int(place) for place in np.linspace(count - 1, 0, min(most, count)).round()[::-1]]


def storable_draws(chain: Chain) -> float:
    """So many make a saved model that is still small."""
    return POLICY.predicted_values / Draw(chain, -1).values.size


def late_draws(chains: list[Chain], most: int) -> list[Draw]:
    """About so many, equally of each chain. The first third of a run that went on is left out."""
    draws = []
    for chain in chains:
        n_early = min(np.searchsorted(chain.iterations, chain.iterations[-1] / 3), len(chain) - 1)
        positions = spread_draws(len(chain) - n_early, -(-most // len(chains)))
        draws += [Draw(chain, int(n_early) + position) for position in positions]
    return draws


@dataclass(frozen=True, eq=False)
class Predictor:
    """Takes a dataset's matrices, of any size, a chunk at a time. It holds none of the rows.

    ``links[t]`` is (components, groups): the share of each component of
    ``draws[t]`` that is in each group. Going through them is safe from label switching.
    """

    chains: list[Chain]
    spec: ModelSpec
    draws: list[Draw]
    links: list[Floats]
    n_threads: int
    slices: Slices | None = None  # that cut the groups further
    order: Labels | None = None  # the group or slice that each cluster is
    confusion: Floats | None = None  # as ``ClusterTree.confusion`` gives it
    stored_dense: list[Draw] | None = None  # if the chains are only an excerpt
    stored_first_draws: int | None = None  # likewise
    naming: Naming | None = None  # that weighs the groups, before any slices
    edits: tuple[Edit, ...] = ()  # that come last

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the core's objects, which are made again when needed."""
        return Predictor, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def chain(self) -> Chain:
        """The first, which a file holds."""
        return self.chains[0]

    @property
    def long_chains(self) -> list[Chain]:
        """The others are short, and have kept one draw each."""
        return [
            self.chain,
            *(chain for chain in self.chains[1 : POLICY.n_chains] if len(chain) > 1),
        ]

    @property
    def first_draws(self) -> int | None:
        """That every row is shown: one of each chain, since chains can each be sure, and differ.

        A model that an earlier release saved has None, for all.
        """
        return self.stored_first_draws if self.stored_dense else max(len(self.chains), 2)

    @property
    def n_clusters(self) -> int:
        """The columns of ``probabilities``."""
        if self.edits:
            return int(self.edits[-1].places.max()) + 1
        if self.order is not None:
            return len(self.order)
        if self.slices:
            return self.slices.count
        return int(self.naming.clusters.max() + 1 if self.naming else self.links[0].shape[1])

    @property
    def is_plain(self) -> bool:
        """Whether a row's components alone give its cluster."""
        return not (self.slices or self.naming or self.edits)

    @property
    def is_interpreted(self) -> bool:
        """Whether any part of the component is written in Python."""
        return self.spec.component._core(self.spec.n_own_columns).interpreted

    @property
    def dense_draws(self) -> list[Draw]:
        """More draws, of the long chains: a density shows their noise where a label does not."""
        count = int(np.clip(storable_draws(self.chain), len(self.draws), 5 * len(self.draws)))
        return self.stored_dense or late_draws(self.long_chains, count)

    def thinned(self, most: int) -> "Predictor":
        """A rougher one, of at most so many draws."""
        kept = spread_draws(len(self.draws), most)
        return replace(
            self, draws=[self.draws[t] for t in kept], links=[self.links[t] for t in kept]
        )

    def with_groups_of(self, dataset: Dataset) -> "Predictor":
        """With the shifts of the groups that the fit did not have, if it had any shifts."""
        if not (self.spec.encoding.shifts and dataset.groups):
            return self
        encoding = self.spec.encoding.with_shifts(dataset.sample, len(dataset.groups))
        return self._under(replace(self.spec, encoding=encoding))

    def _under(self, spec: ModelSpec) -> "Predictor":
        edits = (
            replace(edit, halves={place: own._under(spec) for place, own in edit.halves.items()})
            for edit in self.edits
        )
        return replace(self, spec=spec, edits=tuple(edits))

    def of_components(self, draw: Draw) -> "Predictor":
        """One whose clusters are the components of one draw."""
        links = [np.eye(draw.n_components)]
        return Predictor(self.chains, self.spec, [draw], links, self.n_threads)

    def last_components(self, matrix: Matrix) -> Labels:
        """In the first chain's last draw. ``matrix`` has its rows, or on Dask a sample of them."""
        last = Draw(self.chain, len(self.chain) - 1)
        if self.chain.has_allocations:
            return self.chain.labels(last.position)
        return self.of_components(last).labels(matrix)

    def chunks(self, matrix: Matrix) -> Iterator[slice]:
        """Of rows whose cells, and whose probabilities, take a few megabytes."""
        return chunks(len(matrix), max(matrix.shape[1], self.n_clusters))

    def memberships(self, matrix: Matrix) -> Floats:
        """(rows, clusters + 1): the probabilities if every split is real, then that of noise."""
        found = np.empty((len(matrix), self.n_clusters + 1))
        for chunk in self.chunks(matrix):
            own, found[chunk, -1] = self._unedited(matrix[chunk])
            found[chunk, :-1] = self._edited(own, matrix[chunk])
        return found

    def _unedited(self, matrix: Matrix) -> tuple[Floats, Floats]:
        knowledge = self.spec.encoding.knowledge  # a row's own name must count only once
        own, noise = self._linked.assign(
            self.spec.encoding.rows(
                knowledge.unnamed(matrix) if self.naming and knowledge else matrix
            ),
            *(self._grouping, self.first_draws, self.n_threads),
        )
        own = self.naming.weighed(own, self.spec.encoding, matrix) if self.naming else own
        own = self.slices.share_out(own, matrix) if self.slices else own
        own = own if self.order is None else own.take(self.order, axis=1)
        # A row that is beyond every density's range, or in a dropped cluster, falls short.
        if (short := np.einsum("ij->i", own) < 1 - 1e-9).any():
            own[short] = (own[short] + 1e-300) / (own[short] + 1e-300).sum(axis=1, keepdims=True)
        return np.minimum(own, 1, out=own), noise

    def _edited(self, chances: Floats, matrix: Matrix) -> Floats:
        for edit in self.edits:
            chances = np.minimum(edit.applied(chances, matrix), 1)
        return chances

    def _probabilities(self, matrix: Matrix) -> Floats:
        chances = self._unedited(matrix)[0]
        if self.confusion is not None and self.confusion.diagonal().min() < 1:
            chances = _times(self.confusion, chances)
        return self._edited(chances, matrix)

    def over_levels(self, memberships: Any) -> Any:
        """The probabilities, from ``memberships`` as a numpy or Dask array, if it has no edits."""
        if self.confusion is None or self.confusion.diagonal().min() == 1:
            return memberships[:, :-1]
        product = partial(_times, self.confusion)
        if is_dask(memberships):
            return memberships[:, :-1].rechunk({1: -1}).map_blocks(product, dtype=float)
        return product(memberships[:, :-1])

    def probabilities(self, matrix: Matrix) -> Floats:
        """(rows, clusters)"""
        found = np.empty((len(matrix), self.n_clusters))
        for chunk in self.chunks(matrix):
            found[chunk] = self._probabilities(matrix[chunk])
        return found

    def labels(self, matrix: Matrix) -> Labels:
        """(rows,): each one's likeliest cluster."""
        found = np.empty(len(matrix), np.intp)
        for chunk in self.chunks(matrix):
            found[chunk] = self._probabilities(matrix[chunk]).argmax(axis=1)
        return found

    def noise(self, matrix: Matrix) -> Floats:
        """(rows,): the probability of coming from the noise component."""
        parts = (self.spec.encoding.rows(matrix[chunk]) for chunk in chunks(*matrix.shape))
        found = [self._linked.noise_probabilities(rows, self.n_threads) for rows in parts]
        return np.concatenate([np.empty(0), *found])

    def strangeness(self, matrix: Matrix) -> Floats:
        """(rows, 1): the negative log density of those that are noise, and −inf for the rest."""
        scores = np.full((len(matrix), 1), -np.inf)
        if len(strays := np.flatnonzero(self.noise(matrix) > 0.5)):
            scores[strays, 0] = -self.log_density(matrix[strays])
        return scores

    def allocations(self, matrix: Matrix) -> Labels:
        """(draws, rows): each row's component in each draw, drawn afresh."""
        return self._linked.allocations(
            self.spec.encoding.rows(matrix), self.chain.seed, self.n_threads
        )

    def likeliest_components(self, matrix: Matrix) -> Labels:
        """(draws, rows)"""
        return self._linked.allocations(self.spec.encoding.rows(matrix), None, self.n_threads)

    def weights_by_code(self, n_codes: int) -> list[Floats]:
        """For each draw, (codes + 1, components): their weights given the mixing's covariate.

        The last row is for a missing one.
        """
        cells = np.full((n_codes + 1, self.chain.n_columns), np.nan)
        cells[:-1, -1] = range(n_codes)
        rows, alone = as_rows(cells), map(self.of_components, self.draws)
        return [own._linked.assign(rows, own._grouping, None, 1)[0] for own in alone]

    def log_density(self, matrix: Matrix) -> Floats:
        """(rows,)"""
        parts = self._log_densities(matrix, draw_weights=False)
        return np.concatenate([logsumexp(logs, axis=0) - np.log(len(logs)) for logs in parts])

    def log_density_band(self, matrix: Matrix, level: float) -> Floats:
        """(rows, 2)"""
        ends = [(1 - level) / 2, (1 + level) / 2]
        parts = self._log_densities(matrix, draw_weights=True)
        return np.vstack([np.quantile(logs, ends, axis=0).T for logs in parts])

    def imputed(
        self, matrix: Matrix, skipped: Sequence[int] = (), in_likeliest: bool = False
    ) -> Floats:
        """A copy, with each missing cell at its expected value or its likeliest category.

        The cells of ``skipped`` columns may stay missing. A value that is expected over all the
        components can lie between them, which ``in_likeliest`` avoids.
        """
        filled, encoding = np.array(matrix, float), self.spec.encoding
        incomplete = np.flatnonzero(np.delete(np.isnan(filled), skipped, axis=1).any(axis=1))
        for chunk in chunks(len(incomplete), matrix.shape[1]):
            given = filled[incomplete[chunk]]
            guesses = encoding.decode(
                self._completed(encoding.encode(given), in_likeliest), given.shape[1]
            )
            filled[incomplete[chunk]] = np.where(np.isnan(given), guesses, given)
        return filled

    def sample(self, count: int, n_columns: int, seed: int) -> tuple[Floats, Labels]:
        """Rows from the posterior predictive, and their clusters."""
        random = np.random.default_rng(seed)
        matrix = self.spec.encoding.decode(self._dense.sample(count, seed)[0], n_columns, random)
        thresholds = self.probabilities(matrix).cumsum(axis=1)[:, :-1]
        return matrix, (thresholds < random.random((count, 1))).sum(axis=1)

    @cached_property
    def _linked(self) -> Predictive:
        return predictive_of(self.draws, self.spec.component, self.spec.mixing)

    @cached_property
    def _grouping(self) -> Grouping:
        return self._linked.grouping(self.links, self.links[0].shape[1])

    @cached_property
    def _dense(self) -> Predictive:
        return predictive_of(self.dense_draws, self.spec.component, self.spec.mixing)

    def _completed(self, cells: Floats, in_likeliest: bool) -> Floats:
        completed = self._linked.imputations(as_rows(cells), in_likeliest, self.n_threads)
        component, columns = self.spec.component, range(self.spec.n_own_columns)
        for part, own in (
            component.parts if isinstance(component, Product) else [(component, columns)]
        ):
            if isinstance(part, Categorical):
                for column, count in zip(own, vector("", part.n_categories, len(own)), strict=True):
                    if (missing := np.isnan(cells[:, column])).any():
                        completed[missing, column] = self._likeliest(
                            cells[missing], column, int(count)
                        )
        return completed

    def _likeliest(self, cells: Floats, column: int, n_codes: int) -> Floats:
        scores = np.empty((n_codes, len(cells)))
        for code in range(n_codes):
            cells[:, column] = code
            logs = self._linked.log_densities(as_rows(cells), False, self.n_threads)
            scores[code] = logsumexp(logs, axis=0)
        return np.asarray(scores.argmax(axis=0), float)

    def _log_densities(self, matrix: Matrix, draw_weights: bool) -> Iterator[Floats]:
        encoding = self.spec.encoding
        for chunk in chunks(len(matrix), max(matrix.shape[1], min(8 * len(self.dense_draws), 256))):
            logs = self._dense.log_densities(
                encoding.rows(matrix[chunk]), draw_weights, self.n_threads
            )
            yield logs + encoding.log_density_of_rest(matrix[chunk])


def sparse_above(chances: Floats, least: float) -> Any:
    """A sparse array of those that are over the least."""
    rows, columns = np.divmod(np.flatnonzero(chances > least), chances.shape[1])
    starts = np.r_[0, np.bincount(rows, minlength=len(chances)).cumsum()]
    return sparse.csr_array((chances[rows, columns], columns, starts), chances.shape)


def _times(confusion: Floats, memberships: Floats) -> Floats:
    """Few of a row's memberships count. Unlike BLAS, this gives the same digits on any threads."""
    return np.asarray(sparse_above(memberships, 1e-17) @ confusion)
