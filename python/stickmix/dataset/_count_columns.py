"""Which columns are sparse counts, however the table is stored."""

from collections.abc import Collection
from typing import Any

import numpy as np

from .._common.arguments import Labels
from ..policy import POLICY
from ._samples import sample_rows
from ._sparse import compressed


def count_columns(matrix: Any, declared: Collection[int] = ()) -> Labels:
    """Those that together are a table of sparse counts, such as of words or genes; or none."""
    none = np.empty(0, np.intp)
    if matrix.shape[1] <= POLICY.most_full_columns or len(matrix) < POLICY.fewest_wide_rows:
        return none
    cells = compressed(matrix[sample_rows(len(matrix), POLICY.probe_rows)]).tocsc()
    cells.data = np.nan_to_num(cells.data)
    is_count = (cells < 0).sum(axis=0) == 0
    is_count[list(declared)] = False
    is_set = cells[:, is_count] > 0
    lengths, n_set = is_set.sum(axis=1), is_set.sum(axis=0)
    if not np.ptp(lengths):  # as with one-hot columns
        return none
    # A word that is in every text grows with its length, and an age does not.
    for j in np.flatnonzero(is_count)[n_set == len(lengths)]:
        values = cells[:, [j]].toarray()[:, 0]
        is_count[j] = np.cov(values, lengths)[0, 1] > 0.3 * values.std() * lengths.std()
    counts = cells[:, is_count]
    if counts.shape[1] <= POLICY.most_full_columns:
        return none
    if_all_at_top = (counts > 0).sum(axis=0) * counts.max(axis=0).toarray().ravel()
    are_flags = bool(np.allclose(counts.sum(axis=0), if_all_at_top))
    is_sparse = lengths.mean() < POLICY.sparse_share[are_flags] * counts.shape[1]
    return np.flatnonzero(is_count) if is_sparse else none
