"""The rows whose cluster is least certain."""

from dataclasses import dataclass

import numpy as np

from .._arguments import Floats
from ..mixture import DPMixture
from ..plot._clusters import UNSURE
from ..plot._inputs import Model
from ..plot._style import shortened
from ..tables import Table

_MOST_ROWS, _MOST_USED, _MOST_UNUSED = 10, 5, 2
_CERTAIN = 0.995


def memberships(model: Model, table: Table) -> tuple[Floats, Floats]:
    """Each training row's probability of every cluster, and of its own."""
    is_bayesian = isinstance(model, DPMixture)
    chances = model.probabilities_ if is_bayesian else model.predict_proba(table.data)
    return chances, chances[np.arange(len(chances)), model.labels_]


@dataclass(frozen=True)
class Row:
    """A row of the input, with its cluster and the likeliest other."""

    line: int
    choices: list[tuple[int, float]]
    cells: list[str]

    @property
    def is_outvoted(self) -> bool:
        """Whether the other cluster is the likelier."""
        return self.choices[1][1] > self.choices[0][1]


@dataclass(frozen=True)
class Doubts:
    """How many rows are unsure, and the worst of them as they were typed."""

    count: int
    columns: list[str]
    rows: list[Row]
    threshold: float = UNSURE

    @classmethod
    def of(cls, model: Model, table: Table, ranked: list[int]) -> "Doubts":
        """A few columns that were left out, which may name a row, go with the most telling."""
        chances, own = memberships(model, table)
        names = {*list(table.left_out)[:_MOST_UNUSED]}
        names |= {table.columns[j] for j in ranked[:_MOST_USED]}
        columns = [column for column in table._grid.columns if column.name in names]

        def describe(row: int) -> Row:
            label = int(model.labels_[row])
            rival = next(k for k in np.argsort(-chances[row]).tolist() if k != label)
            choices = [(k, chances[row, k]) for k in (label, rival)]
            return Row(table.lines[row], choices, [shortened(c.cell(row), 60) for c in columns])

        worst = np.argsort(own, kind="stable")[:_MOST_ROWS].tolist()
        rows = [describe(row) for row in worst if own[row] < _CERTAIN]
        return cls(int((own < UNSURE).sum()), [column.name for column in columns], rows)
