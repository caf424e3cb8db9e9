"""What a fit says of each row that it was given."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from .._common.arguments import Floats, Labels
from ..dataset import Dataset, Matrix, is_dask
from ..samplers import Draw
from ..spec import ModelSpec
from ._predictor import Predictor
from ._slices import Slices


@dataclass(frozen=True, eq=False)
class RowResults:
    """An entry for each row, in Dask arrays if the rows were in one."""

    labels: Any  # the clusters' places, which a warm start may number otherwise
    probabilities: Any
    outlier_probabilities: Any
    component_labels: Any
    leaves: Any
    places: Any  # on the axes of their leaves

    @classmethod
    def of(
        cls,
        predictor: Predictor,
        dataset: Dataset,
        *,
        labels: Any,
        memberships: Any,
        leaves: Any,
        slices: Slices,
        chain_rows: Labels | None,
    ) -> Self:
        """From what has been worked out for every row already."""
        if is_dask(memberships):  # only the labels stay in the workers' memory
            memberships = dataset.map(predictor.memberships)
            probabilities = dataset.map(predictor.probabilities)
        else:
            probabilities = np.ascontiguousarray(predictor.over_levels(memberships))
        outliers = partial(_outlier_probabilities, predictor.spec)
        return cls(
            labels=labels,
            probabilities=probabilities,
            outlier_probabilities=dataset.map(outliers, memberships[:, -1]),
            component_labels=_component_labels(predictor, dataset, chain_rows),
            leaves=leaves,
            places=dataset.map(slices.place, leaves),
        )


def _outlier_probabilities(spec: ModelSpec, matrix: Matrix, noise: Floats) -> Floats:
    return np.where(spec.encoding.strays(matrix).any(axis=1), 1.0, noise)


def _component_labels(predictor: Predictor, dataset: Dataset, chain_rows: Labels | None) -> Any:
    chain, best = predictor.chain, int(predictor.chain.log_posterior.argmax())
    if not chain.has_allocations or dataset.weights is not None:
        return dataset.map(predictor.of_components(Draw(chain, best)).labels)
    return chain.labels(best)[slice(None) if chain_rows is None else chain_rows].astype(np.intp)
