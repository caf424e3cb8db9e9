"""The groups' shares of the clusters, side by side."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._common.arguments import Floats
from .._common.messages import shortened
from ..mixture import DPMixture
from ..summary import category_contrasts
from ._exports import csv_url
from ._numbers import interval
from ._profile import Cell

_MOST_GROUPS, _MOST_CLUSTERS, _MOST_SAVED = 60, 24, 5000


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
    files: dict[str, str]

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
        index = pd.MultiIndex.from_product(
            [model.groups_, model.cluster_names_], names=["group", "cluster"]
        )
        table = pd.DataFrame(
            {"share": shares.ravel(), "lower": lower.ravel(), "upper": upper.ravel()}, index
        )
        return cls(groups, len(shares), {"csv": csv_url(table.reset_index().head(_MOST_SAVED))})
