"""What a table's weights are taken for. docs/weights-and-groups.md gives the reasons."""

import numpy as np

from .._common.arguments import Floats
from .._common.messages import message
from ..dataset import Dataset, Weighting, WeightSums, count_columns, sample_rows
from ..policy import POLICY
from ._copies import first_copies, telling_columns
from ._grids import grid_step


def choose_weighting(dataset: Dataset, weight_type: str, merges_copies: bool) -> Weighting:
    """``merges_copies`` says whether copies that chance does not explain would count once."""
    sums = dataset.total(WeightSums.of, dataset.weights)
    if not sums.total:
        raise ValueError(message("`sample_weight` is zero for every row: some must be above zero"))
    if weight_type == "sampling" or (weight_type == "auto" and sums.n_fractional):
        return Weighting.sampling(sums)
    if merges_copies and len(count_columns(dataset.sample[:, : len(dataset.schema.names)])):
        return Weighting.once(sums)
    size = POLICY.sample_size(dataset.sample.shape[1])
    rows = np.asarray(dataset.sample[sample_rows(len(dataset.sample), size)], float)
    times = int(np.clip(sums.total / sums.n_positive, 2, POLICY.fewest_on_pile))
    copied = np.repeat(rows[: size // 2], times, axis=0)
    if merges_copies and telling_columns(copied, list(range(rows.shape[1]))):
        return Weighting.once(sums)
    if weight_type == "auto" and not _could_be_counts(rows, len(dataset.sample) / len(rows), sums):
        return Weighting.once(sums)
    return Weighting.frequency(sums)


def _could_be_counts(rows: Floats, sparseness: float, sums: WeightSums) -> bool:
    """A table of counts has cells that can be hit twice. Unless it is full, some are rare."""
    log_cells = 0.0
    for column in rows.T:
        values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
        if len(values) > POLICY.most_levels and counts.mean() < 2 and not grid_step(values):
            return False
        log_cells += np.log(max(len(values), 1))
    is_full = np.log(sparseness * len(rows) / POLICY.full_table) > log_cells
    are_distinct = len(np.unique(first_copies(rows))) == len(rows)
    return bool(sums.least <= POLICY.rare_count or (is_full and are_distinct))
