"""The leading principal components of wide data, which stand in for its continuous columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arguments import Floats
from ..policy import POLICY


@dataclass(frozen=True)
class Projection:
    """A standardised row is its scores on orthonormal axes, plus spherical noise off them."""

    centre: list[float]
    scale: list[float]
    axes: list[list[float]]  # (axes, columns)
    noise: float  # a variance

    @cached_property
    def _axes(self) -> Floats:
        return np.array(self.axes)

    def scores(self, cells: Floats) -> Floats:
        """(rows, axes). An incomplete row's come from its observed cells, if it has enough."""
        standard = (cells - self.centre) / self.scale
        scores: Floats = np.einsum("ij,kj->ik", standard, self._axes)  # whatever BLAS's threads
        for row in np.flatnonzero(np.isnan(scores[:, 0])):
            seen = ~np.isnan(standard[row])
            if seen.sum() >= 2 * len(self.axes):
                scores[row] = np.linalg.lstsq(self._axes[:, seen].T, standard[row, seen])[0]
        return scores

    def cells(self, scores: Floats, random: np.random.Generator | None = None) -> Floats:
        """Rows with these scores: the expected ones, or random ones."""
        standard = scores @ self._axes
        if random is not None:
            noise = random.normal(0, np.sqrt(self.noise), standard.shape)
            standard += noise - noise @ self._axes.T @ self._axes
        return np.asarray(standard * self.scale + self.centre)

    def log_density_off_axes(self, cells: Floats) -> Floats:
        """(rows,): what turns the density of the scores into that of the cells."""
        scores, seen = self.scores(cells), ~np.isnan(cells)
        rest = (cells - self.cells(np.nan_to_num(scores))) / self.scale
        placed = ~np.isnan(scores[:, 0])
        variance = np.where(placed, self.noise, 1.0)
        logs = np.log(2 * np.pi * variance) * (seen.sum(axis=1) - placed * len(self.axes))
        return np.asarray(
            -(np.nansum(rest**2, 1) / variance + logs) / 2 - seen @ np.log(self.scale)
        )


def principal_axes(cells: Floats, most: int, n_fitted: int = 1) -> Projection:
    """The axes that stand clear of noise, by the Marchenko–Pastur edge. There may be none.

    ``n_fitted`` counts the means that have been taken out of each column, this one's included.
    """
    centre, scale = cells.mean(axis=0), cells.std(axis=0)
    scale[scale == 0] = 1
    n, d = max(len(cells) - n_fitted, 1), cells.shape[1]
    _, singular, axes = np.linalg.svd((cells - centre) / scale, full_matrices=False)
    variances = singular**2 / len(cells)
    noises = (variances.sum() - np.cumsum(variances) + variances) / (d - np.arange(len(variances)))
    clear = variances > POLICY.clear_eigenvalue * noises * (1 + np.sqrt(d / n)) ** 2
    count = int(np.append(clear[: min(most, len(clear) - 1)], False).argmin())
    noise = max(float(noises[count]), 1e-12)
    return Projection(centre.tolist(), scale.tolist(), axes[:count].tolist(), noise)
