"""Which of a draw's Gaussian components make up one cluster.

A skewed or heavy-tailed group takes several components. They are joined where no valley of the
mixture's density parts them, the highest passes first, so that a thin bridge between two peaks
does not join the peaks (Chazal et al. 2013).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._arguments import Floats

BACKGROUND = -1

# In log density. Two equal Gaussians have a valley this deep when 2.6 deviations apart.
_VALLEY = 0.15
_FAR = 8.0**2  # beyond this squared Mahalanobis distance, two components are not neighbours
_BODY = 0.8  # the share of a component's mass that counts as its body
_PATH = np.linspace(0, 1, 17)[1:-1, None]


@dataclass(frozen=True)
class Components:
    """One draw's components."""

    means: Floats  # (components, d)
    spreads: Floats  # covariances (components, d, d), or variances (components, d)
    # (components, components): how alike their categories are, as a log Bhattacharyya coefficient
    log_affinity: Floats
    log_density: Callable[[Floats], Floats]  # of the mixture, at points (n, d)


def group_components(components: Components) -> NDArray[np.intp]:
    """Each component's cluster, counted from 0, or BACKGROUND for one that spans several."""
    if len(components.means) == 1:
        return np.zeros(1, np.intp)
    distances = _squared_distances(components.means, components.spreads)
    first, second = np.nonzero(np.triu(np.minimum(distances, distances.T) < _FAR, 1))
    means = components.means
    paths = means[first, None] + _PATH * (means[second] - means[first])[:, None]
    densities = components.log_density(np.vstack([means, *paths]))
    heights, along = densities[: len(means)], densities[len(means) :].reshape(-1, len(_PATH))
    passes = np.minimum(along.min(axis=1), np.minimum(heights[first], heights[second]))
    passes += components.log_affinity[first, second]

    peaks = _climb(heights, first, second, passes)
    body = distances < 2 * special.gammaincinv(means.shape[1] / 2, _BODY)
    is_peak = peaks == np.arange(len(means))
    covered = body & is_peak & (heights > heights[:, None]) & (components.log_affinity > -_VALLEY)
    kept = covered.sum(axis=1) < 2
    groups = np.full(len(means), BACKGROUND)
    groups[kept] = np.unique(peaks[kept], return_inverse=True)[1]
    return groups


def _squared_distances(means: Floats, spreads: Floats) -> Floats:
    """Entry (k, j): from component k to the mean of j, in k's own metric."""
    scales = np.sqrt(spreads if spreads.ndim == 2 else np.einsum("kjj->kj", spreads))
    offsets = (means - means[:, None]) / scales[:, None]
    if spreads.ndim == 2:
        return np.asarray(np.sum(offsets**2, axis=2))
    correlations = spreads / scales[:, None] / scales[:, :, None] + 1e-12 * np.eye(means.shape[1])
    return np.asarray(
        np.einsum("kjd,kdj->kj", offsets, np.linalg.solve(correlations, offsets.swapaxes(1, 2)))
    )


def _climb(
    heights: Floats, first: NDArray[np.intp], second: NDArray[np.intp], passes: Floats
) -> NDArray[np.intp]:
    """For each component, the highest one of its group."""
    peaks = np.arange(len(heights))
    for edge in np.argsort(-passes, kind="stable"):
        lower, higher = sorted((peaks[first[edge]], peaks[second[edge]]), key=heights.__getitem__)
        if lower != higher and heights[lower] - passes[edge] <= _VALLEY:
            peaks[peaks == lower] = higher
    return peaks
