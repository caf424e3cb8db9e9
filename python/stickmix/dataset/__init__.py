"""The first stage: typed columns, whose rows are on this machine or in shards."""

from ._dataset import Dataset, LocalDataset, check_columns, sample_rows
from ._schema import Categories, Matrix, Schema, find_categories, is_dask, names_of

__all__ = [
    "Categories",
    "Dataset",
    "LocalDataset",
    "Matrix",
    "Schema",
    "check_columns",
    "find_categories",
    "is_dask",
    "names_of",
    "sample_rows",
]
