"""The component for wide, correlated data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import Floats, real_number, whole_number
from .._common.rows import Columns
from .._core import models as core
from ._axes import principal_axes, scores_and_noise
from ._base import Component, length_of
from ._gaussian import NormalInverseWishart
from ._latent import checked_component
from ._priors import Gamma, Wishart, numbers, vector

_MOST_AXES, _ROWS_FOR_AN_AXIS = 30, 10


@dataclass(frozen=True, eq=False, repr=False)
class FactorAnalyser(Component):
    """A mixture of common factor analysers, for wide and correlated data.

    With z = (x − mean) / scale, the scores ``axes @ z`` follow ``component``. What lies off the
    axes is spherical with variance ``noise``, in every cluster. Only the component is sampled: any
    other argument that is left out is estimated beforehand, from a sample of the rows.

    Parameters
    ----------
    rank : int, optional
        Left out, the number of axes that stand clear of noise: at least 1, and at most 30 or a
        tenth of the rows.
    mean, scale : number or (columns,), optional
        Left out, the columns' means and standard deviations, without their far outliers.
    axes : array of shape (rank, columns) with orthonormal rows, optional
        Left out, the principal axes.
    noise : number, optional
    component : a Gaussian component or WithNoise of one, optional
        Of ``rank`` columns. Left out, a ``NormalInverseWishart`` that learns kappa, dof and scale.
        A chain holds its parameters, which are those of the scores.
    """

    rank: int | None = None
    mean: ArrayLike | None = None
    scale: ArrayLike | None = None
    axes: ArrayLike | None = None
    noise: float | None = None
    component: Component | None = None

    def coordinates(self, cells: Floats) -> Floats:
        """The scores, in one unit, so that the leading factors count for more."""
        standard = np.clip((cells - np.asarray(self.mean)) / np.asarray(self.scale), -1e3, 1e3)
        scores = scores_and_noise(standard, np.asarray(self.axes))[0]
        return np.asarray(scores / (np.sqrt(scores.var(axis=0).mean()) or 1))

    def _known_rank(self) -> int | None:
        """As the rank, the axes or the component's arguments imply it."""
        if self.rank is not None:
            return whole_number("rank", self.rank, 1, 2000)
        if self.axes is not None:
            return length_of(self.axes)
        width = 1 if self.component is None else checked_component(self.component)._n_columns()
        return width if width > 1 else None

    def _n_columns(self) -> int:
        if self.axes is not None and (axes := numbers("axes", self.axes)).ndim == 2:
            return max(int(axes.shape[1]), 1)
        implied = max(length_of(self.mean), length_of(self.scale))
        return implied if implied > 1 else self._known_rank() or 1

    def _needs_data(self) -> bool:
        given = (self.mean, self.scale, self.axes, self.noise)
        return any(v is None for v in given) or not self.component or self.component._needs_data()

    def _completed(self, columns: Columns) -> dict[str, Any]:
        return self._defaults(columns)

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        d, rank, bulk = len(columns), self._known_rank(), columns.without_outliers()
        if rank is not None and rank > d:
            raise ValueError(f"rank must be at most the {d} columns, got {rank}")
        mean = vector("mean", bulk.mean if self.mean is None else self.mean, d)
        scale = vector("scale", np.sqrt(bulk.variance) if self.scale is None else self.scale, d)
        if np.any(scale <= 0):
            raise ValueError(f"scale must be a positive number, got {scale.min()}")
        axes = np.eye(rank or 1, d) if self.axes is None else numbers("axes", self.axes)
        if axes.shape != (rank or 1, d):
            raise ValueError(f"axes must have shape ({rank}, {d}), got {axes.shape}")
        noise, scores = 1.0, Columns.standard(len(axes))
        if bulk.sample is not None:
            axes, noise, scores = self._estimate(bulk.sample - mean, scale, axes)
        inner = _learning(scores) if self.component is None else checked_component(self.component)
        return {
            "rank": len(axes),
            "mean": mean,
            "scale": scale,
            "axes": axes,
            "noise": noise if self.noise is None else self.noise,
            "component": inner._scaled_from(scores),
        }

    def _estimate(
        self, centred: Floats, scale: Floats, axes: Floats
    ) -> tuple[Floats, float, Columns]:
        """The axes unless they are given, the noise, and the columns of the scores."""
        if np.any(np.abs(centred) / 1e40 > scale):
            raise ValueError("scale must be within a factor of 1e40 of the spread of X about mean")
        standard, noise = centred / scale, None
        if self.axes is None:
            rank = self._known_rank()
            most = rank or min(_MOST_AXES, len(standard) // _ROWS_FOR_AN_AXIS)
            if rank is not None and rank > len(standard):
                raise ValueError(f"rank must be at most the {len(standard)} rows, got {rank}")
            axes, noise = principal_axes(standard, most, least=rank or 1)
        scores, given_axes = scores_and_noise(standard, axes)
        return axes, noise or given_axes, Columns.of_cells(scores)

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        return core.Component(
            "factor_analyser",
            component=given["component"]._core(given["rank"]),
            mean=given["mean"],
            scale=given["scale"],
            axes=given["axes"].ravel(),
            noise=real_number("noise", given["noise"]),
        )


def _learning(scores: Columns) -> Component:
    """Clusters draw their covariances from around a shared one, and how closely is learned."""
    rank = len(scores)
    dof = max(2 * rank, 3)
    shared = Wishart(dof, scores.variance / 2 / dof)
    return NormalInverseWishart(scores.mean, Gamma(1, 100 * rank), Gamma(1, 0.02), shared)
