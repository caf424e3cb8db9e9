"""SPSS and Stata files, with their value labels, measures and missing values."""

from typing import Any

import numpy as np

from .._common.extras import import_extra
from . import _readstat
from ._declared import Declared, Kind, code_text
from ._errors import TableError, reading
from ._grid import Column, Grid
from ._moments import labels_of, spelling_of
from ._options import Options
from ._stored import blocks_of, stored_grid
from ._value_labels import is_missing

_MEASURES: dict[str, Kind] = {"scale": "numbers", "nominal": "categories"}


def read_spss(content: bytes, options: Options, notices: list[str]) -> Grid:
    """A sav or zsav file."""
    import_extra("pyreadstat", "spss", "Reading an SPSS file")
    with reading("SPSS"):
        return _grid(*_readstat.read("read_sav", content, options.encoding), notices)


def read_stata(content: bytes, options: Options, notices: list[str]) -> Grid:
    """A dta file."""
    import_extra("pyreadstat", "stata", "Reading a Stata file")
    # The value labels come last, and without them codes would pass for measurements.
    if content.startswith(b"<stata_dta>") and b"</stata_dta>" not in content[-512:]:
        raise TableError("the Stata file is cut short: save or copy it again")
    with reading("Stata"):
        return _grid(*_readstat.read("read_dta", content, options.encoding), notices)


def _grid(cells: dict[str, Any], about: Any, notices: list[str]) -> Grid:
    columns = [_column(name, values, about) for name, values in cells.items()]
    return stored_grid(columns, max(map(len, cells.values()), default=0), notices)


def _column(name: str, values: Any, about: Any) -> Column:
    storage, shown = about.readstat_variable_types[name], about.original_variable_types.get(name)
    missing = [[own["lo"], own["hi"]] for own in about.missing_ranges.get(name, ())]
    if storage == "string":
        gaps = {low for low, _ in missing}
        texts = blocks_of(None if value != value or value in gaps else value for value in values)
        return Column(name, texts, declared=Declared("text"))
    given, measure = about.variable_value_labels.get(name, {}), about.variable_measure.get(name)
    labels = {
        code_text(code): own for code, own in given.items() if own and not isinstance(code, str)
    }
    declared = Declared(
        kind=_MEASURES.get(measure),
        is_ordered=measure == "ordinal",
        labels=labels or labels_of(shown or ""),
        missing=missing,
    )
    cells = np.array(values, float)
    numbers = np.ma.masked_invalid(np.where(is_missing(cells, declared), np.nan, cells))
    if found := spelling_of(shown or ""):
        holds, spell = found
        spelt = {count: spell(count) for count in np.unique(numbers.compressed()).tolist()}
        texts = blocks_of(map(spelt.get, numbers.tolist()))
        return Column(name, texts, declared=Declared("categories", holds=holds))
    return Column(
        name, numbers=_as_stored(numbers, storage), declared=declared, has_dictionary=True
    )


def _as_stored(numbers: "np.ma.MaskedArray[Any, Any]", storage: str) -> Any:
    """So that they print as the program shows them: 3 and 0.1, not 3.0 and 0.10000000149."""
    filled = numbers.filled(0)
    if np.all((filled == filled.round()) & (np.abs(filled) < 2**53)):
        return np.ma.array(filled.astype(np.int64), mask=numbers.mask)
    return numbers.astype(np.float32) if storage == "float" else numbers
