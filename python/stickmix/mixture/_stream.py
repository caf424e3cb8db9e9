"""What ``partial_fit`` keeps of the rows that it has seen."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.messages import Message
from ..dataset import LocalDataset, Matrix, Weighting, WeightSums, codes_of, columns_of
from ..policy import POLICY
from ..posterior import Clusters, Earlier, Posterior
from ._fitting import Fit

_KEPT_ROWS = 2000
_ROWS_OF_A_CLUSTER = 4 * POLICY.rows_of_each  # however small its share


@dataclass(frozen=True, eq=False)
class Reservoir:
    """A sample in which each row has the weight of those that it stands for."""

    matrix: Floats
    weights: Floats

    @classmethod
    def of(cls, matrix: Matrix, weights: Floats, labels: Labels) -> Self:
        """Priority sampling in each cluster (Duffield, Lund and Thorup 2007)."""
        priorities = weights / (1 - np.random.default_rng(int(weights.sum())).random(len(weights)))
        kept, totals = np.zeros(len(weights)), np.bincount(labels, weights)
        for cluster in np.flatnonzero(totals):
            rows = np.flatnonzero(labels == cluster)
            rows = rows[np.argsort(-priorities[rows])]
            size = max(int(_KEPT_ROWS * totals[cluster] / totals.sum()), _ROWS_OF_A_CLUSTER)
            own = np.maximum(weights[rows[:size]], priorities[rows[size:]].max(initial=0))
            kept[rows[:size]] = own * totals[cluster] / own.sum()
        return cls(np.array(matrix[kept > 0], float), kept[kept > 0])

    @classmethod
    def after(cls, clusters: Clusters, total: float) -> Self:
        """Of a fit to so many rows. A loaded one has none, and draws some."""
        predictor, width = clusters.predictor, len(clusters.schema.names)
        if isinstance(clusters, Posterior):
            rows = clusters.sample[:, :width]
        else:
            count = int(np.clip(total, POLICY.probe_rows, POLICY.most_sample_rows))
            rows = predictor.sample(count, width, predictor.chain.seed)[0]
            rows[:, list(clusters.schema.left_out)] = np.nan
        weights = np.full(len(rows), total / len(rows))
        return cls.of(rows, weights, predictor.labels(rows))

    def followed_by(
        self, batch: LocalDataset, fit: Fit, last: Clusters
    ) -> tuple[Posterior, Message | None, Self]:
        """A fit to both, in which the chains see each row once and the sizes follow the weights."""
        matrix = np.vstack([self.matrix, batch.matrix])
        weights = np.r_[self.weights, np.ones(len(batch.matrix))]
        both = LocalDataset(None, batch.schema, matrix)
        both.weights, both.weighting = weights, Weighting.once(WeightSums.of(matrix, weights))
        posterior, caution = fit.run(both, None, False, None, Earlier(last, batch.schema))
        of_batch = replace(
            posterior,
            rows=posterior.rows.of_rows(batch),
            streamed=both,
            sizes=posterior.sizes.round().clip(1).astype(np.intp),
            n_rows=round(weights.sum()),
            weighting=None,
        )
        return of_batch, caution, self.of(matrix, weights, posterior.rows.labels)


def batch_of(X: Any, last: Clusters) -> LocalDataset:
    """New categories follow the known ones, so that the kept rows' codes hold."""
    if last.predictor.spec.encoding.measured or last.predictor.spec.encoding.shifts:
        raise ValueError("partial_fit cannot follow a fit with errors or group_shifts")
    columns, categories = columns_of(X), {}
    for j, known in last.schema.categories.items():
        given = (
            [v for v in columns[j].dropna().unique().tolist() if str(v).strip()] if columns else []
        )
        categories[j] = [*known, *compress(given, np.isnan(codes_of(given, known)))]
    return LocalDataset(X, replace(last.schema, categories=categories))
