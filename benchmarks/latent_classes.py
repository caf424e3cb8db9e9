"""LatentClasses: its speed against poLCA and StepMix, or with "coverage" its intervals.

R_LIBS names where R finds poLCA. Each method has one thread.
"""

import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from printing import print_table
from scipy import special
from threadpoolctl import threadpool_limits

import stickmix as sm

COUNTS, N_STARTS, N_STUDIES = range(1, 7), 10, 300
POLCA = f"""
suppressMessages(library(poLCA)); set.seed(1)
rows <- read.csv(commandArgs(TRUE)[1])
items <- as.formula(paste0("cbind(", paste(names(rows), collapse = ","), ") ~ 1"))
fit <- function(k) poLCA(items, rows, k, nrep = {N_STARTS}, calc.se = FALSE, verbose = FALSE)$llik
seconds <- system.time(maxima <- sapply(1:{COUNTS[-1]}, fit))[3]
cat(sprintf("%.4f", c(seconds, maxima)))
"""


def ours(X: np.ndarray) -> list[float]:
    start = time.perf_counter()
    table = sm.LatentClasses(n_jobs=1, random_state=0).fit(X).compare(COUNTS)
    return [time.perf_counter() - start, *table["log_likelihood"]]


def polca(X: np.ndarray) -> list[float]:
    if not shutil.which("Rscript"):
        return []
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(X + 1).add_prefix("x").to_csv(path := Path(folder, "rows.csv"), index=False)
        done = subprocess.run(["Rscript", "-e", POLCA, path], capture_output=True, text=True)
    return [] if done.returncode else list(map(float, done.stdout.split()[-1 - len(COUNTS) :]))


def stepmix(X: np.ndarray) -> list[float]:
    if not find_spec("stepmix"):
        return []
    from stepmix.stepmix import StepMix

    start, quiet = time.perf_counter(), {"verbose": 0, "progress_bar": 0, "random_state": 0}
    fits = [StepMix(k, measurement="binary", n_init=N_STARTS, **quiet).fit(X) for k in COUNTS]
    return [time.perf_counter() - start, *(len(X) * own.score(X) for own in fits)]


def print_speed() -> None:
    rng = np.random.default_rng(0)
    chances = rng.uniform(0.15, 0.85, (4, 20))[rng.choice(4, 10_000, p=[0.4, 0.3, 0.2, 0.1])]
    X = (rng.random(chances.shape) < chances).astype(int)
    results = {"LatentClasses": ours(X), "poLCA": polca(X), "StepMix": stepmix(X)}
    seconds, *maxima = results["LatentClasses"]

    def cells(own: list[float]) -> list[str]:
        if not own:
            return ["not installed", *[""] * (1 + len(COUNTS))]
        gaps = (f"{gap:z.2f}" for gap in np.subtract(own[1:], maxima))
        return [f"{own[0]:.1f}", f"{own[0] / seconds:.1f}", *gaps]

    print("The last columns are each count's log likelihood, less ours.\n")
    headings = ["method", "seconds", "over ours", *map(str, COUNTS)]
    print_table(headings, ([name, *cells(own)] for name, own in results.items()))


@threadpool_limits.wrap(limits=1)
def covered(seed: int) -> dict[str, float]:
    """Three classes in 1,000 rows, with a skewed outcome and one of two categories."""
    rng, n = np.random.default_rng(seed), 1000
    z, slopes, means = rng.normal(size=n), [0.7, -0.5], np.array([0, 0.5, 1])
    shares = special.softmax(np.c_[0 * z, np.add([-0.4, -0.8], np.outer(z, slopes))], axis=1)
    truth = (shares.cumsum(axis=1) < rng.random((n, 1))).sum(axis=1)
    chances = np.where([[0] * 8, [1] * 8, [1] * 4 + [0] * 4], 0.76, 0.24)
    X = rng.random((n, 8)) < chances[truth]
    model = sm.LatentClasses(3, iterations=1500, n_jobs=1, random_state=seed).fit(X, covariates=z)
    profiles = model.profiles().query("level == 1")
    found = profiles["estimate"].to_numpy().reshape(3, 1, -1)
    order, odds = np.abs(found - chances).sum(axis=2).argmin(axis=1), np.r_[0, slopes]
    yes = np.where(rng.random(n) < 0.2 + 0.5 * means[truth], "yes", "no")
    checks = {
        "profiles": (profiles, chances[order].ravel()),
        "covariate effects": (model.covariate_effects()[1::2], (odds[order] - odds[order[0]])[1:]),
        "a number's means": (
            model.outcome(means[truth] + rng.exponential(size=n)),
            1 + means[order],
        ),
        "a category's shares": (model.outcome(yes)[1::2], 0.2 + 0.5 * means[order]),
    }
    return {
        name: np.mean((table["lower"] <= true) & (true <= table["upper"]))
        for name, (table, true) in checks.items()
    } | {
        "false alarms of `residuals` at 5%": np.mean(model.residuals()["p_value"] < 0.05),
        "entropy": model.compare([3])["entropy"][3],
    }


def print_coverage() -> None:
    with ProcessPoolExecutor() as pool:
        means = pd.DataFrame(pool.map(covered, range(N_STUDIES))).mean()
    print(f"{N_STUDIES} studies, whose mean entropy is {means.pop('entropy'):.2f}:\n")
    print_table(
        ["95% intervals of", "cover"], ([name, f"{own:.1%}"] for name, own in means.items())
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        print_coverage() if sys.argv[1:] == ["coverage"] else print_speed()
