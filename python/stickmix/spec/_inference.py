"""Infers every column's observation model from a sample of the rows."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from .._common.arguments import Floats, Labels
from ..dataset import Matrix, Schema, sample_rows
from ..policy import POLICY
from ._columns import Derived, Discrete, Numeric, shares_of
from ._copies import first_copies, telling_columns
from ._counts import SparseCounts
from ._curves import curved_columns
from ._encoding import Encoding
from ._pilots import pilots_of
from ._priors import is_wide
from ._recodings import recoded_columns
from ._redundancy import dependent_columns, distinct_values, exclusive_groups, without_nested
from ._relevance import binned, binned_codes, dependent, has_modes, marks_rare_group, relevance
from ._support import dequantised, find_support
from ._traits import follow_a_trait
from ._transforms import as_shared, candidates, fitted, with_resolution

_LONGITUDE = re.compile(r"(?<![a-z])(lon|lng|long)(?![a-z])|longitude", re.IGNORECASE)
_CIRCLE = "circular:360"


def find_columns(
    matrix: Matrix, schema: Schema, types: Mapping[int, str], counts: SparseCounts | None = None
) -> Encoding:
    """Beside any counts: which columns add nothing, which are categories, and the rest's values."""
    rest = sorted(set(range(matrix.shape[1])) - set(counts.columns if counts else ()))
    if not rest:
        return Encoding([], counts=counts)
    rows = sample_rows(len(matrix), POLICY.sample_size(matrix.shape[1]))
    sample = np.asfortranarray(matrix[rows], float)
    kinds = dict.fromkeys(schema.categories, "categorical") | dict(types)
    discrete = [_category(j, matrix, schema) for j in sorted(kinds) if kinds[j] == "categorical"]
    discrete, nested = without_nested(discrete, matrix)
    others = [j for j in rest if kinds.get(j) != "categorical"]
    values = {j: distinct_values(sample[:, j], matrix[:, j]) for j in others}
    derived = nested + [Derived(j, float(values[j].sum())) for j in others if len(values[j]) < 2]
    derived += dependent_columns(
        sample, [j for j in others if len(values[j]) > 1 and j not in types]
    )
    kept = sorted(set(others) - {column.column for column in derived})
    curved = curved_columns(
        sample, [j for j in kept if len(values[j]) > POLICY.most_levels and j not in types]
    )
    # A sum may have one of these among its sources, and so is filled in after them.
    derived, kept = curved + derived, sorted(set(kept) - {column.column for column in curved})
    recoded = recoded_columns(sample, kept, [own.columns[0] for own in discrete])
    derived, gone = recoded + derived, {column.column for column in recoded}
    kept, discrete = (
        sorted(set(kept) - gone),
        [own for own in discrete if own.columns[0] not in gone],
    )
    if not (kept or discrete or counts):
        return Encoding([Numeric(0, step=1, coarse=True)], [], derived)
    if not (kinds or counts) and _are_few_points(sample, [values[j] for j in kept]):
        steps = {j: np.diff(values[j]).min() / 10 for j in kept}
        return Encoding(
            [Numeric(j, origin=values[j][0], step=steps[j], coarse=True) for j in kept], [], derived
        )

    flags = [
        j for j in kept if len(values[j]) == 2 and len(matrix) >= POLICY.few_rows and j not in types
    ]
    numbers = [j for j in kept if j not in flags]
    if telling := [] if counts else telling_columns(sample, numbers):
        sample = sample[np.unique(first_copies(sample))]
    types = {j: _CIRCLE for j in numbers if _is_longitude(schema.names[j], values[j])} | dict(types)
    numeric = [find_support(j, _with_all(sample[:, j], values[j]), types.get(j)) for j in numbers]
    groups = exclusive_groups(matrix, flags, values)
    items = [own for own in groups if len(own.columns) == 1]
    pilot = sample[sample_rows(len(sample), POLICY.pilot_rows)]
    if items and follow_a_trait(np.transpose([own.encode(pilot) for own in items])):
        groups = [own for own in groups if len(own.columns) > 1]
        numeric += [find_support(j, values[j], "ordinal") for own in items for j in own.columns]
    discrete += groups
    return Encoding(numeric, discrete, derived, telling, counts=counts)


def _category(column: int, matrix: Matrix, schema: Schema) -> Discrete:
    if column in schema.categories:
        return Discrete([column], [[code] for code in range(len(schema.categories[column]) or 1)])
    values = np.unique(matrix[:, column]).astype(float)
    return Discrete([column], values[~np.isnan(values), None].tolist() or [[0]])


def _is_longitude(name: str, values: Floats) -> bool:
    """By its name, and by degrees that span more than half of the globe. Others need no circle."""
    west = -180 if values[0] < 0 else 0
    is_in_range = west <= values[0] < values[-1] - 180 and values[-1] <= west + 360
    return bool(is_in_range and _LONGITUDE.search(name))


def _are_few_points(sample: Floats, values: list[Floats]) -> bool:
    """Rows that repeat a few points in space are those points, and not levels or categories."""
    few = POLICY.few_points
    return max(map(len, values)) <= few and len(np.unique(first_copies(sample))) <= min(
        few, len(sample) / 2
    )


def _with_all(cells: Floats, values: Floats) -> Floats:
    """A sample's cells, and any value of the column that they lack."""
    return np.r_[cells, np.setdiff1d(values, cells)] if len(values) <= POLICY.most_levels else cells


def fit_columns(
    encoding: Encoding, matrix: Matrix, named: tuple[Matrix, Labels] | None = None
) -> tuple[Encoding, bool]:
    """Find the columns' relevance, transforms and limits. Also returns whether any is relevant.

    If none is, all are kept, so that the mixture can still find a group too rare for the tests.
    ``named`` has rows with names, and those names' codes.
    """
    if not (encoding.numeric or encoding.discrete):
        return encoding, True
    size = min(POLICY.studied_rows, POLICY.sample_size(matrix.shape[1]))
    sample = np.asfortranarray(encoding.distinct(matrix[sample_rows(len(matrix), size)]), float)
    pilot = np.asfortranarray(sample[sample_rows(len(sample), POLICY.pilot_rows)])
    d, random = len(encoding.numeric), np.random.default_rng(0)
    skew = POLICY.skew[d > POLICY.most_full_columns]
    options = [candidates(own, sample[:, own.column], skew) for own in encoding.numeric]
    first = [
        fitted(own, options[j], pilot[:, own.column], None)
        for j, own in enumerate(encoding.numeric)
    ]

    def bins_of(rows: Floats) -> list[Labels]:
        numbers = [binned(rows[:, own.column]) for own in first]
        return numbers + [binned_codes(part.encode(rows)) for part in encoding.discrete]

    relevant = np.ones(d + len(encoding.discrete), bool)
    if len(sample) >= POLICY.few_rows and len(relevant) <= POLICY.most_to_screen:
        relevant = dependent(bins := bins_of(sample))
        telling = list(compress(bins, relevant))[: POLICY.most_pilot_columns]
        for j in np.flatnonzero(~relevant[:d]):
            relevant[j] = marks_rare_group(sample[:, first[j].column], telling) or has_modes(
                first[j].transform(dequantised(first[j], sample[:, first[j].column], random))
            )
    if named and not relevant.all():
        rows, names = np.asfortranarray(named[0], float), named[1]
        relevant |= np.array([relevance(own, names) for own in bins_of(rows)]) > 0.9
    if counts := encoding.counts:
        topics = [binned(own) for own in counts.scores(sample).T]
        relevant |= dependent(bins_of(sample) + topics)[: len(relevant)]
    any_relevant = bool(relevant.any() or counts)
    relevant |= not any_relevant
    wide = is_wide(len(matrix), int(relevant[:d].sum()))
    pilots: Labels = np.zeros((1, len(pilot)), np.intp)
    has_choices = max(map(len, options), default=0) > 1 or any(own.piles for own in first)
    if has_choices or not relevant.all() or any(own.step for own in first):
        count = POLICY.n_pilots if has_choices else 1  # all else reads the first alone
        pilots = pilots_of(list(compress(first, relevant)), pilot, count)
    if not relevant.all():
        relevant |= np.array([relevance(own, pilots[0]) for own in bins_of(pilot)]) > 0.99

    # The rows on one value that could pay for a component's parameters, as a share of all
    most_ties = relevant[:d].sum() * (relevant[:d].sum() + 3) / 2 / len(matrix)

    def finished(j: int, column: Numeric) -> Numeric:
        if not relevant[j]:
            return as_shared(column, sample[:, column.column])
        cells = pilot[:, column.column]
        if column.heaps and (wide or max(np.mean(cells == h[0]) for h in column.heaps) < most_ties):
            column = replace(column, heaps=[])
            options[j] = candidates(column, sample[:, column.column], skew)
        if wide:  # factors need exact cells
            return fitted(replace(column, limits=(None, None), piles=[]), options[j], cells, pilots)
        # With no other column to spread it, a component can shrink onto a few equal cells.
        harmless = max(most_ties, POLICY.harmless_ties * (relevant[:d].sum() > 1))
        return with_resolution(
            fitted(column, options[j], cells, pilots), cells, pilots[0], harmless
        )

    discrete = [
        part if kept else replace(part, shares=shares_of(part.encode(sample), len(part.levels)))
        for part, kept in zip(encoding.discrete, relevant[d:], strict=True)
    ]
    numeric = [finished(j, own) for j, own in enumerate(encoding.numeric)]
    return replace(encoding, numeric=numeric, discrete=discrete), any_relevant
