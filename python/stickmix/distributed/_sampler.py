"""The sampler whose rows are in shards."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats, Labels
from .._common.files import PathLike
from .._core import samplers as core
from ..chain import Chain, model_of
from ..models import core_model
from ..samplers import SamplerBase, core_settings, set_start
from ._shard import Shard

Dispatch: TypeAlias = Callable[[Callable[..., Any], Mapping[int, tuple[Any, ...]]], list[Any]]
"""Calls a method of Shard on some shards, each with its own arguments, in one round trip."""


@dataclass
class _Log:
    """The requests that a shard's labels depend on: those since it last started afresh."""

    first: int = 0
    requests: list[Floats] = field(default_factory=list)

    def add(self, request: Floats) -> int:
        """Returns the request's number."""
        number = self.first + len(self.requests)
        if core.Shard.starts_afresh(request):
            self.first, self.requests = number, []
        self.requests.append(request)
        return number


class _Exchange:
    """Sends each shard its request, and replays the log of any that has lost its labels."""

    def __init__(self, dispatch: Dispatch, n_shards: int) -> None:
        self.dispatch, self.logs = dispatch, [_Log() for _ in range(n_shards)]

    def __call__(self, requests: list[tuple[int, Floats]]) -> list[Floats]:
        calls = {shard: (self.logs[shard].add(request), [request]) for shard, request in requests}
        replies = dict(zip(calls, self.dispatch(Shard.answer, calls), strict=True))
        if lost := {shard: self.replay(shard) for shard in replies if replies[shard] is None}:
            replies.update(zip(lost, self.dispatch(Shard.answer, lost), strict=True))
        return list(replies.values())

    def replay(self, shard: int) -> tuple[int, list[Floats]]:
        """Arguments that bring a shard up to date from any state."""
        return self.logs[shard].first, self.logs[shard].requests


class ShardedSampler(SamplerBase):
    """Slice sweeps and split–merge moves over shards. Its chain has no allocations.

    The model, the seed, the header's notes and the first clusters are those of ``start``, a chain
    of any rows. With ``path``, it is the chain in that file, whose run goes on from its last
    checkpoint, with the rows seated afresh and the file left open.
    """

    _native: core.Sharded

    def __init__(
        self,
        dispatch: Dispatch,
        sizes: Sequence[int],
        start: Chain,
        n_proposals: int = 4,
        path: PathLike | None = None,
    ) -> None:
        self._sizes, self._exchange = sizes, _Exchange(dispatch, len(sizes))
        component, mixing = model_of(start)
        own = {"name": "Sharded", "arguments": {"n_shards": len(sizes), "n_proposals": n_proposals}}
        parts = (own, component, mixing)
        settings = core_settings(start.seed, 1, parts, start.column_names, start.notes)
        if path is None:
            set_start(settings, start, sum(sizes))
        checksum = _combined(dispatch(Shard.checksum, dict.fromkeys(range(len(sizes)), ())))
        model = core_model(component, mixing, start.n_columns)
        native = core.Sharded(sizes, checksum, self._exchange, *model, settings, n_proposals)
        if path is not None:
            if checksum != start.data_checksum:
                raise ValueError("X is not the data of this chain: the checksums differ")
            native.resume_file(path)
        super().__init__(native, component, mixing)

    def close_file(self) -> None:
        """Close the file that the run was taken up from."""
        self._native.close_file()

    def members(self, quotas: Labels) -> list[NDArray[np.intp]]:
        """For each present cluster, some of its rows: up to its quota from each shard."""
        names = [self._native.clusters_of(shard) for shard in range(len(self._sizes))]
        own_quotas = [[quotas[k] if k < len(quotas) else 0 for k in own] for own in names]
        calls = {s: (*self._exchange.replay(s), own) for s, own in enumerate(own_quotas)}
        answers = self._exchange.dispatch(Shard.members, calls)
        found: list[list[int]] = [[] for _ in quotas]
        for own, answer, end, size in zip(
            names, answers, np.cumsum(self._sizes), self._sizes, strict=True
        ):
            for cluster, rows in zip(own, answer, strict=True):
                if len(rows):
                    found[cluster].extend(end - size + rows)
        return [np.array(rows, np.intp) for rows in found]


def _combined(checksums: list[int]) -> int:
    digest = hashlib.blake2b(np.array(checksums, "<u8").tobytes(), digest_size=8).digest()
    return int.from_bytes(digest, "little")
