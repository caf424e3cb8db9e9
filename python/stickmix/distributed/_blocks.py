"""A matrix in the workers' memory, in the blocks of rows that the user gave."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import dask.array as da
import numpy as np
from distributed import Client, Future, futures_of

from .._common.arguments import Floats, Labels


def _rows_of(block: Floats, rows: Labels | slice) -> Floats:
    return block[rows]


class Blocks:
    """Reads a lazy matrix once, and learns the length of each block. A block may be empty."""

    def __init__(self, client: Client, matrix: da.Array) -> None:
        self.client = client
        kept = client.persist(matrix)
        self._futures = sorted(futures_of(kept), key=lambda future: future.key[1])
        sizes = self.map(len) if np.isnan(matrix.shape[0]) else list(map(int, matrix.chunks[0]))
        self.starts = np.cumsum([0, *sizes])
        self.shape = (sum(sizes), int(matrix.shape[1]))
        self.array = self.sized(kept)

    def sized(self, array: da.Array) -> da.Array:
        """An array with these blocks of rows, and their lengths made known."""
        chunks = (tuple(np.diff(self.starts).tolist()), *array.chunks[1:])
        return da.Array(array.dask, array.name, chunks, meta=array._meta)

    def map(self, function: Callable[[Floats], Any]) -> list[Any]:
        """The function's result for each block."""
        return list(self.client.gather(self.client.map(function, self._futures, pure=False)))

    def take(self, rows: Labels) -> Floats:
        """Fetch these rows, which are in rising order."""
        groups = np.split(rows, np.searchsorted(rows, self.starts[1:-1]))
        wanted = {block: own - self.starts[block] for block, own in enumerate(groups) if len(own)}
        return np.concatenate(self.client.gather(self._cut(wanted)))

    def pieces(self, first: int, last: int) -> list[Future[Any]]:
        """The rows from ``first`` to before ``last``, left on the workers."""
        return self._cut(self._spans(first, last))

    def holdings(self, ranges: list[tuple[int, int]]) -> list[Counter[str]]:
        """For each range of rows: how many of them each worker has."""
        holders = self.client.who_has(self._futures)
        held: list[Counter[str]] = [Counter() for _ in ranges]
        for counts, (first, last) in zip(held, ranges, strict=True):
            for block, span in self._spans(first, last).items():
                workers = holders.get(self._futures[block].key, ())
                counts.update(dict.fromkeys(workers, span.stop - span.start))
        return held

    def _spans(self, first: int, last: int) -> dict[int, slice]:
        lows, highs = np.clip([[first], [last]] - self.starts[:-1], 0, np.diff(self.starts))
        return {b: slice(lows[b], highs[b]) for b in np.flatnonzero(lows < highs).tolist()}

    def _cut(self, wanted: dict[int, Any]) -> list[Future[Any]]:
        blocks = [self._futures[block] for block in wanted]
        return list(self.client.map(_rows_of, blocks, list(wanted.values()), pure=False))
