"""Priors on the partition."""

from dataclasses import dataclass

from .._common.arguments import real_number, whole_number
from .._core import models as core
from ._base import Mixing
from ._priors import Gamma, positive

_ALPHA, _RATE, _GAMMA = Gamma(1, 1), Gamma(1, 0.25), Gamma(2, 2)


@dataclass(frozen=True, eq=False, repr=False)
class DirichletProcess(Mixing):
    """A row joins a cluster in proportion to its size, and opens one in proportion to alpha.

    Parameters
    ----------
    alpha : number or Gamma, default Gamma(1, 1)
    """

    alpha: float | Gamma = _ALPHA

    def _core(self) -> core.Mixing:
        return core.DirichletProcess(positive("alpha", self.alpha))


@dataclass(frozen=True, eq=False, repr=False)
class PitmanYor(Mixing):
    """A row joins a cluster in proportion to its size less the discount, and opens one beside K
    others in proportion to alpha + K × discount. Cluster sizes then follow a power law.

    Parameters
    ----------
    alpha : number or Gamma, default Gamma(1, 1)
        A number must be above minus the discount.
    discount : number from 0 to below 1, optional
        Left out, it is learned under a Beta(1, 4) prior.
    """

    alpha: float | Gamma = _ALPHA
    discount: float | None = None

    def _core(self) -> core.Mixing:
        discount = None if self.discount is None else real_number("discount", self.discount)
        return core.PitmanYor(positive("alpha", self.alpha), discount)


@dataclass(frozen=True, eq=False, repr=False)
class FiniteMixture(Mixing):
    """Components − 1 ~ Poisson(rate), with weights ~ Dirichlet(gamma).

    Unlike a Dirichlet process, it does not expect ever more tiny clusters as rows are added.

    Parameters
    ----------
    rate : number or Gamma, default Gamma(1, 0.25)
    gamma : number or Gamma, default Gamma(2, 2)
    """

    rate: float | Gamma = _RATE
    gamma: float | Gamma = _GAMMA

    def _core(self) -> core.Mixing:
        return core.FiniteMixture(positive("rate", self.rate), positive("gamma", self.gamma))


@dataclass(frozen=True, eq=False, repr=False)
class FixedMixture(Mixing):
    """Exactly so many components, with weights ~ Dirichlet(gamma). Some may hold no row.

    Parameters
    ----------
    n_components : int
    gamma : number, default 1
    """

    n_components: int
    gamma: float = 1.0

    def _core(self) -> core.Mixing:
        count = whole_number("n_components", self.n_components, 1, 10_000)
        return core.FixedMixture(count, real_number("gamma", self.gamma))
