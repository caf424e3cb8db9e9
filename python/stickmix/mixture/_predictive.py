"""The core's posterior predictive, made from a chain alone."""

from collections.abc import Iterable

import numpy as np

from .._core.samplers import Predictive
from ..chain import Chain
from ..models._base import rebuild


def spread_draws(chain: Chain, most: int) -> list[int]:
    """At most this many of the chain's draws, evenly spaced up to the last."""
    places = np.linspace(len(chain) - 1, 0, min(most, len(chain)))
    return [int(place) for place in places.round()[::-1]]


class Predictives:
    """Makes predictives of any of a chain's draws."""

    def __init__(self, chain: Chain) -> None:
        model = chain.model
        self._chain = chain
        self._component = rebuild(model["component"])._core(chain.n_columns)
        self._mixing = rebuild(model["mixing"])._core()

    def of(self, draws: Iterable[int]) -> Predictive:
        """The average over these draws."""
        predictive = Predictive(self._component, self._mixing, self._chain.n_rows, self._chain.seed)
        for index in draws:
            predictive.add(self._chain._core, index)
        return predictive
