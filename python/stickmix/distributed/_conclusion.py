"""Clusters are estimated from the sample. The workers then label, count and sum all the rows."""

from dataclasses import replace
from functools import partial

import dask.array as da
import numpy as np
from dask.delayed import delayed

from .._arguments import Floats, Labels
from .._core.models import Rows
from .._data import chunks
from ..chain import Chain
from ..mixture._conclusion import keep_clusters, keep_model
from ..mixture._fitted import Fitted
from ..mixture._fitting import Job
from ..mixture._posterior import Clustering, Posterior
from ..mixture._profiles import Moments, Profiles
from ..mixture._record import Record
from ._blocks import Blocks
from ._lazy import map_rows, shipped


def conclude(
    job: Job, chain: Chain, record: Record, sample: Floats, blocks: Blocks, source: da.Array
) -> None:
    """Set the estimator's attributes. Only its labels stay in the workers' memory.

    ``source`` is the lazy matrix that the blocks were read from.
    """
    model, client = job.estimator, blocks.client
    rows = record.encoding.rows_to_fit(sample)
    clustering = Clustering(chain, rows, model.loss, model.merge_components, job.n_threads)
    fitted = Fitted(clustering.posterior, record.encoding, 1, list(model.categories_))
    chances, sizes = _chances_by_size(blocks, fitted, clustering, rows)
    keep_model(model, clustering, record, sample, job.n_threads)

    labels = client.persist(_likeliest(chances))
    measure = partial(delayed(_moments), shipped(fitted), delayed(model._profiles))
    pairs = zip(blocks.array.to_delayed().flat, chances.to_delayed().flat, strict=True)
    parts = client.compute([measure(*pair) for pair in pairs], sync=True)
    keep_clusters(model, (part for part in parts if part is not None), sizes)
    model.probabilities_ = map_rows(source, fitted, Fitted.probabilities)
    model.component_labels_ = _likeliest(map_rows(source, _best_draw(fitted), Fitted.probabilities))
    model.labels_ = labels


def _likeliest(chances: da.Array) -> da.Array:
    labels: da.Array = chances.map_blocks(np.argmax, axis=1, drop_axis=1, meta=np.empty(0, np.intp))
    return labels


def _chances_by_size(
    blocks: Blocks, fitted: Fitted, clustering: Clustering, rows: Rows
) -> tuple[da.Array, Labels]:
    """Renumber the clusters by their sizes in all the rows, and drop any that is left empty."""
    while True:
        chances = blocks.client.persist(map_rows(blocks.array, fitted, Fitted.probabilities))
        counts = da.bincount(_likeliest(chances), minlength=chances.shape[1])
        sizes = blocks.client.compute(counts, sync=True)
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        _keep_only(order, clustering, rows)
        if sizes.all():
            reorder = partial(np.take, indices=order, axis=1)
            return chances.map_blocks(reorder, meta=chances._meta), sizes[order]


def _keep_only(order: Labels, clustering: Clustering, rows: Rows) -> None:
    """Cluster ``order[k]`` becomes cluster k. The sample's rows in others go to their likeliest."""
    posterior = clustering.posterior
    names = np.full(posterior.n_clusters, -1)
    names[order] = np.arange(len(order))
    posterior.links = [link[:, order] for link in posterior.links]
    clustering.labels = labels = names[clustering.labels]
    if labels.min() < 0:
        labels[labels < 0] = posterior.probabilities(rows, 1).argmax(axis=1)[labels < 0]


def _moments(fitted: Fitted, profiles: Profiles, block: Floats, chances: Floats) -> Moments | None:
    parts = (
        profiles.moments(fitted.measurements(block[c]), chances[c]) for c in chunks(*block.shape)
    )
    return sum(parts, next(parts)) if len(block) else None


def _best_draw(fitted: Fitted) -> Fitted:
    """The most probable draw alone, with each component as a cluster."""
    chain = fitted.posterior.chain
    best = int(chain.log_posterior.argmax())
    return replace(fitted, posterior=Posterior(chain, [best], [np.eye(len(chain.sizes(best)))]))
