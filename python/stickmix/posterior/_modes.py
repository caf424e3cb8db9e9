"""Modal merging: which of a draw's components make up one cluster.

A skewed or heavy-tailed group takes several components. They are merged where the mixture's density
has no saddle deep enough to part them, the highest saddles first, so that a thin bridge between two
modes does not join them (Chazal et al. 2013).
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._arguments import Floats, Labels
from ..models import Geometry
from ..policy import POLICY

BACKGROUND = -1

_PATH = np.linspace(0, 1, 17)[1:-1, None]
_Saddle: TypeAlias = tuple[float, int, int, bool]  # its height, its ends, and if they are alike


def merge_by_modes(
    geometry: Geometry, sizes: Labels, log_density: Callable[[Floats], Floats]
) -> NDArray[np.intp]:
    """Each component's cluster, counted from 0, or BACKGROUND for one that spans several."""
    means, affinity, margin = geometry.locations, geometry.log_affinity, np.log(POLICY.alike)
    if len(means) == 1 or not geometry.columns:
        return np.arange(len(means))
    distances, breadths = _distances_and_breadths(means, geometry.spreads)
    near = np.minimum(distances, distances.T) < POLICY.neighbours**2
    first, second = np.nonzero(np.triu(near, 1))
    paths = means[first, None] + _PATH * (means[second] - means[first])[:, None]
    densities = log_density(np.vstack([means, *paths]))
    heights, along = densities[: len(means)], densities[len(means) :].reshape(-1, len(_PATH))
    saddles = np.minimum(along.min(axis=1), np.minimum(heights[first], heights[second]))
    saddles += affinity[first, second]

    alike = np.abs(breadths[first] - breadths[second]) < margin
    modes = _modes(heights, sizes, list(zip(saddles, first, second, alike, strict=True)))
    body = distances < 2 * special.gammaincinv(means.shape[1] / 2, POLICY.body)
    higher_modes = (modes == np.arange(len(means))) & (heights > heights[:, None])
    narrower = breadths < breadths[:, None] - margin
    kept = (body & narrower & higher_modes & (affinity > -POLICY.valley)).sum(axis=1) < 2
    groups = np.full(len(means), BACKGROUND)
    groups[kept] = np.unique(modes[kept], return_inverse=True)[1]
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


def _modes(heights: Floats, sizes: Labels, saddles: list[_Saddle]) -> NDArray[np.intp]:
    """For each component, the highest one of its group.

    Slices of a flat group are alike in breadth and ripple by chance, so between such components a
    saddle must also be two standard errors deep, each √(2 / the lower mode's rows).
    """
    modes = np.arange(len(heights))
    for height, first, second, alike in sorted(saddles, reverse=True):
        lower, higher = sorted((modes[first], modes[second]), key=heights.__getitem__)
        if heights[lower] - height <= POLICY.valley + alike * 2 * math.sqrt(2 / sizes[lower]):
            modes[modes == lower] = higher
    return modes
