"""Columns that repeat what others say: sums and products, nested categories, and one-hot codes."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import linalg

from .._common.arguments import Floats
from ..dataset import Matrix, sample_rows
from ..policy import POLICY
from ._columns import Derived, Discrete

# The share of a column's variance that counts as rounding error: of a sum, and of a product
_EXACT, _ROUNDED = 1e-10, 1e-6


def distinct_values(sample: Floats, column: Matrix) -> Floats:
    """The column's observed values; or, if there are more than two, those of the sample."""
    values = np.unique(sample[~np.isnan(sample)])
    if len(values) > 2 or len(sample) == len(column):
        return values
    values = np.unique(column).astype(float)
    return values[~np.isnan(values)]


def dependent_columns(sample: Floats, columns: list[int]) -> list[Derived]:
    """The columns that are linear in earlier ones, or that are products of their powers."""
    sums = _linear_columns(sample[:, columns], columns, _EXACT)
    left = sorted(set(columns) - {own.column for own in sums})
    positive = [j for j in left if not (sample[:, j] <= 0).any()]
    products = _linear_columns(np.log(sample[:, positive]), positive, _ROUNDED)
    # Logarithms of a narrow range are linear, and two columns that are far apart in some groups
    # are nearly in proportion. A product's whole or half powers tell it from those.
    powers = [np.round(2 * np.array(own.weights)) / 2 for own in products]
    return [
        replace(own, in_logarithms=True)
        for own, whole in zip(products, powers, strict=True)
        if np.allclose(own.weights, whole, rtol=0, atol=0.01)
    ] + sums


def _linear_columns(cells: Floats, columns: list[int], tolerance: float) -> list[Derived]:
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
        _copies(units)
        if len(cells) < len(columns) + POLICY.few_rows
        else _combinations(units, tolerance)
    )
    derived = []
    for j, (sources, unit_weights) in relations.items():
        weights = unit_weights * lengths[j] / lengths[sources]
        offset = float(centre[j] - weights @ centre[sources])
        derived.append(Derived(columns[j], offset, [columns[s] for s in sources], weights.tolist()))
    return derived


def _combinations(units: Floats, tolerance: float) -> dict[int, tuple[list[int], Floats]]:
    """A Cholesky factorisation that sets aside each column with nothing left of it."""
    gram, factor = units.T @ units, np.zeros((units.shape[1],) * 2)
    basis: list[int] = []
    relations = {}
    for j in map(int, np.flatnonzero(np.diag(gram))):
        lower = factor[: len(basis), : len(basis)]
        along = linalg.solve_triangular(lower, gram[basis, j], lower=True) if basis else np.zeros(0)
        rest = gram[j, j] - along @ along
        if rest < tolerance:
            weights = linalg.solve_triangular(lower, along, lower=True, trans="T")
            used = np.flatnonzero(np.abs(weights) > np.sqrt(tolerance) / 100)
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


def without_nested(parts: list[Discrete], matrix: Matrix) -> tuple[list[Discrete], list[Derived]]:
    """Sets aside each category that a finer one determines, as a store does its region.

    Modelled apart, their dependence would pass for a cluster at each coarse level.
    """
    rows = matrix[sample_rows(len(matrix), POLICY.studied_rows)]
    codes = [own.encode(rows) for own in parts]
    counts = [len(np.unique(own[~np.isnan(own)])) for own in codes]
    kept: list[int] = []
    nested = []
    for j in sorted(range(len(parts)), key=lambda j: -counts[j]):
        for finer in kept:
            has_many = counts[finer] > POLICY.most_levels
            if counts[j] < 2 or (counts[j] == counts[finer] and not has_many):
                continue
            cells = matrix[:, parts[finer].columns + parts[j].columns]
            most = POLICY.nesting_error * has_many
            if _determines(codes[finer], codes[j], most) and _determines(
                cells[:, 0], cells[:, 1], most
            ):
                usual = _usual_pairs(cells)[0]
                table, values = usual.index.to_frame().to_numpy(float).T.tolist()
                nested.append(
                    Derived(parts[j].columns[0], 0.0, parts[finer].columns, values, table=table)
                )
                break
        else:
            kept.append(j)
    return [parts[j] for j in sorted(kept)], nested


def _determines(finer: Floats, coarser: Floats, most: float) -> bool:
    """With enough rows at each level for that not to be chance, and none that only one names.

    It may make this share of the errors that the commonest coarse level would.
    """
    seen = ~np.isnan(coarser)
    if np.isnan(finer[seen]).mean() > POLICY.tail or not (seen := seen & ~np.isnan(finer)).any():
        return False
    usual, n_rows = _usual_pairs(np.column_stack([finer, coarser]))
    n_tested = n_rows - len(usual)  # a level's first row is right by itself
    by_chance = 1 - np.unique(coarser[seen], return_counts=True)[1].max() / n_rows
    return bool(n_tested >= POLICY.few_rows and n_rows - usual.sum() <= most * by_chance * n_tested)


def _usual_pairs(cells: Floats) -> tuple["pd.Series[int]", int]:
    """The count of each finer level with its commonest coarse one, in order; and of all rows."""
    counts = pd.DataFrame(cells).value_counts()
    is_first = ~counts.index.get_level_values(0).duplicated()
    return counts[is_first].sort_index(), int(counts.sum())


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
