"""The rows that the report describes: all of them, or a bounded sample."""

from dataclasses import dataclass

import numpy as np

from .._common.arguments import Floats, Labels
from ..cec import CEC
from ..dataset import sample_rows
from ..mixture import DPMixture
from ..tables import Table
from ._columns import Column, left_out_texts
from ._doubts import Memberships
from ._levels import Level, levels_of

_MOST_ROWS, _MOST_CELLS, _FEWEST_ROWS = 50_000, 5_000_000, 2500
_FEWEST_OF_A_CLUSTER = 15


@dataclass(frozen=True, eq=False)
class Sample:
    """Every array has an entry for each sampled row."""

    lines: Labels
    certainty: Floats
    outlying: Floats
    levels: list[Level]
    fitted: Level
    columns: list[Column]  # the most telling first
    explained: list[float]  # of each of those, by the fitted clusters
    left_out_texts: dict[str, list[str]]
    left_out: list[Column]

    @classmethod
    def of(
        cls,
        model: DPMixture | CEC,
        table: Table,
        memberships: Memberships,
        outlying: Floats,
        weights: Floats | None,
    ) -> "Sample":
        """``outlying`` is the probability that each of the table's rows is an outlier."""
        rows = _rows(table, memberships.labels, weights)
        distinct, repeats = np.unique(rows, return_inverse=True)
        levels = levels_of(model, memberships.labels[rows], rows)
        fitted = next(level for level in levels if level.is_fitted)
        kinds = model.column_types_ if isinstance(model, DPMixture) else {}
        columns = [
            Column.fitted(cells, j, kinds.get(str(name), "")).repeated(repeats)
            for j, (name, cells) in enumerate(table.data.iloc[distinct].items())
        ]
        explained = np.array([c.explained(fitted.labels, fitted.count) for c in columns])
        order = np.argsort(-explained.round(9), kind="stable")
        texts = left_out_texts(table, distinct)
        left_out = filter(None, map(Column.left_out, texts, texts.values()))
        return cls(
            lines=table.lines[rows],
            certainty=memberships.certainty[rows],
            outlying=outlying[rows],
            levels=levels,
            fitted=fitted,
            columns=[columns[j] for j in order],
            explained=explained[order].tolist(),
            left_out_texts={name: [own[i] for i in repeats] for name, own in texts.items()},
            left_out=[column.repeated(repeats) for column in left_out],
        )


def _rows(table: Table, labels: Labels, weights: Floats | None) -> Labels:
    """In order. With weights, each comes as often as its weight says, so no figure needs them."""
    most = int(np.clip(_MOST_CELLS // table.shape[1], _FEWEST_ROWS, _MOST_ROWS))
    if weights is None:
        return with_small_clusters(sample_rows(len(table), most), labels, 1000)
    count, totals = min(most, max(20 * len(table), 2 * _FEWEST_ROWS)), np.cumsum(weights)
    rows = totals.searchsorted((np.arange(count) + 0.5) / count * totals[-1])
    return np.sort(np.append(rows, np.setdiff1d(with_small_clusters(rows, labels, 1000), rows)))


def with_small_clusters(rows: Labels, labels: Labels, most_added: int) -> Labels:
    """These rows in order, with a few more of each cluster that they all but miss."""
    counts = np.bincount(labels[rows], minlength=labels.max() + 1)
    missed = np.flatnonzero(counts < _FEWEST_OF_A_CLUSTER)[:most_added]
    each = min(_FEWEST_OF_A_CLUSTER, most_added // max(len(missed), 1))
    return np.unique(np.concatenate([rows, *(np.flatnonzero(labels == k)[:each] for k in missed)]))
