"""All that a fit has found."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from .._arguments import Floats, Labels
from ..chain import Chain
from ..dataset import Dataset, Matrix, Schema, is_dask
from ..spec import ModelSpec
from ._clustering import Clustering
from ._predictor import Predictor
from ._profiles import Moments, Profiles, profile_rows


@dataclass(frozen=True, eq=False)
class Posterior:
    """The clusters of a dataset. What has an entry for each row is a Dask array if that was."""

    schema: Schema
    predictor: Predictor
    profiles: Profiles
    count_probabilities: dict[int, float]
    category_shares: dict[int, Floats]
    sizes: Labels
    labels: Any
    probabilities: Any
    component_labels: Any

    @classmethod
    def of(
        cls, chain: Chain, spec: ModelSpec, dataset: Dataset, loss: str, merge: bool, n_threads: int
    ) -> Self:
        """From a finished chain, and the rows that it was sampled from."""
        clustering = Clustering(chain, spec, dataset.sample, loss, merge, n_threads)
        best = int(chain.log_posterior.argmax())
        if chain.has_allocations:
            labels, components = clustering.labels, chain.labels(best).astype(np.intp)
        else:
            labels = _likeliest_by_size(clustering, dataset)
            components = dataset.map(clustering.predictor.of_components(best).labels)
        predictor, schema = clustering.predictor, dataset.schema
        chances = dataset.map(predictor.probabilities)
        rows = profile_rows(clustering.labels, len(schema.names))
        sample, count = dataset.sample[rows], predictor.n_clusters
        profiles = Profiles(
            _measurements(predictor, schema, sample), clustering.aligned_draws(rows), count
        )
        profiles.measure(dataset.total(partial(_moments, predictor, schema, profiles), chances))
        shares = {j: profiles.shares_of(sample[:, j], len(v)) for j, v in schema.categories.items()}
        sizes = dataset.total(partial(_sizes, count), labels)
        counts = clustering.count_probabilities()
        return cls(schema, predictor, profiles, counts, shares, sizes, labels, chances, components)

    def __getstate__(self) -> dict[str, Any]:
        """Arrays that live on Dask's workers would be of no use without them."""
        return {name: None if is_dask(value) else value for name, value in vars(self).items()}


def _likeliest_by_size(clustering: Clustering, dataset: Dataset) -> Any:
    """Label all the rows, and renumber the clusters by the sizes that this gives."""
    labels = dataset.keep(dataset.map(clustering.predictor.labels))
    sizes = dataset.total(partial(_sizes, clustering.predictor.n_clusters), labels)
    order = np.argsort(-sizes, kind="stable")
    clustering.renumber(order[: np.count_nonzero(sizes)])
    return dataset.keep(labels.map_blocks(np.argsort(order).take, meta=labels._meta))


def _sizes(count: int, matrix: Matrix, labels: Labels) -> Labels:
    return np.bincount(labels, minlength=count)


def _measurements(predictor: Predictor, schema: Schema, matrix: Matrix) -> Floats:
    """The imputed matrix, with NaN where a mean would make no sense."""
    filled = predictor.imputed(matrix)
    filled[:, list(schema.categories)] = np.nan
    return filled


def _moments(
    predictor: Predictor, schema: Schema, profiles: Profiles, matrix: Matrix, chances: Floats
) -> Moments:
    return profiles.moments(_measurements(predictor, schema, matrix), chances)
