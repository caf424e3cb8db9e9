"""DPMixture's default fit from 300 rows to a million.

labelled_sets.py says where the data are looked for. Each fit has a process of its
own, so that its peak memory is its own.
"""

import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd
from labelled_sets import NO_SHARED, SHARED, reference
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

import stickmix as sm

THREADS = 2


def data(name: str, n_rows: int) -> tuple[Any, np.ndarray]:
    rng = np.random.default_rng(0)
    if name == "one Gaussian":
        return rng.standard_normal((n_rows, 10)), np.zeros(n_rows)
    if name == "skewed":
        truth = rng.integers(4, size=n_rows)
        return 7 * np.eye(4, 5)[truth] + rng.gamma(1.5, size=(n_rows, 5)), truth
    if name == "customers":  # its groups are the same in every call
        tables, truths = zip(
            *(reference("messy_tables")[name](rng) for _ in range(n_rows // 2500)), strict=True
        )
        return pd.concat(tables, ignore_index=True), np.concatenate(truths)
    if name == "embeddings":
        return embeddings(rng, n_rows)
    shape = {"d": 4, "k": 3} if name == "3 Gaussians" else {}
    return reference("workloads")["large"](n_rows, **shape)


def embeddings(rng: np.random.Generator, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors about twelve topics, each with twelve directions of its own."""
    truth = rng.choice(12, n_rows, p=rng.dirichlet(np.full(12, 5.0)))
    rows = 0.8 * rng.standard_normal((n_rows, 384), np.float32)
    for topic in range(12):
        own = truth == topic
        spread = rng.standard_normal((own.sum(), 12)) @ rng.normal(0, 0.25, (12, 384))
        rows[own] += rng.normal(0, 0.7, 384) + spread
    return rows / np.linalg.norm(rows, axis=1, keepdims=True), truth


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
    if not SHARED.is_dir():
        print(NO_SHARED)
        return
    warnings.simplefilter("ignore", ConvergenceWarning)
    ours = sm.DPMixture(n_jobs=THREADS, random_state=0)
    print(
        "| estimator | data | rows | clusters | ARI | seconds | peak GiB |\n" + "| --- " * 7 + "|"
    )
    report(ours, "3 Gaussians", 300)
    report(ours, "one Gaussian", 1_000_000)
    skewed = [report(ours, "skewed", 10**power) for power in range(3, 7)]
    report(ours, "20 Gaussians", 100_000)
    large = report(ours, "20 Gaussians", 1_000_000)
    mixed, wide = report(ours, "customers", 1_000_000), report(ours, "embeddings", 100_000)
    steps = ", ".join(f"{ratio:.1f}" for ratio in np.divide(skewed[1:], skewed[:-1]))
    print(f"\n- Each tenfold of the skewed rows multiplies the time by {steps}.")
    print(
        f"- customers and embeddings take {mixed / large:.1f} and {wide / large:.1f} times", end=" "
    )
    print("as long as the million Gaussian rows.")
    for n_rows in (100_000, 1_000_000):
        sweep, step = (thread_gain(kind, n_rows) for kind in (sm.Slice, sm.Sampler))
        print(f"- On {n_rows:,} rows, two threads make a sweep {sweep:.2f} times as fast,")
        print(f"  and a step with its split–merge proposals {step:.2f} times.")


if __name__ == "__main__":
    main()
