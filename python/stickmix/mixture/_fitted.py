"""A fitted mixture in terms of the data's columns."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from .._arguments import Floats
from .._data import as_rows, chunks
from ._encoding import Encoding
from ._inputs import Matrix
from ._posterior import Posterior


@dataclass(frozen=True)
class Fitted:
    """Takes matrices as ``read_matrix`` gives them, of any size, a chunk at a time."""

    posterior: Posterior
    encoding: Encoding
    n_threads: int
    categorical: list[int]  # the data's columns that hold codes

    def probabilities(self, matrix: Matrix) -> Floats:
        """(rows, clusters)"""
        chances = np.empty((len(matrix), self.posterior.n_clusters))
        for chunk in chunks(len(matrix), max(matrix.shape[1], chances.shape[1])):
            rows = self.encoding.rows(matrix[chunk])
            chances[chunk] = self.posterior.probabilities(rows, self.n_threads)
        return chances

    def log_density(self, matrix: Matrix) -> Floats:
        """(rows,)"""
        parts = self._log_densities(matrix, draw_weights=False)
        return np.concatenate([logsumexp(logs, axis=0) - np.log(len(logs)) for logs in parts])

    def log_density_band(self, matrix: Matrix, level: float) -> Floats:
        """(rows, 2)"""
        ends = [(1 - level) / 2, (1 + level) / 2]
        parts = self._log_densities(matrix, draw_weights=True)
        return np.vstack([np.quantile(logs, ends, axis=0).T for logs in parts])

    def imputed(self, matrix: Matrix) -> Floats:
        """A copy, with each missing cell at its expected value or its likeliest category."""
        filled = np.array(matrix, float)
        incomplete = np.flatnonzero(np.isnan(filled).any(axis=1))
        for chunk in chunks(len(incomplete), matrix.shape[1]):
            given = filled[incomplete[chunk]]
            guesses = self.encoding.decode(
                self._complete(self.encoding.encode(given)), given.shape[1]
            )
            filled[incomplete[chunk]] = np.where(np.isnan(given), guesses, given)
        return filled

    def measurements(self, matrix: Matrix) -> Floats:
        """The imputed matrix, with NaN where a mean would make no sense."""
        filled = self.imputed(matrix)
        filled[:, self.categorical] = np.nan
        return filled

    def _complete(self, cells: Floats) -> Floats:
        rows = as_rows(cells)
        completed = self.posterior.imputations(rows, self.n_threads)
        for column, count in self.posterior.category_counts().items():
            missing = np.isnan(cells[:, column])
            if missing.any():
                completed[missing, column] = self._likeliest(cells[missing], column, count)
        return completed

    def _likeliest(self, cells: Floats, column: int, n_codes: int) -> Floats:
        scores = np.empty((n_codes, len(cells)))
        for code in range(n_codes):
            cells[:, column] = code
            scores[code] = self.posterior.rough_log_density(as_rows(cells), self.n_threads)
        return np.asarray(scores.argmax(axis=0), float)

    def _log_densities(self, matrix: Matrix, draw_weights: bool) -> Iterator[Floats]:
        for chunk in chunks(len(matrix), max(matrix.shape[1], 256)):
            rows = self.encoding.rows(matrix[chunk])
            logs = self.posterior.log_densities(rows, self.n_threads, draw_weights=draw_weights)
            yield logs + self.encoding.log_density_of_rest(matrix[chunk])
