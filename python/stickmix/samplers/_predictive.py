"""The core's posterior predictive, made from chains alone."""

from collections.abc import Sequence
from typing import NamedTuple

from .._common.arguments import Floats
from .._core.samplers import Predictive
from ..chain import Chain
from ..models import Component, Mixing, core_model, rebuild


class Draw(NamedTuple):
    """One saved iteration of a chain."""

    chain: Chain
    position: int

    @property
    def n_components(self) -> int:
        """The occupied ones."""
        return len(self.chain.sizes(self.position))

    @property
    def values(self) -> Floats:
        """(components, the numbers of their parameters)"""
        return self.chain._flat_values(self.position)


def model_of(chain: Chain) -> tuple[Component, Mixing]:
    """The model that a chain samples."""
    model = chain.model
    return rebuild(model["component"]), rebuild(model["mixing"])


def predictive_of(draws: Sequence[Draw], component: Component, mixing: Mixing) -> Predictive:
    """The average over these draws, which are all of this model and of the same rows."""
    first = draws[0].chain
    predictive = Predictive(
        *core_model(component, mixing, first.n_columns), first.n_rows, first.seed
    )
    for chain, position in draws:
        predictive.add(chain._core, position)
    return predictive
