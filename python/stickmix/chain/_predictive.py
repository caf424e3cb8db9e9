"""What a chain alone says of rows: their densities, their likelihoods, and replicates of them."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.arguments import Floats
from .._common.memory import require_memory
from .._common.rows import as_matrix, as_rows, chunks
from .._core.samplers import Predictive
from ..models import Component, Mixing, core_model, rebuild

if TYPE_CHECKING:
    from ._chain import Chain

_DRAWS_AT_ONCE = 500


def model_of(chain: "Chain") -> tuple[Component, Mixing]:
    """The model that a chain samples."""
    model = chain.model
    if not model["component"].get("arguments"):
        raise ValueError("this chain's header does not describe its model, so it cannot predict")
    return rebuild(model["component"]), rebuild(model["mixing"])


def predictive_of(
    draws: Sequence[tuple["Chain", int]], component: Component, mixing: Mixing, offset: int = 0
) -> Predictive:
    """The average over these draws, which are all of this model. ``offset`` changes its stream."""
    first = draws[0][0]
    model = core_model(component, mixing, first.n_columns)
    predictive = Predictive(*model, first.n_rows, (first.seed + offset) % 2**64)
    for chain, position in draws:
        predictive.add(chain._core, position)
    return predictive


class ChainPredictive:
    """In the data's own columns, which a fit's chain has encoded."""

    def __init__(self, chain: "Chain") -> None:
        if not len(chain):
            raise ValueError("the chain has no draws: run its sampler past the burn-in")
        self._chain, self._model = chain, chain.known_model or model_of(chain)
        # Looked up late, since the estimators import this package.
        is_fit = "DPMixture" in chain.notes
        record = import_module("stickmix.mixture").Record.of(chain) if is_fit else None
        self._encoding: Any = record and record.spec.encoding
        self.n_columns: int = record.n_columns if record else chain.n_columns
        if record and record.estimator == "DPRegressor":
            raise ValueError("this is a regression's chain: use its estimator's log_density")

    def log_densities(self, X: Any, draws_weights: bool) -> Iterator[Floats]:
        """(draws, some rows), for one chunk of the rows after another."""
        matrix, parts = self.matrix(X), [own for _, own in self._parts()]
        for chunk in chunks(len(matrix), max(self.n_columns, len(self._chain) // 8)):
            rows = as_rows(self._cells(matrix[chunk]))
            logs = np.vstack([own.log_densities(rows, draws_weights, 1) for own in parts])
            yield logs + self._rest(matrix[chunk])

    def density(self, points: Any) -> Floats:
        """(points,)"""
        logs = [np.logaddexp.reduce(own) for own in self.log_densities(points, False)]
        return np.asarray(np.exp(np.concatenate(logs)) / len(self._chain))

    def band(self, points: Any, level: float) -> Floats:
        """(2, points)"""
        ends, parts = [(1 - level) / 2, (1 + level) / 2], self.log_densities(points, True)
        return np.exp(np.hstack([np.quantile(own, ends, axis=0) for own in parts]))

    def log_likelihood(self, X: Any, leave_out: bool) -> Floats:
        """(draws, rows)"""
        matrix, chain = self.matrix(X), self._chain
        require_memory(16 * len(chain) * len(matrix), "the log likelihoods", "thin the chain")
        if not leave_out:
            return np.hstack(list(self.log_densities(matrix, True)))
        if not self.was_sampled_from(matrix):
            raise ValueError("leave_out needs the chain's own rows and their labels: X differs")
        rows = as_rows(self._cells(matrix))
        logs = [
            own.left_out_log_densities(rows, index, chain.labels(position), 1)
            for positions, own in self._parts()
            for index, position in enumerate(positions)
        ]
        return np.asarray(np.array(logs) + self._rest(matrix))

    def was_sampled_from(self, matrix: Floats) -> bool:
        """Whether the chain has a label for each of these rows."""
        chain = self._chain
        has_labels = chain.has_allocations and chain.n_rows == len(matrix)
        return has_labels and as_rows(self._cells(matrix)).checksum() == chain.data_checksum

    def replicates(self, n_rows: int, seed: int) -> Floats:
        """(draws, rows, columns)"""
        shape, random = (len(self._chain), n_rows, self.n_columns), np.random.default_rng(seed)
        require_memory(8 * int(np.prod(shape, dtype=float)), "the replicates", "lower n_rows")
        found = np.empty(shape)
        for positions, own in self._parts():
            for index, position in enumerate(positions):
                cells = own.replicate(index, n_rows, int(random.integers(2**63)))
                decode = self._encoding and self._encoding.decode
                found[position] = decode(cells, self.n_columns, random) if decode else cells
        return found

    def matrix(self, X: Any) -> Floats:
        """A vector is one column, or else one row."""
        matrix = as_matrix(np.reshape(X, 1) if np.ndim(X) == 0 else X)
        matrix = matrix.T if np.ndim(X) == 1 and self.n_columns > 1 else matrix
        if matrix.shape[1] != self.n_columns:
            raise ValueError(f"X must have the chain's {self.n_columns} columns: {matrix.shape}")
        return matrix

    def _parts(self) -> Iterator[tuple[range, Predictive]]:
        for first in range(0, len(self._chain), _DRAWS_AT_ONCE):
            positions = range(len(self._chain))[first : first + _DRAWS_AT_ONCE]
            draws = [(self._chain, position) for position in positions]
            yield positions, predictive_of(draws, self._model[0], self._model[1], first)

    def _cells(self, matrix: Floats) -> Any:
        return self._encoding.encode(matrix) if self._encoding else matrix

    def _rest(self, matrix: Floats) -> Any:
        return self._encoding.log_density_of_rest(matrix) if self._encoding else 0
