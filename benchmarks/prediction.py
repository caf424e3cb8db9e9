"""``predict_proba`` against scikit-learn, and ``stickmix predict`` against pyarrow, on a thread."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from large_tables import customers, gaussians
from memory import peak_bytes
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

import stickmix as sm

N_ROWS, N_FITTED, N_COPIES = 2_000_000, 2500, 40


def seconds(function: Callable[..., Any], *arguments: Any) -> float:
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def python(folder: str, *words: str) -> None:
    subprocess.run([sys.executable, *words], cwd=folder, check=True, capture_output=True)


def print_probabilities() -> None:
    X = gaussians(500_000)[0]
    model = sm.DPMixture(n_jobs=1, random_state=0).fit(X[:10_000])
    count = round(model.chain_.n_clusters.mean())
    peer = GaussianMixture(count, random_state=0).fit(X[:10_000])
    ours, theirs = seconds(model.predict_proba, X), seconds(peer.predict_proba, X)
    early = model.posterior_.predictor
    plain = replace(early, stored_dense=early.dense_draws, stored_first_draws=None)
    gap = np.abs(early.probabilities(X[:50_000]) - plain.probabilities(X[:50_000])).max()
    print(
        f"- `predict_proba` takes {ours / theirs:.2f} times as long as `GaussianMixture`'s, with "
        f"{count} components in 10 columns: {len(X) / ours:,.0f} rows a second. It is within "
        f"{gap:.0e} of the average over all {len(plain.draws)} draws."
    )


def print_command() -> None:
    table = customers(N_ROWS // N_COPIES)[0]
    copy = (
        "import pyarrow, pyarrow.csv as c; pyarrow.set_cpu_count(1); "
        "c.write_csv(c.read_csv('many.csv', c.ReadOptions(use_threads=False)), 'copy.csv')"
    )
    with tempfile.TemporaryDirectory() as folder:
        table[:N_FITTED].to_csv(Path(folder, "few.csv"), index=False)
        header, _, rows = table.to_csv(index=False).partition("\n")
        with Path(folder, "many.csv").open("w") as file:
            file.writelines([f"{header}\n", *[rows] * N_COPIES])
        fit, predict = (
            "fit few.csv --categories --seed 0 --out fit",
            "predict fit many.csv --jobs 1",
        )
        python(folder, "-m", "stickmix", *fit.split())
        ours = seconds(python, folder, "-m", "stickmix", *predict.split(), "--out", "labels.csv")
        peak = peak_bytes(resource.RUSAGE_CHILDREN) / 2**30
        theirs = seconds(python, folder, "-c", copy) if find_spec("pyarrow") else None
    print(
        f"- `stickmix predict` takes {ours:.0f} s and {peak:.2f} GiB for a CSV file of "
        f"{N_ROWS:,} rows and {table.shape[1]} mixed columns.",
        f"That is {ours / theirs:.1f} times what pyarrow needs to read and write it."
        if theirs
        else "pyarrow is not installed.",
    )


if __name__ == "__main__":
    print_command()  # first, while this process is small: a child's peak starts from it
    with threadpool_limits(1):
        print_probabilities()
