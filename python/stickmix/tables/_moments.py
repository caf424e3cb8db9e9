"""The dates and durations of SPSS and Stata, which store them as counts."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from ._declared import code_text
from ._text import DATES, DURATIONS

_SPSS_START, _STATA_START = np.datetime64("1582-10-14", "ms"), np.datetime64("1960-01-01", "ms")
_DAY, _FARTHEST = 86_400_000, 1e17  # in milliseconds
# The days that began after a leap second, which Stata's %tC counts.
_LEAPS = """
    1972-07 1973 1974 1975 1976 1977 1978 1979 1980 1981-07 1982-07 1983-07 1985-07 1988 1990 1991
    1992-07 1993-07 1994-07 1996 1997-07 1999 2006 2009 2012-07 2015-07 2017
"""
_MONTHS = "January February March April May June July August September October November December"
_WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday"

Spelling = Callable[[float], str]


def _moment(start: np.datetime64, unit: float, count: float) -> str:
    if abs(count * unit) > _FARTHEST:
        return code_text(count)
    text = str(start + np.timedelta64(round(count * unit), "ms")).replace("T", " ")
    return text.removesuffix(".000").removesuffix(" 00:00:00")


def _with_leap_seconds(count: float) -> str:
    days = np.array([np.datetime64(own, "ms") for own in _LEAPS.split()])
    ends = (days - _STATA_START).astype(float) + 1000 * np.arange(1, len(days) + 1)
    return _moment(_STATA_START, 1, count - 1000 * float(np.sum(ends <= count)))


def _spss_month(as_quarter: bool, seconds: float) -> str:
    found = re.match(r"(-?\d+)-(\d\d)", text := _moment(_SPSS_START, 1000, seconds))
    if not found:
        return text
    return f"{found[1]}Q{(int(found[2]) + 2) // 3}" if as_quarter else found[0]


def _period(each_year: int, pattern: str, count: float) -> str:
    years, rest = divmod(int(count // 1), each_year)
    return pattern.format(1960 + years, rest + 1)


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:06.3f}".removesuffix(".000")
    return "-" * (seconds < 0) + clock


_FORMATS: dict[str, tuple[str, Spelling]] = {
    r"[AEJS]?DATE|YMDHMS|WKYR": (DATES, partial(_moment, _SPSS_START, 1000)),
    "MOYR": (DATES, partial(_spss_month, False)),
    "QYR": (DATES, partial(_spss_month, True)),
    "[DM]?TIME": (DURATIONS, _duration),
    "%-?t?d": (DATES, partial(_moment, _STATA_START, _DAY)),
    "%-?tc": (DATES, partial(_moment, _STATA_START, 1)),
    "%-?tC": (DATES, _with_leap_seconds),
    "%-?tw": (DATES, partial(_period, 52, "{}-W{:02}")),
    "%-?tm": (DATES, partial(_period, 12, "{}-{:02}")),
    "%-?tq": (DATES, partial(_period, 4, "{}Q{}")),
    "%-?th": (DATES, partial(_period, 2, "{}H{}")),
    "%-?t": (DATES, code_text),  # years, and calendars of the user's own
}


def spelling_of(display_format: str) -> tuple[str, Spelling] | None:
    """What a column of this format holds, and how to write a cell; or None for plain numbers."""
    return next((own for start, own in _FORMATS.items() if re.match(start, display_format)), None)


def labels_of(display_format: str) -> dict[str, str]:
    """SPSS shows the numbers of months and weekdays by their names."""
    names = {"MONTH": _MONTHS, "WKDAY": _WEEKDAYS}.get(display_format[:5], "")
    return {str(number): name for number, name in enumerate(names.split(), 1)}
