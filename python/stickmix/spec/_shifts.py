"""How far each group has moved the clusters. docs/prior-knowledge.md gives the model.

A row of group g and cluster k is N(μ_k + s_g + δ_gk, Σ), where δ_gk ~ N(0, τ² Σ). The shifts are
estimated before the chains run, as the transforms are, and taken off the rows' latent values.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax
from sklearn.utils.extmath import randomized_svd

from .._common.arguments import Floats, Labels
from ..dataset import sample_rows
from ..policy import POLICY
from ._pilots import pilot_components
from ._priors import tame_extents

_MOST_ANCHORS = 4  # of a group's components, that are tried on each of the known ones
_MOST_DIMENSIONS = 6  # that shifts are taken to vary in: they are never isotropic
_OWN_SHARES = (0.01, 0.04, 0.15)  # of the squared distance between clusters, that δ may have
_UNMATCHED = 0.2  # the prior chance that a component is of no cluster seen so far
_ROUNDS = 6


@dataclass(frozen=True)
class GroupShifts:
    """The means are those of the first group that has each cluster."""

    projection: list[list[float]]  # (columns, axes), in which a cluster has unit variance
    means: list[list[float]]  # (clusters, columns)
    sizes: list[float]  # the rows that each mean is of
    shifts: list[list[list[float]]]  # (groups, clusters, columns)
    shares: list[list[float]]  # (groups, clusters)

    @classmethod
    def of(cls, latent: Floats, codes: Floats, n_groups: int) -> Self:
        """The groups with the most components go first, and each adds the clusters that are new."""
        parts = [_Group.of(latent[codes == code]) for code in range(n_groups)]
        order = sorted(range(n_groups), key=lambda g: (-parts[g].n_components, -len(parts[g].rows)))
        projection, first = _projection(parts, latent), parts[order[0]].as_reference(latent)
        means, sizes, found = first.means, first.sizes, {}
        for g in order:
            shift, matches = _matched(parts[g], means, sizes, projection)
            new = (matches < 0) & (parts[g].sizes > 1)
            means = np.vstack([means, parts[g].means[new] - shift])
            known = np.r_[sizes, np.zeros(new.sum())]  # its own clusters say nothing of its shift
            sizes = np.r_[sizes, parts[g].sizes[new]]
            found[g] = _refined(parts[g], matches, shift, means, known, projection)
        self = cls(projection.tolist(), means.tolist(), sizes.tolist(), [], [])
        return self._with([found[g] for g in range(n_groups)])

    def extended(self, latent: Floats, codes: Floats) -> Self:
        """With the groups of these rows whose codes follow the known ones."""
        projection, means, sizes = self._arrays[:3]
        found = []
        for code in range(len(self.shifts), int(np.nan_to_num(codes).max(initial=0)) + 1):
            part = _Group.of(latent[codes == code])
            shift, matches = _matched(part, means, sizes, projection)
            found.append(_refined(part, matches, shift, means, sizes, projection))
        return self._with(found)

    def of_rows(self, latent: Floats, codes: Floats) -> Floats:
        """Each row's expected shift. One without a group may be of any of the first hundred."""
        projection, means, _, shifts, shares = self._arrays
        codes = np.where(codes < len(shifts), codes, -1).astype(int)
        found = np.empty(latent.shape)
        for code in np.unique(codes):
            own, rows = slice(code, code + 1) if code >= 0 else slice(100), codes == code
            moves = shifts[own].reshape(-1, means.shape[1])
            centres = (means + shifts[own]).reshape(moves.shape)
            squares = _squares(latent[rows], centres, projection)
            found[rows] = softmax(np.log(shares[own].ravel()) - squares / 2, axis=1) @ moves
        return found

    @cached_property
    def _arrays(self) -> list[Floats]:
        parts = self.projection, self.means, self.sizes, self.shifts, self.shares
        return [np.array(own) for own in parts]

    def _with(self, found: Sequence[tuple[Floats, Floats, Floats]]) -> Self:
        """A cluster that came later than a group has only its shared shift."""
        shifts, shares = list(self.shifts), list(self.shares)
        for shared, own, counts in found:
            later = (0, len(self.means) - len(own))
            shifts.append((shared + np.pad(own, [later, (0, 0)])).tolist())
            counts = np.pad(counts, later) + 0.01
            shares.append((counts / counts.sum()).tolist())
        return replace(self, shifts=shifts, shares=shares)


@dataclass(frozen=True)
class _Group:
    """A sample of one group's rows, and its components. Of very few, each row is one."""

    rows: Floats
    labels: Labels
    means: Floats
    sizes: Floats

    @classmethod
    def of(cls, rows: Floats) -> Self:
        rows = rows[~np.isnan(rows).all(axis=1)]
        rows = rows[sample_rows(len(rows), POLICY.pilot_rows)]
        if len(rows) < 2 * POLICY.few_rows:
            return cls(rows, np.arange(len(rows)), rows, np.ones(len(rows)))
        return cls.labelled(rows, pilot_components(rows, [], 1)[0])

    @classmethod
    def labelled(cls, rows: Floats, labels: Labels) -> Self:
        counts = np.bincount(labels)
        kept = np.flatnonzero(counts >= min(POLICY.fewest_on_pile, counts.max()))
        kept = kept[np.argsort(-counts[kept], kind="stable")]
        members, seen = (labels == kept[:, None]) * 1.0, ~np.isnan(rows)
        with np.errstate(invalid="ignore"):
            means = members @ np.nan_to_num(rows) / (members @ seen)
        places = np.where(members.any(axis=0), members.argmax(axis=0), -1)
        return cls(rows, places, means, members.sum(axis=1))

    @property
    def n_components(self) -> int:
        return int(np.sum(self.sizes > 1))

    def as_reference(self, latent: Floats) -> "_Group":
        """If every group is small, the components of all the rows stand in."""
        some = latent[sample_rows(len(latent), POLICY.pilot_rows)]
        own = self if self.n_components else self.labelled(some, pilot_components(some, [], 1)[0])
        overall = tame_extents(some)[2]
        return replace(own, means=np.where(np.isnan(own.means), overall, own.means))


def _projection(parts: list[_Group], latent: Floats) -> Floats:
    """Whitens the rows within their components, along the leading axes of many columns."""
    parts = [own for own in parts if own.n_components] or [parts[0].as_reference(latent)]
    within = np.vstack([(own.rows - own.means[own.labels])[own.labels >= 0] for own in parts])
    _, _, mean, variance = tame_extents(latent[sample_rows(len(latent), POLICY.studied_rows)])
    scale = np.sqrt(np.mean(np.nan_to_num(within) ** 2, axis=0) + 1e-4 * variance)
    axes = np.diag(1 / scale) if len(scale) <= POLICY.most_axes else None
    if axes is None:
        standard = np.nan_to_num((np.vstack([own.rows for own in parts]) - mean) / scale)
        axes = randomized_svd(standard, POLICY.most_axes, random_state=0)[2].T / scale[:, None]
    scores = np.nan_to_num(within) @ axes
    prior = axes.shape[1] * np.eye(axes.shape[1])  # as of so many rows, with no correlation
    covariance = (scores.T @ scores + prior) / (len(scores) + axes.shape[1])
    return np.asarray(axes @ np.linalg.inv(np.linalg.cholesky(covariance)).T)


def _squares(rows: Floats, centres: Floats, projection: Floats) -> Floats:
    """(rows, centres): squared distances, to which a gap adds nothing."""
    found = cdist(np.nan_to_num(rows) @ projection, centres @ projection, "sqeuclidean")
    if (gaps := np.isnan(rows).any(axis=1)).any():
        for k, centre in enumerate(centres):
            found[gaps, k] = np.sum((np.nan_to_num(rows[gaps] - centre) @ projection) ** 2, axis=1)
    return np.asarray(found)


def _matched(
    group: _Group, means: Floats, sizes: Floats, projection: Floats
) -> tuple[Floats, Labels]:
    """The likeliest shared shift, and each component's cluster or −1.

    The shift is integrated out, so one matched pair is no evidence, and the nearest then wins.
    """
    if not len(group.rows):
        return np.zeros(means.shape[1]), np.empty(0, int)
    own, n_axes = (
        np.where(np.isnan(group.means), means.mean(axis=0), group.means),
        len(projection.T),
    )
    offsets = own[:, None] - means  # (components, clusters, columns)
    points = offsets @ projection
    noise = n_axes * np.add.outer(1 / group.sizes, 1 / sizes)
    spreads = [np.var(centres @ projection, axis=0).sum() for centres in (own, means)]
    apart = max(2 * max(spreads), POLICY.stray_deviations**2)
    p, best = min(n_axes, _MOST_DIMENSIONS), (-np.inf, np.zeros(own.shape[1]), np.empty(0, int))
    for share in _OWN_SHARES:
        squares = share * apart + noise
        shifts = np.vstack([np.zeros(n_axes), *points[:_MOST_ANCHORS]])  # (starts, axes)
        for _ in range(_ROUNDS):
            misses = cdist(shifts, points.reshape(-1, n_axes), "sqeuclidean").reshape(
                -1, *noise.shape
            )
            logs = np.log((1 - _UNMATCHED) / len(means)) - p / 2 * (
                np.log(squares) + misses / squares
            )
            alone = np.log(_UNMATCHED) - p / 2 * (
                np.log(apart) + np.log1p(misses.min(2) / apart) + 1
            )
            totals = np.logaddexp(logsumexp(logs, axis=2), alone)
            weights = np.exp(logs - totals[..., None]) / squares
            precision = weights.sum(axis=(1, 2)) + 1e-3 / apart
            shifts = np.einsum("sjk,jka->sa", weights, points) / precision[:, None]
        occam = np.log1p(precision * (np.sum(shifts**2, axis=1) + apart / 4))
        scores = totals.sum(axis=1) - p / 2 * occam
        if scores.max() > best[0]:
            s = scores.argmax()
            matches = np.where(logs[s].max(axis=1) > alone[s], logs[s].argmax(axis=1), -1)
            best = scores[s], np.einsum("jk,jkc->c", weights[s], offsets) / precision[s], matches
    return best[1:]


def _refined(
    group: _Group, matches: Labels, shift: Floats, means: Floats, sizes: Floats, projection: Floats
) -> tuple[Floats, Floats, Floats]:
    """By EM on the rows: the shared shift, each cluster's own, and the clusters' rows."""
    rows, n_axes, own = group.rows, len(projection.T), np.zeros(means.shape)
    if not len(rows):
        return shift, own, np.zeros(len(means))
    chances = 1.0 * (np.append(matches, -1)[group.labels][:, None] == np.arange(len(means)))
    seen, cells, variance = ~np.isnan(rows), np.nan_to_num(rows), 1.0
    for _ in range(_ROUNDS):
        counts = chances.sum(axis=0)
        known = chances.T @ seen + 1e-9
        residuals = (chances.T @ cells + 1e-9 * (means + shift)) / known - means
        weights = 1 / (variance + 1 / (counts + 1e-9) + 1 / (sizes + 1e-9))
        shift = (weights @ residuals + 1e-6 * shift) / (weights.sum() + 1e-6)
        own = (variance * weights)[:, None] * (residuals - shift)
        scatter = weights**2 @ np.sum(((residuals - shift) @ projection) ** 2, axis=1) / n_axes
        degrees = weights.sum() - weights @ weights / weights.sum()
        variance = float(np.clip(variance * scatter / (degrees + 1e-6), 1e-3, 10))
        squares = _squares(rows, means + shift + own, projection)
        chances = softmax(np.log(counts + 1) - squares / 2, axis=1)
        chances *= squares < n_axes + POLICY.stray_deviations * np.sqrt(2 * n_axes) + 10
    return shift, own, chances.sum(axis=0)
