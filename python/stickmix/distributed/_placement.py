"""Cuts the rows into shards, puts those on the workers, and calls them there."""

import itertools
import math
import uuid
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from distributed import Client, Future

from .._common.arguments import Floats
from .._common.files import PathLike
from ..chain import Chain, model_of
from ..policy import POLICY
from ..spec import Encoding
from ._blocks import Blocks
from ._dataset import DaskDataset
from ._sampler import ShardedSampler
from ._shard import Shard

_SMALL_SHARD, _LARGEST_SHARD = 2**17, 2**25  # cells
_FULL_TASK = 2**23  # cells, beside whose work a task's overhead is small
# Dask places tasks with no regard for their data if together they depend on fewer keys than this.
_FEWEST_FOR_LOCALITY = 5


@contextmanager
def sharded_sampler(
    dataset: DaskDataset, encoding: Encoding, start: Chain
) -> Iterator[ShardedSampler]:
    """A sampler of all the rows. Afterwards the sample gains rows of components that it missed."""
    shards = PlacedShards(dataset.blocks, encoding, start)
    try:
        yield (sampler := ShardedSampler(shards, shards.sizes, start))
        _include_rare(dataset, sampler)
    finally:
        shards.release()


@contextmanager
def reopened_sharded(
    dataset: DaskDataset, encoding: Encoding, path: PathLike, stored_chain: Chain
) -> Iterator[ShardedSampler]:
    """The same for the run in a file, at its last checkpoint and with the file open."""
    shards = PlacedShards(dataset.blocks, encoding, stored_chain)
    try:
        sampler = ShardedSampler(shards, shards.sizes, stored_chain, path=path)
        try:
            yield sampler
        finally:
            sampler.close_file()
        _include_rare(dataset, sampler)
    finally:
        shards.release()


def _include_rare(dataset: DaskDataset, sampler: ShardedSampler) -> None:
    sizes, n_held = sampler.present().sizes(0), len(dataset.sample)
    rare = sizes * n_held < POLICY.rows_of_each * sizes.sum()
    if rare.any() and n_held < sizes.sum():
        members = sampler.members(np.where(rare, POLICY.rows_of_each, 0))
        dataset.include(np.concatenate([rows[: POLICY.rows_of_each] for rows in members]))


def shard_sizes(n_rows: int, n_columns: int) -> list[int]:
    """Equal shards, by the data's shape alone, so that no worker or chunking changes a draw.

    Each shard costs a message in every round, so their number grows only as the root of the cells.
    """
    cells = n_rows * n_columns
    balanced = 2 ** max(1, round(math.log2(cells / _SMALL_SHARD) / 2))
    count = min(n_rows, max(balanced, math.ceil(cells / _LARGEST_SHARD)))
    return [(n_rows + shard) // count for shard in range(count)]


def _make_shard(pieces: list[Floats], encoding: Encoding, *identity: Any) -> Shard:
    matrix = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
    return Shard(encoding.rows(matrix), *identity)


class _Calls:
    """One task's calls. It is opaque to Dask, which would search lists for keys and tasks."""

    def __init__(self, method: Callable[..., Any], arguments: list[tuple[Any, ...]]) -> None:
        self.method, self.arguments = method, arguments


def _call_each(shards: list[Shard], calls: _Calls) -> list[Any]:
    return [calls.method(shard, *own) for shard, own in zip(shards, calls.arguments, strict=True)]


class PlacedShards:
    """Shards on the workers, as a ``Dispatch``. Dask makes a lost one again from the user's data.

    No round depends on an earlier one, so the scheduler forgets each once it is over.
    """

    def __init__(self, blocks: Blocks, encoding: Encoding, start: Chain) -> None:
        component, mixing = model_of(start)
        self._client: Client = blocks.client
        self._name, self._rounds = f"stickmix-round-{uuid.uuid4().hex}", itertools.count()
        self._last_round: list[Future[Any]] = []
        self.sizes = shard_sizes(*blocks.shape)
        threads = self._client.nthreads()
        self._workers = list(threads) if len(self.sizes) < _FEWEST_FOR_LOCALITY else None
        ranges = list(itertools.pairwise([0, *itertools.accumulate(self.sizes)]))
        homes = _homes(threads, blocks.holdings(ranges))
        most = max(1, _FULL_TASK // (self.sizes[0] * blocks.shape[1]))
        self._bundles = _bundles(homes, threads, most)
        self._shards = [
            self._client.submit(
                _make_shard,
                *(blocks.pieces(first, last), encoding, component, mixing, index),
                pure=False,
                **_preferring([homes[index]] if threads else None),
            )
            for index, (first, last) in enumerate(ranges)
        ]

    def __call__(
        self, method: Callable[..., Any], calls: Mapping[int, tuple[Any, ...]]
    ) -> list[Any]:
        number = next(self._rounds)
        asked = ([shard for shard in bundle if shard in calls] for bundle in self._bundles)
        bundles = list(filter(None, asked))
        # The last round is held until now, so that the scheduler sees one long group of tasks.
        self._last_round = self._client.map(
            _call_each,
            [[self._shards[shard] for shard in bundle] for bundle in bundles],
            [_Calls(method, [calls[shard] for shard in bundle]) for bundle in bundles],
            key=[(self._name, number, bundle[0]) for bundle in bundles],
            **_preferring(self._workers),
        )
        results = itertools.chain(*self._client.gather(self._last_round))
        by_shard = dict(zip(itertools.chain(*bundles), results, strict=True))
        return [by_shard[shard] for shard in calls]

    def release(self) -> None:
        """Free the workers' memory, even if a traceback still refers to this."""
        self._shards, self._last_round = [], []


def _homes(threads: Mapping[str, int], holdings: list[Counter[str]]) -> list[str]:
    """Each shard's worker, or "" if there are none yet. They get shards by their threads.

    As far as that allows, a shard goes to the one that has most of its rows already.
    """
    total = sum(threads.values())
    room = Counter({w: math.ceil(len(holdings) * count / total) for w, count in threads.items()})
    offers = [(-rows, s, w) for s, held in enumerate(holdings) for w, rows in held.items()]
    homes = [""] * len(holdings)
    for _, shard, worker in sorted(offers):
        if not homes[shard] and room[worker]:
            homes[shard] = worker
            room[worker] -= 1
    spare = room.elements()
    return [home or next(spare, "") for home in homes]


def _bundles(homes: list[str], threads: Mapping[str, int], most: int) -> list[list[int]]:
    """The shards that share a task: up to ``most`` of one worker's, if no thread is left idle."""
    bundles = []
    for worker in dict.fromkeys(homes):
        own = [shard for shard, home in enumerate(homes) if home == worker]
        count = min(len(own), max(threads.get(worker, len(own)), math.ceil(len(own) / most)))
        bundles += [own[first::count] for first in range(count)]
    return bundles


def _preferring(workers: list[str] | None) -> dict[str, Any]:
    return {"workers": workers, "allow_other_workers": True} if workers else {}
