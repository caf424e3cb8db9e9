"""The rows of a latent class fit, with their weights and covariates."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from .._common.arguments import Floats, Labels
from .._common.messages import counted, message
from ..dataset import LocalDataset, Matrix, Schema, Weighting, WeightSums, numbers_beside
from ..spec import declared_types
from ._covariates import Covariates
from ._findings import Findings
from ._items import Items
from ._maxima import Maxima
from ._responses import Responses

_MOST_REPEATED = 500_000  # rows that counts are spelt out to


@dataclass(frozen=True, eq=False)
class Study:
    """It has a copy of X."""

    schema: Schema
    types: dict[int, str]
    items: Items
    matrix: Matrix
    given_weights: Floats
    patterns: tuple[Matrix, Floats]  # sorted, with their weights: the rows' order changes nothing
    weighting: Weighting
    covariates: Covariates | None

    @classmethod
    def of(
        cls, dataset: LocalDataset, covariates: Any, weights: Any, arguments: Mapping[str, Any]
    ) -> Self:
        """``arguments`` are the estimator's."""
        matrix, types = np.array(dataset.matrix), declared_types(arguments["column_types"], dataset)
        weights = np.ones(len(matrix)) if weights is None else weights
        weights = numbers_beside(dataset, weights, "sample_weight")
        weighting = _weighting(WeightSums.of(matrix, weights), arguments["weight_type"])
        shape = arguments["covariance_type"] == "full", bool(arguments["shared_covariance"])
        patterns = _distinct(matrix[weights > 0], weights[weights > 0])
        items = Items.of(*patterns, dataset.schema, types, *shape)
        if covariates is not None:
            (covariates := Covariates.of(covariates, len(matrix))).usable_rows(weights)
        return cls(dataset.schema, types, items, matrix, weights, patterns, weighting, covariates)

    @cached_property
    def responses(self) -> Responses:
        """Of every row."""
        return Responses(self.items, self.items.encode(self.matrix), self.weights)

    @cached_property
    def sampled(self) -> Floats:
        """The model's cells, of the rows as often as the sampler sees them."""
        rows, weights = self.patterns
        return self.items.encode(rows).repeat(self.weighting.copies(weights), axis=0)

    @property
    def weights(self) -> Floats:
        """They sum to the rows' worth of evidence."""
        return np.asarray(self.weighting.evidence(self.given_weights)[0])

    @property
    def variances(self) -> Floats:
        """Of each row's weighted term, over that of one plain row."""
        return np.asarray(self.weighting.evidence(self.given_weights)[1])

    def maxima(self, seed: int) -> Maxima:
        """Of the weighted likelihood."""
        cells, worth = (
            self.items.encode(self.patterns[0]),
            self.weighting.evidence(self.patterns[1]),
        )
        return Maxima(self.items, cells, worth[0], self.sampled, seed)

    def sizes(self, labels: Labels, count: int) -> Any:
        """In rows, or in weight."""
        sizes = np.bincount(labels, self.given_weights, count)
        return sizes if (sizes % 1).any() or sizes.sum() > 2**53 else sizes.astype(np.intp)

    def completed(self, findings: Findings, probabilities: Floats, seed: int) -> Findings:
        """With the maximum's classes in the order of the draws', and the covariates' effects."""
        shared = self.responses.memberships(findings.maximum)[0] * self.weights @ probabilities
        order = linear_sum_assignment(shared.T, maximize=True)[1]
        findings = replace(findings, maximum=findings.maximum[order])
        if self.covariates is None:
            return findings
        terms, effects = self.covariates.names, np.empty((1, 0, 1 + len(self.covariates.names)))
        if len(order) > 1:
            logs = map(self.responses.log_likelihoods, findings.predicting_draws)
            effects = self.covariates.effects(logs, self.weights, seed)
        return replace(findings, terms=terms, effects=effects)

    def notes(self) -> Iterator[str]:
        """What the fit made of the rows."""
        yield from self.schema.notices
        names, numeric = self.schema.names, self.items.encoding.numeric
        for kind, noun in (("continuous", "normal within a class"), ("count", "Poisson counts")):
            if own := [names[item.column] for item in numeric if item.kind == kind]:
                more = f" and {len(own) - 12} more" * (len(own) > 12)
                yield f"Taken for {noun}: {', '.join(own[:12])}{more}."
        if self.weighting.kind == "sampling":
            yield f"The weights were taken for a survey's, worth {self.weights.sum():,.0f} rows."
        elif self.weighting.scale != 1:
            yield f"The chain saw {len(self.sampled):,} of the counted rows, so intervals are wide."
        if self.covariates is not None:
            n_gaps = int(np.isnan(self.covariates.design).any(axis=1).sum())
            if n_gaps:
                yield f"The covariates' effects leave out {counted(n_gaps, 'row')} with a gap."


def _distinct(matrix: Matrix, weights: Floats) -> tuple[Matrix, Floats]:
    codes = pd.DataFrame(matrix).groupby(list(range(matrix.shape[1])), dropna=False).ngroup()
    return matrix[np.unique(codes, return_index=True)[1]], np.bincount(codes, weights).astype(float)


def _weighting(sums: WeightSums, weight_type: str) -> Weighting:
    if not sums.total:
        raise ValueError(message("`sample_weight` is zero for every row: some must be above zero"))
    if weight_type == "sampling" or (weight_type == "auto" and sums.n_fractional):
        return Weighting.sampling(sums)
    return Weighting.frequency(sums, _MOST_REPEATED)
