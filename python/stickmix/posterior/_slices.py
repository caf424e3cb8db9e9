"""More clusters than the tree has leaves, for those who need an exact count."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.messages import message
from .._common.rows import Columns
from ..dataset import Matrix

_MOST_PLACES = 1000


@dataclass(frozen=True, eq=False)
class Slices:
    """Cuts leaves across their longest axes, into pieces of equal size."""

    centre: Floats
    axes: Floats  # (leaves, columns), in the inverse of the columns' units
    places: list[Floats]  # for each leaf: where its distinct rows lie on its axis, in order
    shares: Floats
    pieces: Labels  # of each leaf

    @classmethod
    def of(cls, matrix: Matrix, leaves: Labels, shares: Floats) -> Self:
        """From some rows and their leaves. Each leaf is one piece so far."""
        bulk = Columns.of_cells(np.asarray(matrix, float)).without_outliers()
        scale, axes, places = np.sqrt(bulk.variance), [], []
        standard = np.nan_to_num((matrix - bulk.mean) / scale)
        for leaf in range(len(shares)):
            own = standard[leaves == leaf]
            offsets = np.clip(own - np.median(own, axis=0), -5, 5) if len(own) else own
            axis = np.random.default_rng(0).standard_normal(len(scale))
            for _ in range(8):  # power iteration
                axis = 1e-6 * axis + np.einsum(
                    "ij,i->j", offsets, np.einsum("ij,j->i", offsets, axis)
                )
                axis /= np.linalg.norm(axis)
            distinct = np.unique(np.einsum("ij,j->i", own, axis).round(9))
            axes.append(axis / scale)
            places.append(distinct[:: 1 + len(distinct) // _MOST_PLACES])
        return cls(bulk.mean, np.array(axes), places, shares, np.ones(len(shares), int))

    @property
    def count(self) -> int:
        """Of the pieces."""
        return int(self.pieces.sum())

    def into(self, count: int) -> Self:
        """So many pieces in all. Each further one goes to the leaf whose pieces are widest."""
        pieces, room = np.ones_like(self.pieces), np.maximum(list(map(len, self.places)), 1)
        if count > room.sum():
            raise ValueError(
                message(f"`n_clusters` must be at most {room.sum()} for these rows, got {count}")
            )
        spreads = np.array([own.var() if len(own) else 0 for own in self.places]) * self.shares**0.1
        for _ in range(count - len(pieces)):
            pieces[np.where(pieces < room, spreads / pieces, -1).argmax()] += 1
        return replace(self, pieces=pieces)

    def without_rows(self) -> Self:
        """The same pieces, with the borders between them in place of where the rows lie."""
        places = [np.r_[0, self._borders(leaf).repeat(2), 0] for leaf in range(len(self.pieces))]
        return replace(self, places=places)

    def _borders(self, leaf: int) -> Floats:
        own, count = self.places[leaf], self.pieces[leaf]
        firsts = np.arange(1, count) * len(own) // count
        return np.asarray((own[firsts - 1] + own[firsts]) / 2)

    def place(self, matrix: Matrix, leaves: Labels) -> Floats:
        """Where each row lies on the axis of its leaf."""
        offsets = np.nan_to_num(matrix[:, : len(self.centre)] - self.centre)
        return np.asarray(np.einsum("ij,ij->i", offsets, self.axes[leaves]))

    def piece(self, leaves: Labels, places: Floats) -> Labels:
        """Of rows at these places in these leaves, counted through all the leaves."""
        found = (self.pieces.cumsum() - self.pieces)[leaves]
        for leaf in np.flatnonzero(self.pieces > 1).tolist():
            rows = leaves == leaf
            found[rows] += np.searchsorted(self._borders(leaf), places[rows])
        return np.asarray(found)

    def share_out(self, chances: Floats, matrix: Matrix) -> Floats:
        """The pieces' probabilities, from the leaves'."""
        shared = np.zeros((len(matrix), self.count))
        for leaf, own in enumerate(chances.T):
            leaves = np.full(len(matrix), leaf)
            shared[np.arange(len(matrix)), self.piece(leaves, self.place(matrix, leaves))] = own
        return shared
