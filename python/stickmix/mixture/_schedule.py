"""How long a fit runs. Work is counted, not timed, so that a seed fixes the result."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import positive_number, whole_number
from .._progress import Progress
from ..chain import Chain, Schedule
from ..diagnostics import diagnose
from ..samplers import SamplerBase
from ..samplers._base import checked_schedule

_BUDGET_SECONDS = 3.0  # of counted work on one thread
_SECONDS_FOR_EACH_ROW = 0.002  # small data get less, and need less
_FEWEST, _MOST = 150, 20_000  # iterations
_CHAIN_BYTES = 100 << 20
_ENOUGH_ESS, _SETTLED_R_HAT = 100, 1.05


@dataclass(frozen=True)
class Budget:
    """What the user asked for. None leaves the choice open."""

    iterations: int | None
    burn_in: int | None
    thin: int | None
    max_iter: int | None
    max_seconds: float | None

    @classmethod
    def of(cls, estimator: Any) -> "Budget":
        """The estimator's arguments, checked."""

        def count(name: str, least: int) -> int | None:
            value = getattr(estimator, name)
            return None if value is None else whole_number(name, value, least, 2**53)

        seconds = estimator.max_seconds
        budget = cls(
            count("iterations", 1),
            count("burn_in", 0),
            count("thin", 1),
            count("max_iter", 1),
            None if seconds is None else positive_number("max_seconds", seconds),
        )
        if budget.iterations and budget.max_iter:
            raise ValueError("give iterations for a fixed length or max_iter for a limit, not both")
        if limit := budget.iterations or budget.max_iter:
            checked_schedule(limit, budget.burn_in or 0, budget.thin or 1)
        return budget


@dataclass(frozen=True)
class Plan:
    """Run to the first of the totals, and on to each next one until the chain has converged."""

    totals: list[int]
    burn_in: int
    thin: int
    seconds: float = math.inf  # of counted work, past which no stage is begun

    @property
    def longest(self) -> Schedule:
        """The schedule if every stage is run."""
        return Schedule(self.totals[-1], self.burn_in, self.thin)


def make_plan(present: Chain, budget: Budget) -> Plan:
    """The plan for a sampler, from a chain that holds its present state."""
    limit = budget.iterations or budget.max_iter or _affordable(present, budget)
    first = limit if budget.iterations else min(limit, max(_FEWEST, min(limit // 4, 2000)))
    usual_burn_in = max(min(200, first // 3), first // 5)
    burn_in = (
        min(usual_burn_in, limit - (budget.thin or 1)) if budget.burn_in is None else budget.burn_in
    )
    first = min(limit, max(first, burn_in + (budget.thin or 1), burn_in * 3 // 2))
    most_draws = int(np.clip(_CHAIN_BYTES // present._core.stored_bytes(), 100, 2000))
    sparsest = max(1, (first - burn_in) // 50)  # the first stage needs draws to be judged by
    thin = budget.thin or min(math.ceil((limit - burn_in) / most_draws), sparsest)
    if not budget.iterations:
        limit = min(limit, burn_in + 4 * most_draws * thin)
    totals = [min(first, limit)]
    while totals[-1] < limit:
        totals.append(min(limit, 2 * totals[-1]))
    chosen = budget.iterations or budget.max_iter or budget.max_seconds
    return Plan(totals, burn_in, thin, math.inf if chosen else _usual_seconds(present))


def _usual_seconds(chain: Chain) -> float:
    return min(_BUDGET_SECONDS, 0.1 + _SECONDS_FOR_EACH_ROW * chain.n_rows)


def _affordable(present: Chain, budget: Budget) -> int:
    seconds = _usual_seconds(present) if budget.max_seconds is None else budget.max_seconds / 2
    count = int(min(seconds / _seconds_per_step(present), 1e9))
    count = max(count, 10) if budget.max_seconds else int(np.clip(count, _FEWEST, _MOST))
    return max(count, 2 * (budget.burn_in or 0) + 100 * (budget.thin or 0))


def _seconds_per_step(present: Chain) -> float:
    """A rough count: scoring every row under every cluster, and a dozen factorisations of each."""
    n_clusters, n_values = present._flat_values(-1).shape
    scoring = present.n_rows * (40 + (n_clusters + 5) * (4 + 0.08 * n_values))
    updates = (n_clusters + 6) * (
        2000 + 30 * n_values + 2 * n_values * n_values / present.n_columns
    )
    return float(1e-9 * (scoring + updates))


class _OutOfTimeError(Exception):
    pass


def follow(sampler: SamplerBase, plan: Plan, deadline: float, progress: bool | None) -> None:
    """Run the plan from wherever the sampler is in it. At least one draw is saved."""

    def report(step: int) -> None:
        bar(step)
        if time.monotonic() > deadline:
            raise _OutOfTimeError

    with Progress(plan.totals[0], progress) as bar:
        try:
            for total in plan.totals:
                if total < sampler._schedule.iterations and total != plan.totals[-1]:
                    continue
                bar.total = total
                if sampler._schedule.iterations:
                    sampler._extend(total, report)
                else:
                    sampler._run(Schedule(total, plan.burn_in, plan.thin), report)
                if total == plan.totals[-1] or _converged(sampler.chain):
                    break
                if total * _seconds_per_step(sampler.chain) > plan.seconds:
                    break  # the components have multiplied since the plan was made
        except _OutOfTimeError:
            if not len(sampler.chain):
                sampler.save_iteration()
                sampler._native.save_checkpoint()


def _converged(chain: Chain) -> bool:
    table = diagnose(chain)
    return bool(((table["ess"] >= _ENOUGH_ESS) & (table["r_hat"] <= _SETTLED_R_HAT)).all())
