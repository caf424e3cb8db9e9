"""The tree where the components are regressions: those on one line are one regime.

Errors that are skewed, heavy-tailed or of changing spread take several components. So two lines
that hold at the same covariates are different regimes only if few rows lie between them.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from operator import attrgetter
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax, xlogy

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..clustering import ClusterTree
from ..models import CovariateMixing, GroupShares, LinearRegression
from ..policy import POLICY
from ..samplers import Draw
from ._draws import SampledDraws


def lines_of(draw: Draw, n_terms: int) -> tuple[Floats, Floats]:
    """(components, 1 + terms): each one's intercept and coefficients. Then their variances."""
    values = draw.values
    return values[:, : n_terms + 1], values[:, n_terms + 1]


@dataclass(frozen=True)
class _Line:
    """One leaf or several, over a sample of the rows."""

    rows: NDArray[np.bool_]
    heights: Floats
    variance: float
    size: float
    shares: Floats  # of the gate's cells

    def __add__(self, other: "_Line") -> "_Line":
        """A wide component of few rows changes it little, and so cannot join two lines."""
        sizes, variances = np.array([[own.size, own.variance] for own in (self, other)]).T
        return _Line(
            self.rows | other.rows,
            np.average([self.heights, other.heights], 0, sizes / np.sqrt(variances)),
            np.exp(np.average(np.log(variances), 0, sizes)),
            sizes.sum(),
            np.average([self.shares, other.shares], 0, sizes),
        )


def line_tree(draws: SampledDraws, leaves: Labels, shares: Floats) -> ClusterTree:
    """Over the rows' leaves. A level's score is the sum of the log odds of its splits."""
    nodes, y, n_coefficients = _leaf_lines(draws, leaves, shares)

    @cache
    def log_odds(pair: tuple[int, int]) -> float:
        smaller, larger = sorted((nodes[node] for node in pair), key=attrgetter("size"))
        return _log_odds(smaller, larger, y, n_coefficients)

    roots, names, merges = set(range(len(nodes))), list(range(len(nodes))), []
    while len(roots) > 1:
        merges.append(pair := min(combinations(sorted(roots), 2), key=log_odds))
        roots ^= {*pair, len(nodes)}
        nodes.append(nodes[pair[0]] + nodes[pair[1]])
        names.append(names[pair[0]])
    odds = np.maximum.accumulate(np.array([log_odds(pair) for pair in merges], float))
    chances = softmax(np.r_[0, odds[::-1].cumsum()])
    return ClusterTree.of(np.array(names)[np.array(merges, int)], chances, shares)


def _leaf_lines(
    draws: SampledDraws, leaves: Labels, shares: Floats
) -> tuple[list[_Line], Floats, int]:
    """Each is the median over the draws of its main component's. Then y, and a line's width."""
    spec = draws.predictor.spec
    cells, covariates = np.hsplit(spec.encoding.encode(draws.matrix), [spec.n_own_columns])
    centre = np.asarray(cast(LinearRegression, spec.component).centre)
    cells, gate = np.where(np.isnan(cells), centre, cells), np.zeros(len(cells), int)
    if isinstance(spec.mixing, CovariateMixing) and isinstance(spec.mixing.similarity, GroupShares):
        gate = np.nan_to_num(covariates[:, 0] + 1).astype(int)
    heights, variances = [], []
    for draw, components in zip(draws.predictor.draws, draws.components, strict=True):
        main = overlaps(leaves, components).argmax(axis=1)
        lines, own = lines_of(draw, cells.shape[1] - 1)
        heights.append(lines[main, :1] + np.einsum("ij,kj->ki", cells[:, :-1], lines[main, 1:]))
        variances.append(own[main])
    sizes, counts = shares * draws.predictor.chain.n_rows, overlaps(leaves, gate)
    facts = np.median(heights, 0), np.median(variances, 0), sizes, counts / counts.sum(1)[:, None]
    found = [_Line(leaves == k, *own) for k, own in enumerate(zip(*facts, strict=True))]
    return found, cells[:, -1], cells.shape[1]


def _log_odds(smaller: _Line, larger: _Line, y: Floats, n_coefficients: int) -> float:
    """That they are two regimes. They are compared where both lines are known."""
    gaps = larger.heights - smaller.heights
    span = np.sqrt(smaller.variance) + np.sqrt(larger.variance)
    chance = 4 * n_coefficients * sum(own.variance / own.size for own in (smaller, larger))
    distance = np.sqrt(max(np.mean(gaps[smaller.rows] ** 2) - chance, 0)) / span
    odds = POLICY.line_odds * np.log(distance / POLICY.line_distance + 0.01)
    if np.minimum(smaller.shares, larger.shares).sum() < POLICY.line_overlap:
        return float(odds)
    apart = np.abs(gaps) > span
    dip = _dip((y - smaller.heights)[apart] / gaps[apart])
    return float(min(odds, POLICY.dip_odds * (dip - POLICY.line_dip) + np.log1p(distance)))


def _dip(places: Floats) -> float:
    """In standard errors, of the rows' counts from one line, at 0, to the other, at 1."""
    deepest = 0.0
    for n_steps in (2, 4, 8):
        counts = np.histogram(places * n_steps, np.arange(n_steps + 2) - 0.5)[0]
        peaks = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
        level = (peaks + counts) / 2 + 1e-9
        deviances = 2 * (xlogy(peaks, peaks / level) + xlogy(counts, counts / level))
        deepest = max(deepest, deviances.max())
    return float(np.sqrt(deepest))
