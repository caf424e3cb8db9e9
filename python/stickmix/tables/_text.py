"""What a column of text holds, by one rule for files and for data frames."""

import math
import re
from collections.abc import Collection

MOST_CATEGORIES = 100
DATES, DURATIONS, NESTED = "dates", "durations", "nested values"

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|\d{4}-(0[1-9]|1[0-2])"
    rf"|\d\d?\.?[ -]?{_MONTH}[ ,-]*(\d\d){{1,2}}|{_MONTH}[ -](\d\d?,? )?\d{{4}}"
)
_TIME = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt)?([+-]\d\d?(:?\d\d)?)?"
_DATE = re.compile(rf"({_DAY})(,?[ t]{_TIME})?|{_TIME}", re.IGNORECASE)


def has_few_values(n_values: int, n_cells: int) -> bool:
    """Whether text repeats itself as answers do, and unlike names and free text."""
    return n_values <= min(n_cells / 2, 2 * math.sqrt(n_cells), MOST_CATEGORIES)


def are_dates(values: Collection[str]) -> bool:
    """Whether nearly all of these distinct values are dates or times of day."""
    return sum(bool(_DATE.fullmatch(value.strip())) for value in values) > 0.8 * len(values)
