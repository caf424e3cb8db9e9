"""The items of a latent class model: what each column is, and the prior of a class."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.messages import message
from ..dataset import Matrix, Schema
from ..models import (
    Categorical,
    Component,
    NormalInverseGamma,
    NormalInverseWishart,
    NormalSharedCovariance,
    Poisson,
    Product,
)
from ..policy import POLICY
from ..spec import Derived, Discrete, Encoding, Numeric

# A class is expected to have half of a column's variance, on the evidence of three rows, and its
# mean may lie anywhere within some three of the column's deviations.
VARIANCE_SHARE, VARIANCE_ROWS, KAPPA = 0.5, 3, 0.1
_MOST_CATEGORIES = 1000


@dataclass(frozen=True, eq=False)
class Items:
    """The model's cells are the continuous items, the counts, and the codes of the rest."""

    encoding: Encoding
    is_full: bool
    is_shared: bool
    centre: Floats  # of the continuous items and the counts
    scale: Floats  # of the continuous items

    @classmethod
    def of(
        cls,
        matrix: Matrix,
        weights: Floats,
        schema: Schema,
        types: Mapping[int, str],
        is_full: bool,
        shared: bool,
    ) -> Self:
        """From rows whose weights are above 0."""
        found = [_item(j, matrix[:, j], schema, types.get(j)) for j in range(len(schema.names))]
        numeric = [own for own in found if isinstance(own, Numeric)]
        numeric.sort(key=lambda own: own.kind == "count")
        discrete = [own for own in found if isinstance(own, Discrete)]
        if not numeric and not discrete:
            raise ValueError("X has no column that varies, so 1 sample of it says all there is")
        derived = [own for own in found if isinstance(own, Derived)]
        cells = np.asarray(matrix[:, [own.column for own in numeric]], float)
        shares = weights[:, None] * ~np.isnan(cells)
        shares /= shares.sum(axis=0)
        centre = np.nansum(shares * cells, axis=0)
        variance = np.nansum(shares * (cells - centre) ** 2, axis=0)
        scale = np.sqrt(variance[[own.kind != "count" for own in numeric]])
        if np.any(scale < 1e-100):
            raise ValueError("a column of X varies by less than 1e-100: rescale it")
        encoding = Encoding(numeric, discrete, derived)
        return cls(encoding, is_full and len(scale) > 1, shared, centre, scale)

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> Self:
        """The inverse of ``dataclasses.asdict``."""
        return cls(Encoding.from_json(values.pop("encoding")), **values)

    @property
    def n_continuous(self) -> int:
        """The first of the model's columns."""
        return len(self.scale)

    @property
    def n_numeric(self) -> int:
        """With the counts."""
        return len(self.centre)

    @cached_property
    def firsts(self) -> Labels:
        """Where each discrete item's categories begin among all, and where the last one's end."""
        return np.cumsum([0, *self.encoding.category_counts])

    @property
    def columns(self) -> list[int]:
        """The data's, in the model's order."""
        numeric, discrete = self.encoding.numeric, self.encoding.discrete
        return [own.column for own in numeric] + [own.columns[0] for own in discrete]

    @property
    def variance_dof(self) -> int:
        """Of the inverse Wishart prior, which for a diagonal covariance is one for each column."""
        return VARIANCE_ROWS + (self.n_continuous - 1) * self.is_full

    def encode(self, matrix: Matrix) -> Floats:
        """A level that the fit did not see is missing."""
        cells = self.encoding.encode(matrix)
        counts = cells[:, self.n_continuous : self.n_numeric]
        for count in counts[(counts < 0) | (counts % 1 > 0)][:1]:
            raise ValueError(f"X has {count:g} in a column of counts: correct it, or make it NaN")
        return cells

    def n_parameters(self, n_classes: int) -> int:
        """The free ones."""
        d = self.n_continuous
        own = self.n_numeric + int(self.firsts[-1]) - len(self.encoding.discrete)
        spread = d * (d + 1) // 2 if self.is_full else d
        return n_classes * (1 + own) - 1 + spread * (1 if self.is_shared else n_classes)

    def component(self) -> Product:
        """The categories' probabilities are uniform, and a rate is exponential about the mean."""
        d, ends = self.n_continuous, (self.n_continuous, self.n_numeric, self.encoding.n_columns)
        parts: list[tuple[Component, range]] = [(self._gaussian(), range(d))] if d else []
        if counts := range(*ends[:2]):
            parts.append((Poisson(1, 1 / self.centre[d:]), counts))
        if codes := range(*ends[1:]):
            parts.append((Categorical(self.encoding.category_counts, 1), codes))
        return Product(parts)

    def _gaussian(self) -> Component:
        mean, variance, dof = self.centre[: self.n_continuous], self.scale**2, self.variance_dof
        scale = VARIANCE_ROWS * VARIANCE_SHARE * variance
        if self.is_shared:
            return NormalSharedCovariance(mean, variance / KAPPA, dof, scale, not self.is_full)
        if self.is_full:
            return NormalInverseWishart(mean, KAPPA, dof, scale)
        return NormalInverseGamma(mean, KAPPA, dof / 2, scale / 2)


def _item(
    column: int, cells: Matrix, schema: Schema, declared: str | None
) -> Numeric | Discrete | Derived:
    values, name = np.unique(cells[~np.isnan(cells)]).astype(float), schema.names[column]
    if declared and declared.startswith("circular"):
        raise ValueError(message(f"`column_types` cannot make {name!r} circular: use DPMixture"))
    if len(values) < 2:
        return Derived(column, float(values.sum()))
    are_codes = len(values) == 2 or (len(values) <= POLICY.most_levels and not (values % 1).any())
    if declared in ("count", "continuous") or not (
        declared or are_codes or column in schema.categories
    ):
        return Numeric(column, declared or "continuous")
    if len(values) > _MOST_CATEGORIES:
        raise ValueError(
            f"X's column {name!r} has {len(values):,} categories, and an item may have "
            f"{_MOST_CATEGORIES:,}: join the rare ones, or leave it out"
        )
    return Discrete([column], values[:, None].tolist())
