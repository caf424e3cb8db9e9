"""How well DPMixture's defaults find the labels of the battery, and of further sets.

The labels are used for scoring alone. STICKMIX_SHARED names the folder that holds battery/, and
STICKMIX_HELD_OUT a folder of further CSV files whose last column is the label.
"""

import os
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import BayesianGaussianMixture
from sklearn.preprocessing import scale

import stickmix as sm

SEEDS = range(3)
PEERS = {
    "mclust": "mclust",
    "sklearn_bgm": "scikit-learn",
    "bnpmix": "BNPmix",
    "cec_split": "R CEC",
    "hdbscan": "HDBSCAN",
}


def load(path: Path) -> tuple[np.ndarray, np.ndarray]:
    table = pd.read_csv(path).to_numpy(float)
    return table[:, :-1], table[:, -1]


def default_fits(X: np.ndarray, labels: np.ndarray) -> dict[str, float]:
    start = time.perf_counter()
    fits = [sm.DPMixture(random_state=seed).fit(X) for seed in SEEDS]
    return {
        "clusters": len(np.unique(labels)),
        "found": np.median([fit.n_clusters_ for fit in fits]),
        "seconds": (time.perf_counter() - start) / len(fits),
        "stickmix": np.mean([adjusted_rand_score(labels, fit.labels_) for fit in fits]),
    }


def variational_score(X: np.ndarray, labels: np.ndarray) -> float:
    """It is told twice the true count as its cap, which favours it."""
    cap = max(10, 2 * len(np.unique(labels)))
    model = BayesianGaussianMixture(n_components=cap, max_iter=500, random_state=0)
    return float(adjusted_rand_score(labels, model.fit_predict(scale(X))))


def print_scores(table: pd.DataFrame) -> None:
    scores = table.columns[3:]
    print("| set | " + " | ".join(table.columns) + " |\n" + "| --- " * (table.shape[1] + 1) + "|")
    for name, row in table.iterrows():
        best = row[scores].max().round(2)
        cells = [f"**{x:.2f}**" if round(x, 2) == best else f"{x:.2f}" for x in row[scores]]
        facts = f"{row['clusters']:.0f} | {row['found']:.0f} | {row['seconds']:.1f}"
        print(f"| {name} | {facts} | " + " | ".join(cells) + " |")
    means = " | ".join(f"{x:.3f}" for x in table[scores].mean())
    print(f"| mean (total seconds) | | | {table['seconds'].sum():.0f} | {means} |")


def print_battery(folder: Path) -> None:
    recorded = pd.read_csv(
        folder / "reference/battery_peers.csv", index_col="name", na_values="failed"
    )
    ours = {name: default_fits(*load(folder / f"battery/{name}.csv")) for name in recorded.index}
    peers = recorded[list(PEERS)].rename(columns=PEERS).fillna(0)
    print(f"Adjusted Rand index on raw columns, the mean of {len(SEEDS)} seeds. The peers' scores")
    print("are recorded ones, on standardised columns, with a failure counted as 0.\n")
    print_scores(pd.DataFrame(ours).T.join(peers))


def print_held_out(folder: Path) -> None:
    sets = {path.stem: load(path) for path in sorted(folder.glob("*.csv"))}
    rows = {
        name: default_fits(*data) | {"scikit-learn": variational_score(*data)}
        for name, data in sets.items()
    }
    print("\nFurther sets, with the peer in the same run:\n")
    print_scores(pd.DataFrame(rows).T)


def main() -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)
    folder = Path(os.environ.get("STICKMIX_SHARED", "shared"))
    if (folder / "battery").is_dir():
        print_battery(folder)
    else:
        print("No battery: set STICKMIX_SHARED to the folder that holds it.")
    if "STICKMIX_HELD_OUT" in os.environ:
        print_held_out(Path(os.environ["STICKMIX_HELD_OUT"]))
    else:
        print("\nNo held-out sets: set STICKMIX_HELD_OUT to their folder.")


if __name__ == "__main__":
    main()
