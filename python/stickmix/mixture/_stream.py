"""What ``partial_fit`` keeps of the rows that it has seen."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._common.arguments import Floats, Labels
from ..dataset import LocalDataset, Matrix, Schema, Weighting, WeightSums, codes_of
from ..policy import POLICY

_KEPT_ROWS = 2000
_ROWS_OF_A_CLUSTER = 4 * POLICY.rows_of_each  # however small its share


@dataclass(frozen=True, eq=False)
class Reservoir:
    """A sample in which each row has the weight of those that it stands for."""

    schema: Schema
    matrix: Floats
    weights: Floats

    @classmethod
    def of(cls, schema: Schema, matrix: Matrix, weights: Floats, labels: Labels, seed: int) -> Self:
        """Priority sampling in each cluster (Duffield, Lund and Thorup 2007)."""
        priorities = weights / (1 - np.random.default_rng(seed).random(len(weights)))
        kept, totals = np.zeros(len(weights)), np.bincount(labels, weights)
        for cluster in np.flatnonzero(totals):
            rows = np.flatnonzero(labels == cluster)
            rows = rows[np.argsort(-priorities[rows])]
            size = max(int(_KEPT_ROWS * totals[cluster] / totals.sum()), _ROWS_OF_A_CLUSTER)
            own = np.maximum(weights[rows[:size]], priorities[rows[size:]].max(initial=0))
            kept[rows[:size]] = own * totals[cluster] / own.sum()
        return cls(schema, np.array(matrix[kept > 0], float), kept[kept > 0])

    def joined_by(self, batch: LocalDataset) -> LocalDataset:
        """The batch's rows come last. The chains see each row once, and sizes follow the weights."""
        matrix = np.vstack([self.matrix, batch.matrix])
        dataset = LocalDataset(None, batch.schema, matrix)
        dataset.weights = np.r_[self.weights, np.ones(len(batch.matrix))]
        dataset.weighting = Weighting.once(WeightSums.of(matrix, dataset.weights))
        return dataset


def with_new_categories(schema: Schema, values: dict[int, list[object]]) -> Schema:
    """They follow the known ones, so that old rows keep their codes."""
    categories = {}
    for j, known in schema.categories.items():
        given = [value for value in values.get(j, []) if str(value).strip()]
        is_new = np.isnan(codes_of(given, known))
        categories[j] = [*known, *(v for v, new in zip(given, is_new, strict=True) if new)]
    return replace(schema, categories=categories)
