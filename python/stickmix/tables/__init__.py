"""Reading tables as people have them, and writing them back with their labels."""

from ._declared import Description, merged_order
from ._errors import TableError, UnknownColumnError
from ._folders import files_in, files_of, root_of
from ._grid import loosely
from ._labels import labels_file, safe_field, write_labels
from ._parts import Layout, Part, parts_of
from ._pieces import read_pieces
from ._read import read_table
from ._scales import scale_order
from ._table import Table
from ._text import MOST_CATEGORIES, are_dates, has_few_values

__all__ = [
    "MOST_CATEGORIES",
    "Description",
    "Layout",
    "Part",
    "Table",
    "TableError",
    "UnknownColumnError",
    "are_dates",
    "files_in",
    "files_of",
    "has_few_values",
    "labels_file",
    "loosely",
    "merged_order",
    "parts_of",
    "read_pieces",
    "read_table",
    "root_of",
    "safe_field",
    "scale_order",
    "write_labels",
]
