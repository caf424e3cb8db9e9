"""Running a plan's starts, on threads or on joblib's active backend, and keeping the best."""

import math
from collections.abc import Iterable
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from numpy.typing import NDArray

from .._common.arguments import Floats
from .._core import cec as core
from ._families import FAMILIES
from ._plan import Plan


class Outcome(NamedTuple):
    """Where one start ended."""

    labels: NDArray[np.int32]
    models: NDArray[np.int32]  # for each cluster, its index in the plan's models
    cost: float
    n_parameters: float
    costs: Floats
    converged: bool


class _Switch:
    """Stops the other threads' starts after Ctrl-C, which only the main thread sees."""

    is_off = False

    def poll(self) -> None:
        if self.is_off:
            raise CancelledError


def _run_start(
    rows: Floats, weights: Floats | None, plan: Plan, stream: int, count: int, switch: _Switch
) -> Outcome | None:
    result = core.fit(
        rows,
        weights,
        n_clusters=count,
        models=[(FAMILIES.index(model.family), model.param) for model in plan.models],
        centres=plan.centres,
        random_rows=plan.random_rows,
        seed=plan.seed,
        stream=stream,
        min_size=plan.min_size,
        max_iter=plan.max_iter,
        stop_like_r=plan.stop_like_r,
        ridge=plan.ridge,
        split=plan.split,
        poll=switch.poll,
    )
    return None if result is None else Outcome(*result)


def _best(outcomes: Iterable[Outcome | None], penalty: float) -> Outcome | None:
    regular = (outcome for outcome in outcomes if outcome is not None)
    return min(regular, key=lambda one: one.cost + penalty * one.n_parameters, default=None)


def _parallel(n_jobs: int | None) -> Parallel:
    """Outcomes come one at a time where the backend allows, so that only the best is held."""
    try:
        return Parallel(n_jobs, prefer="threads", return_as="generator")
    except ValueError:  # as from the multiprocessing backend
        return Parallel(n_jobs, prefer="threads")


def best_start(rows: Floats, weights: Floats | None, plan: Plan) -> Outcome | None:
    """The best of the starts that met no singular cluster; of equals, the first."""
    switch = _Switch()
    total = len(rows) if weights is None else weights.sum()
    *_, use_bic = plan.split
    penalty = use_bic * math.log(total) / (2 * total)
    if len(plan.counts) == 1 or effective_n_jobs(plan.n_jobs) == 1:  # small fits would feel joblib
        in_turn = (_run_start(rows, weights, plan, *own, switch) for own in enumerate(plan.counts))
        return _best(in_turn, penalty)
    start, light = delayed(_run_start), replace(plan, counts=())  # which each task may pickle
    starts = (start(rows, weights, light, *own, switch) for own in enumerate(plan.counts))
    try:
        return _best(_parallel(plan.n_jobs)(starts), penalty)
    finally:
        switch.is_off = True
