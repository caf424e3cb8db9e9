"""A sample of each column, and the way to describe it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import Floats, Labels
from .._common.messages import shortened
from ..tables import Table
from ._chart import Axis
from ._numbers import plain

_SKEWED = 1.0  # the skewness from which a mean misleads
_MOST_CODES = 20  # a left-out column with so few numbers is taken for categories
_MOST_LEFT_OUT = 8


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers, or the codes of categories. NaN is a missing cell."""

    name: str
    values: Floats
    categories: list[str] | None = None
    position: int | None = None  # among the fitted columns
    period: float = 0  # of an angle

    @classmethod
    def fitted(cls, cells: "pd.Series[Any]", position: int, kind: str) -> "Column":
        """Two values are categories, whatever the model took them for."""
        name = str(cells.name)
        if kind == "categorical" or cells.dtype == "category" or _has_two_values(cells):
            return cls(name, *_coded(cells), position)
        return cls(name, cells.to_numpy(float), None, position, float(kind.partition(":")[2] or 0))

    @classmethod
    def left_out(cls, name: str, texts: list[str]) -> "Column | None":
        """None for what names a row or never varies, of which a cluster has no make-up."""
        cells = pd.Series([text or None for text in texts], dtype=object)
        numbers = pd.to_numeric(cells, errors="coerce").astype(float)
        numbers = numbers.where(numbers.abs() < 1e100)
        n_distinct, n_seen = cells.nunique(), cells.count()
        if n_distinct < 2:
            return None
        if n_distinct > _MOST_CODES and numbers.count() >= 0.9 * n_seen:
            is_serial = n_distinct == n_seen and (numbers.dropna() % 1 == 0).all()
            return None if is_serial else cls(name, np.asarray(numbers, float))
        if n_distinct > n_seen / 2:
            return None
        return cls(name, *_coded(numbers if numbers.count() == n_seen else cells))

    def repeated(self, rows: Labels) -> "Column":
        """With these of its cells, any number of times."""
        return replace(self, values=self.values[rows])

    @cached_property
    def seen(self) -> Floats:
        """The cells that are not missing."""
        return np.asarray(self.values[~np.isnan(self.values)])

    @cached_property
    def varies(self) -> bool:
        """Whether it has two values or more."""
        return bool(len(self.seen) and np.ptp(self.seen) > 0)

    @cached_property
    def is_skewed(self) -> bool:
        """Whether medians describe it better than means."""
        return self.categories is None and not self.period and abs(_skewness(self.seen)) > _SKEWED

    @cached_property
    def axis(self) -> Axis:
        """Logarithmic if that evens the column out. One slip of the pen does not stretch it."""
        if self.categories is not None:
            names = [shortened(name, 10) for name in self.categories]
            return Axis(self.name, -0.6, max(len(names), 1) - 0.4, names=names)
        if not self.varies:
            return Axis.around(self.name, self.seen if len(self.seen) else [0])
        knee = 0.0
        if self.is_skewed:
            sizes = abs(self.seen[self.seen != 0])
            knee = sizes.min() / 4 if self.seen.min() > 0 else float(np.quantile(sizes, 0.1))
            if abs(_skewness(np.arcsinh(self.seen / knee))) >= abs(_skewness(self.seen)):
                knee = 0
        low, high = np.quantile(self.seen, [0.02, 0.98], method="nearest")
        reach = (100 if knee else 3) * (high - low) or np.inf
        near = self.seen[(self.seen >= low - reach) & (self.seen <= high + reach)]
        return Axis.around(self.name, near, knee=knee)

    @cached_property
    def scores(self) -> Floats:
        """The cells' places on the axis, standardised, and 0 where they are missing."""
        if not self.varies:
            return np.zeros(len(self.values))
        places = self.axis.places(self.values).clip(0, 1)
        return np.where(np.isnan(places), 0, places - np.nanmean(places)) / float(
            np.nanstd(places) or 1
        )

    def counts(self, labels: Labels, n_clusters: int) -> Floats:
        """(clusters, categories)"""
        seen, width = ~np.isnan(self.values), len(self.categories or ())
        cells = labels[seen] * width + self.seen.astype(int)
        counts = np.bincount(cells, minlength=n_clusters * width)
        return counts.reshape(n_clusters, width).astype(float)

    def explained(self, labels: Labels, n_clusters: int) -> float:
        """The clusters' share of its variance: η², or Goodman and Kruskal's τ for categories."""
        if not self.varies:
            return 0
        if self.categories is None:
            parts = [self.scores]
            if self.period:
                angles = 2 * np.pi * self.values / self.period
                parts = [np.nan_to_num(x - np.nanmean(x)) for x in (np.cos(angles), np.sin(angles))]
            sizes = np.bincount(labels).clip(1)
            between = sum(np.sum(np.bincount(labels, part) ** 2 / sizes) for part in parts)
            return float(between / (np.square(parts).sum() or 1))
        counts = self.counts(labels, n_clusters)
        within = np.sum(counts**2 / counts.sum(axis=1, keepdims=True).clip(1)) / counts.sum()
        overall = np.sum((counts.sum(axis=0) / counts.sum()) ** 2)
        return float(max(within - overall, 0) / (1 - overall))

    def texts(self, rows: Labels) -> list[str]:
        """These cells, for a reader."""
        values = self.values[rows].tolist()
        if self.categories is None:
            return list(map(plain, values))
        return ["" if np.isnan(code) else self.categories[int(code)] for code in values]


def left_out_texts(table: Table, rows: Labels) -> dict[str, list[str]]:
    """These rows, which rise, of the first few columns that were left out of the fit."""
    chosen = np.zeros(len(table), bool)
    chosen[rows] = True
    names = [n for n in table.input_columns if n in table.left_out and n not in table.beside]
    return {
        name: [cell.strip() for cell in table.typed_column(name, chosen)]
        for name in names[:_MOST_LEFT_OUT]
    }


def _has_two_values(cells: "pd.Series[Any]") -> bool:
    return cells.iloc[:50].nunique() <= 2 and cells.nunique() == 2


def _coded(cells: "pd.Series[Any]") -> tuple[Floats, list[str]]:
    codes, values = pd.factorize(cells, sort=True)
    return np.where(codes < 0, np.nan, codes), list(map(category_name, values))


def category_name(value: object) -> str:
    """For a reader."""
    return plain(value) if isinstance(value, float) else shortened(value)


def _skewness(values: Floats) -> float:
    """With the extremes drawn in, so that a few outliers do not count as a tail."""
    if len(values) < 20:
        return 0
    values = values.clip(*np.quantile(values, [0.01, 0.99], method="nearest"))
    if not np.ptp(values):
        return 0
    offsets = (values - values.mean()) / np.ptp(values)
    return float(np.mean(offsets * offsets * offsets) / offsets.std() ** 3)
