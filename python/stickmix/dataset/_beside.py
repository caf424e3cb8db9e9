"""What comes beside X, with an entry for each row: weights, groups and a regression's target."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._common.arguments import Floats
from .._common.messages import message
from ._dataset import Dataset, checked_entries
from ._schema import Matrix, codes_of
from ._weights import WeightSums

_MOST_GROUPS = 10_000


def numbers_beside(dataset: Dataset, values: Any, name: str) -> Any:
    """A float for each row, and NaN for a missing one."""
    return dataset.keep(dataset.map(partial(_floats, name), dataset.entries(values, name)))


def weighted_mean(values: Any, sample_weight: Any) -> float:
    """Of an entry for each row."""
    if sample_weight is None:
        return float(values.mean())
    values = np.asarray(values)
    given = np.asarray(checked_entries(sample_weight, "sample_weight", len(values)))
    if not WeightSums.of(values, weights := _floats("sample_weight", values, given)).total:
        raise ValueError(message("`sample_weight` is zero for every row: some must be above zero"))
    return float(np.average(values, weights=weights))


def with_target(dataset: Dataset, y: Any) -> Dataset:
    """With y as a last column."""
    target = numbers_beside(dataset, y, "y")
    if n_wrong := dataset.total(_count_wild, target):
        raise ValueError(
            f"y contains NaN, infinity or a value beyond ±1e100 in {n_wrong:,} of its rows: "
            "leave those rows out"
        )
    return dataset.extended(target)


def with_groups(
    dataset: Dataset, groups: Any, known: Sequence[Any] | None = None, adds_new: bool = False
) -> Dataset:
    """With the groups' codes as a last column: NaN for one that is missing, or not ``known``."""
    labels = dataset.entries(groups, "groups")
    if known is None:
        known = _sorted_groups(dataset, labels)
    elif adds_new and (found := list(dataset.total(_count_groups, labels))):
        known = [*known, *compress(found, np.isnan(codes_of(found, known)))]
    extended = dataset.extended(dataset.map(partial(_codes, known), labels))
    extended.groups = known
    return extended


def _sorted_groups(dataset: Dataset, labels: Any) -> list[Any]:
    found = dataset.total(_count_groups, labels)
    if not 0 < len(found) <= _MOST_GROUPS:
        problem = f"must name from 1 to {_MOST_GROUPS:,} groups, got {len(found):,}"
        raise ValueError(message(f"`groups` {problem}"))
    try:
        return sorted(found)
    except TypeError:
        raise ValueError(message("`groups` must be all numbers or all text")) from None


def _floats(name: str, matrix: Matrix, values: NDArray[Any]) -> Floats:
    try:
        if values.dtype.kind not in "fiubO":
            raise TypeError(f"they are {values.dtype}")
        return np.where(pd.isna(values), np.nan, values).astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(message(f"`{name}` must be real numbers ({error})")) from None


def _count_wild(matrix: Matrix, values: Floats) -> int:
    return int(np.count_nonzero(~(np.abs(values) <= 1e100)))


def _count_groups(matrix: Matrix, labels: NDArray[Any]) -> Counter[Any]:
    return Counter(pd.Series(labels).dropna().drop_duplicates().tolist())


def _codes(groups: Sequence[Any], matrix: Matrix, labels: NDArray[Any]) -> Floats:
    return codes_of(labels, groups)
