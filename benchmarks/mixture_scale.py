"""DPMixture's default fit from 300 rows to a million, against scikit-learn's variational mixture.

STICKMIX_SHARED names the folder that holds reference/workloads.py. Each fit has a process of its
own, so that its peak memory is its own.
"""

import os
import resource
import runpy
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import BayesianGaussianMixture

import stickmix as sm

WORKLOADS = Path(os.environ.get("STICKMIX_SHARED", "shared")) / "reference/workloads.py"
THREADS = 2


def data(name: str, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    if name == "one Gaussian":
        return np.random.default_rng(0).standard_normal((n_rows, 10)), np.zeros(n_rows)
    shape = {"d": 4, "k": 3} if name == "3 Gaussians" else {}
    return runpy.run_path(str(WORKLOADS))["large"](n_rows, **shape)


def measure(model: BaseEstimator, name: str, n_rows: int) -> tuple[float, str]:
    warnings.simplefilter("ignore", ConvergenceWarning)
    X, truth = data(name, n_rows)
    start = time.perf_counter()
    labels = model.fit_predict(X)
    seconds = time.perf_counter() - start
    unit = 2**30 if sys.platform == "darwin" else 2**20
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    found = f"{len(np.unique(labels))} | {adjusted_rand_score(truth, labels):.4f}"
    return (
        seconds,
        f"| {type(model).__name__} | {name} | {n_rows:,} | {found} | {seconds:.2f} | {peak:.2f} |",
    )


def report(model: BaseEstimator, name: str, n_rows: int) -> float:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        seconds, line = pool.submit(measure, model, name, n_rows).result()
    print(line, flush=True)
    return seconds


def thread_gain(kind: type[sm.Slice | sm.Sampler], n_rows: int) -> float:
    """The quickest run on one thread over the quickest on two, taken in turns."""
    X = data("20 Gaussians", n_rows)[0]
    fit = sm.DPMixture(iterations=4, random_state=0).fit(X)
    samplers = [kind(X, fit.component_, fit.mixing_, 0, n, init=fit.chain_) for n in (1, THREADS)]
    n_steps, times = 3_000_000 // n_rows, np.empty((6, 2))
    for turn in times:
        for index, sampler in enumerate(samplers):
            start = time.perf_counter()
            sampler.run(n_steps, n_steps - 1, progress=False)
            turn[index] = time.perf_counter() - start
    return float(np.divide(*times.min(axis=0)))


def main() -> None:
    if not WORKLOADS.exists():
        print("No workloads: set STICKMIX_SHARED to the folder that holds reference/.")
        return
    warnings.simplefilter("ignore", ConvergenceWarning)
    ours = sm.DPMixture(n_jobs=THREADS, random_state=0)
    print(
        "| estimator | data | rows | clusters | ARI | seconds | peak GiB |\n" + "| --- " * 7 + "|"
    )
    report(ours, "3 Gaussians", 300)
    for n_rows in (100, 10_000, 1_000_000):
        report(ours, "one Gaussian", n_rows)
    small, large = (report(ours, "20 Gaussians", n_rows) for n_rows in (100_000, 1_000_000))
    peer = report(BayesianGaussianMixture(n_components=40, random_state=0), "20 Gaussians", 100_000)
    print(f"\n- On 100,000 rows, DPMixture is {peer / small:.0f} times as fast as scikit-learn.")
    print(f"- Ten times the rows take {large / small:.1f} times as long.")
    for n_rows in (100_000, 1_000_000):
        sweep, step = (thread_gain(kind, n_rows) for kind in (sm.Slice, sm.Sampler))
        print(f"- On {n_rows:,} rows, two threads make a sweep {sweep:.2f} times as fast,")
        print(f"  and a step with its split–merge proposals {step:.2f} times.")


if __name__ == "__main__":
    main()
