"""Many short chains from starts of their own, for modes that a long chain does not leave."""

import time
from collections.abc import Callable
from functools import cache, partial
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats
from .._common.rows import as_rows
from .._core import samplers as core
from ..chain import Chain
from ..models import Component, Mixing, core_model
from ..policy import POLICY
from ._base import SamplerBase
from ._following import side_by_side
from ._plan import seconds_per_step, usual_length


def chain_seed(seed: int, index: int) -> int:
    """Of one of a fit's chains. The first has the fit's own."""
    return int(np.random.SeedSequence([seed, index]).generate_state(1)[0]) if index else seed


class ShortChains:
    """Chains on the cells of the long ones. Only the last draw of each is meant to be used.

    In few columns a start has too few components, and steps find more. In many they change little.
    """

    def __init__(
        self,
        first: Chain,
        matrix: NDArray[Any],
        encode: Callable[[NDArray[Any]], Floats],
        model: tuple[Component, Mixing],
    ) -> None:
        """``matrix`` has the first chain's rows, or on Dask a sample of them."""
        self._seed, self._cells, self._model = first.seed, cache(partial(encode, matrix)), model
        self._core_model = core_model(*model, first.n_columns)
        total, n_rows = int(first.iterations[-1]), len(matrix)
        times = max(total // usual_length(first), 1)  # a longer run buys as much more of all
        # Rough counts, with the costs that do not grow with the components.
        step = seconds_per_step(first) * n_rows / first.n_rows / 2 + 1.2e-7 * (n_rows + 1000)
        searched = min(n_rows, 3000 + n_rows / 4)  # a start searches a sample of many
        start = 0.01 + 1e-6 * searched * min(first.n_columns, 64) + 6 * step
        seconds = times * POLICY.stepping_seconds / max(first.n_columns, 2)
        self._steps = int(np.clip(seconds / step, 1, total))
        n_pairs = int(times * POLICY.short_seconds / (start + self._steps * step) / 2)
        self.affordable = min(POLICY.n_chains + 2 * n_pairs, min(times, 2) * POLICY.most_chains)

    def run(self, indices: range, n_threads: int, deadline: float) -> list[Chain]:
        """Those at these places among the fit's chains. None is begun past the deadline."""
        waiting, failed, chains, cells = iter(indices), Event(), {}, self._cells()

        def work() -> None:
            for index in waiting:
                if not failed.is_set() and time.monotonic() < deadline:
                    chains[index] = self._chain(index, cells)

        side_by_side([work] * min(n_threads, len(indices)), n_threads, failed)
        return [chains[index] for index in sorted(chains)]

    def _chain(self, index: int, cells: Floats) -> Chain:
        settings = core.Settings(chain_seed(self._seed, index), 1)
        native = core.Sampler(as_rows(cells), *self._core_model, settings)
        return SamplerBase(native, *self._model).run(self._steps, self._steps - 1, progress=False)
