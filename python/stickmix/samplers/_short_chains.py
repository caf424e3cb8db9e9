"""Many short chains from starts of their own, for modes that a long chain does not leave."""

import time
from collections.abc import Callable
from functools import cache
from threading import Event

import numpy as np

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
        self, first: Chain, cells: Callable[[], Floats], model: tuple[Component, Mixing]
    ) -> None:
        self._seed, self._cells, self._model = first.seed, cache(cells), model
        self._core_model = core_model(*model, first.n_columns)
        total = int(first.iterations[-1])
        self._times = max(total // usual_length(first), 1)
        # Rough counts, with the costs that do not grow with the components.
        step = seconds_per_step(first) / 2 + 1.2e-7 * (first.n_rows + 1000)
        rows = min(first.n_rows, 3000 + first.n_rows / 4)  # a start searches a sample of many
        start = 0.01 + 1e-6 * rows * min(first.n_columns, 64) + 6 * step
        nearness = min(2 / first.n_columns, 1)  # to the plane
        (least, most), share = POLICY.stepping_seconds, max(nearness, POLICY.short_share)
        affordable = self._times * max(nearness * most, least) / step
        self._steps = int(np.clip(affordable, 1, share * total))
        self._seconds_each = start + self._steps * step

    def affordable(self, instability: float) -> int:
        """The chains in all. Work is spent in proportion to what it may mend, within limits.

        Long chains that are some times as long as usual raise the limits as many times.
        """
        seconds = np.clip(POLICY.seconds_for_instability * instability, *POLICY.short_seconds)
        n_pairs = int(self._times * seconds / self._seconds_each / 2)
        return min(POLICY.n_chains + 2 * n_pairs, POLICY.most_chains[self._times > 1])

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
