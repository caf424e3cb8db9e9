"""A fit on a cluster, from the user's collection to the estimator's attributes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from distributed import Client, get_client

from .._core.samplers import Sharded
from .._files import PathLike
from ..chain import Chain
from ..mixture._fitting import Job
from ..mixture._record import Record
from ..mixture._schedule import make_plan
from ._blocks import Blocks
from ._conclusion import conclude
from ._placement import PlacedShards
from ._reading import categories_of, check_columns, lazy_matrix
from ._sample import Sample
from ._sampler import ShardedSampler

_START_STEPS = 30
_ROUND_TRIPS_SECONDS = 0.1  # counted for each step, whatever the rows
_WAITING_SECONDS = 30.0  # that a fit with no budget may spend on round trips
_ROWS_OF_EACH = 16  # that the sample should have of every component


def fit(
    job: Job, X: Any, path: PathLike | None, overwrite: bool, notes: Mapping[str, str] | None
) -> None:
    """Fit the job's estimator on the present client."""
    estimator, client = job.estimator, _present_client()
    check_columns(estimator, X, fitting=True)
    if estimator.component is not None:
        Sharded.require_supported(estimator.component._core(estimator.n_features_in_))
    estimator.categories_ = categories_of(client, X)
    matrix = lazy_matrix(estimator, X)
    blocks = Blocks(client, matrix)
    if not blocks.shape[0]:
        raise ValueError("X is empty: give it at least one row and one column")
    sample = Sample(blocks)
    start, record = _start(job, sample, notes)
    shards = PlacedShards(blocks, record.encoding, start)
    try:
        sampler = ShardedSampler(shards, shards.sizes, start)
        _counting_round_trips(job, sampler).run(sampler, path, overwrite)
        _add_rare_components(sample, sampler)
    finally:
        shards.release()
    conclude(job, sampler.chain, record, sample.matrix, blocks, blocks.sized(matrix))


def _present_client() -> Client:
    try:
        client = get_client()
    except ValueError:
        raise RuntimeError(
            "X is a Dask collection, and there is no client to fit it on: make one with "
            "dask.distributed.Client(...), or pass X.compute() to fit on this machine"
        ) from None
    if client.asynchronous:
        raise RuntimeError("a fit waits for its results: use a Client with asynchronous=False")
    return client


def _start(job: Job, sample: Sample, notes: Mapping[str, str] | None) -> tuple[Chain, Record]:
    """The model, and clusters to start from: a short fit to the sample."""
    estimator = job.estimator
    if estimator.component is not None and estimator.component._needs_data():
        sample.add_highest_codes()
    encoding = sample.encoding_for_all(lambda matrix: job.encoding(matrix, estimator.categories_))
    sampler, record = job.start(sample.matrix, encoding, notes)
    return sampler.run(_START_STEPS, _START_STEPS - 1, progress=False), record


def _counting_round_trips(job: Job, sampler: ShardedSampler) -> Job:
    """The usual plan counts only the work on rows, which on few rows is next to nothing."""
    budget = job.budget
    if budget.iterations or budget.max_iter:
        return job
    affordable = int((budget.max_seconds or _WAITING_SECONDS) / _ROUND_TRIPS_SECONDS)
    needed = max(10, 2 * (budget.burn_in or 0) + 100 * (budget.thin or 0))
    limit = min(make_plan(sampler._present(), budget).totals[-1], max(affordable, needed))
    return replace(job, budget=replace(budget, max_iter=limit))


def _add_rare_components(sample: Sample, sampler: ShardedSampler) -> None:
    """Clusters are estimated from the sample, so it needs rows of those that it missed."""
    sizes = sampler._present().sizes(0)
    rare = sizes * len(sample.rows) < _ROWS_OF_EACH * sizes.sum()
    if rare.any() and len(sample.rows) < sizes.sum():
        members = sampler.members(np.where(rare, _ROWS_OF_EACH, 0))
        sample.add(np.concatenate([rows[:_ROWS_OF_EACH] for rows in members]))
