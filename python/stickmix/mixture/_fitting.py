"""Runs the sampler for an estimator, from the start or from a file."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arguments import seed_from, thread_count
from .._core.models import Rows
from .._files import PathLike
from ..chain import Chain
from ..samplers import Sampler, SamplerBase
from ..samplers._local import LocalSampler, checked_model, reopened
from ._encoding import Encoding
from ._inputs import Categories, Matrix, names_of
from ._posterior import LOSSES
from ._recipe import COVARIANCE_TYPES, Recipe, choose_recipe, project_if_correlated
from ._record import Record
from ._schedule import Budget, Plan, follow, make_plan
from ._survey import survey


@dataclass(frozen=True)
class Job:
    """An estimator's arguments, checked before any work starts."""

    estimator: Any
    budget: Budget
    seed: int
    n_threads: int
    deadline: float

    @classmethod
    def of(cls, estimator: Any) -> "Job":
        """The clock of ``max_seconds`` starts here."""
        _require_choice("covariance_type", estimator.covariance_type, ("auto", *COVARIANCE_TYPES))
        _require_choice("loss", estimator.loss, LOSSES)
        _require_choice("merge_components", estimator.merge_components, (True, False))
        checked_model(estimator.component, estimator.mixing)
        if estimator.component is not None and estimator.covariance_type != "auto":
            raise ValueError("give component or covariance_type, not both")
        budget = Budget.of(estimator)
        deadline = time.monotonic() + (budget.max_seconds or np.inf)
        seed, n_threads = seed_from(estimator.random_state), thread_count(estimator.n_jobs)
        return cls(estimator, budget, seed, n_threads, deadline)

    def encoding(self, matrix: Matrix, categories: Categories) -> Encoding:
        """How the columns are to be modelled."""
        if self.estimator.component is not None:
            return Encoding.unchanged(matrix.shape[1])
        encoding = survey(matrix, categories)
        chooses = self.estimator.covariance_type == "auto"
        return project_if_correlated(matrix, encoding, self.seed) if chooses else encoding

    def start(
        self, matrix: Matrix, encoding: Encoding, notes: Mapping[str, str] | None
    ) -> tuple[LocalSampler, Record]:
        """Choose the model, and make its sampler."""
        estimator = self.estimator
        own = estimator.component is not None
        rows = encoding.rows_to_fit(matrix)
        recipe = (
            Recipe(estimator.component, None)
            if own
            else choose_recipe(rows, encoding, estimator.covariance_type, self.seed)
        )
        record = Record.of_fit(estimator, encoding, recipe.covariance_type)
        sampler = Sampler(
            rows,
            recipe.component,
            estimator.mixing or recipe.mixing,
            self.seed,
            self.n_threads,
            column_names=encoding.names(names_of(estimator)),
            notes={**(notes or {}), **record.notes()},
        )
        return sampler, record

    def run(self, sampler: SamplerBase, path: PathLike | None, overwrite: bool) -> None:
        """Run a new sampler for as long as the budget and the diagnostics say."""
        plan = make_plan(sampler._present(), self.budget)
        with sampler._writing(path, overwrite, plan.longest):
            follow(sampler, plan, self.deadline, self.estimator.progress)

    def resume(self, path: PathLike, stored: Chain, rows: Rows, total: int | None) -> Chain:
        """Go on with the plan of the run in the file, or to this total."""
        sampler = reopened(path, stored, rows, self.n_threads)
        try:
            # The plan is a function of the start, which the seed gives again.
            start = Sampler(rows, sampler.component, sampler.mixing, stored.seed, self.n_threads)
            plan = make_plan(start._present(), self.budget)
            follow(sampler, _onward(plan, sampler, total), self.deadline, self.estimator.progress)
        finally:
            sampler._native.close_file()
        return sampler.chain


def _onward(plan: Plan, sampler: SamplerBase, total: int | None) -> Plan:
    if total is not None and total < sampler.iteration:
        raise ValueError(
            f"iterations is the total, and must be at least the {sampler.iteration} already taken"
        )
    if total is not None and total < plan.burn_in + plan.thin:
        raise ValueError(
            f"iterations must be at least {plan.burn_in + plan.thin}, to pass this run's burn-in"
        )
    asked = sampler._schedule.iterations
    return (
        plan if total is None and asked in plan.totals else replace(plan, totals=[total or asked])
    )


def _require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if not isinstance(value, str | bool | np.bool_) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")
