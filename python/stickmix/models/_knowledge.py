"""Components for what is known beside the values: their errors, and some rows' names."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common.arguments import Floats, real_number, whole_number
from .._common.rows import Columns
from .._core import models as core
from ._base import Component
from ._latent import checked_component
from ._priors import Beta

_WRONG = Beta(1, 49)


@dataclass(frozen=True, eq=False, repr=False)
class Measured(Component):
    """Gaussian clusters of true values, each seen with an error whose deviation is known.

    For a component of d columns, X has 2d: the values, then their standard deviations. A deviation
    of 0 is an exact cell. The parameters, and the rows that a chain draws, are of the true values.

    Parameters
    ----------
    component : a Gaussian component
    """

    component: Component

    def coordinates(self, cells: Floats) -> Floats:
        return self.component.coordinates(cells[:, : cells.shape[1] // 2])

    def _n_columns(self) -> int:
        return 2 * checked_component(self.component)._n_columns()

    def _needs_data(self) -> bool:
        return self.component._needs_data()

    def _completed(self, columns: Columns) -> dict[str, Any]:
        return self._defaults(columns)

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        if len(columns) % 2:
            raise ValueError(
                f"X has {len(columns)} columns, but Measured needs the values and then as many "
                "deviations"
            )
        values = columns.take(list(range(len(columns) // 2)))
        return {"component": self.component._scaled_from(values)}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        return core.Component("measured", component=given["component"]._core(d // 2))


@dataclass(frozen=True, eq=False, repr=False)
class Names(Component):
    """One column of names 0, 1, ... that some rows were given, and ``n_names`` for the others.

    Each cluster has one name, and several may have the same. A named row has its cluster's name,
    or else any other with equal chances. A row without a name says nothing.

    Parameters
    ----------
    n_names : int, default 2
    wrong : number or Beta, default Beta(1, 49)
        The share of wrong names. If it is learned, a chain holds it as the hyperparameter "wrong".
    """

    n_names: int = 2
    wrong: float | Beta = _WRONG

    def coordinates(self, cells: Floats) -> Floats:
        return np.empty((len(cells), 0))

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        return {"n_names": 2, "wrong": _WRONG}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        if d != 1:
            raise ValueError(f"Names takes one column, got {d}")
        wrong = given["wrong"]
        return core.Component(
            "names",
            n_names=np.array([whole_number("n_names", given["n_names"], 2)], float),
            wrong=core.Share(wrong.a, wrong.b)
            if isinstance(wrong, Beta)
            else core.Share(real_number("wrong", wrong)),
        )
