"""DPMixture's default fit from 300 rows to ten million.

Each fit has a process of its own, so that its peak memory is its own.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from large_tables import customers, embeddings, gaussians, skewed
from memory import in_own_process, peak_bytes
from printing import print_table
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

import stickmix as sm

THREADS = 2
TABLES: dict[str, Callable[[int], tuple[Any, np.ndarray]]] = {
    "3 Gaussians": partial(gaussians, d=4, k=3),
    "one Gaussian": partial(gaussians, k=1),
    "20 Gaussians": gaussians,
    "skewed": skewed,
    "customers": customers,
    "embeddings": embeddings,
}
CASES = [
    *(("3 Gaussians", 300), ("one Gaussian", 10**6)),
    *(("skewed", 10**power) for power in range(3, 7)),
    *(("20 Gaussians", 10**power) for power in range(5, 8)),
    *(("customers", 10**6), ("embeddings", 10**5)),
]


def in_parts(name: str, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    """A million rows again and again with a little noise, so that making them sets no peak."""
    (some, truth), rng = TABLES[name](10**6), np.random.default_rng(0)
    X = np.empty((n_rows // len(some), *some.shape))
    for part in X:
        rng.standard_normal(out=part)
        part *= 0.1
        part += some
    return X.reshape(n_rows, -1), np.tile(truth.astype(np.int8), len(X))


def measure(name: str, n_rows: int) -> tuple[float, list[object]]:
    warnings.simplefilter("ignore", ConvergenceWarning)
    X, truth = TABLES[name](n_rows) if n_rows <= 10**6 else in_parts(name, n_rows)
    model, start = sm.DPMixture(n_jobs=THREADS, random_state=0), time.perf_counter()
    labels = model.fit_predict(X)
    seconds, peak = time.perf_counter() - start, peak_bytes()
    score = adjusted_rand_score(truth, labels)
    cells = [model.n_clusters_, f"{score:.4f}", f"{seconds:.2f}", f"{peak / 2**30:.2f}"]
    return seconds, [name, f"{n_rows:,}", *cells]


def thread_gain(kind: type[sm.Slice | sm.Sampler], n_rows: int) -> float:
    """The quickest run on one thread over the quickest on two, taken in turns."""
    X = gaussians(n_rows)[0]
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
    warnings.simplefilter("ignore", ConvergenceWarning)
    fits = {case: in_own_process(measure, *case) for case in CASES}
    headings = ["data", "rows", "clusters", "ARI", "seconds", "peak GiB"]
    print_table(headings, (cells for _, cells in fits.values()))
    growing = [fits["skewed", 10**power][0] for power in range(3, 7)]
    steps = ", ".join(f"{ratio:.1f}" for ratio in np.divide(growing[1:], growing[:-1]))
    print(f"- Each tenfold of the skewed rows multiplies the time by {steps}.")
    large, largest, mixed, wide = (fits[case][0] for case in CASES[-4:])
    print(f"- Ten million Gaussian rows take {largest / large:.1f} times as long as a million.")
    print(
        f"- customers and embeddings take {mixed / large:.1f} and {wide / large:.1f} times as long "
        "as the million Gaussian rows."
    )
    for n_rows in (100_000, 1_000_000):
        sweep, step = (thread_gain(kind, n_rows) for kind in (sm.Slice, sm.Sampler))
        print(f"- On {n_rows:,} rows, two threads make a sweep {sweep:.2f} times as fast,")
        print(f"  and a step with its split–merge proposals {step:.2f} times.")


if __name__ == "__main__":
    main()
