"""Reading tables as people have them, and writing them back with their labels."""

from ._errors import TableError
from ._labels import write_labels
from ._parts import Layout, Part, files_of, parts_of
from ._read import read_table
from ._table import Table

__all__ = [
    "Layout",
    "Part",
    "Table",
    "TableError",
    "files_of",
    "parts_of",
    "read_table",
    "write_labels",
]
