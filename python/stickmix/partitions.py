"""One clustering out of many, and how sure it is.

``draws`` is always a draws × rows array of integer labels, or an iterable of 1-D label arrays,
which is read once. Any integers will do, since only their equality within a draw matters.
``n_jobs`` is the number of threads (−1 for every core), and never changes a result. Labels that
are returned count from 0 in order of falling cluster size.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._common.arguments import (
    Floats,
    Labels,
    RandomState,
    real_number,
    seed_from,
    thread_count,
    whole_number,
)
from ._common.labels import DrawsLike, blocks, by_size, collect, integer_array
from ._common.memory import require_memory
from ._core import partitions as _core

__all__ = [
    "CredibleBall",
    "credible_ball",
    "entropy",
    "estimate",
    "expected_loss",
    "least_squares",
    "similarity",
]

_LossName: TypeAlias = Literal["vi", "binder"]


def similarity(
    draws: DrawsLike, rows: ArrayLike | None = None, *, n_jobs: int | None = None
) -> Floats:
    """The share of draws in which each two rows are in one cluster.

    Parameters
    ----------
    draws : array of shape (n_draws, n_rows), or iterable of arrays of shape (n_rows,)
    rows : array of shape (n_chosen,), optional
        Indices of the rows to compare, in the order wanted, or a mask. All rows by default.
    n_jobs : int, optional

    Returns
    -------
    array of shape (n_chosen, n_chosen)

    Raises
    ------
    MemoryError
        Before any work, if the matrix would not fit.
    """
    threads = thread_count(n_jobs)
    n_rows, label_blocks = _peek(draws)
    if rows is not None:
        chosen = _row_indices(rows, n_rows)
        n_rows, label_blocks = len(chosen), (block[:, chosen] for block in label_blocks)
    require_memory(
        10 * n_rows**2,  # the result, and half a matrix of 32-bit counts
        f"the similarity matrix of {n_rows:,} rows",
        "choose fewer with rows=; estimate and least_squares need no such matrix",
    )
    return _core.similarity(collect(label_blocks), threads)


def least_squares(draws: DrawsLike, *, n_jobs: int | None = None) -> int:
    """The draw whose co-clustering matrix is nearest to the similarity matrix (Dahl 2006).

    This is also the draw with the least expected Binder loss. It is found exactly, in integers.

    Parameters
    ----------
    draws : array of shape (n_draws, n_rows), or iterable of arrays of shape (n_rows,)
    n_jobs : int, optional

    Returns
    -------
    int
        The draw's index: the first, where several tie.
    """
    threads = thread_count(n_jobs)
    return _core.least_squares(collect(blocks(draws)), threads)


def estimate(
    draws: DrawsLike,
    loss: _LossName = "vi",
    random_state: RandomState = None,
    *,
    n_runs: int | None = None,
    n_jobs: int | None = None,
) -> Labels:
    """Search all partitions, drawn or not, for the one with the least expected loss.

    Up to 12 rows the answer is the optimum. Beyond that it comes from a randomised greedy
    search, after Dahl, Johnson and Müller (2022).

    Parameters
    ----------
    draws : array of shape (n_draws, n_rows), or iterable of arrays of shape (n_rows,)
    loss : {"vi", "binder"}
        See `expected_loss`. Binder's tends to put doubtful rows in small clusters of their own.
    random_state : int or numpy generator, optional
    n_runs : int, optional
        The number of descents: 16 by default, or up to 64 on small problems. More take longer,
        and may find a lower loss.
    n_jobs : int, optional

    Returns
    -------
    array of shape (n_rows,)
    """
    kind, seed, threads = _loss(loss), seed_from(random_state), thread_count(n_jobs)
    runs = None if n_runs is None else whole_number("n_runs", n_runs, 1, 10**6)
    return by_size(_core.estimate(collect(blocks(draws)), kind, seed, runs, threads))


def expected_loss(
    labels: ArrayLike, draws: DrawsLike, loss: _LossName = "vi", *, n_jobs: int | None = None
) -> float:
    """The mean distance from a partition to the draws.

    Parameters
    ----------
    labels : array of shape (n_rows,)
    draws : array of shape (n_draws, n_rows), or iterable of arrays of shape (n_rows,)
    loss : {"vi", "binder"}
        The variation of information in bits, or the number of ordered pairs of rows on which two
        partitions disagree, over n_rows².
    n_jobs : int, optional
    """
    distances, _ = _measure(labels, draws, loss, n_jobs)
    return float(distances.mean())


@dataclass(frozen=True, eq=False)
class CredibleBall:
    """The draws near a partition, and the extreme ones among them.

    Where draws tie for a bound, it is the first of them.

    Attributes
    ----------
    radius : float
        The least distance within which at least ``level`` of the draws lie.
    level : float
    loss : {"vi", "binder"}
    upper : array of shape (n_rows,)
        The upper vertical bound: the farthest of the ball's draws with the fewest clusters.
    lower : array of shape (n_rows,)
        The lower vertical bound: the farthest of the ball's draws with the most clusters.
    horizontal : array of shape (n_rows,)
        The horizontal bound: the farthest of all the ball's draws.
    distances : array of shape (n_draws,)
        The distance to each draw, in the ball or not.
    """

    radius: float
    level: float
    loss: _LossName
    upper: Labels = field(repr=False)
    lower: Labels = field(repr=False)
    horizontal: Labels = field(repr=False)
    distances: Floats = field(repr=False)


def credible_ball(
    labels: ArrayLike,
    draws: DrawsLike,
    level: float = 0.95,
    loss: _LossName = "vi",
    *,
    n_jobs: int | None = None,
) -> CredibleBall:
    """The smallest ball around a partition that holds most draws (Wade and Ghahramani 2018).

    Parameters
    ----------
    labels : array of shape (n_rows,)
        The ball's centre, usually from `estimate`.
    draws : array of shape (n_draws, n_rows), or iterable of arrays of shape (n_rows,)
    level : float
        The share of draws to hold: above 0, and at most 1.
    loss : {"vi", "binder"}
        The distance. See `expected_loss`.
    n_jobs : int, optional
    """
    level = real_number("level", level)
    if not 0 < level <= 1:
        raise ValueError(f"level must be above 0 and at most 1, such as 0.95, got {level}")
    distances, store = _measure(labels, draws, loss, n_jobs)
    # Without the slack, 0.07 × 100 would round up to 8 draws.
    n_inside = math.ceil(level * len(distances) * (1 - 1e-12))
    radius = float(np.sort(distances)[n_inside - 1])
    inside = np.flatnonzero(distances <= radius)
    counts = store.n_clusters()[inside]

    def farthest(candidates: Labels) -> Labels:
        return by_size(store.labels(int(candidates[distances[candidates].argmax()])))

    upper = farthest(inside[counts == counts.min()])
    lower = farthest(inside[counts == counts.max()])
    return CredibleBall(radius, level, loss, upper, lower, farthest(inside), distances)


def entropy(labels: ArrayLike) -> float:
    """The entropy of the cluster sizes in bits: −Σ (n_k/n) log₂(n_k/n).

    Parameters
    ----------
    labels : array of shape (n_rows,)
    """
    _, sizes = np.unique(integer_array("labels", labels, 1), return_counts=True)
    shares = sizes / sizes.sum()
    return float(shares @ np.log2(1 / shares))


def _loss(name: object) -> _core.Loss:
    if not isinstance(name, str) or name not in ("vi", "binder"):
        raise ValueError(f"loss must be 'vi' or 'binder', got {name!r}")
    return _core.Loss.vi if name == "vi" else _core.Loss.binder


def _peek(draws: DrawsLike) -> tuple[int, Iterator[Labels]]:
    """The number of rows, and all the blocks of draws."""
    label_blocks = blocks(draws)
    first = next(label_blocks)
    return first.shape[1], itertools.chain([first], label_blocks)


def _row_indices(rows: ArrayLike, n_rows: int) -> Labels:
    chosen = integer_array("rows", rows, 1)
    if chosen.dtype.kind == "b":
        if len(chosen) != n_rows or not chosen.any():
            raise ValueError(f"rows, as a mask, must have {n_rows} values and one that is true")
        return np.flatnonzero(chosen)
    if int(chosen.min()) < -n_rows or int(chosen.max()) >= n_rows:
        raise ValueError(
            f"rows must be indices of the {n_rows} rows, got {chosen.min()} to {chosen.max()}"
        )
    return chosen


def _measure(
    labels: ArrayLike, draws: DrawsLike, loss: object, n_jobs: int | None
) -> tuple[Floats, _core.Draws]:
    """The distance to each draw, and the draws."""
    kind, threads = _loss(loss), thread_count(n_jobs)
    _, numbered = np.unique(integer_array("labels", labels, 1), return_inverse=True)
    n_rows, label_blocks = _peek(draws)
    if len(numbered) != n_rows:
        raise ValueError(
            f"labels must have one label for each of the {n_rows} rows of draws, "
            f"got {len(numbered)}: draws is draws × rows"
        )
    store = collect(label_blocks)
    return _core.distances(numbered, store, kind, threads), store
