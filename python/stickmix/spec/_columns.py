"""Observation models: how a column's cells relate to what the mixture sees."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._common.arguments import Floats, Labels
from ..dataset import Matrix
from ..models import UNBOUNDED


@dataclass(frozen=True)
class Transform:
    """A rising, piecewise linear function that goes on straight past its ends."""

    knots: list[float] = field(default_factory=lambda: [0.0, 1.0])
    heights: list[float] = field(default_factory=lambda: [0.0, 1.0])

    def __call__(self, x: Floats) -> Floats:
        if self.is_identity:
            return x
        knots, slopes, intercepts = self._pieces
        piece = knots.searchsorted(x)
        return np.asarray(intercepts[piece] + slopes[piece] * (x - self.knots[0]))

    @property
    def is_identity(self) -> bool:
        """Whether it changes nothing."""
        return self.knots == self.heights

    def inverse(self, z: Floats) -> Floats:
        """The x at which it reaches z."""
        return Transform(self.heights, self.knots)(z)

    def slope(self, x: Floats) -> Floats:
        """The derivative."""
        knots, slopes, _ = self._pieces
        return np.asarray(slopes[knots.searchsorted(x)])

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats, Floats]:
        knots, heights = np.array(self.knots), np.array(self.heights)
        slopes = (heights[1:] - heights[:-1]) / (knots[1:] - knots[:-1])
        return knots[1:-1], slopes, heights[:-1] - slopes * (knots[:-1] - knots[0])


@dataclass(frozen=True)
class Numeric:
    """A cell is an exact or an interval observation of a latent Gaussian, through a transform.

    The transform, the step and the limits are of a cell's position: its value, its rank among an
    ordinal column's levels, or its distance round a circle from the origin.
    """

    column: int
    kind: str = "continuous"
    transform: Transform = field(default_factory=Transform)
    origin: float = 0.0  # a value of the grid, or where a circle is cut
    step: float = 0.0  # of the grid that positions lie on
    coarse: bool = False  # whether a cell stands for its whole step, or may be taken as exact
    limits: tuple[float | None, float | None] = (None, None)  # cells there may lie beyond
    levels: list[float] = field(default_factory=list)
    piles: list[float] = field(default_factory=list)  # values with a probability of their own
    codes: list[float] = field(default_factory=list)  # values that stand for a missing cell
    heaps: list[list[float]] = field(default_factory=list)  # each: a value, and its interval's ends
    substitutes: tuple[float | None, float | None] = (None, None)  # written for cells past a limit
    floor: float | None = None  # that no sample goes below
    # If the column is irrelevant, its latent variable is N(0, 1) in every cluster, and these are
    # the probabilities of an ordinary cell and of each pile.
    shares: list[float] | None = None

    @property
    def is_cut_off(self) -> bool:
        """Whether a continuous column has a limit."""
        return self.kind == "continuous" and any(limit is not None for limit in self.limits)

    @cached_property
    def period(self) -> float:
        """0 unless the column is circular."""
        return float(self.kind.partition(":")[2] or 0)

    @cached_property
    def has_intervals(self) -> bool:
        """Whether any cell can be an interval."""
        return self.coarse or bool(self.heaps) or any(limit is not None for limit in self.limits)

    @property
    def is_plain(self) -> bool:
        """Whether the latent variable is the cell itself."""
        is_placed = bool(self.piles or self.codes or self.levels or self.period)
        return self.transform.is_identity and not (is_placed or self.has_intervals)

    @property
    def span(self) -> tuple[float, float]:
        """The values that cells lie between."""
        return (-np.inf, np.inf) if self.period or self.levels else self._limits

    @property
    def atoms(self) -> list[float]:
        """The values with a probability, where the others have a density or are counts."""
        ends = [end for end in self._written_ends if np.isfinite(end) and self.kind == "continuous"]
        return self.piles + ends

    def positions(self, values: Floats) -> Floats:
        """NaN for a cell that is missing, a code, or on a pile."""
        if self.piles or self.codes:
            values = np.where(np.isin(values, self.piles + self.codes), np.nan, values)
        if self.levels:
            return np.asarray(
                np.interp(values, self.levels, range(len(self.levels))).round() + 0 * values
            )
        return (values - self.origin) % self.period if self.period else values

    def at_limits(self, places: Floats) -> NDArray[np.bool_]:
        """(2, cells): whether each position is at or past the low limit, and the high one."""
        low, high = self._limits
        return np.array([places <= low, places >= high])

    def intervals(self, values: Floats, step: float) -> tuple[Floats, Floats]:
        """The positions that each cell lies between: those of its heap, or else of such a step."""
        places = self.positions(values)
        lower, upper = places - step / 2, places + step / 2
        if self.heaps:
            heaps = self._heaps[
                self._heaps[:, 0].searchsorted(values).clip(max=len(self.heaps) - 1)
            ]
            lower, upper = np.where(heaps[:, 0] == places, heaps.T[1:], [lower, upper])
        return lower, upper

    def rounding(self, values: Floats) -> Floats:
        """The width of the interval that the model takes each cell for, or 0."""
        lower, upper = self.intervals(values, self.step * self.coarse)
        return upper - lower

    def bounds(self, values: Floats) -> tuple[Floats, Floats]:
        """Of the latent variable. They are equal where it is known."""
        places, (low, high) = self.positions(values), self._limits
        if not self.has_intervals:
            return (exact := self.transform(places)), exact
        lower, upper = self.intervals(values, self.step * self.coarse)
        is_low, is_high = self.at_limits(places)
        lower = self.transform(np.where(is_high, high - self.step / 2, lower))
        upper = self.transform(np.where(is_low, low + self.step / 2, upper))
        return np.where(is_low, -UNBOUNDED, lower), np.where(is_high, UNBOUNDED, upper)

    def pile_codes(self, values: Floats) -> Floats:
        """0 for an ordinary cell, and from 1 for the piles."""
        which = (values[:, None] == self.piles) @ np.arange(1.0, len(self.piles) + 1)
        return np.where(np.isnan(values) | np.isin(values, self.codes), np.nan, which)

    def log_jacobian(self, values: Floats) -> Floats:
        """What turns a latent density or probability into the cell's.

        That is a probability for a count, a level, a pile or a limit, and otherwise a density.
        """
        places, low = self.positions(values), self._limits[0]
        step = 1 if self.kind in ("count", "ordinal") else self.step or 1
        factors = (
            1 / step if self.coarse else self.transform.slope(places) * (self.step or 1) / step
        )
        if self.heaps:  # the mean over its interval
            lower, upper = self.intervals(values, 0)
            factors = np.divide(
                1, upper - lower, np.full(len(places), factors), where=upper > lower
            )
        at_limit = 1 / (low + self.step / 2) if self.period else 1  # the slivers beside the cut
        factors = np.where(self.at_limits(places).any(axis=0), at_limit, factors)
        return np.where(np.isnan(places), 0, np.log(factors))

    def log_shared_density(self, values: Floats) -> Floats:
        """Of an irrelevant column's latent variable and piles."""
        lower, upper = self.bounds(values)
        lower, upper = np.where(lower > 0, [-upper, -lower], [lower, upper])  # Φ is exact below 0
        with np.errstate(divide="ignore", invalid="ignore"):
            top = special.log_ndtr(upper)
            interval = top + np.log(-np.expm1(special.log_ndtr(lower) - top))
        exact = -(lower**2 + np.log(2 * np.pi)) / 2
        latent = np.where(np.isfinite(interval), interval, exact)
        return np.asarray(np.nan_to_num(latent) + log_shares(self.shares, self.pile_codes(values)))

    def decode(self, latent: Floats, pile_codes: Floats | None, rounded: bool) -> Floats:
        """The cells with these latent values. Counts and levels are always rounded."""
        places = self.transform.inverse(latent)
        if self.step and (rounded or self.kind in ("count", "ordinal")):
            start = 0 if self.levels or self.period else self.origin
            places = start + self.step * np.round((places - start) / self.step)
        if self.period:
            values = (places + self.origin) % self.period
        else:
            ends = self._written_ends if rounded and not self.levels else self._limits
            values = np.select(list(self.at_limits(places)), ends, places)
        if self.levels:
            values = np.take(self.levels, values.astype(int), mode="clip")
        values = values if self.floor is None else np.maximum(values, self.floor)
        for code, pile in enumerate(self.piles, 1):
            values = np.where(pile_codes == code, pile, values)
        return np.asarray(values)

    @cached_property
    def _heaps(self) -> Floats:
        return np.array(self.heaps)

    @property
    def _written_ends(self) -> list[float]:
        pairs = zip(self.span, self.substitutes, strict=True)
        return [end if own is None or np.isinf(end) else own for end, own in pairs]

    @property
    def _limits(self) -> tuple[float, float]:
        low, high = self.limits
        return -np.inf if low is None else low, np.inf if high is None else high


@dataclass(frozen=True)
class Discrete:
    """One categorical column of the model. Code c stands for ``levels[c]`` in these columns."""

    columns: list[int]
    levels: list[list[float]]
    shares: list[float] | None = None  # of the levels in every cluster, if it is irrelevant

    def encode(self, matrix: Matrix) -> Floats:
        """NaN where the cells match no level."""
        cells = np.asarray(matrix[:, self.columns], float)
        if len(self.columns) == 1:  # whose levels rise
            levels = np.ravel(self.levels)
            places = levels.searchsorted(cells[:, 0]).clip(max=len(levels) - 1)
            return np.where(levels[places] == cells[:, 0], places, np.nan)
        codes = np.full(len(cells), np.nan)
        for code, level in enumerate(self.levels):
            codes[(cells == level).all(axis=1)] = code
        return codes


@dataclass(frozen=True)
class Derived:
    """A column that is left out because it is ``offset + Σ weights × sources``.

    With ``in_logarithms``, that holds of the logarithms. With a ``table``, the column has the
    weight at its one source's place in that table. With ``powers``, the weights are of those
    ``monomials``.
    """

    column: int
    offset: float
    sources: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    in_logarithms: bool = False
    table: list[float] = field(default_factory=list)
    powers: list[list[int]] = field(default_factory=list)
    ranges: list[list[float]] = field(default_factory=list)
    is_numeric: bool = False  # though it has a table

    def values(self, matrix: Floats) -> Floats:
        """From the other columns of these rows."""
        sources = matrix[:, self.sources]
        if self.table:
            return np.asarray(np.interp(sources[:, 0], self.table, self.weights))
        terms = np.log(sources.clip(1e-300)) if self.in_logarithms else sources
        terms = monomials(terms, self.ranges, self.powers) if self.powers else terms
        total = self.offset + terms @ self.weights
        return np.asarray(np.exp(total) if self.in_logarithms else total)


def monomials(cells: Floats, ranges: list[list[float]], powers: list[list[int]]) -> Floats:
    """(rows, terms), of cells whose lows and highs are brought to ±1, and that stop there."""
    low, high = np.array(ranges)
    units = np.clip((2 * cells - low - high) / (high - low), -1, 1)
    exponents = np.transpose(powers)
    factors = (np.vander(own, exponents.max() + 1, True) for own in units.T)
    return np.asarray(np.prod([own[:, at] for own, at in zip(factors, exponents, strict=True)], 0))


def log_shares(shares: list[float] | None, codes: Floats) -> Floats:
    """Of each code, and 0 for a missing one."""
    logs = np.log([*(shares or []), 1])
    return np.asarray(logs[np.nan_to_num(codes, nan=-1).astype(int)])


def code_counts(codes: Floats, n_codes: int) -> Labels:
    """Of the codes that are not missing."""
    return np.bincount(codes[~np.isnan(codes)].astype(int), minlength=n_codes)


def shares_of(codes: Floats, n_codes: int) -> list[float]:
    """Each code's share, with half a row added so that none is impossible."""
    counts = code_counts(codes, n_codes) + 0.5
    return list(map(float, counts / counts.sum()))
