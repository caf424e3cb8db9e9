"""One clustering out of many, and how sure it is.

``draws`` is always a draws × rows array of integer labels, or an iterable of 1-D label arrays,
which is read once. Any integers will do, since only their equality within a draw matters.
``n_jobs`` is the number of threads (−1 for every core), and never changes a result.
"""

from ._arguments import thread_count
from ._core import partitions as _core
from ._draws import DrawsLike, blocks, collect

__all__ = ["least_squares"]


def least_squares(draws: DrawsLike, *, n_jobs: int | None = None) -> int:
    """The index of the draw whose co-clustering matrix is nearest to the similarity matrix."""
    threads = thread_count(n_jobs)
    return _core.least_squares(collect(blocks(draws)), threads)
