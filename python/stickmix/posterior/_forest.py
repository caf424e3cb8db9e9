"""The trees of some draws of every chain, and how firmly they settle the clusters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import ndtr

from .._common.arguments import Floats, Labels
from ..chain import Chain
from ..dataset import Matrix, sample_rows
from ..models import CovariateMixing, GroupShares, LinearRegression
from ..policy import POLICY
from ..samplers import Draw
from ..spec import ModelSpec
from ._draw_tree import DrawTree, NeighbourGraph
from ._draws import SampledDraws
from ._line_tree import line_tree
from ._predictor import spread_draws

Grower = Callable[[list[Draw], Labels], list[DrawTree]]  # from draws and the rows' components


@dataclass(frozen=True, eq=False)
class Forest:
    """Every chain has equally many of the trees, which are in the chains' order."""

    draws: SampledDraws
    chosen: list[int]  # the draws that have the trees
    trees: list[DrawTree]
    likeliest: Labels  # (trees, the judged rows): their components, free of the blur at borders
    grow: Grower
    pooled: SampledDraws  # with all those of the long chains: the ends of an interval need many

    @classmethod
    def of(cls, chains: list[Chain], spec: ModelSpec, matrix: Matrix, n_threads: int) -> Self:
        """``matrix`` has the chains' rows, or a sample of them with some of every component."""
        draws = SampledDraws.of(chains, spec, matrix, n_threads)
        chosen = spread_draws(len(draws.components), POLICY.tree_draws)
        grow, picked = _grower(draws, chosen), draws.select(chosen)
        trees = grow(picked.predictor.draws, picked.components)
        return cls(draws, chosen, trees, _likeliest(picked), grow, draws)

    def joined_by(self, chains: list[Chain]) -> "Forest":
        """With the last draws of more chains. Each earlier one then keeps only its last too."""
        kept, added = [own[-1] for own in self._by_chain], self.draws.of_chains(chains)
        draws = self.draws.select([self.chosen[t] for t in kept]) + added
        trees = [self.trees[t] for t in kept] + self.grow(added.predictor.draws, added.components)
        likeliest = np.vstack([self.likeliest[kept], _likeliest(added)])
        chosen = list(range(len(trees)))
        return Forest(draws, chosen, trees, likeliest, self.grow, self.pooled + added)

    @property
    def chains(self) -> list[Chain]:
        """The long ones come first."""
        return self.draws.predictor.chains

    @property
    def has_short_chains(self) -> bool:
        """Every chain then has one tree."""
        return len(self.chains) > POLICY.n_chains

    @cached_property
    def instability(self) -> float:
        """The share of the pairs of rows in one cluster that another such run would part.

        A pair is joined if its mean probability p of one cluster is over 1/2. With the standard
        error s of that mean, another run joins it with probability q = Φ((p − 1/2) / s).
        """
        if len(self.trees) < 2:
            return 1.0
        rows = _judged_rows(self.draws)
        pairs = np.random.default_rng(0).integers(len(rows), size=(2, POLICY.judged_pairs))
        chances = self._together(pairs)
        parts = self._by_chain
        if len(parts) == 1:
            parts = np.array_split(parts[0], 2)
        # Chains that stick differ by more than their draws do.
        between = np.var([chances[own].mean(axis=0) for own in parts], axis=0) / (len(parts) - 1)
        errors = np.sqrt(np.maximum(between, chances.var(axis=0) / (len(chances) - 1)))
        joined = ndtr((chances.mean(axis=0) - 0.5) / (errors + 1e-9))
        weights = self.draws.weights[rows[pairs]].prod(axis=0)
        return float(np.average(1 - joined, weights=weights * joined))

    def _together(self, pairs: Labels) -> Floats:
        """(trees, pairs): the probability that two of the judged rows are in one cluster."""
        chances = []
        for place, tree, components in zip(self.chosen, self.trees, self.likeliest, strict=True):
            together = np.eye(self.draws.predictor.draws[place].n_components)
            together[np.ix_(tree.components, tree.components)] = tree.together
            chances.append(together[tuple(components[pairs])])
        return np.array(chances)

    @property
    def _by_chain(self) -> list[Labels]:
        owners = np.array([id(self.draws.predictor.draws[t].chain) for t in self.chosen])
        return np.split(np.arange(len(owners)), 1 + np.flatnonzero(np.diff(owners)))


def _judged_rows(draws: SampledDraws) -> Labels:
    return sample_rows(len(draws.matrix), POLICY.judged_rows)


def _likeliest(draws: SampledDraws) -> Labels:
    return draws.predictor.likeliest_components(draws.matrix[_judged_rows(draws)])


def _grower(draws: SampledDraws, chosen: list[int]) -> Grower:
    """By the components' lines if they are regressions, and else by where their rows lie."""
    spec, n_threads = draws.predictor.spec, draws.predictor.n_threads
    cells, covariates = np.hsplit(spec.encoding.encode(draws.matrix), [spec.n_own_columns])
    if not isinstance(spec.component, LinearRegression):
        points = spec.component.coordinates(cells)
        graph = NeighbourGraph(points, list(draws.components[chosen]), n_threads)
        return lambda _, components: graph.trees(list(components))
    cells = np.where(np.isnan(cells), np.asarray(spec.component.centre), cells)
    gate = np.zeros(len(cells), int)
    if isinstance(spec.mixing, CovariateMixing) and isinstance(spec.mixing.similarity, GroupShares):
        gate = np.nan_to_num(covariates[:, 0] + 1).astype(int)
    rows = cells[:, :-1], cells[:, -1], gate
    return lambda own, labels: [line_tree(a, b, *rows) for a, b in zip(own, labels, strict=True)]
