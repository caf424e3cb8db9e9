"""The default mixture of regressions. docs/regression.md gives the reasons for each choice."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..dataset import Dataset, Matrix, Schema, sample_rows
from ..models import CovariateMixing, Gamma, GroupShares, LinearRegression, Mixing
from ..policy import POLICY
from ..samplers import Sampler
from ._choice import ModelSpec
from ._columns import code_counts
from ._encoding import Encoding
from ._gate import Gate, learn_gate
from ._priors import default_mixing, tame_extents

Term = tuple[int, int | None]
"""A column, and for a categorical one the code whose indicator the term is."""


@dataclass(frozen=True)
class RegressionEncoding(Encoding):
    """The mixture sees the terms, then y, and then the row's cell of the gate if there is one."""

    terms: list[Term] = field(default_factory=list)
    target: int = 0  # the column after X's
    gate: Gate | None = None

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "RegressionEncoding":
        terms = [(column, code) for column, code in stored["terms"]]
        gate = stored["gate"] and Gate(**stored["gate"])
        return cls([], terms=terms, target=stored["target"], gate=gate)

    @property
    def n_columns(self) -> int:
        return len(self.terms) + 1 + (self.gate is not None)

    @property
    def n_given(self) -> int:
        return self.target

    def names(self, names: list[str]) -> list[str]:
        terms = [names[j] if code is None else f"{names[j]} ({code})" for j, code in self.terms]
        return [*terms, "target", "cell"][: self.n_columns]

    def design(self, matrix: Matrix) -> Floats:
        """(rows, terms), with NaN where a cell is missing."""
        design = np.array(matrix[:, [j for j, _ in self.terms]], float, order="F")
        for cells, (_, code) in zip(design.T, self.terms, strict=True):
            if code is not None:
                cells[:] = np.where(np.isnan(cells), np.nan, cells == code)
        return design

    def encode(self, matrix: Matrix) -> Floats:
        design = self.design(matrix)
        columns = [design, self.beside(matrix, self.target)]
        return np.column_stack([*columns, self.gate.cells(design)] if self.gate else columns)

    def decode(
        self, cells: Floats, n_columns: int, random: np.random.Generator | None = None
    ) -> Floats:
        """The numeric covariates alone."""
        matrix = np.full((len(cells), n_columns), np.nan)
        for values, (column, code) in zip(cells.T, self.terms, strict=False):
            if code is None:
                matrix[:, column] = values
        return matrix


def terms_of(schema: Schema) -> list[Term]:
    """One for each number, and for each category but a column's first."""
    return [
        (j, code)
        for j in range(len(schema.names))
        for code in (range(1, len(schema.categories[j])) if j in schema.categories else [None])
    ]


def choose_regression(dataset: Dataset, mixing: Mixing | None, gated: bool) -> ModelSpec:
    """For a dataset whose last column is the target. Terms that never vary are left out."""
    every = RegressionEncoding([], terms=terms_of(dataset.schema), target=len(dataset.schema.names))
    if len(every.terms) > POLICY.most_terms:
        raise ValueError(
            f"X gives {len(every.terms):,} terms, its categories included, and a regression takes "
            f"{POLICY.most_terms:,}: leave some columns out"
        )
    sums = dataset.total(lambda matrix: _Extent.of(every.design(matrix)))
    encoding = replace(
        every, terms=[t for t, kept in zip(every.terms, sums.varies, strict=True) if kept]
    )
    cells = encoding.encode(dataset.sample[sample_rows(len(dataset.sample), POLICY.studied_rows)])
    _, _, centre, variance = tame_extents(cells)
    kappa, scale = Gamma(*POLICY.line_kappa), Gamma(0.5, 0.5 / (POLICY.line_noise * variance[-1]))
    component = LinearRegression(centre, variance[:-1], kappa, POLICY.line_shape, scale)
    plain = mixing or default_mixing(cells.shape[1])

    spec = ModelSpec(encoding, component, plain, None)
    design = cells[:, :-1]
    for _ in range(POLICY.gate_rounds if gated and encoding.terms else 0):
        rows = cells if encoding.gate is None else np.c_[cells, encoding.gate.cells(design)]
        pilot = Sampler(rows, component, spec.mixing, 0)
        draws = pilot.run(POLICY.iterations[0], POLICY.iterations[0] // 2, progress=False)
        encoding = replace(encoding, gate=learn_gate(design, _commonest(draws.allocations)))
        if encoding.gate is None:
            return ModelSpec(encoding, component, plain, None)
        shares = GroupShares.of(code_counts(encoding.gate.cells(design), encoding.gate.n_cells))
        spec = ModelSpec(encoding, component, CovariateMixing(shares, plain), None)
    return spec


def _commonest(draws: Labels) -> Labels:
    """Each row's, in the last draw's components. One draw is noisy enough to hide a border."""
    names = np.eye(draws[-1].max() + 1)
    votes = sum(names[overlaps(own, draws[-1]).argmax(axis=1)][own] for own in draws)
    return np.asarray(np.argmax(votes, axis=1))


@dataclass(frozen=True)
class _Extent:
    """Of some rows' columns. Those of several chunks add."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, cells: Floats) -> "_Extent":
        return cls(np.fmin.reduce(cells), np.fmax.reduce(cells))

    def __add__(self, other: "_Extent") -> "_Extent":
        return _Extent(np.fmin(self.low, other.low), np.fmax(self.high, other.high))

    @property
    def varies(self) -> Any:
        return self.low < self.high
