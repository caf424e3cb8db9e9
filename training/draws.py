"""Step 1: fit every table, and cache what the trained stage reads of the draws.

    python -m training.draws

A table that is in the cache is kept, so delete the cache after a change to an earlier stage.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

import stickmix as sm
from stickmix.clustering import NeighbourGraph, consensus_leaves, majority_links, most_voted
from stickmix.dataset import sample_rows
from stickmix.policy import POLICY
from stickmix.posterior import Hierarchy

from .places import CACHE, in_parallel
from .tables import Table, catalogue


@dataclass(frozen=True)
class Draws:
    """Of one fit: on the rows that shape its tree, and on those that it is scored on."""

    coordinates: np.ndarray
    weights: np.ndarray
    long_components: np.ndarray  # (draws, rows), that weigh the axes
    components: np.ndarray  # (draws, rows), that give the leaves
    labels: np.ndarray
    scored_components: np.ndarray  # (draws, scored rows): the likeliest
    scored_labellings: np.ndarray

    @classmethod
    def fitted(cls, table: Table) -> Self:
        rows, labellings = table.load()
        posterior = sm.DPMixture(n_jobs=1, random_state=table.seed).fit(rows).posterior_
        predictor, matrix = posterior.predictor, posterior.schema.read(rows)
        hierarchy = Hierarchy.of(predictor.long_chains, predictor.spec, matrix, n_threads=1)
        long = hierarchy.draws.thinned()
        if short_chains := predictor.chains[len(predictor.long_chains) :]:
            hierarchy = hierarchy.joined_by(short_chains)
        draws, scored = hierarchy.draws.thinned(), sample_rows(len(matrix), POLICY.studied_rows)
        distinct = np.unique(predictor.spec.encoding.originals(matrix))
        return cls(
            *(draws.coordinates, draws.weights, long.components, draws.components),
            labels=labellings[0][distinct[draws.rows]],
            scored_components=draws.predictor.likeliest_components(matrix[scored]),
            scored_labellings=np.array(labellings)[:, scored],
        )

    @classmethod
    def cached(cls, table: Table) -> Self:
        with np.load(_path(table)) as stored:
            return cls(**stored)

    def graph(self) -> NeighbourGraph:
        return NeighbourGraph(self.coordinates, self.long_components)

    def leaves(self) -> np.ndarray:
        return consensus_leaves(self.components)

    def voted(self, groups: np.ndarray) -> np.ndarray:
        """The scored rows' labels, from those of the tree's rows. A fit would predict them."""
        most = max(self.components.max(), self.scored_components.max()) + 1
        links = (majority_links(own, groups, most) for own in self.components)
        return most_voted(links, list(self.scored_components))


def _path(table: Table) -> Path:
    return CACHE / "draws" / f"{table.group} {table.name.replace('/', ' ')} {table.seed}.npz"


def _cache(table: Table) -> None:
    partial = _path(table).with_suffix(".partial.npz")
    np.savez(partial, **vars(Draws.fitted(table)))
    partial.replace(_path(table))


if __name__ == "__main__":
    (CACHE / "draws").mkdir(parents=True, exist_ok=True)
    in_parallel(_cache, [table for table in catalogue() if not _path(table).exists()])
