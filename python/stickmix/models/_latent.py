"""Components that give each row latent variables: noise, intervals and heavy tails."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import Floats, real_number, whole_number
from .._common.rows import Columns
from .._core import models as core
from ._base import Component
from ._gaussian import NormalInverseWishart, wishart_arguments
from ._priors import Beta, Gamma, Normal, Wishart, positive, vector

UNBOUNDED = 1e99
"""A bound of ``Censored`` at or beyond this is infinite."""

_SHARE, _TAIL_DOF = Beta(1, 9), Gamma(2, 0.1)


def within_bounds(cells: Floats, listed: Sequence[int]) -> Floats:
    """For the columns of ``Censored``: a value in each interval, or just past its one end."""
    values, random = cells[:, : cells.shape[1] - len(listed)].copy(), np.random.default_rng(0)
    for j, upper in zip(listed, cells.T[values.shape[1] :], strict=True):
        lower, upper = (
            np.where(np.abs(end) < UNBOUNDED, end, np.nan) for end in (cells[:, j], upper)
        )
        ends = np.fmin(lower, upper)
        reach = 0.3 * ends[~np.isnan(ends)].std() if not np.isnan(ends).all() else 0
        beyond = reach * random.exponential(size=len(ends)) * np.where(np.isnan(lower), -1, 1)
        between = (upper - lower) * random.random(len(ends))
        values[:, j] = ends + np.where(np.isnan(between), beyond, between)
    return values


def checked_component(component: object) -> Component:
    """The component that another wraps."""
    if not isinstance(component, Component):
        raise TypeError(f"component must be one such as NormalInverseWishart(), got {component!r}")
    return component


@dataclass(frozen=True, eq=False, repr=False)
class WithNoise(Component):
    """Gaussian clusters beside rows that belong nowhere: x ~ (1 − e) N(μ, Σ) + e f0(x).

    In each column, f0 is flat from low to high with 99% of its mass there, and has tails that fall
    as a Cauchy's do. A noise row keeps a label, but has no say in its cluster's parameters.

    Parameters
    ----------
    component : NormalInverseWishart or NormalInverseGamma
    low, high : number or (columns,), optional
        Left out, the range of the column without its far outliers.
    share : number or Beta, default Beta(1, 9)
        The share e. If it is learned, a chain holds it as the hyperparameter ``"noise"``.
    restraint : number, default 0
        For n rows, a learned share has the prior Beta(a, b + restraint × n). That keeps it under
        1 / (1 + restraint), and keeps flat clusters from passing for noise.
    """

    component: Component
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    share: float | Beta = _SHARE
    restraint: float = 0.0

    def _n_columns(self) -> int:
        return max(checked_component(self.component)._n_columns(), super()._n_columns())

    def _needs_data(self) -> bool:
        return super()._needs_data() or self.component._needs_data()

    def _completed(self, columns: Columns) -> dict[str, Any]:
        bulk = columns.without_outliers()
        return super()._completed(bulk) | {"component": self.component._scaled_from(bulk)}

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        low, high = columns.extent()
        # Without data, an end that is left out must still leave room for the other.
        if columns.sample is None and self.high is not None:
            low = np.minimum(low, -2 * np.abs(vector("high", self.high, len(columns))))
        if columns.sample is None and self.low is not None:
            high = np.maximum(high, 2 * np.abs(vector("low", self.low, len(columns))))
        return {"low": low, "high": high, "share": _SHARE}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        share = given["share"]
        return core.Component(
            "with_noise",
            component=given["component"]._core(d),
            low=vector("low", given["low"], d),
            high=vector("high", given["high"], d),
            share=core.Share(share.a, share.b)
            if isinstance(share, Beta)
            else core.Share(real_number("share", share)),
            restraint=real_number("restraint", self.restraint),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Censored(Component):
    """Gaussian clusters of which some cells are known only to lie in an interval.

    For a component of d columns and m listed ones, X has d + m columns: each column's value or
    lower bound, then the upper bound of each listed column. Equal bounds are an exact cell, a bound
    at or beyond ±1e99 is infinite, and NaN in both is a missing cell.

    Parameters
    ----------
    component : a Gaussian component, or WithNoise of one
    columns : sequence of int
        Those that may hold intervals, counted from 0.
    """

    component: Component
    columns: Sequence[int]

    def coordinates(self, cells: Floats) -> Floats:
        return self.component.coordinates(within_bounds(cells, self._listed()))

    def _listed(self) -> list[int]:
        listed = [whole_number("each of columns", j, 0, 100_000) for j in np.ravel(self.columns)]
        if not listed or len(set(listed)) < len(listed):
            raise ValueError(f"columns must be one or more distinct columns, got {self.columns!r}")
        return listed

    def _n_columns(self) -> int:
        listed = self._listed()
        return max(checked_component(self.component)._n_columns(), max(listed) + 1) + len(listed)

    def _needs_data(self) -> bool:
        return self.component._needs_data()

    def _inner_width(self, n_columns: int) -> int:
        listed = self._listed()
        if n_columns - len(listed) <= max(listed):
            raise ValueError(
                f"X has {n_columns} columns, too few for Censored's column {max(listed)} and "
                f"then {len(listed)} of upper bounds"
            )
        return n_columns - len(listed)

    def _completed(self, columns: Columns) -> dict[str, Any]:
        return self._defaults(columns)

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        listed, d = self._listed(), self._inner_width(len(columns))
        inner = columns.take(list(range(d)))
        if columns.sample is not None:
            inner = Columns.of_cells(within_bounds(columns.sample, listed))
        return {"component": self.component._scaled_from(inner), "columns": listed}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        inner = given["component"]._core(self._inner_width(d))
        return core.Component("censored", component=inner, columns=np.array(self._listed(), float))


@dataclass(frozen=True, eq=False, repr=False)
class StudentT(Component):
    """x ~ t(tail_dof, μ, Σ), with Σ ~ IW(dof, scale) and μ ~ N(mean, Σ / kappa).

    Σ is the scale matrix, though a chain names it ``"covariance"``. Above two degrees of freedom,
    the rows' covariance is Σ × tail_dof / (tail_dof − 2).

    Parameters
    ----------
    tail_dof : number or Gamma, default Gamma(2, 0.1)
        The degrees of freedom, which all clusters share. The fewer, the heavier the tails.
    mean, kappa, dof, scale : optional
        As for ``NormalInverseWishart``. Left out, they are scaled without the far outliers.
    """

    tail_dof: float | Gamma = _TAIL_DOF
    mean: ArrayLike | Normal | None = None
    kappa: float | Gamma | None = None
    dof: float | Gamma | None = None
    scale: ArrayLike | Wishart | None = None

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        gaussian = NormalInverseWishart()._defaults(columns.without_outliers())
        return {"tail_dof": _TAIL_DOF} | gaussian

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        tail_dof = positive("tail_dof", given["tail_dof"])
        return core.Component("student_t", tail_dof=tail_dof, **wishart_arguments(d, given))
