"""Some of the rows, where they live."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats
from .._common.rows import as_rows, read_rows
from .._core import samplers as core
from ..models import Component, Mixing, core_model


class Shard:
    """Answers a numbered series of requests.

    An answer is a pure function of the rows and the requests so far. The labels are only a memo of
    that function, so a shard may be moved, or lost and made again: it then asks for a replay.
    """

    def __init__(self, cells: Any, component: Component, mixing: Mixing, index: int) -> None:
        self.rows = rows = as_rows(cells)
        self._identity = (component, mixing, index)
        self._core = core.Shard(rows, *core_model(component, mixing, rows.n_columns), index)
        self._lock = threading.Lock()
        self._answered = 0
        self._labels, self._imputed = np.zeros(0, np.int32), np.zeros(0)

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            memo = {name: vars(self)[name] for name in ("_answered", "_labels", "_imputed")}
        return Shard, (read_rows(self.rows), *self._identity), memo

    def __sizeof__(self) -> int:
        """Dask weighs this against the work before it moves a shard."""
        return 8 * self.rows.n_rows * (self.rows.n_columns + 1) + self._imputed.nbytes

    def checksum(self) -> int:
        """Of the rows."""
        return self.rows.checksum()

    def answer(self, first: int, requests: Sequence[Floats]) -> Floats | None:
        """The reply to the last of these requests, which are numbered from ``first``.

        None if they build on earlier ones that this copy of the shard has not answered.
        """
        with self._lock:
            if first != self._answered and not core.Shard.starts_afresh(requests[0]):
                return None
            labels, imputed = self._labels, self._imputed
            for request in requests:
                labels, imputed, reply = self._core.answer(labels, imputed, request)
            self._answered, self._labels, self._imputed = first + len(requests), labels, imputed
            return reply

    def members(
        self, first: int, requests: Sequence[Floats], quotas: Sequence[int]
    ) -> list[NDArray[np.intp]]:
        """For each label after a replay of these requests: its first rows, up to its quota."""
        if self._answered != first + len(requests):
            self.answer(first, requests)
        return [np.flatnonzero(self._labels == k)[:quota] for k, quota in enumerate(quotas)]
