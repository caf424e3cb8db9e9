"""The clustering with the least expected loss over the draws."""

from typing import Any

import numpy as np

from .. import partitions
from .._common.arguments import Labels
from .._common.labels import by_size, overlaps, without_gaps
from ..dataset import Matrix
from ._draws import linked
from ._hierarchy import Hierarchy
from ._predictor import Predictor, spread_draws

LOSSES = ("vi", "binder", "least_squares")


def least_loss(
    hierarchy: Hierarchy, merge: bool, matrix: Matrix, loss: Any
) -> tuple[Predictor, Labels | None, dict[int, float] | None]:
    """Over the draws' components, which may be merged as the tree's levels have them.

    If the chain holds those draws, this also gives the labels of its rows.
    """
    draws = hierarchy.draws
    base, chain = draws.predictor, draws.predictor.chain
    if merge:
        return draws.linked(_estimate(_merged_draws(hierarchy), loss, base)), None, None
    counts, times = np.unique(chain.n_clusters, return_counts=True)
    levels = dict(zip(counts.tolist(), (times / times.sum()).tolist(), strict=True))
    if not chain.has_allocations:
        return draws.linked(_estimate(list(draws.components), loss, base)), None, levels
    most = (
        len(chain) if loss == "least_squares" else int(np.clip(4_000_000 // chain.n_rows, 20, 200))
    )
    labels = _estimate(map(chain.labels, spread_draws(len(chain), most)), loss, base)
    predictor = linked(base, [chain.labels(draw.position) for draw in base.draws], labels)
    labels = labels[base.spec.encoding.places(matrix)]
    noise = predictor.noise(matrix) > 0.5  # whose labels in the chain are arbitrary
    labels[noise] = predictor.labels(matrix[noise])
    return predictor, labels, levels


def _merged_draws(hierarchy: Hierarchy) -> list[Labels]:
    """Each at a level of its own, and those at even quantiles of the levels' distribution."""
    draws, tree = hierarchy.draws.thinned().components, hierarchy.tree
    counts, chances = np.array(sorted(tree.levels.items())).T
    levels = counts[chances.cumsum().searchsorted((np.arange(len(draws)) + 0.5) / len(draws))]
    clusters = (tree.leaf_clusters(int(level))[hierarchy.row_leaves] for level in levels)
    return [overlaps(a, b).argmax(axis=1)[a] for a, b in zip(draws, clusters, strict=True)]


def _estimate(draws: Any, loss: Any, base: Predictor) -> Labels:
    if loss != "least_squares":
        return partitions.estimate(
            draws, loss, base.chain.seed, n_runs=4, n_jobs=base.n_threads
        ).astype(np.intp)
    draws = [own.astype(np.min_scalar_type(own.max())) for own in draws]
    best = draws[partitions.least_squares(draws, n_jobs=base.n_threads)]
    return by_size(without_gaps(best))
