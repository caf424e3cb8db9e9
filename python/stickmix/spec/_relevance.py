"""Which columns can bear on the clusters.

A column that is independent of all the others, and has one mode, cannot. That is judged before any
clustering, which would otherwise make a skewed column relevant by cutting it into components.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..dataset import Matrix
from ..policy import POLICY
from ._encoding import Encoding
from ._support import tame_range

Flags = NDArray[np.bool_]


def binned(values: Floats, n_bins: int | None = None) -> Labels:
    """Bins of about equal counts, which keep tied values together. A missing value gets −1."""
    seen = values[~np.isnan(values)]
    n_bins = n_bins or min(max(math.isqrt(len(seen) // 8), 2), POLICY.most_bins)
    distinct, counts = np.unique(seen, return_counts=True)
    bins = ((counts.cumsum() - counts / 2) * n_bins / max(len(seen), 1)).astype(int)
    borders = distinct[1:][bins[1:] > bins[:-1]]
    return np.where(np.isnan(values), -1, borders.searchsorted(values, "right"))


def binned_codes(codes: Floats) -> Labels:
    """The commonest categories, and one bin for the rest."""
    seen = np.nan_to_num(codes, nan=-1).astype(int)
    ranks = np.argsort(np.argsort(-np.bincount(seen[seen >= 0], minlength=1), kind="stable"))
    return np.where(seen < 0, -1, np.minimum(ranks[seen], 2 * POLICY.most_bins))


def dependent(bins: list[Labels]) -> Flags:
    """Which columns depend on others, by the strongest of their pairs or by all together.

    Each pair gets a χ² test of its bins, and two more powerful ones against smooth dependence:
    of its ranks, and of their squares too. Missing cells only make the tests cautious.
    """
    d, n_rows = len(bins), len(bins[0])
    contrasts = [_contrasts(own) for own in bins]
    widths = np.array([own.shape[1] for own in contrasts])
    stacked, others = np.hstack(contrasts), ~np.eye(d, dtype=bool)
    squares = (stacked.T @ stacked) ** 2 / n_rows
    degrees = np.concatenate([np.arange(width) for width in widths])
    chances = np.ones(d)
    for most in (1, 2, widths.max()):
        used, counts = degrees < most, np.minimum(widths, most)
        owners = sparse.csr_array(
            (used[used], np.flatnonzero(used), np.r_[0, counts.cumsum()]), (d, len(used))
        )
        sums, freedom = owners @ (owners @ squares).T * others, np.outer(counts, counts)
        strongest = (  # of a column's pairs with equal freedom, only one can matter
            special.chdtrc(counts * count, sums[:, counts == count].max(axis=1))
            for count in np.unique(counts)
        )
        pairs = np.min(list(strongest), axis=0) * (d - 1)
        together = special.chdtrc(np.maximum((freedom * others).sum(axis=1), 1), sums.sum(axis=1))
        chances = np.minimum(chances, np.minimum(pairs, together))
    # Among few columns, one that is kept in vain does little harm, and one that is lost much.
    return np.asarray(chances <= max(1 / d**2, POLICY.false_alarms / d))


def marks_rare_group(values: Floats, others: list[Labels]) -> bool:
    """Whether the few rows at either end of a column crowd into some bins of other columns.

    Such a group is too small to show in the column's own bins.
    """
    rows = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    count = max(round(POLICY.rare_share * len(rows)), POLICY.rows_of_each)
    if 10 * count > len(rows) or not others:
        return False
    ends = values <= values[rows[count - 1]], values >= values[rows[-count]]
    least, tails = 1.0, [np.flatnonzero(end) for end in ends]
    deviances, freedom = np.zeros(2), 0
    for bins in others:
        totals = np.bincount(bins[rows] + 1)
        freedom += int(np.count_nonzero(totals)) - 1
        for side, tail in enumerate(tails):
            found = np.bincount(bins[tail] + 1, minlength=len(totals))
            deviances[side] += 2 * special.rel_entr(found, totals * len(tail) / len(rows)).sum()
            chances = special.bdtrc(found - 1, found.sum(), totals / len(rows))
            least = min(least, 2 * len(totals) * chances.min())
    together = 2 * special.chdtrc(max(freedom, 1), deviances.max())
    return bool(min(least * len(others), together) < POLICY.tail_chance)


def _contrasts(bins: Labels) -> NDArray[np.float32]:
    """(rows, bins − 1): orthonormal polynomials of the bins, by rising degree, and 0 if missing."""
    return _polynomials(tuple(np.bincount(bins + 1, minlength=3).tolist()))[bins]


@lru_cache(64)  # columns with no ties all have the same counts
def _polynomials(missing_and_counts: tuple[int, ...]) -> NDArray[np.float32]:
    counts, n_rows = np.array(missing_and_counts[1:]), sum(missing_and_counts)
    roots = np.sqrt(counts / n_rows)[:, None]
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(counts)), len(counts) - 1)
    # A bin of a few rows would give a χ² far beyond its nominal law.
    values = np.linalg.qr(roots * powers)[0][:, 1:] / np.maximum(roots, np.sqrt(10 / n_rows))
    values -= counts @ values / max(counts.sum(), 1)
    return np.vstack([values, np.zeros(len(counts) - 1)]).astype(np.float32)


def has_modes(values: Floats) -> bool:
    """Whether some histogram of the values dips, beyond chance, between two higher bars."""
    values = np.sort(values[~np.isnan(values)])
    if len(values) < 2:
        return False
    values -= values[len(values) // 2]  # or the bars of a narrow, far range would be too fine
    spans = {tame_range(values), (values[0], values[-1])}
    for counts in (
        np.histogram(values, bars, span)[0] for span in spans for bars in (5, 10, 20, 40)
    ):
        roots = np.sqrt(counts + 3 / 8)  # whose variance is 1/4
        peaks = np.minimum(np.maximum.accumulate(roots), np.maximum.accumulate(roots[::-1])[::-1])
        if np.sqrt(2) * np.max(peaks - roots) > POLICY.dip_deviations:
            return True
    return False


def relevance(bins: Labels, labels: Labels) -> float:
    """The probability, from even odds, that the clusters differ in their shares of the bins.

    If they do, each one's shares are Dirichlet about the overall ones, loosely or closely.
    """
    bins, labels = bins[bins >= 0], labels[bins >= 0]
    if not len(bins) or not np.ptp(bins) or not np.ptp(labels):
        return 0.0
    table = overlaps(labels, bins)
    table = table[:, table.any(axis=0)]
    shares, masses = (
        table.sum(axis=0) / len(bins),
        np.array([1.0, 5.0])[:, None, None] * table.shape[1],
    )
    apart = (special.gammaln(table + masses * shares) - special.gammaln(masses * shares)).sum(
        axis=(1, 2)
    )
    apart -= (
        special.gammaln(table.sum(axis=1) + masses[:, 0]) - special.gammaln(masses[:, 0])
    ).sum(axis=1)
    return float(
        special.expit(np.logaddexp(*apart) - np.log(2) - table.sum(axis=0) @ np.log(shares))
    )


def column_relevance(encoding: Encoding, matrix: Matrix, labels: Labels) -> Floats:
    """The ``relevance`` of each of the data's columns to these clusters of its rows."""
    cells = np.asarray(matrix, float)
    found = np.array([relevance(binned(column), labels) for column in cells.T])
    for part in encoding.discrete:
        found[part.columns] = relevance(binned_codes(part.encode(cells)), labels)
    return found
