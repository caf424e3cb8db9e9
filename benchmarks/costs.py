"""What gaps and many groups cost a default fit, as ratios on one thread."""

import time

import numpy as np
from printing import print_table
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

import stickmix as sm


def groups(n_rows: int, d: int, k: int, spread: float, gaps: float = 0) -> list[np.ndarray]:
    rng = np.random.default_rng(0)
    truth = rng.integers(k, size=n_rows)
    X = rng.normal(0, spread, (k, d))[truth] + rng.normal(size=(n_rows, d))
    return [np.where(rng.random(X.shape) < gaps, np.nan, X), truth]


def measure(X: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    start = time.perf_counter()
    labels = sm.DPMixture(n_jobs=1, random_state=0).fit_predict(X)
    return time.perf_counter() - start, adjusted_rand_score(truth, labels)


@threadpool_limits.wrap(limits=1)
def main() -> None:
    measure(*groups(300, 4, 3, 3))  # the imports are made
    pairs = {
        f"half the cells missing, of 2,000 × {d}": [(2000, d, 5, 3), (2000, d, 5, 3, 0.5)]
        for d in (10, 100)
    } | {"1,000 groups for 100, in 50,000 × 10": [(50_000, 10, k, 10) for k in (100, 1000)]}
    rows = []
    for name, cases in pairs.items():
        (plain, _), (seconds, score) = (measure(*groups(*case)) for case in cases)
        rows.append([name, f"{seconds:.1f}", f"{seconds / plain:.1f}", f"{score:.3f}"])
    print_table(["with", "seconds", "times the plain table's", "ARI"], rows)


if __name__ == "__main__":
    main()
