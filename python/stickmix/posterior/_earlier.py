"""What an earlier fit says of new rows: where a search begins, and which clusters persist."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._common.arguments import Labels
from ..dataset import Matrix, Schema
from ..policy import POLICY
from ._predictor import Predictor


@dataclass(frozen=True, eq=False)
class Earlier:
    """It takes the matrices of ``schema``, whose categories may be other than its own."""

    predictor: Predictor
    numbers: Labels
    own_schema: Schema
    schema: Schema

    def __post_init__(self) -> None:
        before, now = self.own_schema, self.schema
        if (before.names, before.categories.keys()) != (now.names, now.categories.keys()):
            raise ValueError(
                "X has other columns, or columns of other kinds, than the last fit had: "
                "set warm_start=False"
            )

    def hints(self, matrix: Matrix) -> Labels:
        """Each row's component in the last draw, or −1 if the row is strange."""
        last = self.predictor.of_components(self.predictor.draws[-1])
        return np.where(self._are_strange(matrix), -1, last.labels(self._recoded(matrix)))

    def numbers_of(self, matrix: Matrix, labels: Labels, sizes: Labels) -> Labels:
        """For clusters of these sizes, from some of their rows. New ones follow, by size."""
        shared = np.zeros((len(sizes), len(self.numbers)))
        votes = np.where(
            self._are_strange(matrix), 1e-6, 1
        )  # enough to follow a cluster that moved
        np.add.at(shared, (labels, self.predictor.labels(self._recoded(matrix))), votes)
        numbers = np.full(len(sizes), -1)
        for now, before in zip(*linear_sum_assignment(shared, maximize=True), strict=True):
            if shared[now, before] > 0.2 * shared[now].sum():
                numbers[now] = self.numbers[before]
        new = [k for k in np.argsort(-sizes, kind="stable") if numbers[k] < 0]
        numbers[new] = self.numbers.max() + 1 + np.arange(len(new))
        return numbers

    def _recoded(self, matrix: Matrix) -> Matrix:
        matrix = matrix[:, : len(self.schema.names)]
        matrix = np.array(matrix, float) if self.schema.categories else matrix
        for j, values in self.schema.categories.items():
            known = {value: code for code, value in enumerate(self.own_schema.categories[j])}
            codes = np.array([*(known.get(value, np.nan) for value in values), np.nan])
            matrix[:, j] = codes[np.nan_to_num(matrix[:, j], nan=-1).astype(int)]
        return matrix

    def _are_strange(self, matrix: Matrix) -> Matrix:
        """Of a new category, noise, or far less likely than the rows that the fit would draw."""
        rows = self._recoded(matrix)
        unseen = (np.isnan(rows) > np.isnan(matrix[:, : rows.shape[1]])).any(axis=1)
        unlikely = self._rough.log_density(rows) < self._floor
        return np.asarray(unseen | unlikely | (self._rough.noise(rows) > 0.5))

    @cached_property
    def _rough(self) -> Predictor:
        return self.predictor.thinned(1)

    @cached_property
    def _floor(self) -> float:
        try:
            rows = self._rough.sample(500, len(self.schema.names), 0)[0]
        except NotImplementedError:  # a component in Python need not draw rows
            return -np.inf
        return float(np.quantile(self._rough.log_density(rows), 0.02)) - POLICY.strange_nats
