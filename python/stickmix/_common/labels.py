"""Labels: check matrices and streams of them, compare them, and hand them to the core in blocks."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core import partitions as core
from .arguments import Labels

DrawsLike: TypeAlias = Labels | Iterable[ArrayLike]

_LABELS_PER_BLOCK = 2**20
_EXPECTED = "draws must be a draws × rows array of labels, or an iterable of 1-D label arrays"


def integer_array(name: str, values: object, ndim: int) -> Labels:
    """Return ``values`` as a non-empty array of integers, without a copy where it is one."""
    shape = "a 1-D array" if ndim == 1 else "a 2-D array, draws × rows,"
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be {shape} of integers: {error}") from None
    if array.ndim != ndim:
        found = f"shape {array.shape}" if array.ndim else type(values).__name__
        raise ValueError(f"{name} must be {shape} of integers, got {found}")
    if array.size == 0:
        raise ValueError(f"{name} is empty, with shape {array.shape}: give at least one value")
    if array.dtype.kind not in "iub":
        raise TypeError(
            f"{name} must hold integers, got {array.dtype}: convert whole numbers with "
            ".astype(int), and names with numpy.unique(..., return_inverse=True)"
        )
    return array


def blocks(draws: DrawsLike) -> Iterator[Labels]:
    """Yield at least one block of draws × rows labels. A block is valid until the next."""
    if hasattr(draws, "__array__"):
        matrix = integer_array("draws", draws, 2)
        step = max(1, _LABELS_PER_BLOCK // matrix.shape[1])
        return (matrix[start : start + step] for start in range(0, len(matrix), step))
    if isinstance(draws, str | bytes) or not isinstance(draws, Iterable):
        raise TypeError(f"{_EXPECTED}, got {type(draws).__name__}")
    return _single_draws(draws)


def _single_draws(draws: Iterable[Any]) -> Iterator[Labels]:
    n_rows = 0
    for index, draw in enumerate(draws):
        if np.isscalar(draw) or not hasattr(draw, "__len__"):
            raise TypeError(
                f"{_EXPECTED}, but it holds {type(draw).__name__}: "
                "pass [labels] for one draw, and chain.allocations for a chain"
            )
        labels = integer_array(f"draws[{index}]", draw, 1)
        n_rows = n_rows or len(labels)
        if len(labels) != n_rows:
            raise ValueError(
                f"draws must all label the same rows, but draws[0] has {n_rows} labels "
                f"and draws[{index}] has {len(labels)}"
            )
        yield labels[np.newaxis]
    if not n_rows:
        raise ValueError("draws is empty: give at least one draw (an iterator is read only once)")


def collect(label_blocks: Iterator[Labels]) -> core.Draws:
    """Compress the blocks into the core's store."""
    store = None
    for block in label_blocks:
        if store is None:
            store = core.Draws(block.shape[1])
        # Unsigned labels may wrap around, which keeps them distinct.
        extend = store.extend_int64 if block.itemsize > 4 else store.extend_int32
        extend(block)
    assert store is not None
    return store


def by_size(labels: Labels) -> Labels:
    """Renumber the core's labels by falling cluster size. Ties keep their order."""
    order = np.argsort(-np.bincount(labels), kind="stable")
    return np.argsort(order)[labels]


def without_gaps(labels: Labels) -> Labels:
    """The same groups, numbered from 0 in the same order."""
    if len(labels) and labels.min() >= 0 and labels.max() < 16 * len(labels):  # with no sort
        return np.asarray((np.bincount(labels) > 0).cumsum() - 1).take(labels)
    return np.unique(labels, return_inverse=True)[1]


def overlaps(first: Labels, second: Labels, shape: tuple[int, int] | None = None) -> Labels:
    """The table of how many rows have each pair of labels."""
    shape = shape or (int(first.max()) + 1, int(second.max()) + 1)
    cells = first.astype(np.intp) * shape[1] + second
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
