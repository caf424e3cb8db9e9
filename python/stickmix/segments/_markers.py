"""The columns that tell a cluster from the rest, or the two sides of a split from each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, stats

from .._common.arguments import Floats, Labels
from .._common.rows import chunks
from ..posterior import Posterior

_NOTE = (
    "Columns that made the clusters, or that those were computed from, are no independent test of "
    "them: their effects are too large, and their intervals too sure."
)
_MOST_STRATA = 50


class Markers(pd.DataFrame):
    """A data frame that prints its caution, which ``attrs["note"]`` holds."""

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{_NOTE}"

    def _repr_html_(self) -> str:
        return f"{pd.DataFrame(self)._repr_html_()}<p>{_NOTE}</p>"  # type: ignore[operator]


def marker_table(posterior: Posterior, names: Sequence[str], sums: Floats, level: float) -> Markers:
    """Each cluster against all the others. ``sums`` is from ``marker_sums``."""
    everything = sums.sum(axis=2)
    tables = [
        _effects(names, sums[:, :, k], everything - sums[:, :, k], level, cluster=number)
        for k, number in enumerate(posterior.numbers.tolist())
    ]
    return _with_note(tables)


def split_marker_table(
    posterior: Posterior, names: Sequence[str], sums: Floats, level: float
) -> Markers:
    """For each split of the tree that parts the clusters, from the root down."""
    tree, numbers = posterior.tree, posterior.numbers
    tables: list[pd.DataFrame] = []
    shares = np.where(
        posterior.leaf_clusters == np.arange(len(numbers))[:, None], tree.leaf_shares, 0
    )
    main_leaves, before = shares.argmax(axis=1), np.zeros(len(numbers), int)
    for count in range(2, tree.n_leaves + 1):
        after = tree.leaf_clusters(count)[main_leaves]
        for parent in np.unique(before):
            if len(sides := pd.unique(after[before == parent])) == 2:
                first, second = (after == side for side in sides)
                keys = {
                    "split": len(tables),
                    "cluster": ", ".join(map(str, numbers[first])),
                    "against": ", ".join(map(str, numbers[second])),
                }
                parts = (sums[:, :, own].sum(axis=2) for own in (first, second))
                tables.append(_effects(names, next(parts), next(parts), level, **keys))
        before = after
    columns = ["split", "cluster", "against", "column", "effect", "lower", "upper"]
    return _with_note(tables or [pd.DataFrame(columns=columns)])


def marker_sums(cells: Any, labels: Labels, count: int, groups: Any, weights: Floats) -> Floats:
    """(3, strata, clusters, columns): the rows, sums and sums of squares. ``cells`` may be sparse.

    The strata are the groups, so that a difference between batches is not taken for a marker.
    """
    strata = np.zeros(len(labels), np.intp)
    if groups is not None:
        _, codes, sizes = np.unique(np.nan_to_num(groups, nan=-1), False, True, True)
        strata = np.argsort(np.argsort(-sizes, kind="stable"))[codes].clip(max=_MOST_STRATA)
    shape = (strata.max() + 1) * count, len(labels)
    members = sparse.csc_array((weights, (strata * count + labels, np.arange(len(labels)))), shape)
    found, origin = np.zeros((3, shape[0], cells.shape[1])), None
    for chunk in chunks(*cells.shape):
        own = cells[chunk]
        own = np.asarray(own.toarray() if sparse.issparse(own) else own, float)
        origin = np.nan_to_num(np.fmax.reduce(own)) if origin is None else origin
        seen = np.isfinite(own)
        own = np.where(seen, own - origin, 0)
        found += [members[:, chunk] @ part for part in (1.0 * seen, own, own**2)]
    return found.reshape(3, -1, count, cells.shape[1])


def _effects(
    names: Sequence[str], first: Floats, second: Floats, level: float, **keys: Any
) -> pd.DataFrame:
    """The difference of means over the root of the mean variance, with Welch's error."""
    if not np.any(first[0] * second[0] > 1e-9):  # no group has both
        first, second = first.sum(axis=1, keepdims=True), second.sum(axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        counts = np.array([first[0], second[0]]).round(9)
        means = np.nan_to_num(np.array([first[1], second[1]]) / counts, posinf=0, neginf=0)
        scatters = np.array([first[2], second[2]]) - counts * means**2
        degrees = (counts - 1).clip(0).sum(axis=1)
        variances = scatters.clip(0).sum(axis=1) / degrees.clip(1)
        weights = np.nan_to_num(counts.prod(axis=0) / counts.sum(axis=0))
        weights /= weights.sum(axis=0)
        difference = np.sum(weights * (means[0] - means[1]), axis=0)
        # A column that is constant on each side still gets a finite effect.
        scale = np.sqrt(variances.mean(axis=0) + (0.01 * difference) ** 2 + 1e-200)
        effect, shares = difference / scale, variances / scale**2
        spread = np.sum(weights**2 * shares[:, None] / counts.clip(1e-9), axis=(0, 1))
        spread += effect**2 / 8 * np.sum(shares**2 / degrees.clip(1), axis=0)
    reach = stats.t.ppf((1 + level) / 2, degrees.sum(axis=0).clip(1)) * np.sqrt(spread)
    figures = {"column": names, "effect": effect, "lower": effect - reach, "upper": effect + reach}
    return pd.DataFrame(keys | figures).iloc[np.argsort(-np.abs(effect), kind="stable")]


def _with_note(tables: list[pd.DataFrame]) -> Markers:
    table = Markers(pd.concat(tables, ignore_index=True))
    table.attrs["note"] = _NOTE
    return table
