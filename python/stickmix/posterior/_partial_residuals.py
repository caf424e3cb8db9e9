"""A mixture of regressions seen along one covariate."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from .._common.arguments import Floats, Labels
from ._estimates import interval_of
from ._regimes import Regimes

_POINTS = 30


class Line(NamedTuple):
    """A regime's, over the range of its own rows."""

    x: Floats
    means: Floats
    bounds: Floats  # (2, points)


@dataclass(frozen=True, eq=False)
class PartialResiduals:
    """The rows that have the covariate, each moved along its line to the others' means."""

    x: Floats  # a category's rows are spread a little
    y: Floats
    labels: Labels
    lines: dict[int, Line]

    @classmethod
    def of(
        cls, regimes: Regimes, matrix: Floats, labels: Labels, column: int, level: float
    ) -> Self:
        """The matrix has y last."""

        def terms_at(x: Floats) -> Floats:
            alone = np.full((len(x), matrix.shape[1]), np.nan)
            alone[:, column] = x
            return regimes.terms(alone)

        seen = ~np.isnan(matrix[:, [column, -1]]).any(axis=1)
        if not seen.any():
            raise ValueError(f"no row has both {regimes.schema.names[column]!r} and y")
        matrix, labels, x = matrix[seen], labels[seen], matrix[seen, column]
        coefficients, is_coded = regimes.draws[..., :-1], column in regimes.schema.categories
        others = (regimes.terms(matrix) - terms_at(x)) * coefficients.mean(axis=0)[labels]
        lines = {}
        for k in np.unique(labels).tolist():
            own = x[labels == k]
            grid = np.unique(own) if is_coded else np.linspace(own.min(), own.max(), _POINTS)
            draws = coefficients[:, k] @ terms_at(grid).T
            lines[k] = Line(grid, draws.mean(axis=0), interval_of(draws, level))
        spread = np.random.default_rng(0).uniform(-0.2, 0.2, len(x)) if is_coded else 0
        return cls(x + spread, matrix[:, -1] - others.sum(axis=1), labels, lines)
