"""The rows that the client holds: a random sample, and those few others that it must know of."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._arguments import Floats, Labels
from ..mixture._encoding import Encoding
from ..mixture._survey import sample_rows
from ._blocks import Blocks

_SAMPLE_CELLS, _FEWEST_ROWS, _MOST_ROWS = 2_000_000, 1000, 50_000


class Sample:
    """Some rows of the blocks, in their order. Which ones does not depend on the chunking."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        n_rows, n_columns = blocks.shape
        size = int(np.clip(_SAMPLE_CELLS // n_columns, _FEWEST_ROWS, _MOST_ROWS))
        self.rows = sample_rows(n_rows, size)
        self.matrix = blocks.take(self.rows)

    def add(self, rows: Labels) -> bool:
        """Returns whether any of them were new."""
        new = np.setdiff1d(rows, self.rows)
        if len(new):
            self.rows, order = np.unique(np.r_[self.rows, new], return_index=True)
            self.matrix = np.concatenate([self.matrix, self._blocks.take(new)])[order]
        return bool(len(new))

    def encoding_for_all(self, survey: Callable[[Floats], Encoding]) -> Encoding:
        """The sample's encoding, once it has taken in rows that contradict any earlier one."""
        while True:
            encoding = survey(self.matrix)
            if not self._add_highest(partial(_contradictions, encoding), 0):
                return encoding

    def add_highest_codes(self) -> None:
        """Take in the top of each column of whole numbers: it may give a count of categories."""
        whole = np.flatnonzero(~(self.matrix % 1 > 0).any(axis=0))
        if len(whole):
            self._add_highest(partial(np.take, indices=whole, axis=1), -np.inf)

    def _add_highest(self, scores: Callable[[Floats], Floats], floor: float) -> bool:
        """For each column of the scores, add the first row with its highest, if above the floor."""
        if len(self.rows) == self._blocks.shape[0] or not scores(self.matrix[:1]).size:
            return False
        places, highs = zip(*self._blocks.map(partial(_highest, scores)), strict=True)
        rows = np.array(places) + self._blocks.starts[:-1, None]
        best = rows[np.argmax(highs, axis=0), np.arange(rows.shape[1])]
        return self.add(best[np.max(highs, axis=0) > floor])


def _highest(scores: Callable[[Floats], Floats], block: Floats) -> tuple[Labels, Floats]:
    own = np.fmax(scores(block), -np.inf)
    places = own.argmax(axis=0) if len(own) else np.zeros(own.shape[1], np.intp)
    return places, own.max(axis=0, initial=-np.inf)


def _contradictions(encoding: Encoding, matrix: Floats) -> Floats:
    """(rows, claims): 1 where a row belies that a column is constant, or has only some levels."""
    allowed = {column.column: [column.offset] for column in encoding.derived if not column.sources}
    claims = []
    for part in encoding.discrete:
        levels = np.array(part.levels)
        allowed |= dict(zip(part.columns, levels.T.tolist(), strict=True))
        if len(part.columns) > 1:  # flags, of which at most one is raised
            claims.append((matrix[:, part.columns] > levels[0]).sum(axis=1) > 1)
    claims += [~np.isin(matrix[:, j], own) & ~np.isnan(matrix[:, j]) for j, own in allowed.items()]
    return np.array(claims, float).reshape(len(claims), len(matrix)).T
