"""SPSS and Stata files, with their value labels and their missing values."""

import re
from typing import Any

import numpy as np

from .._common.extras import import_extra
from . import _readstat
from ._errors import TableError, listed, quoted, reading
from ._grid import Column, Grid
from ._options import Options
from ._stored import blocks_of, stored_grid
from ._text import DATES

_DATE_FORMAT = re.compile(r"%-?[td]|[AEJS]?DATE|[DM]?TIME|MOYR|QYR|WKYR|YMDHMS")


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
    columns = [_column(name, values, about, notices) for name, values in cells.items()]
    return stored_grid(columns, max(map(len, cells.values()), default=0), notices)


def _column(name: str, values: Any, about: Any, notices: list[str]) -> Column:
    storage = about.readstat_variable_types[name]
    is_date = _DATE_FORMAT.match(about.original_variable_types.get(name) or "")
    if is_date or storage == "string":
        texts = blocks_of(value if value == value else None for value in values)  # NaN is missing
        if is_date:
            return Column(name, texts, holds=DATES, is_text=True)
        return Column(name, texts, is_string=True)
    numbers = np.ma.masked_invalid(np.array(values, float))
    codes = np.unique(numbers.compressed()).tolist()
    labels = about.variable_value_labels.get(name, {})
    labelled = {code: labels[code] for code in codes if labels.get(code)}
    # A lone label marks a special value, such as "refused", even if it is the only one here.
    if labelled and len(labelled) == len(codes) and len(labels) > 1:
        texts, levels = blocks_of(map(labelled.get, numbers.tolist())), list(labelled.values())
        return Column(name, texts, is_text=True, is_categorical=True, levels=levels)
    if labelled:
        examples = listed([f"{code:g} = {label}" for code, label in labelled.items()], 4)
        notices.append(
            f"Column {quoted(name)} is read as numbers, of which some have labels ({examples}): "
            "list any that is no measurement in `missing`."
        )
    return Column(name, numbers=_as_stored(numbers, storage))


def _as_stored(numbers: "np.ma.MaskedArray[Any, Any]", storage: str) -> Any:
    """So that they print as the program shows them: 3 and 0.1, not 3.0 and 0.10000000149."""
    filled = numbers.filled(0)
    if np.all((filled == filled.round()) & (np.abs(filled) < 2**53)):
        return np.ma.array(filled.astype(np.int64), mask=numbers.mask)
    return numbers.astype(np.float32) if storage == "float" else numbers
