"""Whether a new table differs from the fitted one by more than chance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from .._common.arguments import Floats
from .._common.messages import counted
from ..posterior import Clusters
from ._census import Census
from ._novelty import NOVEL

_N_TESTS = 3  # of the shares, the columns and the new rows, which divide the chance of an alarm
_FEWEST_FOR_UNITS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Drift:
    """The result of ``DPMixture.drift``. It prints as a few sentences.

    Every p-value is adjusted for all the tests that were made, so a table from the fitted
    population is called drifted with a chance of at most ``alpha``.

    Attributes
    ----------
    drifted : bool
    reasons : list of str
        A sentence for each difference that was found.
    shares : pandas.DataFrame
        By cluster: name, before, now, p_value.
    columns : pandas.DataFrame
        By column, the clearest first: shift, in deviations within the clusters, and p_value. A
        column's categories and gaps are tested too.
    novel_share, novel_p_value : float
        Of the rows with a novelty over 0.99, of which 0.01 are expected.
    """

    drifted: bool
    reasons: list[str]
    shares: pd.DataFrame
    columns: pd.DataFrame
    novel_share: float
    novel_p_value: float

    def __bool__(self) -> bool:
        return self.drifted

    def __repr__(self) -> str:
        verdict = "The table has drifted." if self.drifted else "No drift beyond chance."
        return "\n".join([verdict, *(f"- {reason}" for reason in self.reasons)])


def drift_of(
    clusters: Clusters, before: Census, now: Census, novelty: Floats, n_ranked: int, alpha: float
) -> Drift:
    """``n_ranked`` rows calibrated the novelty."""
    totals = before.sizes.sum(), now.sizes.sum()
    chances = _two_sided(
        stats.hypergeom(sum(totals), before.sizes + now.sizes, totals[1]), now.sizes
    )
    shares = pd.DataFrame(
        {
            "name": clusters.all_names,
            "before": before.sizes / totals[0],
            "now": now.sizes / totals[1],
            "p_value": _adjusted(chances, len(chances) if len(chances) > 2 else 1),
        },
        pd.Index(clusters.numbers, name="cluster"),
    )
    columns = _column_tests(before, now, clusters.schema.names)
    n_novel = int(np.sum(novelty > NOVEL))
    tail = 1 + (1 - NOVEL) * n_ranked, NOVEL * n_ranked
    novel = float(_adjusted(stats.betabinom.sf(n_novel - 1, len(novelty), *tail), 1))

    reasons = [
        f"Cluster {row.name} went from {row.before:.1%} to {row.now:.1%} of the rows."
        for row in shares[shares.p_value < alpha].itertuples()
    ]
    for name, row in columns[columns.p_value < alpha].head(10).iterrows():
        change = (
            f"moved by {row['shift']:+.2f} deviations"
            if row.is_shift
            else "changed in its gaps or categories"
        )
        reasons.append(f"Within the clusters, {name!r} {change}.")
    if novel < alpha:
        reasons.append(
            f"{counted(n_novel, 'row')} ({n_novel / len(novelty):.1%}) fit worse than all but "
            "1% of the fitted ones: there may be a new group."
        )
    advice = list(unit_warnings(before, now, clusters.schema.names)) if reasons else []
    table = columns.drop(columns="is_shift")
    return Drift(bool(reasons), advice + reasons, shares, table, n_novel / len(novelty), novel)


def unit_warnings(before: Census, now: Census, names: Sequence[str]) -> Iterator[str]:
    """Of columns that have left their range, and whose size and spread grew or shrank alike."""
    for place, j in enumerate(before.columns):
        old, new = before.magnitudes[:, place], now.magnitudes[:, place]
        if now.moments[0, :, place].sum() < _FEWEST_FOR_UNITS or not (old[2] and new[2]):
            continue
        ratio, spreads = new[2] / old[2], (new[3] - new[1], old[3] - old[1])
        has_left = new[3] > old[-1] or new[1] < old[0] or not 1 / 30 < ratio < 30
        is_alike = ratio * spreads[1] / 3 <= spreads[0] <= 3 * ratio * spreads[1]
        if has_left and is_alike and not 2 / 3 < ratio < 3 / 2:
            yield (
                f"{names[j]!r} seems to be in other units: its typical value is {new[2]:.4g}, "
                f"and was {old[2]:.4g} in the fit."
            )


def _column_tests(before: Census, now: Census, names: Sequence[str]) -> pd.DataFrame:
    """Within the clusters, so that a change of their shares is not counted again."""
    first, second, variances = before.moments[0], now.moments[0], before.variances(now)
    precisions = first * second / (first + second).clip(1) / variances
    z = np.sum(precisions * (now.means - before.means), 0) / np.sqrt(precisions.sum(0).clip(1e-300))
    n_effective = np.sum(precisions * variances, axis=0)
    of_numbers = 2 * stats.t.sf(np.abs(z), (first + second).sum(axis=0).clip(2))

    part = (now.sizes / (before.sizes + now.sizes).clip(1))[:, None]
    tables = [old + new for old, new in zip(before.states, now.states, strict=True)]
    totals, expected, found = (
        np.concatenate([own.sum(axis=0) for own in each])
        for each in (tables, (part * own for own in tables), now.states)
    )
    # The counts are hypergeometric in each cluster, and so vary less than this binomial.
    each = _two_sided(stats.binom(totals, (expected / totals.clip(1)).clip(0, 1)), found)
    widths = np.array([own.shape[1] for own in tables])
    of_states = np.minimum.reduceat(each, widths.cumsum() - widths) * widths
    n_tests = len(widths) + int(np.count_nonzero(n_effective))
    table = {
        "shift": np.where(n_effective > 0, z / np.sqrt(n_effective.clip(1e-300)), np.nan),
        "p_value": _adjusted(np.minimum(of_numbers, of_states), n_tests),
        "is_shift": of_numbers <= of_states,
    }
    index = pd.Index([names[j] for j in before.columns], name="column")
    return pd.DataFrame(table, index).iloc[
        np.argsort(np.minimum(of_numbers, of_states), kind="stable")
    ]


def _two_sided(law: "stats.rv_discrete", counts: Floats) -> Floats:
    return np.asarray(2 * np.minimum(law.cdf(counts), law.sf(counts - 1)))


def _adjusted(chances: Floats, n_tests: int) -> Floats:
    """Bonferroni's."""
    return np.minimum(chances * n_tests * _N_TESTS, 1)
