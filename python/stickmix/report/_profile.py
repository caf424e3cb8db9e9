"""What each cluster of a level is like, in the data's own units and names."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from .._common.arguments import Floats
from .._common.messages import shortened
from ..cec import CEC
from ..mixture import DPMixture
from ..summary import MOST_TRAITS, NOTABLE, category_contrasts
from ._columns import Column, category_name
from ._exports import csv_url
from ._levels import Level
from ._numbers import interval, percent, rounded

_MOST_CATEGORIES = 12
_LEAST_DIFFERENCE = 0.15  # in standard deviations, that is worth a word


@dataclass(frozen=True)
class Cell:
    """One cluster in one column."""

    value: str
    detail: str = ""
    contrast: float = 0  # with all the rows, in standard deviations
    trait: str = ""  # the contrast in words
    figure: float = np.nan  # the mean, with every digit
    against_all: str = ""  # its figure, beside that of all the rows

    @property
    def tint(self) -> str:
        """A class of report.css: yellow above the average and grey below, unlike any cluster."""
        return f"{'up' if self.contrast > 0 else 'down'}{min(int(abs(self.contrast) / 0.4), 4)}"


@dataclass(frozen=True)
class Line:
    """One column in every cluster."""

    name: str
    statistic: str
    cells: list[Cell]


@dataclass(frozen=True)
class MakeUp:
    """How each cluster divides among a column's commonest categories."""

    name: str
    categories: list[str]
    shares: Floats  # (clusters and then all rows, categories)

    @classmethod
    def of(cls, column: Column, level: Level) -> "MakeUp":
        """The rarer categories are pooled."""
        counts = column.counts(level.labels, level.count)
        counts = np.vstack([counts, counts.sum(axis=0)])
        kept = np.sort(np.argsort(-counts[-1], kind="stable")[:_MOST_CATEGORIES])
        names, shown = [(column.categories or [])[j] for j in kept], counts[:, kept]
        if n_others := counts.shape[1] - len(kept):
            names.append(f"{n_others:,} more")
            shown = np.column_stack([shown, counts.sum(axis=1) - shown.sum(axis=1)])
        return cls(column.name, names, shown / shown.sum(axis=1, keepdims=True).clip(1))


@dataclass(frozen=True)
class Estimates:
    """The model's own figures, which are of the fitted level and of all the rows."""

    means: Floats
    mean_bounds: Floats | None = None
    size_bounds: Floats | None = None
    category_shares: dict[int, dict[str, Floats]] = field(default_factory=dict)
    traits: list[list[str]] | None = None

    @classmethod
    def of(cls, model: DPMixture | CEC) -> "Estimates":
        """CEC has no intervals."""
        if not isinstance(model, DPMixture):
            return cls(model.sample_means_)
        profiles = model.posterior_.profiles
        shares = {
            j: dict(zip(map(category_name, model.categories_[j]), own.T, strict=True))
            for j, own in model.category_shares_.items()
        }
        bounds, digest = profiles.mean_intervals(0.95), model.summary().digest
        return cls(
            model.means_,
            bounds,
            profiles.size_intervals(0.95),
            shares,
            digest.traits if digest else None,
        )


class Profile:
    """The clusters of one level, in the columns that were fitted and those that were not."""

    def __init__(
        self, level: Level, fitted: list[Column], left_out: list[Column], estimates: Estimates
    ) -> None:
        self._level, self._estimates = level, estimates if level.is_fitted else None
        self._members = [np.flatnonzero(level.labels == k) for k in range(level.count)]
        self._fitted, self._left_out = fitted, left_out
        self.lines = [self._line(column) for column in fitted]
        self.left_out_lines = [self._line(c) for c in left_out if c.categories is None]
        self.make_ups = [MakeUp.of(c, level) for c in left_out if c.categories is not None]

    @property
    def has_intervals(self) -> bool:
        """Or else means come with standard deviations."""
        return self._estimates is not None and self._estimates.mean_bounds is not None

    def size_interval(self, k: int) -> str:
        """The 95% credible interval, where there is one."""
        if self._estimates is None or self._estimates.size_bounds is None:
            return ""
        return interval(*(f"{end:,.0f}" for end in self._estimates.size_bounds[:, k]))

    def traits(self, k: int) -> list[str]:
        """What most sets a cluster apart."""
        if self._estimates and self._estimates.traits:
            return self._estimates.traits[k]
        cells = sorted((line.cells[k] for line in self.lines), key=lambda c: -abs(c.contrast))
        notable = [cell for cell in cells[:MOST_TRAITS] if abs(cell.contrast) >= NOTABLE]
        return [cell.trait for cell in notable or cells[:1]]

    def left_out_traits(self, k: int) -> list[str]:
        """Where a cluster differs from the others beyond chance, in the columns left out."""
        found, size = [], len(self._members[k])
        rest = max(1 - size / len(self._level.labels), 1e-9)
        for line in self._left_out_lines:
            contrast = abs(line.cells[k].contrast) / rest
            if contrast > max(_LEAST_DIFFERENCE, 3 / np.sqrt(max(size * rest, 1e-9))):
                found.append((-contrast, line.cells[k].against_all))
        return [text for _, text in sorted(found)[:MOST_TRAITS]]

    def files(self, of_left_out: bool) -> dict[str, str]:
        """Each cluster's means and shares, a line for each."""
        columns = self._left_out if of_left_out else self._fitted
        rows = []
        for column, line in zip(
            columns, self._left_out_lines if of_left_out else self.lines, strict=True
        ):
            if column.categories is None:
                rows.append([column.name, "", *(cell.figure for cell in line.cells)])
                continue
            counts = self._counts(column)
            shares = counts / counts.sum(axis=1, keepdims=True).clip(1e-300)
            for j in np.sort(np.argsort(-counts.sum(axis=0), kind="stable")[:_MOST_CATEGORIES]):
                rows.append([column.name, column.categories[j], *shares[:, j]])
        table = [["rows", "", *self._level.sizes], *rows]
        return {
            "csv": csv_url(pd.DataFrame(table, columns=["column", "category", *self._level.names]))
        }

    @cached_property
    def _left_out_lines(self) -> list[Line]:
        return list(map(self._line, self._left_out))

    def _counts(self, column: Column) -> Floats:
        """(clusters, categories): in the model's own shares, where it has them."""
        counts = column.counts(self._level.labels, self._level.count)
        shares = (
            self._estimates.category_shares.get(column.position, {})
            if self._estimates and column.position is not None
            else {}
        )
        if not shares or not set(column.categories or [""]) <= set(shares):
            return counts
        own = np.transpose([shares[name] for name in column.categories or ()])
        return np.asarray(own * counts.sum(axis=1, keepdims=True))

    def _line(self, column: Column) -> Line:
        if column.categories is not None:
            return self._shares(column, column.categories)
        statistic = (
            "mean direction"
            if column.period
            else "mean, over the median"
            if column.is_skewed
            else "mean"
        )
        groups = [column.values[rows] for rows in self._members]
        groups = [values[~np.isnan(values)] for values in groups]
        # The largest cluster's quartiles set the decimals, since no outlier moves them.
        spreads = [np.ptp(_quartiles(own)) for own in (groups[0], column.seen) if len(own)]
        spread = next(filter(None, spreads), column.seen.std() if column.varies else 0)
        cells = [
            self._numbers(column, k, values, spread) if len(values) else Cell("–")
            for k, values in enumerate(groups)
        ]
        return Line(column.name, statistic, cells)

    def _numbers(self, column: Column, k: int, values: Floats, spread: float) -> Cell:
        def text(value: float) -> str:
            return rounded(value, spread, is_grouped=column.axis.high >= 1e4)  # not in years

        name = shortened(column.name)
        if column.period:
            turn = np.exp(2j * np.pi * values / column.period).mean()
            direction = text(np.angle(turn) / (2 * np.pi) % 1 * column.period)
            return Cell(direction, f"resultant {abs(turn):.2f}")
        contrast = column.scores[self._members[k]].mean()
        trait = f"{'high' if contrast > 0 else 'low'} {name}"
        mean, detail = values.mean(), f"sd {text(values.std())}"
        if self._estimates is not None and column.position is not None:
            mean = self._estimates.means[k, column.position]
            if (bounds := self._estimates.mean_bounds) is not None:
                detail = interval(*map(text, bounds[:, k, column.position]))
        if column.is_skewed:
            low, median, high = map(text, _quartiles(values))
            detail = f"{median} ({interval(low, high)})".removesuffix(" ()")
        versus = f"{name}: {text(mean)} (all: {text(column.seen.mean())})"
        return Cell(text(mean), detail if np.ptp(values) else "", contrast, trait, mean, versus)

    def _shares(self, column: Column, names: list[str]) -> Line:
        if not names:
            return Line(column.name, "shares", [Cell("–")] * self._level.count)
        counts = self._counts(column)
        overall = counts.sum(axis=0) / counts.sum()
        cells = []
        for own in counts:
            shares = own / max(own.sum(), 1e-300)
            excess = category_contrasts(shares, overall)
            most = excess.argmax()
            trait = f"{shortened(column.name)}: {percent(shares[most])} {names[most]}"
            versus = f"{trait} (all: {percent(overall[most])})"
            if not own.any():
                cells.append(Cell("–"))
            elif len(names) == 2:
                cells.append(Cell(percent(shares[1]), "", excess[1], trait, np.nan, versus))
            else:
                first, *second = [
                    f"{shortened(names[j], 18)}: {percent(shares[j])}"
                    for j in np.argsort(-shares, kind="stable")[:2]
                    if shares[j]
                ]
                cells.append(Cell(first, "".join(second), excess[most], trait, np.nan, versus))
        return Line(column.name, f"share of {names[1]}" if len(names) == 2 else "shares", cells)


def _quartiles(values: Floats) -> Floats:
    return np.quantile(values, [0.25, 0.5, 0.75])
