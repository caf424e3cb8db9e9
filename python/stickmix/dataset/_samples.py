"""Which rows stand for the rest."""

from collections.abc import Iterable

import numpy as np

from .._common.arguments import Floats, Labels


def sample_rows(n_rows: int, size: int, seed: int = 0) -> Labels:
    """Up to ``size`` rows, in order: the same ones on every call."""
    if n_rows <= size:
        return np.arange(n_rows)
    return np.sort(np.random.default_rng(seed).choice(n_rows, size, replace=False))


def topped_up(rows: Labels, labels: Labels, least: int) -> Labels:
    """These rows in order, with the first ``least`` of each label that they have fewer of."""
    scarce = np.bincount(labels[rows], minlength=labels.max() + 1) < least
    members = np.flatnonzero(scarce[labels])
    members = members[np.argsort(labels[members], kind="stable")]
    ranks = np.arange(len(members)) - labels[members].searchsorted(labels[members])
    return np.union1d(rows, members[ranks < least])


def top_rows(scores: Floats, count: int) -> tuple[Labels, Floats]:
    """The places and values of each column's highest, with ties going to the first."""
    scores = np.fmax(scores, -np.inf)
    is_one = count == 1 and len(scores) > 0
    places = scores.argmax(axis=0)[None] if is_one else np.argsort(-scores, 0, "stable")[:count]
    return places, np.take_along_axis(scores, places, axis=0)


def highest_rows(
    parts: Iterable[tuple[int, tuple[Labels, Floats]]], floor: float, count: int
) -> Labels:
    """Those above the floor, from each part's first row and its ``top_rows``."""
    rows, scores = zip(*((first + places, highs) for first, (places, highs) in parts), strict=True)
    best, values = top_rows(np.vstack(scores), count)
    return np.asarray(np.take_along_axis(np.vstack(rows), best, axis=0)[values > floor])
