"""Many short chains from starts of their own, for modes that a long chain does not leave."""

import time
from collections.abc import Callable
from functools import cached_property
from threading import Event

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.rows import as_rows
from .._core import samplers as core
from ..chain import Chain
from ..dataset import Matrix, sample_rows, topped_up
from ..models import Component, Mixing, core_model
from ..policy import POLICY
from ._base import SamplerBase
from ._following import side_by_side
from ._plan import seconds_per_step, usual_length


def chain_seed(seed: int, index: int) -> int:
    """Of one of a fit's chains. The first has the fit's own."""
    return int(np.random.SeedSequence([seed, index]).generate_state(1)[0]) if index else seed


def short_chain_rows(n_rows: int) -> int:
    """The rows of each one's sample."""
    return min(n_rows, int(np.clip(n_rows // 8, *POLICY.short_rows)))


class ShortChains:
    """Chains of the long ones' model. Only the last draw of each is meant to be used.

    Each has its own sample of the rows, so they differ more than they would on all, at less cost.
    In few columns a start has too few components, and steps find more. In many they change little.
    """

    def __init__(
        self,
        first: Chain,
        matrix: Matrix,
        components: Labels,
        encode: Callable[[Matrix], Floats],
        model: tuple[Component, Mixing],
    ) -> None:
        """``matrix`` has the first chain's rows, or on Dask a sample, in these ``components``."""
        self._seed, self._matrix, self._components = first.seed, matrix, components
        self._encode, self._model = encode, model
        self._core_model = core_model(*model, first.n_columns)
        total, self._n_rows = int(first.iterations[-1]), short_chain_rows(len(matrix))
        times = max(total // usual_length(first), 1)  # a longer run buys as much more of all
        # Rough counts, with the costs that do not grow with the components.
        n_rows = len(self._rows(0))
        step = seconds_per_step(first, n_rows) / 2 + 1.2e-7 * (n_rows + 1000)
        searched = min(n_rows, 3000 + n_rows / 4)  # a start searches a sample of many
        start = 0.01 + 1e-6 * searched * min(first.n_columns, 64) + 6 * step
        seconds = times * POLICY.stepping_seconds / max(first.n_columns, 2)
        self._steps = int(np.clip(seconds / step, 1, total))
        n_pairs = int(times * POLICY.short_seconds / (start + self._steps * step) / 2)
        self.affordable = min(POLICY.n_chains + 2 * n_pairs, min(times, 2) * POLICY.most_chains)

    def run(self, indices: range, n_threads: int, deadline: float) -> list[Chain]:
        """Those at these places among the fit's chains. None is begun past the deadline."""
        waiting, failed, chains = iter(indices), Event(), {}

        def work() -> None:
            for index in waiting:
                if not failed.is_set() and time.monotonic() < deadline:
                    chains[index] = self._chain(chain_seed(self._seed, index))

        side_by_side([work] * min(n_threads, len(indices)), n_threads, failed)
        return [chains[index] for index in sorted(chains)]

    def _rows(self, seed: int) -> Labels:
        rows = sample_rows(len(self._matrix), self._n_rows, seed)
        return topped_up(rows, self._components, POLICY.rows_of_each)

    @cached_property
    def _all_cells(self) -> Floats:
        return self._encode(self._matrix)

    def _chain(self, seed: int) -> Chain:
        is_whole = self._n_rows == len(self._matrix)
        cells = self._all_cells if is_whole else self._encode(self._matrix[self._rows(seed)])
        native = core.Sampler(as_rows(cells), *self._core_model, core.Settings(seed, 1))
        return SamplerBase(native, *self._model).run(self._steps, self._steps - 1, progress=False)
