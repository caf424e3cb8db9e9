"""What a mixture of regressions says of its lines, and of y at any covariates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from scipy import special

from .._common.arguments import Floats, Labels
from .._common.rows import chunks
from ..dataset import Matrix, Schema
from ..models import LinearRegression
from ..policy import POLICY
from ..spec import RegressionEncoding, terms_of
from ._estimates import interval_of
from ._line_tree import lines_of
from ._predictor import Predictor

_DRAWS_FOR_QUANTILES = 40


class RegimeIntervals(NamedTuple):
    """Credible intervals. The first axis of each array is (lower, upper)."""

    intercepts: Floats  # (2, regimes)
    coefficients: Floats  # (2, regimes, terms)
    deviations: Floats  # (2, regimes)


class _Normals(NamedTuple):
    """The components of several draws, end to end."""

    weights: Floats  # (cells + 1, components); the last row is for an unknown cell
    lines: Floats
    variances: Floats


@dataclass(frozen=True, eq=False)
class Regimes:
    """It holds none of the rows."""

    predictor: Predictor
    schema: Schema

    @property
    def names(self) -> list[str]:
        """Of the terms, such as "size" and "colour=red"."""
        names, categories = self.schema.names, self.schema.categories
        return [
            names[j] if code is None else f"{names[j]}={categories[j][code]}"
            for j, code in terms_of(self.schema)
        ]

    @property
    def gate_columns(self) -> list[int]:
        """The columns that the regimes' weights depend on."""
        encoding = self._encoding
        return sorted({encoding.terms[j][0] for j in encoding.gate.terms}) if encoding.gate else []

    @cached_property
    def draws(self) -> Floats:
        """(draws, regimes, terms + 2): the intercept, the coefficients, and the errors' deviation.

        A regime's line is the mean of its components' by size, but outliers' count for little.
        """
        predictor, places = self.predictor, self._places
        found = np.zeros((len(predictor.draws), predictor.links[0].shape[1], len(self.names) + 2))
        for own, draw, links in zip(found, predictor.draws, predictor.links, strict=True):
            lines, variances = lines_of(draw, len(places) - 1)
            sizes = (links.T + 1e-200) * draw.chain.sizes(draw.position)
            main = sizes.argmax(axis=1)
            misfits = variances + self._squared_distances(lines[main], lines)
            excess = np.maximum(misfits / variances[main, None] / POLICY.line_reach**2, 1)
            weights = _normalised(sizes / excess**2)
            own[:, places] = means = weights @ lines
            misfits = variances + self._squared_distances(means, lines)
            own[:, -1] = np.sqrt(np.sum(weights * misfits, axis=1))
        if predictor.slices:
            found = np.repeat(found, predictor.slices.pieces, axis=1)
        return found if predictor.order is None else found[:, predictor.order]

    def intervals(self, level: float) -> RegimeIntervals:
        """Of each regime's line."""
        lines = interval_of(self.draws[..., :-1], level)
        deviations = np.exp(interval_of(np.log(self.draws[..., -1]), level))
        return RegimeIntervals(lines[..., 0], lines[..., 1:], deviations)

    def terms(self, matrix: Matrix) -> Floats:
        """(rows, terms + 1): what the intercept and the coefficients multiply."""
        found = np.zeros((len(matrix), len(self.names) + 1))
        found[:, self._places] = np.insert(self._read(matrix)[1], 0, 1, axis=1)
        return found

    def telling_columns(self, matrix: Matrix, labels: Labels) -> list[int]:
        """The columns, by how much they move these rows' y within their regimes."""
        terms, columns = self.terms(matrix)[:, 1:], [j for j, _ in terms_of(self.schema)]
        moves = (terms - terms.mean(axis=0)) * self.draws.mean(axis=0)[labels, 1:-1]
        totals = np.bincount(columns, np.sum(moves**2, axis=0), len(self.schema.names))
        return [int(j) for j in np.argsort(-totals, kind="stable")]

    def mean(self, matrix: Matrix) -> Floats:
        """(rows,): of y. Within a cell of the gate it is linear."""
        cells, design, _ = self._read(matrix)
        lines = (self._normals.weights @ self._normals.lines)[cells]
        return np.asarray(lines[:, 0] + np.einsum("ij,ij->i", design, lines[:, 1:]))

    def log_density(self, matrix: Matrix) -> Floats:
        """(rows,): of the last column, given the others."""
        found = []
        for rows, weights, means, deviations in self._mixtures(matrix, self._normals):
            scores = (rows[:, -1, None] - means) / deviations
            logs = -(scores**2 + np.log(2 * np.pi)) / 2 - np.log(deviations)
            found.append(special.logsumexp(logs, axis=1, b=weights))
        return np.concatenate(found)

    def quantiles(self, matrix: Matrix, levels: Floats) -> Floats:
        """(rows, levels): of y."""
        normals = self._normals_of(self.predictor.thinned(_DRAWS_FOR_QUANTILES))
        parts = self._mixtures(matrix, normals)
        return np.vstack([np.transpose([_quantile(q, *own) for q in levels]) for _, *own in parts])

    @property
    def _encoding(self) -> RegressionEncoding:
        return cast(RegressionEncoding, self.predictor.spec.encoding)

    @property
    def _places(self) -> list[int]:
        """Of the intercept and the modelled terms, which are those that vary."""
        terms = terms_of(self.schema)
        return [0, *(1 + terms.index(term) for term in self._encoding.terms)]

    @property
    def _component(self) -> LinearRegression:
        return cast(LinearRegression, self.predictor.spec.component)

    @property
    def _centre(self) -> Floats:
        return np.asarray(self._component.centre)[:-1]

    @cached_property
    def _normals(self) -> _Normals:
        return self._normals_of(self.predictor)

    def _normals_of(self, predictor: Predictor) -> _Normals:
        gate, n_terms = self._encoding.gate, len(self._encoding.terms)
        weights = np.hstack(predictor.weights_by_code(gate.n_cells if gate else 0))
        lines, variances = zip(*(lines_of(own, n_terms) for own in predictor.draws), strict=True)
        return _Normals(_normalised(weights), np.vstack(lines), np.concatenate(variances))

    def _squared_distances(self, first: Floats, second: Floats) -> Floats:
        """Between each pair of lines, on average over independent terms."""
        gaps = first[:, None] - second
        levels = gaps @ np.r_[1, self._centre]
        return np.asarray(levels**2 + gaps[..., 1:] ** 2 @ np.asarray(self._component.variance))

    def _read(self, matrix: Matrix) -> tuple[Labels, Floats, Floats]:
        """The rows' cells, and their terms' means and variances, which are 0 unless missing."""
        design, gate = self._encoding.design(matrix), self._encoding.gate
        cells = np.nan_to_num(gate.cells(design), nan=-1) if gate else np.zeros(len(design))
        missing = np.isnan(design)
        variances = missing * np.asarray(self._component.variance)
        return cells.astype(int), np.where(missing, self._centre, design), variances

    def _mixtures(self, matrix: Matrix, normals: _Normals) -> Iterator[tuple[Floats, ...]]:
        """For each chunk: its rows, and their components' weights, means and deviations."""
        intercepts, slopes = normals.lines[:, 0], normals.lines[:, 1:].T
        for chunk in chunks(len(matrix), len(intercepts)):
            cells, design, variances = self._read(matrix[chunk])
            deviations = np.sqrt(normals.variances + variances @ slopes**2)
            yield matrix[chunk], normals.weights[cells], intercepts + design @ slopes, deviations


def _normalised(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _quantile(level: float, weights: Floats, means: Floats, deviations: Floats) -> Floats:
    """By bisection, since a mixture's lies among its components'."""
    own = means + special.ndtri(level) * deviations
    low, high = own.min(axis=1), own.max(axis=1)
    for _ in range(26):
        middle = (low + high) / 2
        below = np.sum(weights * special.ndtr((middle[:, None] - means) / deviations), 1) < level
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.asarray((low + high) / 2)
