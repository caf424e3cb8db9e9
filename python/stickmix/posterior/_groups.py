"""Each group's shares of the clusters."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.special import betaln

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..dataset import Dataset, Matrix
from ..policy import POLICY
from ._estimates import interval_of
from ._predictor import Predictor

_PRIOR_ROWS = 2.0 ** np.arange(-4, 13)  # of a cluster in each group, all equally likely
_MOST_VALUES = 100_000  # up to which each table of counts gives several draws of the shares


@dataclass(frozen=True, eq=False)
class GroupWeights:
    """They are of the populations that the groups' rows were drawn from."""

    groups: list[Any]
    draws: Floats  # (draws, groups, clusters)

    @classmethod
    def of(cls, predictor: Predictor, dataset: Dataset) -> Self:
        """From the fit to a dataset with groups."""
        random, n_groups = np.random.default_rng(0), len(dataset.groups)
        if predictor.naming or predictor.edits:  # whose clusters are no sums of components
            counts = dataset.total(partial(_counts, predictor, n_groups), *dataset.any_weights)
            worth = dataset.weighting.n_effective / counts.sum() if dataset.weighting else 1
            draws = random.gamma(counts * worth + 0.1, size=(POLICY.most_draws, *counts.shape))
            return cls._of_masses(dataset, draws)
        # Counted afresh, since a short chain has seen only a sample of each group.
        tables = dataset.sampled.total(partial(_drawn_counts, predictor, n_groups))
        times = max(min(POLICY.most_draws // len(tables), _MOST_VALUES // tables.size), 1)
        draws = np.concatenate([_drawn_masses(own, times, random) for own in tables])
        if predictor.slices:
            draws = np.repeat(draws / predictor.slices.pieces, predictor.slices.pieces, axis=2)
        draws = draws if predictor.order is None else draws[..., predictor.order]
        if dataset.weights is not None:  # the chains saw the weights rounded, or not at all
            count = partial(_counts, predictor.thinned(4), n_groups)
            weighed, seen = dataset.total(count, dataset.weights), dataset.sampled.total(count)
            unit = (weighed.sum(axis=1, keepdims=True) + 1e-300) / (
                seen.sum(axis=1, keepdims=True) + 1
            )
            draws = draws * (weighed / unit + 0.1) / (seen + 0.1)
        return cls._of_masses(dataset, draws)

    @classmethod
    def _of_masses(cls, dataset: Dataset, draws: Floats) -> Self:
        masses = draws + 1e-300
        return cls(list(dataset.groups), masses / masses.sum(axis=2, keepdims=True))

    @property
    def mirror_clusters(self) -> bool:
        """Whether nearly every row's cluster gives its group away."""
        shares = self.means
        return bool(min(shares.shape) > 1 and shares.max(axis=0).sum() > 0.9 * len(shares))

    @property
    def means(self) -> Floats:
        """(groups, clusters)"""
        return np.asarray(self.draws.mean(axis=0))

    def intervals(self, level: float) -> Floats:
        """(2, groups, clusters). A share's angle is near normal, even for a count of few rows."""
        angles = interval_of(np.arcsin(np.sqrt(self.draws)), level)
        return np.asarray(np.sin(angles.clip(0, np.pi / 2)) ** 2)


def _drawn_masses(counts: Floats, times: int, random: np.random.Generator) -> Floats:
    """(times, groups, clusters): in proportion to the shares, given (groups, clusters) counts.

    Each cluster's counts are beta-binomial. The chain's own model takes the groups' sizes for
    random, so it would read their closeness to its base as evenness, and pool too much.
    """
    sizes, totals = counts.sum(axis=1, keepdims=True), counts.sum(axis=0) + 0.5
    odds = (totals.sum() - totals + 0.5) / totals
    logs = np.array(
        [
            np.sum(betaln(a + counts, a * odds + sizes - counts) - betaln(a, a * odds), axis=0)
            for a in _PRIOR_ROWS
        ]
    )
    chosen = (logs + random.gumbel(size=(times, *logs.shape))).argmax(axis=1)
    strengths = _PRIOR_ROWS[chosen][:, None] * (1 + odds)
    overall = random.dirichlet(totals, (times, 1))
    return np.asarray(random.gamma(strengths * overall + counts) / (strengths + sizes))


def _drawn_counts(predictor: Predictor, n_groups: int, matrix: Matrix) -> Floats:
    """(draws, groups, linked clusters): the rows, each in a component that is drawn for it."""
    found = np.zeros((len(predictor.draws), n_groups, predictor.links[0].shape[1]))
    for chunk in predictor.chunks(matrix):
        codes, drawn = _codes(matrix[chunk], n_groups), predictor.allocations(matrix[chunk])
        for own, components, links in zip(found, drawn, predictor.links, strict=True):
            own += overlaps(codes, components, (n_groups + 1, len(links)))[:-1] @ links
    return found


def _codes(matrix: Matrix, n_groups: int) -> Labels:
    return np.asarray(np.nan_to_num(matrix[:, -1], nan=n_groups).astype(int))


def _counts(predictor: Predictor, n_groups: int, matrix: Matrix, weights: Any = 1) -> Floats:
    """(groups, clusters): the expected rows."""
    codes, columns = _codes(matrix, n_groups), predictor.probabilities(matrix).T * weights
    counts = [np.bincount(codes, own, n_groups + 1)[:-1] for own in columns]
    return np.column_stack(counts).astype(float)
