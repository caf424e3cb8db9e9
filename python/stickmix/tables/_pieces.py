"""`read_pieces`: a table of any length in bounded memory."""

from collections.abc import Iterator
from typing import Any

from .._common.arguments import whole_number
from ._formats import read_grids
from ._options import Options
from ._selection import Selector
from ._source import Source
from ._table import Table


def read_pieces(path: Source, *, cells: int = 1_000_000, **options: Any) -> Iterator[Table]:
    """Yield a table's rows in order, in pieces that are all read by the same rules.

    Text and Parquet are read as the pieces are asked for. Any other format is one piece.

    The first piece settles which columns are used and which are categorical, so name them in
    ``columns`` and ``text`` if it may not show that. A column may be empty in a piece, and each
    piece has its own categories, and only the notices that are new.

    Parameters
    ----------
    path : path, "-" or open file
    cells : int
        About how many of the input's cells a piece holds.
    **options
        Those of `read_table`.

    Raises
    ------
    TableError
        As `read_table` does, when the piece with the fault is reached.
    """
    checked, cells = Options(**options), whole_number("cells", cells, 1)
    notices: list[str] = []
    selector = Selector(checked, notices, is_whole=False)
    return map(selector.table, read_grids(path, checked, notices, cells))
