"""Components for heavy tails, counts and categories, and products of components."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import Floats, real_number, whole_number
from .._common.rows import Columns
from .._core import models as core
from ._base import Component, length_of
from ._priors import numbers, vector


@dataclass(frozen=True, eq=False, repr=False)
class Laplace(Component):
    """Independent columns x ~ Laplace(location, b), with location ~ N(mean, variance) and
    b ~ IG(shape, scale).

    It is not conjugate, so it needs ``Neal8``, ``Slice`` or ``Sampler``.

    Parameters
    ----------
    mean, variance, scale : number or (columns,), optional
    shape : number, optional
    """

    mean: ArrayLike | None = None
    variance: ArrayLike | None = None
    shape: float | None = None
    scale: ArrayLike | None = None

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        variance, scale = 2.5 * columns.variance, 0.35 * np.sqrt(columns.variance)
        return {"mean": columns.mean, "variance": variance, "shape": 2, "scale": scale}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        vectors = {name: vector(name, given[name], d) for name in ("mean", "variance", "scale")}
        return core.Component("laplace", shape=real_number("shape", given["shape"]), **vectors)


@dataclass(frozen=True, eq=False, repr=False)
class Poisson(Component):
    """Independent columns of counts x ~ Poisson(λ), with λ ~ Gamma(shape, rate).

    Parameters
    ----------
    shape, rate : number or (columns,), optional
        Left out, the shape is 1 and the prior's mean is the column's.
    """

    shape: ArrayLike | None = None
    rate: ArrayLike | None = None

    def coordinates(self, cells: Floats) -> Floats:
        return super().coordinates(np.sqrt(cells))

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        shape = vector("shape", 1 if self.shape is None else self.shape, len(columns))
        return {"shape": shape, "rate": shape / np.where(columns.mean > 0, columns.mean, 1)}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        return core.Component("poisson", **{name: vector(name, given[name], d) for name in given})


@dataclass(frozen=True, eq=False, repr=False)
class Categorical(Component):
    """Independent columns of codes 0, 1, ..., with probabilities ~ Dirichlet(concentration).

    Parameters
    ----------
    n_categories : int or (columns,), optional
        Left out, one more than the column's highest code.
    concentration : number or (columns,), optional
        The prior count of each category; 1 if left out.
    base : (categories,), optional
        A factor on each category's prior count, with the columns' categories end to end.
    """

    n_categories: ArrayLike | None = None
    concentration: ArrayLike | None = None
    base: ArrayLike = ()

    def _n_columns(self) -> int:
        return max(length_of(self.n_categories), length_of(self.concentration))

    def coordinates(self, cells: Floats) -> Floats:
        """Indicators of each column's commonest categories. One of two says all."""
        axes = []
        for codes in cells.T:
            values, counts = np.unique(codes[~np.isnan(codes)], return_counts=True)
            common = values[np.argsort(-counts, kind="stable")[: 1 if len(values) == 2 else 20]]
            axes.append(
                (codes[:, None] == common) * np.sqrt(1 + (len(values) == 2)) + 0 * codes[:, None]
            )
        points = np.hstack(axes)
        return points if points.size else np.full((len(cells), 1), np.nan)

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        counts = np.clip(columns.highest + 1, 1, 2**30).astype(int)
        return {"n_categories": counts, "concentration": 1}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        counts = vector("n_categories", given["n_categories"], d)
        if not np.all((counts >= 1) & (counts <= 2**30) & (counts == np.floor(counts))):
            raise ValueError(f"n_categories must be positive whole numbers, got {counts}")
        concentration = vector("concentration", given["concentration"], d)
        base = numbers("base", self.base).ravel() if np.size(self.base) else np.zeros(0)
        return core.Component(
            "categorical", n_categories=counts, concentration=concentration, base=base
        )


@dataclass(frozen=True, eq=False, repr=False)
class Product(Component):
    """Groups of columns that are independent within a cluster, each with its own component.

    Parameters
    ----------
    parts : sequence of (component, columns)
        Each column of X, counted from 0, is in exactly one part. In a chain, the names of part p's
        parameters begin with ``"p."``.

    Examples
    --------
    >>> Product([(NormalInverseWishart(), [0, 1]), (Categorical(), [2])])
    """

    parts: Sequence[tuple[Component, Sequence[int]]]

    def coordinates(self, cells: Floats) -> Floats:
        return np.hstack([part.coordinates(cells[:, own]) for part, own in self._pairs()])

    def _pairs(self) -> list[tuple[Component, list[int]]]:
        def checked(part: Any) -> tuple[Component, list[int]]:
            if not (
                isinstance(part, Sequence) and len(part) == 2 and isinstance(part[0], Component)
            ):
                raise TypeError(f"parts must be pairs of a component and its columns, got {part!r}")
            return part[0], [whole_number("a part's column", j, 0) for j in np.ravel(part[1])]

        if not isinstance(self.parts, Sequence) or not self.parts:
            raise TypeError("parts must be a list of pairs, each a component and its columns")
        return [checked(part) for part in self.parts]

    def _n_columns(self) -> int:
        return sum(len(columns) for _, columns in self._pairs())

    def _needs_data(self) -> bool:
        return any(part._needs_data() for part, _ in self._pairs())

    def _completed(self, columns: Columns) -> dict[str, Any]:
        return self._defaults(columns)

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        pairs = self._pairs()
        if sorted(j for _, own in pairs for j in own) != list(range(len(columns))):
            raise ValueError(f"parts must take each of the columns 0 to {len(columns) - 1} once")
        return {"parts": [(part._scaled_from(columns.take(own)), own) for part, own in pairs]}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        factors = [(part._core(len(own)), own) for part, own in given["parts"]]
        return core.Component("product", parts=factors)
