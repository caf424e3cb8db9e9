"""Carries names from a few rows to all: by the components, and by a discriminant.

Components know where the rows lie together, and a discriminant knows which directions part the
names. Each corrects the other in turn.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.special import softmax
from sklearn.utils.extmath import randomized_svd

from .._common.arguments import Floats, Labels
from ..dataset import Matrix
from ..policy import POLICY
from ..spec import Encoding

_ROUNDS = 4
_PRIOR_NAMES = 0.5  # that the discriminant's opinion of a component is worth
_POWERS = (
    0.2,
    1.2,
)  # of its probabilities, if the components tell every name, and if they tell nothing
_SHARPNESS = 3  # of the guesses that it is refitted to, which would otherwise fade each round
_MOST_CATEGORIES, _MOST_AXES = 50, 300


@dataclass(frozen=True, eq=False)
class Naming:
    """The first groups of a predictor are the names, and the rest have none."""

    centre: Floats
    slopes: Floats  # (features, names)
    intercepts: Floats
    clusters: Labels  # of the groups
    reads_idle: bool = False  # columns, in which the components do not differ

    @classmethod
    def learned(
        cls, points: Floats, components: list[Labels], codes: Labels, n_names: int
    ) -> tuple[Self, list[Floats]]:
        """With each draw's (components, names) shares. A row without a name has the last code."""
        given = np.eye(n_names + 1)[codes][:, :-1]
        is_named, centre = codes < n_names, _mean_of_seen(points)
        offsets = np.nan_to_num(points - centre)
        scale = offsets.std(axis=0) + 1e-100
        axes = np.diag(1 / scale) if len(scale) <= _MOST_AXES else None
        if axes is None:
            axes = randomized_svd(offsets / scale, _MOST_AXES, random_state=0)[2].T / scale[:, None]
        scores, weights = offsets.clip(-7 * scale, 7 * scale) @ axes, given
        n_named = max(int(is_named.sum()), 1)
        worth = n_named / max(len(codes) - n_named, 1)  # so that the guesses cannot outvote them
        wrong_by_chance = 1 - np.sum((given.sum(axis=0) / n_named) ** 2) + 1e-9
        for _ in range(_ROUNDS):
            slopes, intercepts = _discriminant(scores, weights)
            logits = scores @ slopes + intercepts
            opinions = softmax(logits + np.log(given.sum(axis=0) + 1), axis=1)
            shares = [_shares(own, given, opinions) for own in components]
            votes = np.mean([own[at] for own, at in zip(shares, components, strict=True)], axis=0)
            power = np.interp(1 - np.sum(votes * given) / n_named, [0, wrong_by_chance], _POWERS)
            chances = softmax(_SHARPNESS * (np.log(votes + 1e-300) + power * logits), axis=1)
            weights = np.where(is_named[:, None], given, min(worth, 1) * chances)
        return cls(centre, power * axes @ slopes, power * intercepts, np.arange(n_names)), shares

    def weighed(self, chances: Floats, encoding: Encoding, matrix: Matrix) -> Floats:
        """The clusters' probabilities, from those that the components give the groups."""
        named = chances[:, : len(self.intercepts)]
        points = features_of(encoding, matrix, self.reads_idle)
        logits = np.nan_to_num(points - self.centre) @ self.slopes
        logits += self.intercepts + np.log(named + 1e-300)
        if encoding.knowledge and encoding.n_names:
            is_own = encoding.knowledge.name_codes(matrix)[:, None] == np.arange(encoding.n_names)
            logits += is_own * np.log(encoding.n_names / POLICY.wrong_names)
        named[:] = softmax(logits, axis=1) * named.sum(axis=1, keepdims=True)
        return np.asarray(chances @ np.eye(self.clusters.max() + 1)[self.clusters])


def features_of(encoding: Encoding, matrix: Matrix, with_idle: bool) -> Floats:
    """The latent values, and an indicator of each category."""
    cells = encoding.encode(matrix)
    parts = [encoding.latent_values(cells)]
    for codes, count in zip(cells.T[encoding.n_numeric :], encoding.category_counts, strict=False):
        if count <= _MOST_CATEGORIES:
            parts.append((codes[:, None] == np.arange(count == 2, count)) + 0 * codes[:, None])
    if with_idle and (idle := [own.column for own in encoding.numeric if own.shares]):
        parts.append(np.asarray(matrix[:, idle], float))
    return np.hstack(parts)


def _mean_of_seen(points: Floats) -> Floats:
    return np.asarray(np.nansum(points, axis=0) / np.sum(~np.isnan(points), axis=0).clip(1))


def _discriminant(scores: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Linear, with the covariance shrunk towards a sphere by more the fewer the rows."""
    sizes, d = weights.sum(axis=0).clip(1e-9), scores.shape[1]
    means, totals = weights.T @ scores / sizes[:, None], weights.sum(axis=1)
    within = ((scores.T * totals) @ scores - (means.T * sizes) @ means) / sizes.sum()
    n_rows = totals.sum() ** 2 / (totals @ totals + 1e-300)
    shrinkage = max(d / (d + n_rows), 0.02)
    within += shrinkage * ((np.trace(within) + 0.1) / max(d, 1) * np.eye(d) - within)
    slopes = np.linalg.solve(within, means.T)
    return slopes, -np.sum(means.T * slopes, axis=0) / 2


def _shares(components: Labels, given: Floats, opinions: Floats) -> Floats:
    members = sparse.csr_array((np.ones(len(given)), (components, np.arange(len(given)))))
    counts = members @ given
    counts += _PRIOR_NAMES * (members @ opinions + 1e-3) / (members.sum(axis=1)[:, None] + 1e-3)
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))
