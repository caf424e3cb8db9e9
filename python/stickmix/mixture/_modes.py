"""Which of a draw's Gaussian components make up one cluster.

A skewed or heavy-tailed group takes several components. They are joined where no valley of the
mixture's density parts them, the highest passes first, so that a thin bridge between two peaks
does not join the peaks (Chazal et al. 2013).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._arguments import Floats

BACKGROUND = -1

# A valley counts if it is deeper than _VALLEY, in log density. Slices of a flat group are alike in
# breadth and ripple by chance, so between such components it must also exceed two standard errors
# of a difference between two log densities, each √(2 / the lower peak's rows).
_VALLEY = 0.05
_ALIKE = np.log(1.25)  # between mean log deviations
_FAR = 8.0**2  # beyond this squared Mahalanobis distance, two components are not neighbours
_BODY = 0.8  # the share of a component's mass that counts as its body
_PATH = np.linspace(0, 1, 17)[1:-1, None]

_Pass: TypeAlias = tuple[float, int, int, bool]  # its height, its ends, and whether they are alike


@dataclass(frozen=True)
class Components:
    """One draw's components."""

    sizes: NDArray[np.int64]
    means: Floats  # (components, d)
    spreads: Floats  # covariances (components, d, d), or variances (components, d)
    # (components, components): how alike their categories are, as a log Bhattacharyya coefficient
    log_affinity: Floats
    log_density: Callable[[Floats], Floats]  # of the mixture, at points (n, d)


def group_components(components: Components) -> NDArray[np.intp]:
    """Each component's cluster, counted from 0, or BACKGROUND for one that spans several."""
    if len(components.means) == 1:
        return np.zeros(1, np.intp)
    distances, breadths = _distances_and_breadths(components.means, components.spreads)
    first, second = np.nonzero(np.triu(np.minimum(distances, distances.T) < _FAR, 1))
    means = components.means
    paths = means[first, None] + _PATH * (means[second] - means[first])[:, None]
    densities = components.log_density(np.vstack([means, *paths]))
    heights, along = densities[: len(means)], densities[len(means) :].reshape(-1, len(_PATH))
    passes = np.minimum(along.min(axis=1), np.minimum(heights[first], heights[second]))
    passes += components.log_affinity[first, second]

    alike = np.abs(breadths[first] - breadths[second]) < _ALIKE
    peaks = _climb(heights, components.sizes, list(zip(passes, first, second, alike, strict=True)))
    body = distances < 2 * special.gammaincinv(means.shape[1] / 2, _BODY)
    is_peak = peaks == np.arange(len(means))
    narrower = breadths < breadths[:, None] - _ALIKE
    covered = (
        body
        & narrower
        & is_peak
        & (heights > heights[:, None])
        & (components.log_affinity > -_VALLEY)
    )
    kept = covered.sum(axis=1) < 2
    groups = np.full(len(means), BACKGROUND)
    groups[kept] = np.unique(peaks[kept], return_inverse=True)[1]
    return groups


def _distances_and_breadths(means: Floats, spreads: Floats) -> tuple[Floats, Floats]:
    """The squared distance from component k to the mean of j in k's metric, as entry (k, j); and
    each component's mean log deviation.
    """
    scales = np.sqrt(spreads if spreads.ndim == 2 else np.einsum("kjj->kj", spreads))
    offsets, breadths = (means - means[:, None]) / scales[:, None], np.log(scales).mean(axis=1)
    if spreads.ndim == 3:
        correlations = spreads / scales[:, None] / scales[:, :, None]
        variances, axes = np.linalg.eigh(correlations)
        deviations = np.sqrt(np.maximum(variances, 1e-15))
        offsets, breadths = (
            offsets @ axes / deviations[:, None],
            breadths + np.log(deviations).mean(1),
        )
    return np.sum(offsets**2, axis=2), breadths


def _climb(heights: Floats, sizes: NDArray[np.int64], passes: list[_Pass]) -> NDArray[np.intp]:
    """For each component, the highest one of its group."""
    peaks = np.arange(len(heights))
    for height, first, second, alike in sorted(passes, reverse=True):
        lower, higher = sorted((peaks[first], peaks[second]), key=heights.__getitem__)
        if heights[lower] - height <= _VALLEY + alike * 2 * math.sqrt(2 / sizes[lower]):
            peaks[peaks == lower] = higher
    return peaks
