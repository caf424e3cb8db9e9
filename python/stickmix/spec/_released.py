"""The encoding of fits that version 1 of the header's record describes, so that they resume.

Such a fit took every number as exact, jittered tied values, and might replace its continuous
columns by principal components.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._common.arguments import Floats
from .._common.rows import fill_rows
from .._core.models import Rows
from ..dataset import Matrix
from ._columns import Derived, Discrete, Numeric
from ._encoding import Encoding


@dataclass(frozen=True)
class JitteredEncoding(Encoding):
    """``resolution`` is how far either way each of the model's continuous columns was spread."""

    resolution: list[float] = field(default_factory=list)
    projection: dict[str, Any] | None = None  # its centre, scale, axes and noise

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "JitteredEncoding":
        return cls(
            [Numeric(j) for j in stored["continuous"]],
            [Discrete(**part) for part in stored["discrete"]],
            [Derived(**part) for part in stored["derived"]],
            resolution=stored["resolution"],
            projection=stored["projection"],
        )

    @property
    def n_columns(self) -> int:
        return len(self.resolution) + len(self.discrete)

    def encode(self, matrix: Matrix) -> Floats:
        cells, rest = np.hsplit(self._unprojected(matrix), [len(self.numeric)])
        return np.column_stack([self._scores(cells) if self.projection else cells, rest])

    def rows_to_fit(self, matrix: Matrix) -> Rows:
        """The very cells that the chain's checksum is of."""
        d = len(self.resolution)

        def cells(chunk: slice) -> Floats:
            encoded = self.encode(matrix[chunk])
            if any(self.resolution):
                bits = np.random.PCG64(0).advance(chunk.start * d)
                halves = bits.random_raw((len(encoded), d, 1)).view(np.uint32)
                encoded[:, :d] += (halves.sum(axis=2) / 2.0**32 - 1) * self.resolution
            return encoded

        return fill_rows(len(matrix), self.n_columns, cells)

    def decode(
        self, cells: Floats, n_columns: int, random: np.random.Generator | None = None
    ) -> Floats:
        if self.projection:
            centre, scale, axes, noise = self._parts
            scores, rest = np.hsplit(cells, [len(axes)])
            off = (
                random.normal(0, np.sqrt(noise), (len(cells), len(centre)))
                if random
                else 0 * centre
            )
            cells = np.column_stack([((scores - off @ axes.T) @ axes + off) * scale + centre, rest])
        return super().decode(cells, n_columns, random)

    def log_density_of_rest(self, matrix: Matrix) -> Floats:
        if not self.projection:
            return np.zeros(len(matrix))
        centre, scale, axes, noise = self._parts
        cells = self._unprojected(matrix)[:, : len(centre)]
        scores, seen = self._scores(cells), ~np.isnan(cells)
        rest, placed = (
            (cells - centre) / scale - np.nan_to_num(scores) @ axes,
            ~np.isnan(scores[:, 0]),
        )
        variance = np.where(placed, noise, 1.0)
        logs = np.log(2 * np.pi * variance) * (seen.sum(axis=1) - placed * len(axes))
        return np.asarray(-(np.nansum(rest**2, 1) / variance + logs) / 2 - seen @ np.log(scale))

    def _unprojected(self, matrix: Matrix) -> Floats:
        return Encoding(self.numeric, self.discrete, self.derived).encode(matrix)

    @property
    def _parts(self) -> list[Floats]:
        return [
            np.array((self.projection or {})[name]) for name in ("centre", "scale", "axes", "noise")
        ]

    def _scores(self, cells: Floats) -> Floats:
        """An incomplete row's come from its observed cells, if it has enough."""
        centre, scale, axes, _ = self._parts
        standard = (np.asfortranarray(cells) - centre) / scale
        scores: Floats = np.einsum("ij,kj->ik", standard, axes)  # whatever BLAS's threads
        for row in np.flatnonzero(np.isnan(scores[:, 0])):
            if (seen := ~np.isnan(standard[row])).sum() >= 2 * len(axes):
                scores[row] = np.linalg.lstsq(axes[:, seen].T, standard[row, seen], rcond=None)[0]
        return scores
