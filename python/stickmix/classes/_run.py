"""The chains of a latent class fit: one for an unknown count, and one for the classes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.convergence import effective_sample_size, r_hat
from .._common.files import PathLike
from .._common.messages import Message, message
from .._common.rows import as_rows
from ..chain import Chain
from ..mixture import Record
from ..models import FiniteMixture, FixedMixture
from ..policy import POLICY
from ..samplers import (
    Budget,
    Neal2,
    Plan,
    Sampler,
    Slice,
    chain_seed,
    checked_schedule,
    follow,
    reopened,
)
from ..spec import ModelSpec
from ._items import Items
from ._maxima import Maxima
from ._parameters import Parameters, aligned, draws_of
from ._responses import Responses

COUNT_PRIOR = FiniteMixture(rate=1, gamma=1)  # classes − 1 ~ Poisson(1), as in Nobile (2007)
_STEPS, _N_DRAWS, _FEWEST_DRAWS = (600, 8000), 1000, 200
_MOST_VALUES = 1_000_000  # in the draws that an estimator keeps


@dataclass(frozen=True, eq=False)
class Run:
    """On the model's cells, of the rows as often as the sampler sees them."""

    items: Items
    cells: Floats
    maxima: Maxima
    seed: int
    n_threads: int
    progress: bool | None

    def count_posterior(self) -> dict[int, float]:
        """Of the classes that hold a row. The chain starts at the count that BIC picks."""
        start = self._start(self.maxima.count_by_bic())
        model = self.items.component(), COUNT_PRIOR, chain_seed(self.seed, 1)
        sampler = Sampler(self.cells, *model, self.n_threads, init=start)
        total = self._usual_steps(start.max() + 1) // 3  # whose splits and merges cost more
        while True:
            thin = -(-total * len(self.cells) // POLICY.chain_bytes)
            counts = sampler.run(total, total // 10, thin, progress=self.progress).n_clusters
            if sampler.iteration > 3 * total or _is_settled(counts, *POLICY.settled):
                break
        found, times = np.unique(counts, return_counts=True)
        return dict(zip(found.tolist(), (times / times.sum()).tolist(), strict=True))

    def sample(
        self,
        n_classes: int,
        budget: Budget,
        record: dict[str, Any],
        notes: dict[str, str],
        path: PathLike | None,
        overwrite: bool,
    ) -> Chain:
        """From the maximum. ``record`` has the estimator's arguments and the data's names."""
        spec = ModelSpec(self.items.encoding, self.items.component(), FixedMixture(n_classes), None)
        # Reseating rows one by one mixes better, but is slower on many.
        sampler = (Neal2 if len(self.cells) <= 2 * POLICY.pilot_rows else Slice)(
            *(self.cells, spec.component, spec.mixing, self.seed, self.n_threads),
            init=self._start(n_classes),
            column_names=spec.encoding.names(record["names"]),
            notes=notes,
        )
        plan, width = self._plan(n_classes, budget), len(record["names"])
        sampler.add_notes(Record(record["arguments"], width, spec, plan, "LatentClasses").notes())
        with sampler.writing(path, overwrite, plan.longest):
            return self._follow(sampler, plan, n_classes)

    def resume(
        self, n_classes: int, path: PathLike, stored: Chain, plan: Plan, total: int | None
    ) -> Chain:
        """Go on with the plan of the run in the file, or to this total."""
        with reopened(path, stored, as_rows(self.cells), self.n_threads) as sampler:
            return self._follow(sampler, plan.onward(sampler, total), n_classes)

    def draws(self, chain: Chain, n_classes: int) -> Parameters:
        """Aligned, and thinned if they are large."""
        size = n_classes * chain._flat_values(-1).shape[1]
        count = min(len(chain), int(np.clip(_MOST_VALUES // size, _FEWEST_DRAWS, _N_DRAWS)))
        positions = np.linspace(0, len(chain) - 1, count).astype(int).tolist()
        return aligned(draws_of(chain, self.items, n_classes, positions), chain, positions)

    def _follow(self, sampler: Any, plan: Plan, n_classes: int) -> Chain:
        def is_settled() -> bool:
            sizes = (np.sort(sampler.chain.sizes(t))[::-1] for t in range(len(sampler.chain)))
            ranked = np.array([np.append(own, [0] * (n_classes - len(own))) for own in sizes])
            return all(_is_settled(own, *POLICY.settled) for own in ranked.T)

        follow([sampler], plan, self.progress, is_settled)
        chain: Chain = sampler.chain
        return chain

    def _plan(self, n_classes: int, budget: Budget) -> Plan:
        first = budget.iterations or self._usual_steps(n_classes)
        totals = [first] if budget.iterations else [first, 2 * first, 4 * first]
        burn_in = first // 10 if budget.burn_in is None else budget.burn_in
        totals = (
            totals if budget.iterations else [total + (budget.burn_in or 0) for total in totals]
        )
        most = int(np.clip(POLICY.chain_bytes // len(self.cells), _FEWEST_DRAWS, 4 * _N_DRAWS))
        thin = budget.thin or max((totals[-1] - burn_in) // most, 1)
        checked_schedule(totals[0], burn_in, thin)
        return Plan(totals, burn_in, thin)

    def _usual_steps(self, n_classes: int) -> int:
        """Work is counted, not timed, so that a seed fixes the result."""
        seconds = 1e-9 * (len(self.cells) + 300) * (40 + (4 + n_classes) * self.cells.shape[1])
        return int(np.clip(POLICY.budget_seconds[1] / seconds, *_STEPS))

    def _start(self, n_classes: int) -> Labels:
        """Drawn from the memberships at the maximum."""
        responses = Responses(self.items, self.cells, np.ones(len(self.cells)))
        chances = responses.memberships(self.maxima[n_classes].parameters)[0]
        uniforms = np.random.default_rng(self.seed).random(len(self.cells))
        return np.asarray(np.sum(chances.cumsum(axis=0)[:-1] < uniforms, axis=0))


def _is_settled(trace: Any, least_size: float, most_r_hat: float) -> bool:
    return bool(effective_sample_size(trace) >= least_size and r_hat(trace) <= most_r_hat)


def caution(draws: Parameters, n_steps: int) -> Message | None:
    """What to warn of, if anything."""
    if all(_is_settled(own, *POLICY.unsettled) for own in draws.shares.T):
        return None
    return message(
        f"The classes' shares have not settled: raise `iterations` from {n_steps} to "
        f"{4 * n_steps}. If that does not help, the items may not identify so many classes."
    )
