"""Columns that repeat what others say: linear combinations, and one-hot codes."""

import numpy as np
from scipy import linalg

from .._common.arguments import Floats
from ..dataset import Matrix
from ..policy import POLICY
from ._columns import Derived, Discrete

_EXACT = 1e-10  # the share of a column's variance that counts as rounding error


def distinct_values(sample: Floats, column: Matrix) -> Floats:
    """The column's observed values; or, if there are more than two, those of the sample."""
    values = np.unique(sample[~np.isnan(sample)])
    if len(values) > 2 or len(sample) == len(column):
        return values
    values = np.unique(column).astype(float)
    return values[~np.isnan(values)]


def dependent_columns(sample: Floats, columns: list[int]) -> list[Derived]:
    """The columns that are linear functions of earlier ones."""
    cells = sample[:, columns]
    cells = cells[~np.isnan(cells).any(axis=1)]
    if len(cells) < POLICY.few_rows or not columns:
        return []
    centre = np.median(cells, axis=0)
    cells -= centre
    # A far outlier in two columns would make them look alike. Scaling rows keeps exact relations.
    typical = np.median(np.abs(cells), axis=0)
    shrink = 1 / np.maximum(np.abs(cells / np.where(typical > 0, typical, np.inf)).max(axis=1), 10)
    drift = shrink**2 @ cells / np.sum(shrink**2)
    centre, cells = centre + drift, (cells - drift) * shrink[:, None]
    lengths = np.linalg.norm(cells, axis=0)
    units = cells / np.where(lengths > 0, lengths, 1)
    relations = (
        _copies(units) if len(cells) < len(columns) + POLICY.few_rows else _combinations(units)
    )
    derived = []
    for j, (sources, unit_weights) in relations.items():
        weights = unit_weights * lengths[j] / lengths[sources]
        offset = float(centre[j] - weights @ centre[sources])
        derived.append(Derived(columns[j], offset, [columns[s] for s in sources], weights.tolist()))
    return derived


def _combinations(units: Floats) -> dict[int, tuple[list[int], Floats]]:
    """A Cholesky factorisation that sets aside each column with nothing left of it."""
    gram, factor = units.T @ units, np.zeros((units.shape[1],) * 2)
    basis: list[int] = []
    relations = {}
    for j in map(int, np.flatnonzero(np.diag(gram))):
        lower = factor[: len(basis), : len(basis)]
        along = linalg.solve_triangular(lower, gram[basis, j], lower=True) if basis else np.zeros(0)
        rest = gram[j, j] - along @ along
        if rest < _EXACT:
            weights = linalg.solve_triangular(lower, along, lower=True, trans="T")
            used = np.flatnonzero(np.abs(weights) > 1e-7)
            relations[j] = ([basis[i] for i in used], weights[used])
        else:
            factor[len(basis), : len(basis) + 1] = [*along, np.sqrt(rest)]
            basis.append(j)
    return relations


def _copies(units: Floats) -> dict[int, tuple[list[int], Floats]]:
    """With few rows every column is a combination of others, so only copies count."""
    first: dict[bytes, int] = {}
    relations = {}
    for j, unit in enumerate(units.T):
        original = first.setdefault(np.abs(unit).round(7).tobytes(), j)
        alike = units[:, original] @ unit
        if original != j and 1 - alike**2 < _EXACT:
            relations[j] = ([original], np.array([alike]))
    return relations


def exclusive_groups(matrix: Matrix, flags: list[int], values: dict[int, Floats]) -> list[Discrete]:
    """Neighbouring flags that are never raised together are one category, as in one-hot coding.

    Modelled apart, their dependence would pass for a cluster at each level.
    """
    runs: list[list[int]] = []
    taken = np.ones(len(matrix), bool)
    for j in flags:
        raised = matrix[:, j] == values[j][1]
        if (raised & taken).any():
            runs.append([])
            taken[:] = False
        runs[-1].append(j)
        taken |= raised
    return [Discrete(run, _one_raised(np.array([values[j] for j in run]))) for run in runs]


def _one_raised(low_and_high: Floats) -> list[list[float]]:
    low, high = low_and_high.T
    levels: list[list[float]] = np.where(np.eye(len(low) + 1, len(low), -1), high, low).tolist()
    return levels
