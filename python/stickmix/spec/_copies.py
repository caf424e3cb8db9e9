"""Rows that are there more than once."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._common.arguments import Floats
from ..dataset import Matrix
from ..policy import POLICY


def first_copies(matrix: Matrix, eligible: NDArray[np.bool_] | bool = True) -> NDArray[np.intp]:
    """For each row, the first that equals it; or itself, if it is not eligible."""
    hashes = pd.util.hash_pandas_object(pd.DataFrame(matrix, copy=False), index=False).to_numpy()
    _, first, which = np.unique(hashes, return_index=True, return_inverse=True)
    return np.where(eligible, first[which], np.arange(len(matrix)))


def are_many(times: NDArray[np.intp]) -> bool:
    """Whether rows that are there so many times each could shape a component."""
    return bool(times.max() >= POLICY.fewest_on_pile or times.mean() >= 1 + POLICY.copy_share)


def telling_columns(sample: Floats, columns: list[int]) -> list[int]:
    """The finely measured columns, if they make most of the copies too unlikely to be chance."""
    originals, times = np.unique(first_copies(sample), return_counts=True)
    if not are_many(times):
        return []
    telling, log_expected = [], np.full(len(originals), np.log(len(originals)))
    # Few rows cannot show many values. If their copies are few too, one for each row is enough.
    is_thin = times.mean() < POLICY.fewest_on_pile
    for j in columns:
        values, which, counts = np.unique(
            sample[originals, j], return_inverse=True, return_counts=True
        )
        if len(values) > POLICY.most_levels or (is_thin and len(values) == len(originals)):
            telling.append(j)
            log_expected += np.log(counts[which] / len(originals))
    unlikely = np.average(log_expected < np.log(POLICY.chance_of_copy), weights=times - 1)
    return telling if unlikely > 0.5 else []
