"""Rows on this machine that are too many for the chains."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.rows import chunks
from ._dataset import LocalDataset
from ._samples import highest_rows, sample_rows, top_rows
from ._schema import Matrix


class TallDataset(LocalDataset):
    """So many rows that the chains run on a sample. Every row is still labelled and counted."""

    @classmethod
    def like(cls, dataset: LocalDataset, size: int, added: Sequence[int] = ()) -> Self:
        """With a sample of this size, and these rows too."""
        self = cls(dataset._given, dataset.schema, dataset.matrix)
        self._rows, self._added = sample_rows(len(self.matrix), size), np.empty(0, np.intp)
        self._sample = self.matrix[self._rows]
        self._include(np.array(added, np.intp))
        return self

    _rows: Labels
    _added: Labels
    _sample: Matrix

    @property
    def sample(self) -> Matrix:
        return self._sample

    @property
    def added_rows(self) -> list[int]:
        return list(self._added.tolist())

    def include_highest(
        self, scores: Callable[[Floats], Floats], floor: float, count: int = 1
    ) -> bool:
        if not scores(np.asarray(self.matrix[:1], float)).size:
            return False
        parts = (
            (chunk.start, top_rows(scores(np.asarray(self.matrix[chunk], float)), count))
            for chunk in chunks(*self.matrix.shape)
        )
        return self._include(highest_rows(parts, floor, count))

    def _include(self, rows: Labels) -> bool:
        places = self._rows.searchsorted(rows).clip(max=len(self._rows) - 1)
        if len(new := np.unique(rows[self._rows[places] != rows])):
            self._added = np.union1d(self._added, new)
            self._rows = np.insert(self._rows, self._rows.searchsorted(new), new)
            self._sample = self.matrix[self._rows]
        return bool(len(new))
