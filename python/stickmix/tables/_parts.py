"""A table in many files, each part of which one worker reads and labels."""

import glob
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._arguments import Floats, Labels
from .._extras import import_extra
from .._files import replacing
from .._messages import message
from ._errors import EmptyColumnError, TableError, quoted, reading
from ._grid import Column, Grid, to_blocks, unused_name
from ._labels import write_labels
from ._read import read_table
from ._table import Table

_PART_CELLS = 2**23  # that a run of row groups is ended at


@dataclass(frozen=True)
class Layout:
    """The columns to model, as the first part has them."""

    options: dict[str, Any]  # for read_table
    empty: pd.DataFrame
    left_out: dict[str, str]
    notices: list[str]

    def joined(self, data: list[pd.DataFrame], typed: list[pd.DataFrame]) -> Table:
        """One table from some rows of each part: their columns to model, and their excerpts."""
        kinds = dict.fromkeys(self.empty.select_dtypes("category"), "category")
        cells = pd.concat(typed).fillna("")
        columns = [Column(str(name), to_blocks(column)) for name, column in cells.items()]
        frame = pd.concat(data, ignore_index=True).astype(kinds)
        return Table(frame, self.left_out, self.notices, Grid(columns, cells.index.to_numpy()))


@dataclass(frozen=True)
class Part:
    """A whole file, or some row groups of a Parquet file."""

    path: Path
    row_groups: range | None = None
    first_row: int = 0  # in its file

    def layout(self, options: dict[str, Any]) -> Layout:
        """What this part makes of the user's options."""
        table = self._read(options, may_lack=False)
        text = [*options.get("text", ()), *table.data.select_dtypes("category")]
        settled = options | {"columns": table.columns, "text": [*dict.fromkeys(text)]}
        return Layout(settled, table.data.iloc[:0].copy(), table.left_out, table.notices)

    def table(self, layout: Layout) -> Table:
        """With the layout's columns, of the layout's kinds."""
        table = self._read(layout.options, may_lack=True)
        categorical = list(layout.empty.select_dtypes("category"))
        for name in table.data.select_dtypes("category").columns.difference(categorical):
            raise TableError(
                f"column {quoted(name)} holds text, and numbers in the first file: "
                "name it in `text`, or leave it out of `columns`"
            ).in_file(self.path)
        data = table.data.reindex(columns=layout.empty.columns)
        table.data = data.astype(dict.fromkeys(categorical, "category"))
        return table

    def excerpt(self, table: Table, rows: Labels) -> pd.DataFrame:
        """These rows as they were typed, with their file and line as the index."""
        places = [f"{self.path.name}:{line}" for line in self.first_row + table.lines[rows]]
        return pd.DataFrame({c.name: _cells(c, rows) for c in table._grid.columns}, places)

    def write_labels(self, table: Table, stem: Path, labels: Labels, certainty: Floats) -> None:
        """Write the part's rows with their clusters: as Parquet if it is that, or else as CSV."""
        if self.row_groups is None:
            write_labels(table, stem.with_suffix(".csv"), labels, certainty)
            return
        rows = self._arrow_table()
        for name, values in (("cluster", labels), ("probability", certainty)):
            if name in (names := rows.column_names):
                names[names.index(name)] = unused_name(f"input_{name}", set(names))
                rows = rows.rename_columns(names).replace_schema_metadata()
            rows = rows.append_column(name, [values])
        with replacing(stem.with_suffix(".parquet")) as temporary:
            _parquet().write_table(rows, temporary)

    def _read(self, options: dict[str, Any], may_lack: bool) -> Table:
        """With ``may_lack``, a chosen column that is empty in this part is left out."""
        try:
            return read_table(self._source(), **options)
        except TableError as error:
            rest = [name for name in options["columns"] or () if name != error.column]
            if may_lack and rest and isinstance(error, EmptyColumnError):
                return self._read(options | {"columns": rest}, may_lack)
            raise error.in_file(self.path) from None

    def _source(self) -> Path | io.BytesIO:
        if self.row_groups is None:
            return self.path
        buffer = io.BytesIO()
        _parquet().write_table(self._arrow_table(), buffer, compression="none")
        buffer.seek(0)
        return buffer

    def _arrow_table(self) -> Any:
        with reading("Parquet"), _parquet().ParquetFile(self.path) as file:
            return file.read_row_groups(self.row_groups, use_threads=False)


def files_of(data: str) -> list[Path]:
    """A file, a folder's files, or those that match a pattern: with part-9 before part-10."""
    given = Path(data).expanduser()
    if given.is_dir():
        paths = [path for path in given.iterdir() if not path.name.startswith((".", "_"))]
    else:
        matches = glob.glob(str(given), recursive=True)  # noqa: PTH207
        paths = [given] if given.exists() else [Path(name) for name in matches]
    if not (files := [path.absolute() for path in paths if path.is_file()]):
        raise ValueError(
            message(f"no file matches {data}: `scheduler` needs files that every worker sees")
        )
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), str(path)))


def parts_of(path: Path) -> list[Part]:
    """A Parquet file with no rows has none."""
    with path.open("rb") as file:
        if file.read(4) != b"PAR1":
            return [Part(path)]
    try:
        with reading("Parquet"):
            return list(_runs_of_row_groups(path, _parquet().read_metadata(path)))
    except TableError as error:
        raise error.in_file(path) from None


def _runs_of_row_groups(path: Path, metadata: Any) -> Iterator[Part]:
    first = first_row = n_rows = 0
    for end in range(1, metadata.num_row_groups + 1):
        n_rows += metadata.row_group(end - 1).num_rows
        is_full = n_rows * metadata.num_columns >= _PART_CELLS
        if n_rows and (is_full or end == metadata.num_row_groups):
            yield Part(path, range(first, end), first_row)
            first, first_row, n_rows = end, first_row + n_rows, 0


def _cells(column: Column, rows: Labels) -> list[str]:
    if column.numbers is not None:
        return list(replace(column, numbers=column.numbers[rows]).cells())
    return list(compress(column.cells(), np.bincount(rows)))


def _parquet() -> Any:
    return import_extra("pyarrow.parquet", "parquet", "Reading a Parquet file")
