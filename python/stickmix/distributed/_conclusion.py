"""Clusters are estimated from the sample. The workers then label, count and sum all the rows."""

from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import TypeAlias

import dask.array as da
import numpy as np
from dask.delayed import delayed

from .._arguments import Floats, Labels
from .._core.models import Rows
from .._data import chunks
from ..chain import Chain
from ..mixture._conclusion import keep_clusters, keep_model, keep_profiles
from ..mixture._fitted import Fitted
from ..mixture._fitting import Job
from ..mixture._posterior import Clustering, Posterior
from ..mixture._profiles import Moments, Profiles, profile_rows
from ..mixture._record import Record
from ._blocks import Blocks, persisted
from ._lazy import map_rows, shipped

_Tally: TypeAlias = tuple[Labels, Labels, Moments]  # of a block: its labels, sizes and moments
_NO_LABELS = np.empty(0, np.intp)


def conclude(
    job: Job, chain: Chain, record: Record, sample: Floats, blocks: Blocks, source: da.Array
) -> None:
    """Set the estimator's attributes. Only its labels stay in the workers' memory.

    ``source`` is the lazy matrix that the blocks were read from.
    """
    model, rows = job.estimator, record.encoding.rows_to_fit(sample)
    clustering = Clustering(chain, rows, model.loss, model.merge_components, job.n_threads)
    fitted = Fitted(clustering.posterior, record.encoding, job.n_threads, list(model.categories_))
    while True:  # once more whenever a cluster is dropped, as no row is likeliest to be in it
        profiled = profile_rows(clustering.labels, sample.shape[1])
        aligned = clustering.aligned_draws(profiled)
        count = clustering.posterior.n_clusters
        profiles = Profiles(fitted.measurements(sample[profiled]), aligned, count)
        tallies, sizes, moments = _tally_all(blocks, fitted, profiles)
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        names = _renumber(clustering, order, rows)
        if sizes.all():
            break
    keep_model(model, clustering, record, job.n_threads)
    keep_profiles(model, sample[profiled], names[aligned].astype(aligned.dtype))
    keep_clusters(model, [_reordered(moments, order)], sizes[order])
    model.probabilities_ = map_rows(source, fitted, Fitted.probabilities)
    model.component_labels_ = map_rows(source, _best_draw(fitted), _likeliest)
    labels = tallies.map_blocks(partial(_renamed, names), meta=_NO_LABELS)
    model.labels_ = blocks.client.persist(labels)


def _tally_all(
    blocks: Blocks, fitted: Fitted, profiles: Profiles
) -> tuple[da.Array, Labels, Moments]:
    """An array with a tally in place of each block; and the sizes and moments of all the rows."""
    client, shared = blocks.client, (shipped(fitted), delayed(profiles))
    lazy = blocks.array.map_blocks(_tally, *shared, drop_axis=1, meta=_NO_LABELS)
    tallies, futures = persisted(client, lazy)
    sizes, moments = zip(*client.gather(client.map(itemgetter(1, 2), futures)), strict=True)
    return tallies, np.sum(sizes, axis=0), sum(moments[1:], moments[0])


def _tally(block: Floats, fitted: Fitted, profiles: Profiles) -> _Tally:
    count, labels = fitted.posterior.n_clusters, np.empty(len(block), np.intp)
    moments = profiles.moments(block[:0], np.empty((0, count)))
    for chunk in chunks(*block.shape):
        chances = fitted.probabilities(block[chunk])
        labels[chunk] = chances.argmax(axis=1)
        moments += profiles.moments(fitted.measurements(block[chunk]), chances)
    return labels, np.bincount(labels, minlength=count), moments


def _renumber(clustering: Clustering, order: Labels, rows: Rows) -> Labels:
    """Make cluster ``order[k]`` the k-th, and return each old one's new number.

    The sample's rows in a cluster that is left out go to their likeliest.
    """
    posterior = clustering.posterior
    names = np.full(posterior.n_clusters, -1)
    names[order] = np.arange(len(order))
    posterior.links = [link[:, order] for link in posterior.links]
    clustering.labels = labels = names[clustering.labels]
    if labels.min() < 0:
        labels[labels < 0] = posterior.probabilities(rows, 1).argmax(axis=1)[labels < 0]
    return names


def _renamed(names: Labels, tally: _Tally) -> Labels:
    return names[tally[0]]


def _reordered(moments: Moments, order: Labels) -> Moments:
    products = None if moments.products is None else moments.products[order]
    return Moments(moments.weights[order], moments.sums[order], products)


def _likeliest(fitted: Fitted, block: Floats) -> Labels:
    labels: Labels = fitted.probabilities(block).argmax(axis=1)
    return labels


def _best_draw(fitted: Fitted) -> Fitted:
    """The most probable draw alone, with each component as a cluster."""
    chain = fitted.posterior.chain
    best = int(chain.log_posterior.argmax())
    return replace(fitted, posterior=Posterior(chain, [best], [np.eye(len(chain.sizes(best)))]))
