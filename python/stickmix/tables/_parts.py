"""A table in many files, each part of which one worker reads and labels."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import Floats, Labels
from .._common.files import replacing
from ._declared import Declared, Description
from ._errors import TableError, reading
from ._folders import is_parquet, keys_of
from ._formats import read_grid
from ._grid import PARTITION_KEY, Column, Grid, to_blocks, unused_name
from ._labels import write_labels
from ._options import Options
from ._parquet import grid_of, opened, parquet, with_index, with_keys
from ._selection import Selector
from ._stored import blocks_of
from ._table import Table

_PART_CELLS = 2**23  # that a run of row groups is ended at


@dataclass(frozen=True)
class Layout:
    """The columns to model, as the first part has them."""

    options: dict[str, Any]  # for read_table
    empty: pd.DataFrame
    left_out: dict[str, str]
    notices: list[str]
    description: Description | None

    def joined(self, data: list[pd.DataFrame], typed: list[pd.DataFrame]) -> Table:
        """One table from some rows of each part: their data and `beside`, and their excerpts."""
        kinds = dict.fromkeys(self.empty.select_dtypes("category"), "category")
        cells = pd.concat(typed).fillna("")
        columns = [Column(str(name), to_blocks(column)) for name, column in cells.items()]
        frame, width = pd.concat(data, ignore_index=True), self.empty.shape[1]
        grid, beside = Grid(columns, cells.index.to_numpy()), frame.iloc[:, width:]
        return Table(frame.iloc[:, :width].astype(kinds), self.left_out, self.notices, grid, beside)


@dataclass(frozen=True)
class Part:
    """A whole file, or some row groups of a Parquet file."""

    path: Path
    row_groups: range | None = None
    first_row: int = 0  # in its file
    keys: dict[str, str | None] = field(default_factory=dict)  # from the names of its folders

    @property
    def name(self) -> str:
        """The file's, with the folders that tell it from its namesakes."""
        return "/".join([*(f"{key}={own or ''}" for key, own in self.keys.items()), self.path.name])

    def layout(self, options: dict[str, Any]) -> Layout:
        """What this part makes of the user's options."""
        table = self._read(options, None)
        return Layout(
            options, table.data.iloc[:0].copy(), table.left_out, table.notices, table.description
        )

    def table(self, layout: Layout) -> Table:
        """With the layout's columns, of the layout's kinds."""
        return self._read(layout.options, layout.description)

    def excerpt(self, table: Table, rows: Labels) -> pd.DataFrame:
        """These rows as they were typed, with their file and line as the index."""
        places = [f"{self.name}:{line}" for line in table.lines[rows]]
        return pd.DataFrame({c.name: _cells(c, rows) for c in table._grid.columns}, places)

    def write_labels(
        self,
        table: Table,
        stem: Path,
        labels: Labels,
        certainty: Floats,
        after: dict[str, Any] | None = None,
    ) -> None:
        """Write the part's rows with their clusters: as Parquet if it is that, or else as CSV."""
        if self.row_groups is None:
            write_labels(table, stem.with_suffix(".csv"), labels, certainty, after=after)
            return
        rows = self._arrow_table()
        for name, values in (("cluster", labels), ("probability", certainty)):
            if name in (names := rows.column_names):
                names[names.index(name)] = unused_name(f"input_{name}", set(names))
                rows = rows.rename_columns(names).replace_schema_metadata()
            rows = rows.append_column(name, [values])
        for name, values in (after or {}).items():
            rows = rows.append_column(unused_name(name, set(rows.column_names)), [values])
        with replacing(stem.with_suffix(".parquet")) as temporary:
            parquet().write_table(rows, temporary)

    def _read(self, given: dict[str, Any], described: Description | None) -> Table:
        options, notices = Options(**given), list[str]()
        selector = Selector(options, notices, is_whole=described is None, described=described)
        try:
            return selector.table(self._grid(options, notices))
        except TableError as error:
            raise error.in_file(self.path) from None

    def _grid(self, options: Options, notices: list[str]) -> Grid:
        if self.row_groups is not None:
            return grid_of(self._arrow_table(), options, notices, self.keys, self.first_row)
        grid = read_grid(self.path, options, notices)
        taken = {column.name for column in grid.columns}
        grid.columns += [
            Column(
                key,
                blocks_of([value] * len(grid.lines)),
                declared=Declared("text", holds=PARTITION_KEY),
            )
            for key, value in self.keys.items()
            if key not in taken
        ]
        return grid

    def _arrow_table(self) -> Any:
        with reading("Parquet"), opened(self.path) as file:
            rows = file.read_row_groups(self.row_groups, use_threads=False)
            return with_keys(with_index(file, rows, self.first_row), self.keys)


def parts_of(path: Path, root: Path | None = None) -> list[Part]:
    """Folders below ``root`` may be partitions. A Parquet file with no rows has no part."""
    whole = Part(path, keys=keys_of(path, root or path.parent))
    if not is_parquet(path):
        return [whole]
    read_metadata = parquet().read_metadata
    try:
        with reading("Parquet"):
            return list(_runs_of_row_groups(whole, read_metadata(path)))
    except TableError as error:
        raise error.in_file(path) from None


def _runs_of_row_groups(whole: Part, metadata: Any) -> Iterator[Part]:
    first = first_row = n_rows = 0
    for end in range(1, metadata.num_row_groups + 1):
        n_rows += metadata.row_group(end - 1).num_rows
        is_full = n_rows * metadata.num_columns >= _PART_CELLS
        if n_rows and (is_full or end == metadata.num_row_groups):
            yield replace(whole, row_groups=range(first, end), first_row=first_row)
            first, first_row, n_rows = end, first_row + n_rows, 0


def _cells(column: Column, rows: Labels) -> list[str]:
    if column.numbers is not None and not column.texts:
        return list(replace(column, numbers=column.numbers[rows]).cells())
    return list(compress(column.cells(), np.bincount(rows)))
