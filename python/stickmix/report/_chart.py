"""Axes and marks, which the template's ``chart`` macro sets as SVG of any width.

Marks lie on a square of 1000 units, which is stretched. Text is HTML, so it keeps its size.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import Floats
from ._numbers import plain

SIDE = 1000
_MOST_TICKS = 5


@dataclass(frozen=True)
class Axis:
    """Linear, or if it has a ``knee``, logarithmic in values that are larger than that."""

    name: str
    low: float
    high: float
    knee: float = 0
    is_whole: bool = False
    names: Sequence[str] | None = None  # of the positions 0, 1, ...; empty for no ticks at all

    @classmethod
    def around(
        cls, name: str, values: ArrayLike, *, knee: float = 0, is_whole: bool = False
    ) -> "Axis":
        """One that holds these values, with a margin."""
        ends = _warped(np.array([np.nanmin(values), np.nanmax(values)], float), knee)
        margin = 0.04 * (ends[1] - ends[0]) or max(0.5, 1e-3 * abs(ends[0]))
        low, high = _unwarped(ends + np.array([-margin, margin]), knee)
        return cls(name, low, high, knee, is_whole)

    def places(self, values: ArrayLike) -> Floats:
        """From 0 at the low end to 1 at the high end."""
        low, high = _warped(np.array([self.low, self.high]), self.knee)
        return np.asarray((_warped(np.asarray(values, float), self.knee) - low) / (high - low))

    def values(self, places: Floats) -> Floats:
        """The inverse of ``places``."""
        low, high = _warped(np.array([self.low, self.high]), self.knee)
        return _unwarped(low + places * (high - low), self.knee)

    @property
    def title(self) -> str:
        """The name, with a word on the scale."""
        return f"{self.name} (log scale)" if self.knee else self.name

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """Places and their texts."""
        if self.names is not None:
            kept = range(0, len(self.names), 1 + len(self.names) // 13)
            return [(float(self.places(k)), self.names[k]) for k in kept]
        values = self._round_logs() if self.knee else []
        values = values if len(values) > 1 else self._round_steps()
        return [(float(self.places(value)), plain(value)) for value in values]

    def _round_steps(self) -> list[float]:
        least = (self.high - self.low) / _MOST_TICKS
        unit = 10 ** np.floor(np.log10(least))
        step = next(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor >= least)
        step = max(step, 1) if self.is_whole else step
        return list(step * np.arange(np.ceil(self.low / step), np.floor(self.high / step) + 1))

    def _round_logs(self) -> list[float]:
        largest = max(-self.low, self.high)
        powers = 10 ** np.arange(np.ceil(np.log10(self.knee)), np.log10(largest))[::-1]
        chosen: list[float] = []
        for value in (0, *powers, *-powers, *3 * powers):  # the roundest have the first claim
            has_room = (abs(self.places(chosen) - self.places(value)) > 0.15).all()
            if self.low <= value <= self.high and has_room:
                chosen.append(value)
        return sorted(chosen)


def _warped(values: Floats, knee: float) -> Floats:
    return np.arcsinh(values / knee) if knee else values


def _unwarped(values: Floats, knee: float) -> Floats:
    return knee * np.sinh(values) if knee else values


@dataclass(frozen=True)
class Mark:
    """An SVG path. Its kind is a class of report.css."""

    kind: str
    path: str
    colour: str = ""
    cluster: int | None = None


@dataclass(frozen=True)
class Label:
    """Text at a place, from the bottom left."""

    x: float
    y: float
    text: str
    colour: str = ""


@dataclass
class Chart:
    """Marks are added in the axes' own units, the lowest layer first."""

    description: str
    x: Axis
    y: Axis
    marks: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def dots(
        self, x: ArrayLike, y: ArrayLike, kind: str, colour: str = "", cluster: int | None = None
    ) -> None:
        """Each is a stroke too short to see but for its round ends."""
        path = "".join(f"M{point}h.1" for point in self._points(x, y))
        self.marks.append(Mark(kind, path, colour, cluster))

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        kind: str = "line",
        colour: str = "",
        cluster: int | None = None,
    ) -> None:
        """Through the points. The kinds "area" and "bar" are filled."""
        self.marks.append(Mark(kind, "M" + " ".join(self._points(x, y)), colour, cluster))

    def label(self, x: float, y: float, text: str, colour: str = "") -> None:
        """Centred on the point."""
        self.labels.append(Label(float(self.x.places(x)), float(self.y.places(y)), text, colour))

    def units(self, x: ArrayLike, y: ArrayLike) -> list[list[int]]:
        """The points on the square, from its top left. Those beyond it lie on its edge."""
        places = np.column_stack([self.x.places(x), 1 - self.y.places(y)]).clip(0, 1)
        units: list[list[int]] = np.rint(SIDE * places).astype(int).tolist()
        return units

    def _points(self, x: ArrayLike, y: ArrayLike) -> list[str]:
        return [f"{across} {down}" for across, down in self.units(x, y)]
