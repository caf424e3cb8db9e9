"""What each cluster is like, in the data's own units and names."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from .._arguments import Floats, Labels
from ..cec import CEC
from ..mixture import DPMixture
from ..plot.style import colours
from ..tables import Table

_MOST_COLUMNS, _MOST_TRAITS = 30, 3
_NOTABLE = 0.5  # standard deviations from the overall mean


@dataclass(frozen=True)
class Cell:
    """One cluster in one column."""

    value: str
    detail: str = ""
    contrast: float = 0  # with all the rows, in standard deviations
    trait: str = ""  # the contrast in words

    @property
    def tint(self) -> str:
        """Yellow above the overall mean and grey below, unlike any cluster's colour."""
        colour = "250,205,60" if self.contrast > 0 else "140,152,168"
        return f"rgba({colour},{min(abs(self.contrast), 2) * 0.22:.2f})"


@dataclass(frozen=True)
class Cluster:
    """One cluster, with a cell for each column that is shown."""

    number: int
    colour: str
    size: int
    share: float
    size_interval: str
    cells: list[Cell]

    @property
    def traits(self) -> list[str]:
        """What most sets it apart."""
        strongest = sorted(self.cells, key=lambda cell: -abs(cell.contrast))[:_MOST_TRAITS]
        return [cell.trait for cell in strongest if abs(cell.contrast) >= _NOTABLE]


class Profile:
    """The clusters, in the columns that tell them apart best."""

    def __init__(self, model: DPMixture | CEC, table: Table, labels: Labels) -> None:
        self._model, self._names = model, table.columns
        self._categories = getattr(model, "categories_", {})
        self._shares = model.sizes_ / model.sizes_.sum()
        self._means = getattr(model, "sample_means_", model.means_)
        self._spreads = _spreads(table.data)
        self._within = _spreads(table.data[labels == 0])
        self._bounds = (
            model.posterior_.profiles.mean_intervals(0.95) if isinstance(model, DPMixture) else None
        )
        self._contrasts = np.column_stack([self._contrast(j) for j in range(len(self._names))])
        self.ranked: list[int] = np.argsort(-self._shares @ self._contrasts**2).tolist()
        shown = sorted(self.ranked[:_MOST_COLUMNS])
        self.columns = [self._names[j] for j in shown]
        self.clusters = self._clusters(shown)

    def _clusters(self, shown: list[int]) -> list[Cluster]:
        model, count = self._model, self._model.n_clusters_
        intervals = [""] * count
        if isinstance(model, DPMixture):
            bounds = model.posterior_.profiles.size_intervals(0.95).T
            intervals = [_interval(f"{low:,.0f}", f"{high:,.0f}") for low, high in bounds]
        cells = [[self._cell(k, j) for j in shown] for k in range(count)]
        return [
            Cluster(k, to_hex(rgb), int(model.sizes_[k]), self._shares[k], intervals[k], cells[k])
            for k, rgb in enumerate(map(tuple, colours(count)))
        ]

    def _contrast(self, j: int) -> Floats:
        """For a categorical column, that of the share of each cluster's commonest category."""
        if j in self._categories:
            shares = self._model.category_shares_[j]
            overall = (self._shares @ shares)[shares.argmax(axis=1)]
            excess = np.maximum(shares.max(axis=1) - overall, 0)
            return np.asarray(excess / np.sqrt(np.maximum(overall * (1 - overall), 1e-9)))
        means = self._means[:, j]
        overall = self._shares @ means
        if not self._spreads[j] > 1e-13 * abs(overall):
            return np.zeros(len(means))
        return np.asarray(np.nan_to_num((means - overall) / self._spreads[j]))

    def _cell(self, k: int, j: int) -> Cell:
        name, contrast = self._names[j], self._contrasts[k, j]
        if categories := self._categories.get(j):
            shares = self._model.category_shares_[j][k]
            commonest = str(categories[shares.argmax()])
            return Cell(commonest, percent(shares.max()), contrast, f"{name} mostly {commonest}")
        if self._bounds is None:
            spread = np.sqrt(self._model.sample_covariances_[k, j, j])
            detail = f"sd {self._number(spread, j)}"
        elif np.isnan(self._bounds[:, k, j]).any():
            detail = ""
        else:
            detail = _interval(*(self._number(end, j) for end in self._bounds[:, k, j]))
        trait = f"{'high' if contrast > 0 else 'low'} {name}"
        return Cell(self._number(self._means[k, j], j), detail, contrast, trait)

    def _number(self, value: float, j: int) -> str:
        """As fine as the largest cluster's spread needs, so that a column's decimals line up."""
        spread = self._within[j] if self._within[j] > 1e-9 * self._spreads[j] else self._spreads[j]
        spread = spread if spread > 1e-13 * abs(value) else abs(value)
        decimals = max(0, 1 - math.floor(math.log10(spread / 2))) if spread > 0 else 0
        if decimals > 8 or not abs(value) < 1e15:
            return f"{value:.4g}".replace("-", "−")
        grouping = "," if np.nanmax(abs(self._means[:, j])) >= 1e4 else ""  # not in years
        return f"{value:z{grouping}.{decimals}f}".replace("-", "−")


def _spreads(frame: pd.DataFrame) -> Floats:
    """Each column's standard deviation, and NaN for categories."""
    return frame.std(ddof=0, numeric_only=True).reindex(frame.columns).to_numpy(float)


def _interval(low: str, high: str) -> str:
    return "" if low == high else f"{low} to {high}"


def percent(share: float) -> str:
    """Never 0% or 100% for what is merely close."""
    if 0 < share <= 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"
