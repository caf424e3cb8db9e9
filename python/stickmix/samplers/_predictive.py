"""The core's posterior predictive, made from a chain alone."""

from collections.abc import Iterable

from .._core.samplers import Predictive
from ..chain import Chain
from ..models import Component, Mixing, rebuild


def model_of(chain: Chain) -> tuple[Component, Mixing]:
    """The model that a chain samples."""
    model = chain.model
    return rebuild(model["component"]), rebuild(model["mixing"])


def predictive_of(
    chain: Chain, draws: Iterable[int], model: tuple[Component, Mixing] | None = None
) -> Predictive:
    """The average over these draws. Giving the chain's model saves reading it again."""
    component, mixing = model or model_of(chain)
    predictive = Predictive(
        component._core(chain.n_columns), mixing._core(), chain.n_rows, chain.seed
    )
    for index in draws:
        predictive.add(chain._core, index)
    return predictive
