"""Priors on the partition that see covariates, and how they reach the core."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import whole_number
from .._common.rows import Columns
from .._core import models as core
from ._base import Component, Mixing
from ._mixings import DirichletProcess
from ._other import Product
from ._priors import numbers

_ROWS_OF_EACH_GROUP = 4.0 ** np.arange(-2, 7)
_MOST_GROUPS = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class GroupShares(Component):
    """One column of codes 0, 1, ... for the rows' groups, in which each cluster has its shares.

    The shares are Dirichlet(c × base), and each cluster has its own concentration c. As the
    similarity of a ``CovariateMixing``, it gives each group its own weights for the clusters.

    Parameters
    ----------
    base : (groups,), optional
        In proportion to the groups' expected sizes. Left out, their sizes in the data.
    concentrations : sequence of numbers, optional
        Equally likely values of c. Left out, from 1/16 to 4,096 rows' worth for each group.
    """

    base: ArrayLike | None = None
    concentrations: ArrayLike | None = None

    @classmethod
    def of(cls, counts: ArrayLike) -> "GroupShares":
        """For groups of these sizes."""
        return cls(np.add(counts, 0.5), np.size(counts) * _ROWS_OF_EACH_GROUP)

    def _n_columns(self) -> int:
        return 1

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        codes = np.empty(0) if columns.sample is None else columns.sample[:, 0]
        edges = np.arange(np.clip(columns.highest[0], 0, _MOST_GROUPS) + 2)
        base = np.histogram(codes[~np.isnan(codes)], edges)[0] + 0.5
        n_groups = np.size(base if self.base is None else self.base)
        return {"base": base, "concentrations": n_groups * _ROWS_OF_EACH_GROUP}

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        if d != 1:
            raise ValueError(f"GroupShares takes one column, got {d}")
        return core.Component(
            "group_shares", **{name: numbers(name, value).ravel() for name, value in given.items()}
        )


@dataclass(frozen=True, eq=False, repr=False)
class CovariateMixing(Mixing):
    """Rows with like covariates are likelier to share a cluster (Müller et al. 2011).

    The covariates are the last columns of X, which the component does not see. A partition's prior
    is that of ``mixing``, times each cluster's marginal likelihood of its covariates under
    ``similarity``. So a row with covariates x joins cluster k in proportion to w_k × p(x | k).

    In a chain, the parameters' names are those of a ``Product`` whose last part is ``similarity``.

    Parameters
    ----------
    similarity : Component, default GroupShares()
        Such as ``NormalInverseGamma()`` for measurements.
    mixing : Mixing, default DirichletProcess()
    n_covariates : int, default 1

    Examples
    --------
    A regression on x whose regime depends on x too:

    >>> gate = CovariateMixing(NormalInverseGamma())
    >>> Sampler(np.c_[x, y, x], LinearRegression(), gate)
    """

    similarity: Component = field(default_factory=GroupShares)
    mixing: Mixing = field(default_factory=DirichletProcess)
    n_covariates: int = 1

    def _core(self) -> core.Mixing:
        if not isinstance(self.similarity, Component):
            raise TypeError(f"similarity must be a component, got {self.similarity!r}")
        if not isinstance(self.mixing, Mixing) or isinstance(self.mixing, CovariateMixing):
            raise TypeError(f"mixing must be one such as DirichletProcess(), got {self.mixing!r}")
        whole_number("n_covariates", self.n_covariates, 1)
        return self.mixing._core()

    def _columns(self, n_columns: int) -> tuple[list[int], list[int]]:
        """The component's, and the covariates."""
        if (first := n_columns - self.n_covariates) < 1:
            raise ValueError(
                f"X has {n_columns} columns, which leaves the component none: "
                f"put the {self.n_covariates} of the covariates after its own"
            )
        return list(range(first)), list(range(first, n_columns))


def covariate_count(mixing: Mixing) -> int:
    """The last columns of the rows, which the mixing sees and the component does not."""
    return mixing.n_covariates if isinstance(mixing, CovariateMixing) else 0


def scaled_model(component: Component, mixing: Mixing, rows: core.Rows) -> tuple[Component, Mixing]:
    """With the arguments that were left out scaled from the rows."""
    if not isinstance(mixing, CovariateMixing):
        needs_data = component._needs_data()
        return component._scaled_from(Columns.of(rows)) if needs_data else component, mixing
    if not (component._needs_data() or mixing.similarity._needs_data()):
        return component, mixing
    own, covariates = map(Columns.of(rows).take, mixing._columns(rows.n_columns))
    similarity = mixing.similarity._scaled_from(covariates)
    return component._scaled_from(own), replace(mixing, similarity=similarity)


def core_model(
    component: Component, mixing: Mixing, n_columns: int
) -> tuple[core.Component, core.Mixing]:
    """A similarity is one more factor of each cluster's likelihood, so every move serves it."""
    if isinstance(mixing, CovariateMixing):
        own, covariates = mixing._columns(n_columns)
        component = Product([*_parts(component, own), *_parts(mixing.similarity, covariates)])
    return component._core(n_columns), mixing._core()


def _parts(component: Component, columns: list[int]) -> list[tuple[Component, list[int]]]:
    if not isinstance(component, Product):
        return [(component, columns)]
    return [(part, [columns[0] + j for j in own]) for part, own in component._pairs()]
