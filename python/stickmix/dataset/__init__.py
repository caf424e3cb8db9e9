"""The first stage: typed columns, whose rows are on this machine or in shards."""

from ._beside import numbers_beside, with_groups, with_target
from ._contents import Contents, contents_of, in_order
from ._dataset import (
    ChangedDataError,
    Dataset,
    LocalDataset,
    check_columns,
    checked_entries,
    refuse_sparse,
)
from ._fitted import fitting
from ._frames import as_numbers
from ._samples import highest_rows, sample_rows, top_rows, topped_up
from ._schema import Categories, Matrix, Schema, codes_of, is_dask, names_of, types_of
from ._tall import TallDataset
from ._weights import WEIGHT_TYPES, Weighting, WeightSums

__all__ = [
    "WEIGHT_TYPES",
    "Categories",
    "ChangedDataError",
    "Contents",
    "Dataset",
    "LocalDataset",
    "Matrix",
    "Schema",
    "TallDataset",
    "WeightSums",
    "Weighting",
    "as_numbers",
    "check_columns",
    "checked_entries",
    "codes_of",
    "contents_of",
    "fitting",
    "highest_rows",
    "in_order",
    "is_dask",
    "names_of",
    "numbers_beside",
    "refuse_sparse",
    "sample_rows",
    "top_rows",
    "topped_up",
    "types_of",
    "with_groups",
    "with_target",
]
