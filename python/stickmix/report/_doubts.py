"""The rows whose cluster is least certain."""

from dataclasses import dataclass

import numpy as np

from .._arguments import Floats, Labels
from ..cec import CEC
from ..mixture import DPMixture
from ..plot import UNSURE
from ..plot.style import shortened
from ..tables import Table

_MOST_ROWS, _MOST_USED, _MOST_UNUSED = 10, 5, 2
_CERTAIN = 0.995


@dataclass(frozen=True)
class Memberships:
    """The clusters of a table's rows."""

    labels: Labels
    probabilities: Floats

    @classmethod
    def of(cls, model: DPMixture | CEC, table: Table) -> "Memberships":
        """The table is the one that was fitted, or a sample of rows that stayed on Dask."""
        if not isinstance(model.labels_, np.ndarray):
            chances = model.predict_proba(table.data)
            return cls(chances.argmax(axis=1), chances)
        is_bayesian = isinstance(model, DPMixture)
        return cls(
            model.labels_, model.probabilities_ if is_bayesian else model.predict_proba(table.data)
        )

    @property
    def certainty(self) -> Floats:
        """Each row's probability of its own cluster."""
        return self.probabilities[np.arange(len(self.labels)), self.labels]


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
    def of(cls, rows: Memberships, table: Table, ranked: list[int]) -> "Doubts":
        """A few columns that were left out, which may name a row, go with the most telling."""
        chances, own = rows.probabilities, rows.certainty
        names = {*list(table.left_out)[:_MOST_UNUSED]}
        names |= {table.columns[j] for j in ranked[:_MOST_USED]}

        def describe(row: int) -> Row:
            label = int(rows.labels[row])
            rival = next(k for k in np.argsort(-chances[row]).tolist() if k != label)
            choices = [(k, chances[row, k]) for k in (label, rival)]
            return Row(
                table.lines[row],
                choices,
                [shortened(cell, 60) for cell in table.typed_row(row, names).values()],
            )

        worst = np.argsort(own, kind="stable")[:_MOST_ROWS].tolist()
        doubtful = [describe(row) for row in worst if own[row] < _CERTAIN]
        return cls(int((own < UNSURE).sum()), list(table.typed_row(0, names)), doubtful)
