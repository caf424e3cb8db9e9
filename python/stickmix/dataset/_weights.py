"""Rows' weights, as the number of times that the sampler sees each row."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from scipy import linalg

from .._common.arguments import Floats, Labels
from .._common.messages import message
from ..policy import POLICY
from ._schema import Matrix

WEIGHT_TYPES = ("auto", "frequency", "sampling")
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class WeightSums:
    """Over some rows' weights. Those of several chunks add."""

    n_positive: int
    n_fractional: int
    least: float  # of the positive ones
    total: float
    norm: float  # the root of the sum of squares, which itself can underflow

    @classmethod
    def of(cls, matrix: Matrix, weights: Floats) -> Self:
        """A weight that is negative, missing or infinite is refused."""
        for weight in weights[~((weights >= 0) & (weights < 1e100))][:1]:
            problem = f"must be numbers from 0 to 1e100, but one is {weight:g}"
            raise ValueError(message(f"`sample_weight` {problem}: give 0 to leave a row out"))
        positive = weights[weights > 0]
        counts = len(positive), int(np.count_nonzero(weights % 1))
        return cls(
            *counts, positive.min(initial=np.inf), positive.sum(), float(linalg.norm(positive))
        )

    def __add__(self, other: "WeightSums") -> "WeightSums":
        return WeightSums(
            self.n_positive + other.n_positive,
            self.n_fractional + other.n_fractional,
            min(self.least, other.least),
            self.total + other.total,
            math.hypot(self.norm, other.norm),
        )

    @property
    def effective_size(self) -> float:
        """Kish's: the rows of equal weight that would give a mean as precise."""
        return (self.total / self.norm) ** 2


@dataclass(frozen=True)
class Weighting:
    """The sampler sees a row ``scale × weight`` times on average, or once if there is no scale."""

    kind: str  # "frequency", "sampling" or "once"
    scale: float | None
    n_effective: float  # the rows' worth of evidence, for intervals

    @classmethod
    def frequency(cls, sums: WeightSums, most_rows: int = POLICY.most_sample_rows) -> Self:
        """So many rows. If they are far more than the table has, a fixed share stands for them."""
        most = max(sums.n_positive, most_rows)
        return cls("frequency", min(1.0, most / sums.total), sums.total)

    @classmethod
    def sampling(cls, sums: WeightSums) -> Self:
        """Only their ratios count."""
        return cls("sampling", sums.effective_size / sums.total, sums.effective_size)

    @classmethod
    def once(cls, sums: WeightSums) -> Self:
        """Copies that say nothing new about where the clusters are."""
        return cls("once", None, sums.effective_size)

    def evidence(self, weights: Floats) -> tuple[Floats, Floats]:
        """The weights in rows' worth, and the variance of each row's term over a plain row's."""
        worth = weights * (self.n_effective / weights.sum())
        return worth, worth if self.kind == "frequency" else worth**2

    def copies(self, weights: Any) -> Any:
        """Of each row, from a numpy or Dask array."""
        if isinstance(weights, np.ndarray):
            return _rounded(self.scale, weights)
        return weights.map_blocks(partial(_rounded, self.scale), meta=np.empty(0, np.intp))


def _rounded(scale: float | None, weights: Floats, block_info: Any = None) -> Labels:
    """Up or down by the golden ratio's multiples, which are even along any pattern of the rows."""
    if scale is None:
        return (weights > 0).astype(np.intp)
    first = block_info[0]["array-location"][0][0] if block_info else 0
    thresholds = (0.5 + _GOLDEN * np.arange(first, first + len(weights))) % 1
    return np.array(scale * weights + thresholds.clip(1e-6, 1 - 1e-6), np.intp)
