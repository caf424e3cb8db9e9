"""Components for heavy tails, counts and categories, and products of components."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, real_number, whole_number
from .._core import models as core
from .._data import Columns
from ._base import Component, Geometry
from ._priors import vector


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

    def geometry(self, values: dict[str, Floats]) -> Geometry:
        return Geometry.located(values["location"], 2 * values["scale"] ** 2)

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

    def geometry(self, values: dict[str, Floats]) -> Geometry:
        roots = np.sqrt(values["rate"])
        return Geometry.unlocated(-np.sum((roots - roots[:, None]) ** 2, axis=2) / 2)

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
    """

    n_categories: ArrayLike | None = None
    concentration: ArrayLike | None = None

    def geometry(self, values: dict[str, Floats]) -> Geometry:
        roots, counts = np.sqrt(values["probabilities"]), np.ravel(np.array(self.n_categories, int))
        ends = np.cumsum(np.resize(counts, roots.shape[1]))
        columns = np.hsplit(roots, ends[ends < roots.shape[1]])
        return Geometry.unlocated(np.sum([np.log(own @ own.T + 1e-300) for own in columns], axis=0))

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        counts = np.clip(columns.highest + 1, 1, 2**30).astype(int)
        return {"n_categories": counts, "concentration": 1}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        counts = vector("n_categories", given["n_categories"], d)
        if not np.all((counts >= 1) & (counts <= 2**30) & (counts == np.floor(counts))):
            raise ValueError(f"n_categories must be positive whole numbers, got {counts}")
        concentration = vector("concentration", given["concentration"], d)
        return core.Component("categorical", n_categories=counts, concentration=concentration)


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

    def geometry(self, values: dict[str, Floats]) -> Geometry | None:
        from scipy.linalg import block_diag

        columns, parts = [], []
        for number, (part, own) in enumerate(self._pairs()):
            prefix = f"{number}."
            mine = {n.removeprefix(prefix): v for n, v in values.items() if n.startswith(prefix)}
            if (geometry := part.geometry(mine)) is None:
                return None
            columns += [own[j] for j in geometry.columns]
            parts.append(geometry)
        spreads = [part.spreads for part in parts]
        if any(own.ndim == 3 for own in spreads):
            full = [s if s.ndim == 3 else s[:, None] * np.eye(s.shape[1]) for s in spreads]
            spreads = [np.array([block_diag(*blocks) for blocks in zip(*full, strict=True)])]
        locations = np.hstack([part.locations for part in parts])
        affinity = np.sum([part.log_affinity for part in parts], axis=0)
        return Geometry(columns, locations, np.hstack(spreads), affinity)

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
