"""Speed against another installation of stickmix, such as the last release.

STICKMIX_EARLIER names its Python. A shared machine is slow for seconds at a time, so the two take
turns at each brief job, and the median of their ratios counts.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from statistics import geometric_mean, median
from typing import Any

import numpy as np
from large_tables import gaussians
from printing import print_table, skip
from samplers import workloads

import stickmix as sm

METHODS = ["Neal8", "Neal1", "Neal2", "Neal3", "SplitMerge", "Slice", "Sampler", "CEC"]
WORK = 200_000  # rows × sweeps
TURNS = 15
LARGE = ["1,000,000 × 10", "2,000 × 10,000"]


def serve() -> None:
    """Time each job that a line of input names."""
    jobs: dict[str, Callable[[], Any]] = {}
    for workload in workloads():
        for name in METHODS:
            jobs[f"{name} {workload.name}"] = (
                partial(sm.CEC(n_init=10, random_state=0).fit, workload.X)
                if name == "CEC"
                else partial(workload.sampler(name).run, WORK // len(workload.X), 0)
            )
    wide = np.random.default_rng(0).normal(size=(2005, 10_000))
    wide = wide[5:] + 0.3 * wide[np.arange(2000) % 5]
    for name, X in zip(LARGE, [gaussians(10**6)[0], wide], strict=True):
        jobs[name] = partial(sm.DPMixture(random_state=0).fit, X)
    for line in sys.stdin:
        start = time.perf_counter()
        jobs[line.strip()]()
        print(time.perf_counter() - start, flush=True)


def seconds(server: subprocess.Popen[str], job: str) -> float:
    print(job, file=server.stdin, flush=True)
    return float(next(server.stdout))


@contextmanager
def on_one_core(*servers: subprocess.Popen[str]) -> Iterator[None]:
    """Where the system allows it. One core of a shared machine can be slower than another."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    for server in servers if cores else ():
        os.sched_setaffinity(server.pid, [min(cores)])
    yield
    for server in servers if cores else ():
        os.sched_setaffinity(server.pid, cores)


def main() -> None:
    if sys.argv[1:]:
        return serve()
    if not (python := os.environ.get("STICKMIX_EARLIER")):
        skip("No other installation: set STICKMIX_EARLIER to its Python.")
    launch = partial(subprocess.Popen, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    tables, rows = [own.name for own in workloads()], []
    with launch([python, __file__, "-"]) as earlier, launch([sys.executable, __file__, "-"]) as now:
        for server in (earlier, now):
            seconds(server, f"CEC {tables[0]}")  # it has started, and counted the cores
        with on_one_core(earlier, now):
            for name in METHODS:
                ratios = [
                    median(seconds(earlier, job) / seconds(now, job) for _ in range(TURNS))
                    for job in (f"{name} {table}" for table in tables)
                ]
                rows.append([f"`{name}`", *(f"{x:.2f}" for x in (*ratios, geometric_mean(ratios)))])
        turns = [[(seconds(earlier, n), seconds(now, n)) for _ in range(3)] for n in LARGE]
        fits = [(name, *np.median(own, axis=0)) for name, own in zip(LARGE, turns, strict=True)]
    print_table(["times as fast", *tables, "geometric mean"], rows)
    headings = ["a default fit on every core", "earlier, s", "now, s"]
    return print_table(headings, ([name, f"{a:.1f}", f"{b:.1f}"] for name, a, b in fits))


if __name__ == "__main__":
    main()
