"""A component in which the last column depends on the others."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import real_number
from .._common.rows import Columns
from .._core import models as core
from ._base import Component, length_of
from ._priors import Gamma, positive, vector


@dataclass(frozen=True, eq=False, repr=False)
class LinearRegression(Component):
    """The last column is y ~ N(intercept + x · coefficients, σ²), and the others are x.

    σ² ~ IG(shape, scale). The line's height at the covariates' centre is N(y's centre, σ² / kappa),
    and coefficient j is N(0, σ² / (kappa × variance j)). Densities are of y given x, and a missing
    covariate is N(its centre, its variance) in every cluster.

    Parameters
    ----------
    centre : number or (columns,), optional
    variance : number or (columns − 1,), optional
    kappa, scale : number or Gamma, optional
        Left out, they are learned.
    shape : number, optional
    """

    centre: ArrayLike | None = None
    variance: ArrayLike | None = None
    kappa: float | Gamma | None = None
    shape: float | None = None
    scale: float | Gamma | None = None

    def _n_columns(self) -> int:
        n_covariates = 0 if np.ndim(self.variance) == 0 else len(self.variance)  # type: ignore[arg-type]
        return max(length_of(self.centre), n_covariates + 1)

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        return {
            "centre": columns.mean,
            "variance": columns.variance[:-1],
            "kappa": Gamma(0.5, 5),
            "shape": 1,
            "scale": Gamma(0.5, 5 / columns.variance[-1]),
        }

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        return core.Component(
            "linear_regression",
            centre=vector("centre", given["centre"], d),
            variance=vector("variance", given["variance"], d - 1),
            kappa=positive("kappa", given["kappa"]),
            shape=real_number("shape", given["shape"]),
            scale=positive("scale", given["scale"]),
        )
