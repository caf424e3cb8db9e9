"""The first stage: typed columns, whose rows are on this machine or in shards."""

from ._beside import numbers_beside, weighted_mean, with_groups, with_target
from ._contents import Contents, contents_of, in_order
from ._count_columns import count_columns
from ._dataset import (
    ChangedDataError,
    Dataset,
    LocalDataset,
    check_columns,
    checked_entries,
    data_of,
    refuse_sparse,
)
from ._fitted import fitting
from ._frames import as_numbers, columns_of
from ._knowledge import look_like_partial_labels, with_errors, with_names, without_names
from ._samples import highest_rows, sample_rows, top_rows, topped_up
from ._schema import Categories, Matrix, Schema, as_hashable, codes_of, is_dask, names_of, types_of
from ._sparse import SparseRows, as_floats, compressed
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
    "SparseRows",
    "TallDataset",
    "WeightSums",
    "Weighting",
    "as_floats",
    "as_hashable",
    "as_numbers",
    "check_columns",
    "checked_entries",
    "codes_of",
    "columns_of",
    "compressed",
    "contents_of",
    "count_columns",
    "data_of",
    "fitting",
    "highest_rows",
    "in_order",
    "is_dask",
    "look_like_partial_labels",
    "names_of",
    "numbers_beside",
    "refuse_sparse",
    "sample_rows",
    "top_rows",
    "topped_up",
    "types_of",
    "weighted_mean",
    "with_errors",
    "with_groups",
    "with_names",
    "with_target",
    "without_names",
]
