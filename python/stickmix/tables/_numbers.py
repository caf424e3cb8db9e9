"""How numbers and missing values are spelled, and reading a column of them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import count

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats
from .._core.text import plain_numbers
from ._grid import JOINT, Column

# What a spreadsheet shows for a formula that failed, in the languages that most of them speak.
ERRORS = frozenset(
    """
    #div/0! #value! #ref! #name? #num! #null! #spill! #calc! #field! #blocked! #connect! #busy!
    #unknown! #getting_data #error! #wert! #bezug! #zahl! #nv #valeur! #nom? #nombre! #nul!
    #¡div/0! #¡valor! #¡ref! #¿nombre? #¡num! #¡nulo! #n/d #valor! #núm! #nome? #valore! #rif!
    #deel/0! #waarde! #verw! #naam? #getal! #n/b #дел/0! #знач! #ссылка! #имя? #число! #н/д
    """.split()  # noqa: SIM905
    + [f"err:{code}" for code in range(501, 541)]
)
# Spellings of a missing value, in lower case. "None" can be a category, but never a number.
MISSING_TEXT = ERRORS | frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "\\n", "?", "."]
)
MISSING = MISSING_TEXT | {"none", "nil", "missing", "(null)", "-nan", "n.a", "-", "--", "–", "—"}
_UNITS = "%$€£¥₹"
# A unit of one letter needs its space, because 12g can be a code or a typo.
_MEASURED = re.compile(r"(.*\d)(?: ?([kcmμn]m|[kmμ]g|[dmμ]l|ms|min|lbs?|oz|ft|°[cf]?)| ([mglsh]))")
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None})
_INFINITY = re.compile(r"[+-]?(inf|infinity|∞)")


@cache
def _number_pattern(decimal: str, thousands: str | None) -> re.Pattern[str]:
    marks = thousands or ("," if decimal == "." else ".") + " '"
    # Groups of three, or the Indian 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{marks}])(?:\d{{3}}(?P=mark))*\d{{3}}"
    if "," in marks:
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"
    fraction = r"\.\d*" if decimal == "." else r",\d+"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:{fraction})?|[{decimal}]\d+)(?:e[+-]?\d+)?")


def _plain(cell: str) -> str:
    """A cell in lower case, with ASCII in place of wide digits, true minus signs and the like."""
    if not cell.isascii():
        # Only digits of full width are meant: NFKC would also turn 10² into 102.
        cell = "".join(c if c.isdigit() and not c.isdecimal() else _narrow(c) for c in cell)
    return cell.strip().lower()


def _narrow(character: str) -> str:
    return unicodedata.normalize("NFKC", character).translate(_LOOKALIKES)


def _infinity(text: str) -> float:
    return -math.inf if text.startswith("-") else math.inf


def _with_leading_minus(text: str) -> str:
    """The accountants' (5) and 5- as -5."""
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def _without_unit(text: str) -> tuple[str, str]:
    """Split "-$5" or "5 %" into the number and its sign of currency or percentage."""
    if text and text[-1] in _UNITS:
        return text[:-1].rstrip(), text[-1]
    sign, rest = ("-", text[1:]) if text.startswith("-") else ("", text)
    if rest and rest[0] in _UNITS:
        return sign + rest[1:].lstrip(), rest[0]
    return text, ""


def decimal_marks(cell: str) -> str:
    """The decimal marks under which the cell is a finite number: ".", ",", both or none."""
    text, _ = _without_unit(_with_leading_minus(_plain(cell)))
    return "".join(mark for mark in ".," if _number_pattern(mark, None).fullmatch(text))


def is_number(cell: str) -> bool:
    """Whether the cell is a number in any spelling."""
    return bool(decimal_marks(cell))


def is_word(cell: str) -> bool:
    """Whether the cell is neither a number, nor infinite, nor missing."""
    text = _plain(cell)
    return not (text in MISSING or is_number(cell) or _INFINITY.fullmatch(text))


def decimal_votes(column: Column) -> Counter[str]:
    """Count `decimal_marks` over the first cells that hold a point or a comma."""
    votes: Counter[str] = Counter()
    for block in column.texts if column.numbers is None else ():
        if "." in block or "," in block:
            for cell in block.split(JOINT):
                if ("." in cell or "," in cell) and cell.strip().lower() not in MISSING:
                    votes[decimal_marks(cell)] += 1
                    if votes.total() - votes[".,"] >= 50 or votes.total() >= 20_000:
                        return votes
    return votes


def first_error(column: Column) -> int | None:
    """The first row that holds a spreadsheet's error."""
    row = 0
    for block in column.texts:
        if "#" in block or "rr:" in block:
            for place, cell in enumerate(block.split(JOINT)):
                if cell.strip().lower() in ERRORS:
                    return row + place
        row += block.count(JOINT) + 1
    return None


@dataclass
class Reading:
    """A column read as numbers."""

    values: Floats  # NaN where the cell is missing or unread
    unread: NDArray[np.bool_]  # neither a number nor missing


@lru_cache(4)
def _as_nan(missing: frozenset[str]) -> dict[str, str]:
    return {form: "nan" for word in missing for form in (word, word.upper(), word.title())}


class NumberReader:
    """Reads one column under one convention, and notes the spellings that it met."""

    def __init__(
        self, decimal: str, thousands: str | None, missing: Iterable[str], rounds_codes: bool = True
    ) -> None:
        self.decimal, self._rounds_codes = decimal, rounds_codes
        self.unit: str | None = None  # that of the first number, which the rest must share
        self.grouped: str | None = None  # the first cell with a thousands separator
        self.negated: str | None = None  # the first cell like (5) or 5-
        self._pattern = _number_pattern(decimal, thousands)
        own = frozenset(map(_plain, missing))
        self._missing = MISSING | own if own else MISSING
        self._as_nan = _as_nan(self._missing)
        self._codes = [self._value(text) for text in own if self._pattern.fullmatch(text)]
        self._codes += [_infinity(text) for text in own if _INFINITY.fullmatch(text)]

    def read(self, column: Column) -> Reading | None:
        """The column's numbers, or None as soon as it is plain that it holds text."""
        if column.numbers is not None:
            values = np.ma.filled(column.numbers.astype(np.float64), np.nan)
            if column.numbers.dtype.kind == "f" and self._rounds_codes:
                with np.errstate(over="ignore"):  # in single precision, -999.9 is another number
                    values[np.isin(values, np.array(self._codes, column.numbers.dtype))] = np.nan
            reading = Reading(values, np.zeros(len(values), bool))
        else:
            parts, words, numbers = [], 0, 0
            for block in column.texts:
                parts.append(self._quickly(block) or self._carefully(block))
                words += int(parts[-1].unread.sum())
                numbers += int(np.isfinite(parts[-1].values).sum())
                if words > 50_000 and not numbers:
                    return None
            reading = Reading(
                np.concatenate([part.values for part in parts]),
                np.concatenate([part.unread for part in parts]),
            )
        reading.values[np.isin(reading.values, self._codes)] = np.nan  # -999.0 as well as -999
        return reading

    def _quickly(self, block: str) -> Reading | None:
        """Read a block of plain numbers and missing values with no Python code per cell."""
        if self.unit or "_" in block or not block.isascii():  # float() takes 1_000
            return None
        if self.decimal == ",":
            if "." in block or re.search(r",(?!\d)", block):
                return None
            block = block.replace(",", ".")
        values, rows, cells = plain_numbers(block)
        for spelled in (cells, map(self._as_nan.get, map(str.strip, cells), cells)):
            try:
                values[rows] = np.fromiter(map(float, spelled), np.float64, len(cells))
            except ValueError:
                continue
            if np.isfinite(values).any():
                self.unit = ""
            return Reading(values, np.zeros(len(values), bool))
        return None

    def _carefully(self, block: str) -> Reading:
        cells = block.split(JOINT)
        meanings = {cell: self._cell(cell) for cell in dict.fromkeys(cells)}
        places = np.fromiter(map(dict(zip(meanings, count())).__getitem__, cells), np.intp)
        values = list(meanings.values())
        unread = np.array([value is None for value in values])
        return Reading(np.array(values, np.float64)[places], unread[places])

    def _cell(self, cell: str) -> float | None:
        text = _plain(cell)
        if text in self._missing:
            return math.nan
        if _INFINITY.fullmatch(text):
            return _infinity(text)
        signed = _with_leading_minus(text)
        is_negated = signed != text
        measured = _MEASURED.fullmatch(signed)
        text, unit = (
            (measured[1], measured[2] or measured[3]) if measured else _without_unit(signed)
        )
        if not self._pattern.fullmatch(text) or self.unit not in (None, unit):
            return None
        self.unit = unit
        if self.negated is None and is_negated:
            self.negated = cell.strip()
        if self.grouped is None and self._ungrouped(text) != text:
            self.grouped = cell.strip()
        return self._value(text)

    def _ungrouped(self, text: str) -> str:
        other = "," if self.decimal == "." else "."
        return text.replace(other, "").replace(" ", "").replace("'", "")

    def _value(self, text: str) -> float:
        return float(self._ungrouped(text).replace(",", "."))
