"""The groups' shares of the clusters, side by side."""

from dataclasses import dataclass

import numpy as np

from .._common.arguments import Floats
from .._common.messages import shortened
from ..mixture import DPMixture
from ..summary import category_contrasts
from ._numbers import interval
from ._profile import Cell

_MOST_GROUPS, _MOST_CLUSTERS = 60, 24


@dataclass(frozen=True)
class Group:
    """A cell is tinted only if its interval leaves out the groups' average."""

    name: str
    shares: Floats
    cells: list[Cell]


@dataclass(frozen=True)
class GroupComparison:
    """Of many groups, those that are least like the average."""

    shown: list[Group]
    count: int

    @classmethod
    def of(cls, model: DPMixture) -> "GroupComparison":
        """The model was fitted with groups."""
        shares, (lower, upper) = model.group_weights_, model.group_intervals()
        average = shares.mean(axis=0)
        contrasts = category_contrasts(shares, average) * ((lower > average) | (upper < average))
        oddest = np.argsort(-np.sum(contrasts**2, axis=1), kind="stable")[:_MOST_GROUPS]

        def cell(g: int, k: int) -> Cell:
            bounds = interval(f"{100 * lower[g, k]:.1f}", f"{100 * upper[g, k]:.1f}")
            return Cell(f"{shares[g, k]:.1%}", bounds, 2 * contrasts[g, k])

        clusters = range(min(model.n_clusters_, _MOST_CLUSTERS))
        groups = [
            Group(shortened(model.groups_[g]), shares[g], [cell(g, k) for k in clusters])
            for g in sorted(oddest.tolist())
        ]
        return cls(groups, len(shares))
