"""An Arrow table's columns, by their own types and by what pandas noted of them."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ._declared import Declared, merged_order
from ._grid import Column
from ._stored import blocks_of, spelled
from ._text import DATES, DURATIONS, NESTED

RANGE_INDEX = {b"stickmix": b"range index"}
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")


def columns_of(table: Any, as_released: bool = False) -> list[Column]:
    """Nothing is guessed from how a value would be written."""
    noted = table.schema.pandas_metadata or {}
    notes = {own.get("field_name", own.get("name")): own for own in noted.get("columns", ())}
    columns = []
    for field, values in zip(table.schema, table.columns, strict=True):
        if not as_released and (parts := _unrolled(field, values)):
            columns += parts
            continue
        column, note = _column(field, values), notes.get(field.name, {})
        if note.get("pandas_type") == "categorical":
            _make_categorical(column, values, bool((note.get("metadata") or {}).get("ordered")))
        if not as_released and (levels := _enum_levels(field)):
            column.declared = Declared("categories", levels, is_ordered=True)
        if _UNNAMED_INDEX.fullmatch(field.name):
            column.declared = replace(column.declared, holds="row names")
        elif field.name in noted.get("index_columns", ()) or field.metadata == RANGE_INDEX:
            column.declared = replace(column.declared, holds="the index")
        columns.append(column)
    return columns


def with_range_index(table: Any, first_row: int, n_rows: int) -> Any:
    """pandas stores a named range in the metadata alone. The file has ``n_rows`` in all."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index["name"] not in (None, *table.column_names):
            whole = range(index["start"], index["stop"], index["step"])
            own = whole[first_row : first_row + len(table)]
            cells = (
                pa.array(own, pa.int64())
                if len(whole) == n_rows
                else pa.nulls(len(table), pa.int64())
            )
            table = table.append_column(
                pa.field(str(index["name"]), pa.int64(), metadata=RANGE_INDEX), cells
            )
    return table


def _column(field: Any, values: Any) -> Column:
    name, kind, types = field.name, field.type, pa.types
    if types.is_dictionary(kind):
        column = _column(field.with_type(kind.value_type), values.cast(kind.value_type))
        _make_categorical(column, values, kind.ordered)
        return column
    if frequency := _period_frequency(field):
        return _period_column(name, values, frequency)
    if types.is_integer(kind) or types.is_floating(kind):
        return Column(name, numbers=_numbers(values))
    if types.is_decimal(kind):
        digits = values.cast(pa.string())  # which are rounded once, unlike a direct cast
        return Column(name, blocks_of(digits.to_pylist()), _numbers(digits.cast(pa.float64())))
    if types.is_timestamp(kind) or types.is_date(kind) or types.is_time(kind):
        return Column(
            name, blocks_of(_moments(values)), declared=Declared("categories", holds=DATES)
        )
    holds = DURATIONS if types.is_duration(kind) else None
    holds = NESTED if types.is_nested(getattr(kind, "storage_type", kind)) else holds
    declared = Declared("categories" if holds or types.is_boolean(kind) else "text", holds=holds)
    return Column(name, blocks_of(_objects(values)), declared=declared)


def _unrolled(field: Any, values: Any) -> list[Column]:
    """A column for each place in lists of numbers that are all as long, such as embeddings."""
    kind = getattr(field.type, "storage_type", field.type)
    if not isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType):
        return []
    if not (pa.types.is_floating(kind.value_type) or pa.types.is_integer(kind.value_type)):
        return []
    lists = pa.chunked_array([getattr(own, "storage", own) for own in values.chunks], kind)
    lengths = pc.unique(pc.list_value_length(lists).drop_null()).to_pylist()
    if len(lengths := lengths or [getattr(kind, "list_size", 0)]) != 1 or not lengths[0]:
        return []
    cells = _numbers(pc.list_flatten(lists)).reshape(-1, lengths[0])
    matrix = np.ma.array(np.zeros((len(lists), lengths[0]), cells.dtype), mask=True)
    matrix[lists.is_valid().to_numpy()] = cells
    return [
        Column(f"{field.name}_{j}", numbers=own, parent=field.name)
        for j, own in enumerate(matrix.T)
    ]


def _make_categorical(column: Column, values: Any, is_ordered: bool) -> None:
    """Parquet stores categories that are numbers as plain numbers."""
    levels = []
    if getattr(values.type, "ordered", False):
        levels = merged_order(list(map(spelled, _objects(own.dictionary))) for own in values.chunks)
    elif column.numbers is not None and not column.texts:
        levels = list(map(str, np.unique(column.numbers.compressed())))
    column.declared = Declared("categories", levels, is_ordered, holds=column.declared.holds)


def _enum_levels(field: Any) -> list[str]:
    """Polars notes an Enum's levels, each after its length in bytes, as in "3;low4;high"."""
    noted, levels = (field.metadata or {}).items(), []
    rest = next((text for key, text in noted if key.startswith(b"_PL_ENUM_VALUES")), b"")
    while found := re.match(rb"(\d+);", rest):
        end = found.end() + int(found[1])
        levels.append(rest[found.end() : end].decode(errors="replace"))
        rest = rest[end:]
    return levels


def _numbers(values: Any) -> "np.ma.MaskedArray[Any, Any]":
    if pa.types.is_float16(values.type):
        return np.ma.array(values.to_numpy())  # whose gaps come as NaN
    return np.ma.array(values.fill_null(0).to_numpy(), mask=values.is_null().to_numpy())


def _period_frequency(field: Any) -> str | None:
    """Until pandas has registered its type with Arrow, that shows only in the field's metadata."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(field.type.freq)
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return None


def _period_column(name: str, values: Any, frequency: str) -> Column:
    chunks = [getattr(chunk, "storage", chunk) for chunk in values.chunks]
    ordinals = _numbers(pa.chunked_array(chunks, pa.int64()))
    periods = {n: pd.Period(ordinal=n, freq=frequency) for n in set(ordinals.tolist()) - {None}}
    texts = blocks_of(map(periods.get, ordinals.tolist()))
    return Column(name, texts, ordinals, declared=Declared("categories", holds=DATES))


def _moments(values: Any) -> list[object]:
    """Arrow prints them, since Python's and pandas' dates do not reach as far as a file's."""
    try:
        text = values.cast(pa.string())
    except pa.ArrowInvalid:  # a time zone that this machine does not know
        text = values.cast(pa.timestamp(values.type.unit)).cast(pa.string())
        text = pc.binary_join_element_wise(text, "Z", "")
    text = pc.replace_substring_regex(text, r"\.0+($|[Z+-])", r"\1")
    return list(pc.replace_substring_regex(text, " 00:00:00$", "").to_pylist())


def _objects(values: Any) -> list[object]:
    try:
        return list(values.to_pylist())
    except (OverflowError, ValueError):  # a time that Python cannot hold
        cells = (pa.repeat(value, 1) if value.is_valid else None for value in values)
        return [cell and cell.to_string(skip_new_lines=True, window=1000)[1:-1] for cell in cells]
