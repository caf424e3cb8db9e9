"""A nonlinear layout of rows in the plane, which keeps neighbours together.

It descends a loss like UMAP's, with a Cauchy kernel: each row is drawn to its nearest neighbours
and pushed from random rows. It starts from the principal components and sees no labels.
"""

import numpy as np

from .._common.arguments import Floats, Labels

_MOST_AXES, _NEIGHBOURS, _STRANGERS, _STEPS = 30, 10, 16, 200
_PULL, _PUSH = 0.5, 1.5


def layout(features: Floats) -> Floats:
    """(rows, 2), the same on every call. It takes time and memory in the square of the rows."""
    scores = _principal_scores(features)
    neighbours, count = _neighbours(scores), len(scores)
    random = np.random.default_rng(0)
    # Complex numbers, so that one gather fetches both coordinates. The noise parts equal rows.
    start = 4 * scores[:, :2] / (scores[:, 0].std() or 1) + random.normal(0, 0.01, (count, 2))
    places = (start[:, 0] + 1j * start[:, 1]).astype(np.complex64)
    ends = neighbours.ravel()
    for rate in np.linspace(1, 0.02, _STEPS):
        offsets = places - places[neighbours]
        pulls = offsets * (_PULL / (1 + offsets.real**2 + offsets.imag**2))
        reactions = np.bincount(ends, pulls.real.ravel(), count) + 1j * np.bincount(
            ends, pulls.imag.ravel(), count
        )
        offsets = places - places[random.integers(count, size=(_STRANGERS, count))]
        squares = offsets.real**2 + offsets.imag**2
        pushes = offsets * (_PUSH / ((0.1 + squares) * (1 + squares)))
        places += rate * (pushes.sum(axis=0) - pulls.sum(axis=0) + reactions)
    return np.column_stack([places.real, places.imag]).astype(float)


def _principal_scores(features: Floats) -> Floats:
    centred = features - features.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :_MOST_AXES]
    axes *= np.sign(axes[abs(axes).argmax(axis=0), range(axes.shape[1])])  # LAPACKs differ in sign
    return np.asarray(centred @ axes)


def _neighbours(scores: Floats) -> Labels:
    """(neighbours, rows)"""
    points = scores.astype(np.float32)
    distances = (points**2).sum(axis=1) - 2 * points @ points.T  # less a constant in each row
    np.fill_diagonal(distances, np.inf)
    return np.ascontiguousarray(np.argpartition(distances, _NEIGHBOURS)[:, :_NEIGHBOURS].T)
