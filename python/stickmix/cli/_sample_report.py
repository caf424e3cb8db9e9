"""The report on a fit whose rows stayed on a cluster, drawn from a sample of them."""

import copy
import operator
from pathlib import Path
from typing import SupportsIndex

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._core.models import Rows
from ..chain import Chain
from ..mixture import DPMixture
from ..mixture._inputs import read_matrix
from ..mixture._posterior import Posterior
from ..report import Provenance, write_report
from ..tables import Table
from ..tables._grid import Column, Grid, to_blocks
from ._parts import Layout


class _SeatedChain(Chain):
    """A chain with no allocations, which draws those of some rows from each draw's clusters."""

    def __init__(self, chain: Chain, rows: Rows) -> None:
        super().__init__(chain._core)
        self._whole, self._rows = chain, rows

    @property
    def n_rows(self) -> int:
        return self._rows.n_rows

    def _labels(self, index: SupportsIndex) -> NDArray[np.int32]:
        draw = operator.index(index)
        posterior = Posterior(self._whole, [draw], [np.eye(len(self.sizes(draw)))])
        thresholds = posterior.probabilities(self._rows, 1).cumsum(axis=1)[:, :-1]
        passed = thresholds < np.random.default_rng(draw).random((self.n_rows, 1))
        return np.asarray(passed.sum(axis=1), np.int32)


def sample_table(layout: Layout, data: list[pd.DataFrame], typed: list[pd.DataFrame]) -> Table:
    """One table from each part's sample: its columns to model, and its ``Part.excerpt``."""
    kinds = dict.fromkeys(layout.empty.select_dtypes("category"), "category")
    cells = pd.concat(typed).fillna("")
    columns = [Column(str(name), to_blocks(column)) for name, column in cells.items()]
    joined = pd.concat(data, ignore_index=True).astype(kinds)
    return Table(joined, layout.left_out, layout.notices, Grid(columns, cells.index.to_numpy()))


def write_sample_report(path: Path, model: DPMixture, table: Table, provenance: Provenance) -> None:
    """Sizes and means are those of all the rows. The rest is of the table's."""
    matrix, stand_in = read_matrix(model, table, model.categories_)[0], copy.copy(model)
    stand_in.chain_ = _SeatedChain(model.chain_, model._fitted.encoding.rows(matrix))
    stand_in.probabilities_ = model._fitted.probabilities(matrix)
    stand_in.labels_ = stand_in.probabilities_.argmax(axis=1)
    write_report(path, stand_in, table, provenance)
