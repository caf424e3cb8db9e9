"""A draw's tree where the components are regressions: those on one line are one regime.

Errors that are skewed, heavy-tailed or of changing spread take several components. So two lines
that hold at the same covariates are different regimes only if few rows lie between them.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..policy import POLICY
from ..samplers import Draw
from ._draw_tree import DrawTree


def lines_of(draw: Draw, n_terms: int) -> tuple[Floats, Floats]:
    """(components, 1 + terms): each one's intercept and coefficients. Then their variances."""
    values = draw.values
    return values[:, : n_terms + 1], values[:, n_terms + 1]


@dataclass(frozen=True)
class _Line:
    """One component or several, over a sample of the rows."""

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


def line_tree(draw: Draw, labels: Labels, design: Floats, y: Floats, cells: Labels) -> DrawTree:
    """From some rows' components, terms with no gaps, targets, and cells of the gate."""
    components, leaves = np.unique(labels, return_inverse=True)
    lines, variances = lines_of(draw, design.shape[1])
    heights = lines[:, :1] + np.einsum("ij,kj->ki", design, lines[:, 1:])
    sizes, counts = draw.chain.sizes(draw.position), overlaps(leaves, cells)
    nodes = [
        _Line(labels == k, heights[k], variances[k], sizes[k], own / own.sum())
        for k, own in zip(components, counts, strict=True)
    ]

    @cache
    def log_odds(pair: tuple[int, int]) -> float:
        smaller, larger = sorted((nodes[node] for node in pair), key=attrgetter("size"))
        return _log_odds(smaller, larger, y, lines.shape[1])

    roots, merges = set(range(len(nodes))), []
    while len(roots) > 1:
        merges.append(pair := min(combinations(sorted(roots), 2), key=log_odds))
        roots ^= {*pair, len(nodes)}
        nodes.append(nodes[pair[0]] + nodes[pair[1]])
    levels = np.maximum.accumulate(np.array([log_odds(pair) for pair in merges], float))
    no_graph = np.empty((len(leaves), 0), int)
    return DrawTree(components, leaves, no_graph, np.array(merges, int).reshape(-1, 2), levels)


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
