"""Each group's shares of the clusters."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from .._common.arguments import Floats
from ..dataset import Dataset, Matrix
from ..policy import POLICY
from ._estimates import interval_of
from ._predictor import Predictor


@dataclass(frozen=True, eq=False)
class GroupWeights:
    """They are of the populations that the groups' rows were drawn from."""

    groups: list[Any]
    draws: Floats  # (draws, groups, clusters)

    @classmethod
    def of(cls, predictor: Predictor, dataset: Dataset) -> Self:
        """From the fit to a dataset with groups."""
        random, n_groups, found = np.random.default_rng(0), len(dataset.groups), []
        if predictor.naming or predictor.edits:  # whose clusters are no sums of components
            counts = dataset.total(partial(_counts, predictor, n_groups), *dataset.any_weights)
            worth = dataset.weighting.n_effective / counts.sum() if dataset.weighting else 1
            draws = random.gamma(counts * worth + 0.1, size=(POLICY.most_draws, *counts.shape))
            return cls._of_masses(dataset, draws)
        for draw, links, weights in zip(
            predictor.draws, predictor.links, predictor.weights_by_code(n_groups), strict=True
        ):
            sizes = draw.chain.sizes(draw.position)
            # Those are at the mean of the weights that all groups share, which vary too.
            found.append(weights[:-1] * random.gamma(sizes) / sizes @ links)
        draws = np.array(found)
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


def _counts(predictor: Predictor, n_groups: int, matrix: Matrix, weights: Any = 1) -> Floats:
    """(groups, clusters): the expected rows."""
    codes = np.nan_to_num(matrix[:, -1], nan=n_groups).astype(int)
    columns = predictor.probabilities(matrix).T * weights
    counts = [np.bincount(codes, own, n_groups + 1)[:-1] for own in columns]
    return np.column_stack(counts).astype(float)
