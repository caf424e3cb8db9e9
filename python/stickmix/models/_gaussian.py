"""Components with Gaussian clusters."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._common.arguments import choice, real_number
from .._common.rows import Columns
from .._core import models as core
from ._base import Component
from ._priors import Gamma, Normal, Wishart, centre, matrix, positive, vector

# Left out, a cluster is expected to have a quarter of each column's variance, and the clusters'
# means to spread ten times as widely as that.
_SHARE, _KAPPA = 0.25, 0.1


@dataclass(frozen=True, eq=False, repr=False)
class NormalKnownCovariance(Component):
    """x ~ N(μ, covariance), with μ ~ N(mean, mean_covariance).

    Parameters
    ----------
    covariance, mean_covariance : number, (columns,) or (columns, columns), optional
        A number or a vector gives the diagonal.
    mean : number, (columns,) or Normal, optional
    proposal_covariance : like covariance, optional
        ``Neal8`` draws its auxiliary means from N(mean, proposal_covariance), and weights them so
        that the posterior does not change. By default it draws them from the prior.
    """

    covariance: ArrayLike | None = None
    mean: ArrayLike | Normal | None = None
    mean_covariance: ArrayLike | None = None
    proposal_covariance: ArrayLike | None = None

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        covariance = _SHARE * columns.variance
        return {
            "covariance": covariance,
            "mean": columns.mean,
            "mean_covariance": covariance / _KAPPA,
            "proposal_covariance": None,
        }

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        proposal = given["proposal_covariance"]
        return core.Component(
            "normal_known_covariance",
            covariance=matrix("covariance", given["covariance"], d),
            mean=centre(given["mean"], d),
            mean_covariance=matrix("mean_covariance", given["mean_covariance"], d),
            proposal_covariance=[]
            if proposal is None
            else matrix("proposal_covariance", proposal, d),
        )


@dataclass(frozen=True, eq=False, repr=False)
class NormalSharedCovariance(Component):
    """x ~ N(μ, Σ), with μ ~ N(mean, mean_covariance) and one Σ ~ IW(dof, scale) for all clusters.

    Parameters
    ----------
    mean : number, (columns,) or Normal, optional
    mean_covariance, scale : number, (columns,) or (columns, columns), optional
    dof : number, optional
    diagonal : bool, default False
        The columns are independent within a cluster, with variances ~ IG(dof / 2, scale / 2).
    """

    mean: ArrayLike | Normal | None = None
    mean_covariance: ArrayLike | None = None
    dof: float | None = None
    scale: ArrayLike | None = None
    diagonal: bool = False

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        return {
            "mean": columns.mean,
            "mean_covariance": _SHARE * columns.variance / _KAPPA,
            "dof": 4 if self.diagonal else len(columns) + 3,
            "scale": 2 * _SHARE * columns.variance,
        }

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        return core.Component(
            "normal_shared_covariance",
            mean=centre(given["mean"], d),
            mean_covariance=matrix("mean_covariance", given["mean_covariance"], d),
            dof=real_number("dof", given["dof"]),
            scale=matrix("scale", given["scale"], d),
            diagonal=float(choice("diagonal", self.diagonal, (False, True))),
        )


@dataclass(frozen=True, eq=False, repr=False)
class NormalInverseWishart(Component):
    """x ~ N(μ, Σ), with Σ ~ IW(dof, scale) and μ ~ N(mean, Σ / kappa).

    Parameters
    ----------
    mean : number, (columns,) or Normal, optional
    kappa : number or Gamma, optional
    dof : number or Gamma, optional
        Above columns − 1. A prior is on dof − (columns − 1).
    scale : number, (columns,), (columns, columns) or Wishart, optional
        If dof is learned too, the prior is on scale / dof: the covariance that the clusters come
        to share as dof grows.
    """

    mean: ArrayLike | Normal | None = None
    kappa: float | Gamma | None = None
    dof: float | Gamma | None = None
    scale: ArrayLike | Wishart | None = None

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        dof, scale = len(columns) + 3, 2 * _SHARE * columns.variance
        return {"mean": columns.mean, "kappa": _KAPPA, "dof": dof, "scale": scale}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        return core.Component("normal_inverse_wishart", **wishart_arguments(d, given))


def wishart_arguments(d: int, given: dict[str, Any]) -> dict[str, Any]:
    """A normal–inverse-Wishart prior, as the core takes it."""
    scale = given["scale"]
    return {
        "mean": centre(given["mean"], d),
        "kappa": positive("kappa", given["kappa"]),
        "dof": positive("dof", given["dof"]),
        "scale": core.ScaleMatrix(scale.dof * matrix("scale", scale.scale, d), scale.dof)
        if isinstance(scale, Wishart)
        else core.ScaleMatrix(matrix("scale", scale, d)),
    }


@dataclass(frozen=True, eq=False, repr=False)
class NormalInverseGamma(Component):
    """Independent columns x ~ N(μ, σ²), with σ² ~ IG(shape, scale) and μ ~ N(mean, σ² / kappa).

    Parameters
    ----------
    mean : number, (columns,) or Normal, optional
    kappa, shape : number or Gamma, optional
    scale : number, (columns,) or Gamma, optional
        If shape is learned too, the prior is on scale / shape.
    spherical : bool, default False
        A cluster's columns share one variance, in the units of their scales.
    """

    mean: ArrayLike | Normal | None = None
    kappa: float | Gamma | None = None
    shape: float | Gamma | None = None
    scale: ArrayLike | Gamma | None = None
    spherical: bool = False

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        scale = _SHARE * columns.variance
        return {"mean": columns.mean, "kappa": _KAPPA, "shape": 2, "scale": scale}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        scale = given["scale"]
        if self.spherical not in (False, True):
            raise TypeError(f"spherical must be True or False, got {self.spherical!r}")
        return core.Component(
            "normal_inverse_gamma",
            mean=centre(given["mean"], d),
            kappa=positive("kappa", given["kappa"]),
            shape=positive("shape", given["shape"]),
            scale=core.Scales(scale.shape / vector("the rate of scale", scale.rate, d), scale.shape)
            if isinstance(scale, Gamma)
            else core.Scales(vector("scale", scale, d)),
            spherical=float(self.spherical),
        )
