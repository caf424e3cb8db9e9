"""How well fits to resampled rows find each cluster again (Hennig 2007)."""

from functools import partial

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from ..dataset import Matrix, sample_rows, topped_up
from ..policy import POLICY
from ..posterior import Clusters, Hierarchy, NamedHierarchy
from ..samplers import Sampler, chain_seed, side_by_side


def stability_of(clusters: Clusters, matrix: Matrix, count: int | None, n_resamples: int) -> Floats:
    """Each cluster's Jaccard index with its best match, on average over the resamples.

    The fits keep the columns' models, and are otherwise new. They find their own count, unless one
    is given. A cluster that the user merged may match several.
    """
    predictor = clusters.predictor
    matrix = matrix[sample_rows(len(matrix), POLICY.most_sample_rows)]
    labels = predictor.labels(matrix)
    rows = topped_up(
        sample_rows(len(matrix), POLICY.short_rows[0]), labels, 2 * POLICY.rows_of_each
    )
    matrix, labels = np.asarray(matrix[rows], float), labels[rows]
    fits = [partial(_refitted, clusters, matrix, count, turn) for turn in range(n_resamples)]
    may_join, found = np.isin(clusters.numbers, clusters.pinned), []
    for first in range(0, n_resamples, predictor.n_threads):
        for others in side_by_side(fits[first : first + predictor.n_threads], predictor.n_threads):
            table = overlaps(labels, others, (len(may_join), others.max() + 1))
            sizes, their_sizes = table.sum(axis=1), table.sum(axis=0)
            single = np.max(table / (np.add.outer(sizes, their_sizes) - table).clip(1), axis=1)
            inside = 2 * table > their_sizes
            shared = np.sum(table * inside, axis=1)
            joined = shared / (sizes + inside @ their_sizes - shared).clip(1)
            found.append(np.where(sizes > 0, np.maximum(single, may_join * joined), np.nan))
    return np.asarray(np.mean(found, axis=0))


def _refitted(clusters: Clusters, matrix: Floats, count: int | None, turn: int) -> Labels:
    """By a fit to the distinct rows of a bootstrap sample: copies would pass for clusters."""
    spec, seed = clusters.predictor.spec, chain_seed(clusters.predictor.chain.seed, 200 + turn)
    rows = matrix[np.unique(np.random.default_rng(seed).integers(len(matrix), size=len(matrix)))]
    model, steps = (spec.component, spec.mixing), POLICY.fewest_iterations
    chains = [
        Sampler(spec.encoding.rows_to_fit(rows), *model, chain_seed(seed, k), n_jobs=1).run(
            steps, steps // 2, 3, progress=False
        )
        for k in range(POLICY.n_chains)
    ]
    hierarchy = Hierarchy.of(chains, spec, rows, n_threads=1)
    if spec.encoding.n_names:
        hierarchy = NamedHierarchy.like(hierarchy)
    level = count and min(count, hierarchy.tree.n_leaves)
    return next(hierarchy.predictors(level))[0].labels(matrix)
