"""Numbers as a reader wants them."""

import math


def percent(share: float) -> str:
    """Never 0% or 100% for what is merely close."""
    if 0 < share <= 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def plain(value: float) -> str:
    """A value of the data, or a round number."""
    if math.isnan(value):
        return ""
    return (f"{value:,.10g}" if abs(value) >= 1e4 else f"{value:z.7g}").replace("-", "−")


def rounded(value: float, spread: float, *, is_grouped: bool = False) -> str:
    """As fine as the spread needs, so that a column's decimals line up."""
    if not math.isfinite(value):
        return "–"
    spread = spread if spread > 1e-13 * abs(value) else abs(value)
    decimals = max(0, 1 - math.floor(math.log10(spread / 2))) if spread > 0 else 0
    if decimals > 8 or abs(value) >= 1e15:
        return f"{value:.4g}".replace("-", "−")
    return f"{value:z{',' if is_grouped else ''}.{decimals}f}".replace("-", "−")


def interval(low: str, high: str) -> str:
    """Nothing, if the ends read the same."""
    return "" if low == high else f"{low} to {high}"


def ordinal(place: int) -> str:
    """1st, 2nd and so on."""
    endings = {} if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{place}{endings.get(place % 10, 'th')}"
