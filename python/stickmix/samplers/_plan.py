"""How long a fit runs. Work is counted, not timed, so that a seed fixes the result."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._common.arguments import positive_number, whole_number
from .._common.messages import message
from ..chain import Chain, Schedule
from ..policy import POLICY
from ._base import SamplerBase, checked_schedule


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
            value = getattr(estimator, name, None)
            return None if value is None else whole_number(name, value, least, 2**53)

        seconds = getattr(estimator, "max_seconds", None)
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
    """Run to the first of the totals, and on to each next one until the chains have settled."""

    totals: list[int]
    burn_in: int
    thin: int
    seconds: float | None = None  # of counted work, past which no stage is begun
    n_chains: int = 1

    @property
    def longest(self) -> Schedule:
        """The schedule if every stage is run."""
        return Schedule(self.totals[-1], self.burn_in, self.thin)

    def onward(self, sampler: SamplerBase, total: int | None) -> "Plan":
        """The plan for a resumed sampler: the rest of this one, or else to the total."""
        least = max(sampler.iteration, self.burn_in + self.thin)
        if total is not None and total < least:
            why = "already taken" if least == sampler.iteration else "that pass this run's burn-in"
            raise ValueError(
                message(f"`iterations` is the total, and must be at least the {least} {why}")
            )
        asked = sampler._schedule.iterations
        return (
            self
            if total is None and asked in self.totals
            else replace(self, totals=[total or asked])
        )


def make_plan(present: Chain, budget: Budget, n_chains: int = 1, prolong: bool = True) -> Plan:
    """The plan for a sampler, from a chain that holds its present state.

    Unless it is to ``prolong`` the run, a plan with no budget has a single stage.
    """
    if not (present.has_allocations or budget.iterations or budget.max_iter):
        budget = replace(budget, max_iter=_affordable_in_round_trips(present, budget))
    chosen = budget.iterations or budget.max_iter or budget.max_seconds
    has_stages = bool(prolong or chosen)
    limit = budget.iterations or budget.max_iter or _affordable(present, budget, has_stages)
    first = budget.iterations or min(limit, _first_stage(limit, has_stages))
    usual_burn_in = max(min(200, first // 3), first // 5)
    burn_in = (
        min(usual_burn_in, limit - (budget.thin or 1)) if budget.burn_in is None else budget.burn_in
    )
    first = min(limit, max(first, burn_in + (budget.thin or 1), burn_in * 3 // 2))
    limit = limit if has_stages else first
    most_draws = int(np.clip(POLICY.chain_bytes // present._core.stored_bytes(), 100, 2000))
    sparsest = max(1, (first - burn_in) // 50)  # the first stage needs draws to be judged by
    thin = budget.thin or min(math.ceil((limit - burn_in) / most_draws), sparsest)
    if not budget.iterations:
        limit = min(limit, burn_in + 4 * most_draws * thin)
    totals = [min(first, limit)]
    while totals[-1] < limit:
        totals.append(min(limit, 2 * totals[-1]))
    seconds = None if chosen else _usual_seconds(present, has_stages)
    return Plan(totals, burn_in, thin, seconds, n_chains)


def usual_length(chain: Chain) -> int:
    """About the steps of a default run that short chains can follow."""
    return _first_stage(int(_usual_seconds(chain, False) / seconds_per_step(chain)), False)


def _first_stage(limit: int, has_stages: bool) -> int:
    fewest = POLICY.iterations[0] if has_stages else POLICY.fewest_iterations
    return max(fewest, min(limit // 4, POLICY.first_stage[has_stages]))


def _usual_seconds(chain: Chain, has_stages: bool) -> float:
    return min(POLICY.budget_seconds[has_stages], 0.1 + POLICY.seconds_for_each_row * chain.n_rows)


def _affordable(present: Chain, budget: Budget, has_stages: bool = True) -> int:
    usual = _usual_seconds(present, has_stages)
    seconds = usual if budget.max_seconds is None else budget.max_seconds / 2
    count = int(min(seconds / seconds_per_step(present), 1e9))
    count = max(count, 10) if budget.max_seconds else int(np.clip(count, *POLICY.iterations))
    return max(count, 2 * (budget.burn_in or 0) + 100 * (budget.thin or 0))


def _affordable_in_round_trips(present: Chain, budget: Budget) -> int:
    """With the rows on other machines, a step takes a while however few they are."""
    count = int((budget.max_seconds or POLICY.waiting_seconds) / POLICY.round_trip_seconds)
    needed = max(10, 2 * (budget.burn_in or 0) + 100 * (budget.thin or 0))
    return min(_affordable(present, budget), max(count, needed))


def seconds_per_step(present: Chain, n_rows: int | None = None) -> float:
    """A rough count: scoring every row under every cluster, and a dozen factorisations of each."""
    n_clusters, n_values = present._flat_values(-1).shape
    scoring = (n_rows or present.n_rows) * (40 + (n_clusters + 5) * (4 + 0.08 * n_values))
    updates = (n_clusters + 6) * (
        2000 + 30 * n_values + 2 * n_values * n_values / present.n_columns
    )
    return float(1e-9 * (scoring + updates))
