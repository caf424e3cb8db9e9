"""Chooses a column's transform, and what its ends mean, by the fit within a pilot's components.

Making the whole column look Gaussian would squeeze out the gaps between clusters.
"""

import itertools
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._common.arguments import Floats, Labels
from ..policy import POLICY
from ._columns import Numeric, Transform, shares_of
from ._support import dequantised, tame_range, with_limit

_KNOT_SHARES = special.ndtr(np.linspace(-3.4, 3.4, 35))
_LOG_OFFSETS = np.geomspace(*POLICY.log_offsets)


def candidates(column: Numeric, cells: Floats, least_skew: float) -> list[Transform]:
    """No change, then logarithms from the end or the ends that the values crowd against."""
    places = _sorted_places(column, cells)
    if len(places) < POLICY.few_rows or column.period or places[0] == places[-1]:
        return [Transform()]
    low, high = tame_range(places)
    places = places[(places >= low) & (places <= high)]
    below, middle, above = _quantiles(places, [0.03, 0.5, 0.97])
    skew = (above + below - 2 * middle) / (above - below)
    crowded = max(below - low, high - above) < 0.015 * (high - low)
    sides = [(1, 0)] if skew > least_skew else [(0, 1)] if skew < -least_skew else []
    sides += [(1, 1)] if crowded else []
    if not sides:
        return [Transform()]
    if column.step and high - low < 2 * len(_KNOT_SHARES) * column.step:
        knots = np.arange(
            round(low / column.step - _phase(column)) - 0.5, high / column.step - _phase(column) + 1
        )
        knots = (knots + _phase(column)) * column.step
    else:
        knots = np.unique([low, *_quantiles(places, _KNOT_SHARES), high])
    found, mean, deviation = [Transform()], places.mean(), places.std()
    for (up, down), share in itertools.product(sides, _LOG_OFFSETS):
        offset = share * min(middle - knots[0], knots[-1] - middle)
        if not offset:  # over half of the cells are at one end
            break
        heights = up * np.log(knots - knots[0] + offset) - down * np.log(knots[-1] - knots + offset)
        latent = np.interp(places, knots, heights)  # given the column's own mean and spread
        heights = mean + (heights - latent.mean()) * deviation / latent.std()
        if (np.diff(heights) > 0).all():  # which rounding can undo, far from 0
            found.append(Transform(knots.tolist(), heights.tolist()))
    return found


def _sorted_places(column: Numeric, cells: Floats) -> Floats:
    places = np.sort(_places(column, cells))
    return places[: places.searchsorted(np.nan)]


def _places(column: Numeric, cells: Floats) -> Floats:
    if not (column.step or column.heaps):
        return column.positions(cells)
    return dequantised(column, cells, np.random.default_rng(0))


def _quantiles(ordered: Floats, shares: ArrayLike) -> Floats:
    ranks = np.multiply(shares, len(ordered) - 1)
    return np.asarray(np.interp(ranks, np.arange(len(ordered)), ordered))


def _phase(column: Numeric) -> float:
    return 0 if column.levels else column.origin / column.step


def fitted(
    column: Numeric, options: list[Transform], cells: Floats, pilots: Labels | None
) -> Numeric:
    """The best transform. With pilots' labels, also whether a pile at an end is a limit."""
    if len(options) == 1 and not column.piles:
        return column
    ordinary = cells[~np.isnan(cells) & ~np.isin(cells, column.codes)]
    ends = (
        [end for end in (ordinary.min(), ordinary.max()) if end in column.piles]
        if len(ordinary) and np.ptp(ordinary)
        else []
    )
    forms = [column]
    for end in ends if pilots is not None else ():
        values, counts = np.unique(ordinary, return_counts=True)
        forms += [with_limit(form, int(end != values[0]), values, counts) for form in forms]
    if len(forms) * len(options) == 1:
        return column
    pilots = np.zeros((1, len(cells)), int) if pilots is None else pilots
    fits = np.array([_log_likelihoods(form, options, cells, pilots) for form in forms])
    fits -= POLICY.pile_cost * np.array([[np.isin(cells, form.piles).sum()] for form in forms])
    fits[:, 1:] -= POLICY.transform_cost[0] + POLICY.transform_cost[1] * len(ordinary)
    form, option = np.unravel_index(np.argmax(fits), fits.shape)
    return replace(forms[form], transform=options[option])


def _log_likelihoods(
    column: Numeric, options: list[Transform], cells: Floats, pilots: Labels
) -> Floats:
    """Of a censored normal in each component, and of its shares of the piles, for each option.

    It is the mean over the pilots, since the borders of one can favour an option by chance.
    """
    members = np.hstack([np.eye(labels.max() + 1)[labels] for labels in pilots])
    members = members[:, members.sum(axis=0) >= POLICY.fewest_on_pile]
    exact, places = column.positions(cells), _places(column, cells)
    if not members.size or np.isnan(exact).all():
        return np.zeros(len(options))
    low, high = tame_range(np.sort(places[~np.isnan(places)]))
    at_ends = column.at_limits(exact)
    inside = (places >= low) & (places <= high) & ~at_ends.any(axis=0)
    centre, unit = (low + high) / 2, high - low or 1
    latent = (np.array([option(places[inside]) for option in options]) - centre) / unit
    slopes = (
        np.array([option.slope(places[inside]) for option in options]) * (column.step or 1) / unit
    )
    edges = [
        (low if limit is None else limit) + side * column.step / 2
        for limit, side in zip(column.limits, (1, -1), strict=True)
    ]
    cuts = (np.array([option(np.array(edges)) for option in options]) - centre) / unit
    own = members[inside]
    normal = _censored_normal(
        own.sum(axis=0), latent @ own, latent**2 @ own, at_ends @ members, cuts
    )
    piles = (
        np.array([column.pile_codes(cells) == code for code in range(len(column.piles) + 1)])
        @ members
    )
    drawn = special.gammaln(piles + 0.5).sum(axis=0) - special.gammaln(
        piles.sum(axis=0) + len(piles) / 2
    )
    drawn += special.gammaln(len(piles) / 2) - len(piles) * special.gammaln(0.5)
    return np.asarray((normal + np.log(slopes) @ own.sum(axis=1) + drawn.sum()) / len(pilots))


def _censored_normal(
    n: Floats, sums: Floats, squares: Floats, beyond: Floats, cuts: Floats
) -> Floats:
    """The log likelihood after some rounds of EM, with the variances drawn towards their mean.

    ``sums`` and ``squares`` are (options, components), ``beyond`` (2, components) counts the cells
    below and above the two ``cuts``, (options, 2).
    """
    total, sides, cuts = (
        n + beyond.sum(axis=0) + 1e-9,
        np.array([-1, 1])[:, None, None],
        cuts.T[..., None],
    )
    beyond, first, second, log_tail = beyond[:, None], cuts, cuts**2, 0 * cuts
    for _ in range(12):
        mean = (sums + (beyond * first).sum(axis=0)) / total
        scatter = np.maximum(squares + (beyond * second).sum(axis=0) - total * mean**2, 0)
        pooled = scatter.sum(axis=1, keepdims=True) / total.sum() + 1e-12
        variance = (scatter + POLICY.variance_rows * pooled) / (total + POLICY.variance_rows)
        if not beyond.any():
            break
        deviation = np.sqrt(variance)
        depth = sides * (mean - cuts) / deviation
        log_tail = special.log_ndtr(depth)
        pull = sides * deviation * np.exp(-(depth**2 + np.log(2 * np.pi)) / 2 - log_tail)
        first, second = mean + pull, mean**2 + variance + pull * (mean + cuts)
    misfit = (squares - 2 * mean * sums + n * mean**2) / variance + n * np.log(2 * np.pi * variance)
    return np.asarray((beyond * log_tail).sum(axis=(0, 2)) - misfit.sum(axis=1) / 2)


def with_resolution(column: Numeric, cells: Floats, labels: Labels, most_ties: float) -> Numeric:
    """Cells are intervals if their steps are wide beside the spread within components.

    They are too if more than this share of the rows tie, since components could sit on the values.
    """
    places = column.positions(cells)
    places, labels = places[~np.isnan(places)], labels[~np.isnan(places)]
    if column.coarse or not column.step or not len(places):
        return column
    lower, upper = (column.transform(places + side * column.step / 2) for side in (-1, 1))
    middles = (lower + upper) / 2
    means = np.bincount(labels, middles) / np.maximum(np.bincount(labels), 1)
    spread = np.quantile(np.abs(middles - means[labels]), 0.68)
    is_wide = np.quantile(upper - lower, 0.8) > POLICY.coarse_step * spread
    counts = np.unique(places[~column.at_limits(places).any(axis=0)], return_counts=True)[1]
    ties = counts @ (counts - 1) / len(places) ** 2
    return replace(column, coarse=bool(column.levels or is_wide or ties > most_ties))


def as_shared(column: Numeric, cells: Floats) -> Numeric:
    """An irrelevant column has no gaps to keep, so its own quantiles make it N(0, 1)."""
    shares = shares_of(column.pile_codes(cells), len(column.piles) + 1)
    places = _sorted_places(column, cells)
    low, high = tame_range(places)
    places = places[(places >= low) & (places <= high)]
    reach = -special.ndtri(2 / max(len(places), 6))
    heights = np.linspace(-reach, reach, int(np.clip(len(places) ** (1 / 3) + 2, 3, 35)))
    knots, first = np.unique(np.quantile(places, special.ndtr(heights)), return_index=True)
    heights = heights[first]
    if coarse := bool(column.step and high - low < 70 * column.step):
        knots = column.step * (
            np.unique(np.round(places / column.step - _phase(column))) + _phase(column) + 0.5
        )
        knots = np.unique(np.r_[knots[0] - column.step, knots])
        heights = special.ndtri((np.searchsorted(places, knots) + 0.5) / (len(places) + 1))
    transform = (
        Transform(knots.tolist(), heights.tolist())
        if len(knots) > 1
        else Transform([low, low + max(1, 1e-9 * abs(low))])
    )
    return replace(column, transform=transform, coarse=coarse, heaps=[], shares=shares)
