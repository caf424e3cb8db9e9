"""A change to a predictor's clusters that leaves its draws as they are."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._common.arguments import Floats, Labels
from ..dataset import Matrix

if TYPE_CHECKING:
    from ._predictor import Predictor


@dataclass(frozen=True, eq=False)
class Edit:
    """Some clusters are halved, and the second halves follow the others. Then some are joined."""

    halves: dict[int, "Predictor"]  # by the cluster's place
    places: Labels  # afterwards, of each cluster and second half

    def applied(self, chances: Floats, matrix: Matrix) -> Floats:
        """The new clusters' probabilities, from the old ones'."""
        chances, seconds = chances.copy(), []
        for place, halves in self.halves.items():
            first, second = halves.probabilities(matrix).T * chances[:, place]
            chances[:, place] = first
            seconds.append(second)
        return self.pooled(np.column_stack([chances, *seconds]))

    def pooled(self, values: Floats) -> Floats:
        """Sums along the last axis, of the clusters that are joined."""
        order = np.argsort(self.places, kind="stable")
        firsts = self.places[order].searchsorted(np.arange(self.places.max() + 1))
        return np.add.reduceat(values[..., order], firsts, axis=-1)
