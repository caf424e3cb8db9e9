"""The rows to look at again: the least certain, and the outliers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.messages import shortened
from .._common.palette import UNSURE
from ..cec import CEC
from ..mixture import DPMixture, DPRegressor
from ..tables import Table

_MOST_ROWS, _MOST_USED, _MOST_UNUSED = 10, 8, 2
_CERTAIN = 0.995
OUTLYING = 0.5  # the probability from which a row is called an outlier


@dataclass(frozen=True)
class Memberships:
    """The clusters of a table's rows, by their places in the model's order."""

    labels: Labels
    probabilities: Floats

    @classmethod
    def of(
        cls, model: DPMixture | DPRegressor | CEC, table: Table, beside: Mapping[str, Any]
    ) -> "Memberships":
        """The table is the one that was fitted, or a sample of rows that stayed on Dask."""
        if isinstance(model, CEC):
            return cls(model.labels_, model.predict_proba(table.data))
        if isinstance(model.labels_, np.ndarray):
            numbers = getattr(model, "cluster_numbers_", np.arange(model.n_clusters_))
            return cls(numbers.searchsorted(model.labels_), model.probabilities_)
        if isinstance(model, DPRegressor):
            chances = model.regime_probabilities(table.data, beside["y"])
        else:
            chances = model.predict_proba(table.data, groups=beside.get("groups"))
        return cls(chances.argmax(axis=1), chances)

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
    def of(cls, rows: Memberships, table: Table, telling: list[str]) -> "Doubts":
        """``telling`` names the columns, the most telling first."""
        chances, own, names = rows.probabilities, rows.certainty, _quoted_columns(table, telling)

        def describe(row: int) -> Row:
            label = int(rows.labels[row])
            rival = next(k for k in np.argsort(-chances[row]).tolist() if k != label)
            choices = [(k, chances[row, k]) for k in (label, rival)]
            return Row(table.lines[row], choices, _quoted(table, row, names))

        worst = np.argsort(own, kind="stable")[:_MOST_ROWS].tolist()
        doubtful = [describe(row) for row in worst if own[row] < _CERTAIN]
        return cls(int((own < UNSURE).sum()), names, doubtful)


@dataclass(frozen=True)
class Outliers:
    """How many rows are likelier outliers than not, and the plainest of them."""

    count: int
    columns: list[str]
    rows: list[Row]  # each with its cluster, and its probability of being an outlier

    @classmethod
    def of(cls, chances: Floats, labels: Labels, table: Table, telling: list[str]) -> "Outliers":
        """``chances`` are the rows' probabilities of being outliers."""
        found, names = np.flatnonzero(chances >= OUTLYING), _quoted_columns(table, telling)
        rows = [
            Row(table.lines[row], [(labels[row], chances[row])], _quoted(table, row, names))
            for row in found[np.argsort(-chances[found], kind="stable")[:_MOST_ROWS]].tolist()
        ]
        return cls(len(found), names, rows)


def outlier_probabilities(model: DPMixture, table: Table) -> Floats:
    """The table is the one that was fitted, or a sample of rows that stayed on Dask."""
    if isinstance(model.outlier_probabilities_, np.ndarray):
        return model.outlier_probabilities_
    predictor, matrix = model.posterior_.predictor, model.posterior_.schema.read(table.data)
    has_stray = predictor.spec.encoding.strays(matrix).any(axis=1)
    return np.where(has_stray, 1.0, predictor.noise(matrix))


def _quoted_columns(table: Table, telling: list[str]) -> list[str]:
    """A few columns that were left out, which may name a row, go with the most telling."""
    chosen = {*list(table.left_out)[:_MOST_UNUSED], *telling[:_MOST_USED]}
    return [name for name in table.input_columns if name in chosen]


def _quoted(table: Table, row: int, names: list[str]) -> list[str]:
    return [shortened(cell, 60) for cell in table.typed_row(row, names).values()]
