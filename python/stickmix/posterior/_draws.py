"""The draws that a posterior is made from, on the rows that stand for the rest."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..chain import Chain
from ..clustering import majority_links, most_voted
from ..dataset import Matrix, sample_rows, topped_up
from ..policy import POLICY
from ..samplers import Draw
from ..spec import ModelSpec
from ._naming import Naming, features_of
from ._predictor import Predictor, late_draws, spread_draws, storable_draws
from ._true_values import drawn_true_values


@dataclass(frozen=True, eq=False)
class SampledDraws:
    """Some draws, with the components of a sample of distinct rows that are not noise."""

    predictor: Predictor  # with no links yet
    rows: Labels  # their places among the distinct rows
    matrix: Matrix
    weights: Floats  # the rows that each stands for
    components: Labels  # (draws, rows)

    @classmethod
    def of(cls, chains: list[Chain], spec: ModelSpec, matrix: Matrix, n_threads: int) -> Self:
        """``matrix`` has the chains' rows, or a sample of them with some of every component."""
        work = chains[0].n_rows * Draw(chains[0], -1).values.size
        work *= 1 + len(spec.encoding.censored) // 2  # intervals are conditioned on one by one
        count = min(POLICY.prediction_work / work, storable_draws(chains[0]))
        draws = late_draws(chains, int(np.clip(count, POLICY.fewest_draws, POLICY.most_draws)))
        predictor = Predictor(chains, spec, draws, [], n_threads)
        matrix = spec.encoding.distinct(matrix)
        rows, weights = _with_rare_components(predictor, matrix)
        some = [draws[t] for t in spread_draws(len(draws), POLICY.fewest_draws)]
        noise = replace(predictor, draws=some).noise(matrix[rows])
        if (kept := noise < 0.5).sum() >= POLICY.few_rows:
            rows, weights = rows[kept], weights[kept]
        return cls(predictor, rows, matrix[rows], weights, predictor.allocations(matrix[rows]))

    def of_chains(self, chains: list[Chain]) -> Self:
        """The last draws of other chains, on the same rows."""
        draws = [Draw(chain, len(chain) - 1) for chain in chains]
        predictor = replace(self.predictor, chains=chains, draws=draws)
        return replace(self, predictor=predictor, components=predictor.allocations(self.matrix))

    def select(self, places: list[int]) -> Self:
        """The draws at these places."""
        predictor = replace(self.predictor, draws=[self.predictor.draws[t] for t in places])
        return replace(self, predictor=predictor, components=self.components[places])

    def thinned(self) -> Self:
        """Enough for a tree: a few, or one of each chain."""
        most = max(POLICY.tree_draws, self.chain_numbers[-1] + 1)
        return self.select(spread_draws(len(self.components), most))

    @property
    def chain_numbers(self) -> Labels:
        """For each draw, counted from 0."""
        chains = [draw.chain for draw in self.predictor.draws]
        return np.cumsum([0, *(a is not b for a, b in pairwise(chains))])

    @property
    def coordinates(self) -> Floats:
        """(rows, axes): in the component's own geometry."""
        spec = self.predictor.spec
        cells = spec.encoding.encode(self.matrix)[:, : spec.n_own_columns]
        if spec.encoding.measured:  # rows with large errors would fill every valley
            cells = drawn_true_values(self.predictor.draws[-1], cells, self.components[-1])
        return spec.component.coordinates(cells)

    def __add__(self, other: Self) -> Self:
        first, second = self.predictor, other.predictor
        both = replace(first, chains=first.chains + second.chains, draws=first.draws + second.draws)
        return replace(self, predictor=both, components=np.r_[self.components, other.components])

    def linked(self, labels: Labels) -> Predictor:
        """A predictor of these clusters of the rows."""
        return linked(self.predictor, list(self.components), labels)

    def named(
        self, codes: Labels, n_names: int, groups: Labels, with_idle: bool = False
    ) -> Predictor:
        """A predictor of the names that some rows have, and then of the groups from 1."""
        encoding, free = self.predictor.spec.encoding, groups == 0
        points = features_of(encoding, self.matrix[free], with_idle)
        if encoding.measured:  # a discriminant would take every row for equally precise
            points = 0 * points
        naming, shares = Naming.learned(
            points, list(self.components[:, free]), codes[free], n_names
        )
        links = [
            np.hstack(
                [own[:, :1] * np.pad(named, [(0, len(own) - len(named)), (0, 0)]), own[:, 1:]]
            )
            for own, named in zip(self.linked(groups).links, shares, strict=True)
        ]
        naming = replace(naming, clusters=np.arange(n_names + groups.max()), reads_idle=with_idle)
        return replace(self.predictor, links=links, naming=naming)

    def voted(self, predictor: Predictor) -> Labels:
        """The rows' clusters by the draws' votes, which is quicker than predicting them."""
        if not predictor.is_plain or predictor.draws != self.predictor.draws:
            return predictor.labels(self.matrix)
        order = slice(None) if predictor.order is None else predictor.order
        return most_voted((own[:, order] for own in predictor.links), list(self.components))

    def drawn(self, predictor: Predictor) -> Labels:
        """The like of ``aligned``, for clusters that cut across the components."""
        ends = predictor.memberships(self.matrix)[:, :-2].cumsum(axis=1)
        chances = np.random.default_rng(0).random((POLICY.most_draws, len(ends), 1))
        return np.array([np.sum(ends < own, axis=1) for own in chances])

    def aligned(self, final: Labels) -> Labels:
        """(draws, rows): each draw in these clusters of the rows.

        A cluster with no component of its own is not told apart in that draw, and keeps its rows.
        """
        aligned = np.empty_like(self.components)
        for labels, components in zip(aligned, self.components, strict=True):
            names = overlaps(components, final).argmax(axis=1)[components]
            labels[:] = np.where(np.isin(final, names), names, final)
        return aligned


def linked(predictor: Predictor, components: list[Labels], labels: Labels) -> Predictor:
    """A predictor of these clusters, from each draw's components of the same rows."""
    pairs = zip(predictor.draws, components, strict=True)
    links = [majority_links(own, labels, draw.n_components) for draw, own in pairs]
    return replace(predictor, links=links)


def _with_rare_components(predictor: Predictor, matrix: Matrix) -> tuple[Labels, Floats]:
    """A sample of the rows, topped up for each component that it has few of; and their weights."""
    rows = sample_rows(len(matrix), POLICY.studied_rows)
    if len(rows) == len(matrix):
        return rows, np.ones(len(rows))
    labels = predictor.last_components(matrix)
    rows = topped_up(rows, labels, POLICY.rows_of_each)
    if (knowledge := predictor.spec.encoding.knowledge) and knowledge.n_names:
        names = knowledge.name_codes(matrix).astype(int)
        rows = topped_up(rows, names, max(POLICY.pilot_rows // knowledge.n_names, 1))
    return rows, np.bincount(labels)[labels[rows]] / np.bincount(labels[rows])[labels[rows]]
