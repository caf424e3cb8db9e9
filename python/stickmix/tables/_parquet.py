"""Parquet files and folders of them, whole or a batch of rows at a time."""

from collections.abc import Container, Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from .._common.extras import import_extra
from ._declared import Declared
from ._errors import TableError, reading
from ._folders import files_in, is_parquet, keys_of
from ._grid import PARTITION_KEY, Grid
from ._options import Options
from ._stored import stored_grid


def parquet() -> Any:
    """The module pyarrow.parquet."""
    _arrow()
    return import_extra("pyarrow.parquet", "parquet", "Reading a Parquet file")


def _arrow() -> Any:
    return import_extra("pyarrow", "parquet", "Reading a Parquet file")


def opened(source: Path | IO[bytes] | bytes) -> Any:
    """A ParquetFile that reads no more than it is asked for."""
    source = _arrow().BufferReader(source) if isinstance(source, bytes) else source
    # As nanoseconds, Spark's old timestamps would wrap round after the year 2262.
    return parquet().ParquetFile(
        source, coerce_int96_timestamp_unit="us", pre_buffer=False, buffer_size=2**16
    )


def with_index(file: Any, table: Any, first_row: int) -> Any:
    """Some rows of the file, with any index that it holds in its metadata."""
    from ._arrow import with_range_index

    return with_range_index(table, first_row, file.metadata.num_rows)


def with_keys(table: Any, keys: Mapping[str, str | None]) -> Any:
    """The Arrow table with a column for each partition key that it lacks."""
    arrow = _arrow()
    for name, value in keys.items():
        if name not in table.column_names:
            table = table.append_column(name, arrow.repeat(arrow.scalar(value, "str"), len(table)))
    return table


def grid_of(
    table: Any, options: Options, notices: list[str], keys: Container[str] = (), above: int = 0
) -> Grid:
    """Of an Arrow table, in which the columns called ``keys`` came from folders' names."""
    from ._arrow import columns_of

    with reading("Parquet"):
        table.validate(full=True)
        columns = columns_of(table, options.as_released)
    for column in columns:
        if column.name in keys and column.declared.is_text:
            column.declared = Declared("text", holds=PARTITION_KEY)
    return stored_grid(columns, table.num_rows, notices, above)


def read_parquet(
    source: IO[bytes] | bytes, options: Options, notices: list[str], cells: int | None
) -> Iterator[Grid]:
    """One file, in grids of about so many cells, or else in one."""
    parquet()
    with reading("Parquet"):
        file = opened(source)
    return _grids(_tables(file, cells), options, notices, ())


def read_folder(
    folder: Path, options: Options, notices: list[str], cells: int | None
) -> Iterator[Grid]:
    """A folder's files as one table, in the narrowest types that hold them all."""
    arrow, keys = (
        _arrow(),
        {path: keys_of(path, folder) for path in files_in(folder, options.as_released)},
    )
    if not keys:
        raise TableError("the folder holds no files: name a file, or a folder of Parquet files")
    schemas = [_schema(path, own, folder) for path, own in keys.items()]
    try:
        empty = arrow.unify_schemas(schemas, promote_options="permissive").empty_table()
    except arrow.ArrowException as error:
        raise TableError(f"the files are not parts of one table ({error}): name one") from None

    def joined(tables: Iterable[Any]) -> Any:
        with reading("Parquet"):
            return arrow.concat_tables([empty, *tables], promote_options="permissive")

    def tables() -> Iterator[Any]:
        for path, own in keys.items():
            try:
                with opened(path) as file:
                    yield from (with_keys(table, own) for table in _tables(file, cells))
            except TableError as error:
                raise error.in_file(path.relative_to(folder)) from None

    pieces = [joined(tables())] if cells is None else (joined([table]) for table in tables())
    return _grids(pieces, options, notices, {name for own in keys.values() for name in own})


def _schema(path: Path, keys: Mapping[str, str | None], folder: Path) -> Any:
    try:
        if not is_parquet(path):
            raise TableError("only Parquet files are read as a folder: move this, or name one file")
        with reading("Parquet"), opened(path) as file:
            return with_keys(with_index(file, file.schema_arrow.empty_table(), 0), keys).schema
    except TableError as error:
        raise error.in_file(path.relative_to(folder)) from None


def _tables(file: Any, cells: int | None) -> Iterator[Any]:
    with reading("Parquet"):
        if cells is None:
            yield with_index(file, file.read(use_threads=False), 0)
            return
        groups = map(file.metadata.row_group, range(min(file.metadata.num_row_groups, 1)))
        widths = (
            own.column(j).num_values / max(own.num_rows, 1)
            for own in groups
            for j in range(own.num_columns)
        )
        rows, first = max(1, int(cells / max(1, sum(widths)))), 0
        for batch in file.iter_batches(rows, use_threads=False):
            yield with_index(file, _arrow().Table.from_batches([batch]), first)
            first += len(batch)


def _grids(
    tables: Iterable[Any], options: Options, notices: list[str], keys: Container[str]
) -> Iterator[Grid]:
    above = 0
    for table in filter(len, tables):
        yield grid_of(table, options, notices, keys, above)
        above += len(table)
    if not above:
        raise TableError("the file has no rows: check how it was saved")
