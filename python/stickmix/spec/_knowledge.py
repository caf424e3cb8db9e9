"""How errors and names, which follow X's columns in a dataset, enter the model."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._common.arguments import Floats
from ..dataset import Dataset, Matrix
from ._columns import Numeric


@dataclass(frozen=True)
class Knowledge:
    """After X's columns come the deviations of the measured ones, and then the name's code."""

    width: int  # of X
    measured: list[int]
    typical_errors: list[float]  # the medians, which stand in for missing ones
    n_names: int

    @classmethod
    def of(cls, dataset: Dataset) -> Self | None:
        """None if the dataset has neither."""
        if not (dataset.measured or dataset.known):
            return None
        width, measured = len(dataset.schema.names), list(dataset.measured)
        errors = dataset.sampled.sample[:, width : width + len(measured)].T
        typical = [float(np.median(own[own > 0])) if np.any(own > 0) else 0.0 for own in errors]
        return cls(width, measured, typical, len(dataset.known))

    def errors(self, matrix: Matrix) -> Floats:
        """(rows, measured columns)"""
        given = matrix[:, self.width : self.width + len(self.measured)]
        if given.shape[1] < len(self.measured):
            return np.tile(self.typical_errors, (len(matrix), 1))
        return np.where(np.isnan(given), self.typical_errors, given)

    def name_codes(self, matrix: Matrix) -> Floats:
        """``n_names`` for a row without a name."""
        column = self.width + len(self.measured)
        if not self.n_names or column >= matrix.shape[1]:
            return np.full(len(matrix), float(self.n_names))
        return np.asarray(np.nan_to_num(matrix[:, column], nan=self.n_names), float)

    def unnamed(self, matrix: Matrix) -> Matrix:
        """The same rows, without their names."""
        if not self.n_names or (column := self.width + len(self.measured)) >= matrix.shape[1]:
            return matrix
        return np.where(np.arange(matrix.shape[1]) == column, np.nan, matrix)

    def observed(self, column: Numeric) -> Numeric:
        """Errors are Gaussian in the units that they are given in, so those are not transformed.

        The other columns lose their limits: rounding becomes an error, but an open end cannot.
        """
        if column.column in self.measured:
            return Numeric(column.column)
        is_bounded = bool(self.measured) and column.shares is None
        return replace(column, limits=(None, None)) if is_bounded else column
