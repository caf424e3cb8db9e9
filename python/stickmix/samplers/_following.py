"""Runs samplers by a plan, side by side."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from .._common.progress import Progress
from ..chain import Schedule
from ._base import SamplerBase
from ._plan import Plan, seconds_per_step

Result = TypeVar("Result")


class _StopError(Exception):
    pass


def side_by_side(
    jobs: Sequence[Callable[[], Result]], n_threads: int, failed: threading.Event | None = None
) -> list[Result]:
    """The first job runs on this thread, which alone sees Ctrl-C. ``failed`` tells the others."""
    if n_threads == 1 or len(jobs) == 1:
        return [job() for job in jobs]
    with ThreadPoolExecutor(len(jobs) - 1) as pool:
        others = [pool.submit(job) for job in jobs[1:]]
        try:
            return [jobs[0](), *(other.result() for other in others)]
        except BaseException:
            if failed:
                failed.set()
            raise


def follow(
    samplers: Sequence[SamplerBase],
    plan: Plan,
    progress: bool | None,
    is_settled: Callable[[], bool] = bool,
    deadline: float = math.inf,
    n_threads: int = 1,
) -> None:
    """Run the plan from wherever the first sampler is in it. Each saves at least one draw."""
    first, failed = samplers[0], threading.Event()

    def advance(sampler: SamplerBase, total: int) -> bool:
        def report(step: int) -> None:
            if sampler is first:
                bar(step)
            if failed.is_set() or time.monotonic() > deadline:
                raise _StopError

        try:
            if sampler._schedule.iterations:
                sampler._extend(total, report)
            else:
                sampler._run(Schedule(total, plan.burn_in, plan.thin), report)
        except _StopError:
            if not len(sampler.chain):
                sampler.save_iteration()
                sampler._native.save_checkpoint()
        return sampler.iteration == total

    with Progress(plan.totals[0], progress) as bar:
        for total in plan.totals:
            if total < first._schedule.iterations and total != plan.totals[-1]:
                continue
            bar.total = total
            on_time = side_by_side(
                [partial(advance, own, total) for own in samplers], n_threads, failed
            )
            if total == plan.totals[-1] or not all(on_time):
                break
            # The components may have multiplied since the plan was made.
            if total * seconds_per_step(first.chain) > (plan.seconds or math.inf) or is_settled():
                break
