"""How well DPMixture's defaults find the labels of real, messy and geometric sets.

    python benchmarks/mixture_quality.py GROUP

The labels are used for scoring alone. labelled_sets.py says where the data are looked for.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from labelled_sets import INSTALLED, NO_SHARED, SHARED, SUITE, load, recorded, reference, score
from numpy.typing import NDArray
from printing import print_table, skip
from sklearn.cluster import HDBSCAN
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import BayesianGaussianMixture
from sklearn.preprocessing import scale
from threadpoolctl import threadpool_limits

import stickmix as sm

SEEDS = range(3)
PEERS = {
    "leiden": "Leiden",
    "isosplit": "ISO-SPLIT",
    "mclust": "mclust",
    "plscan": "PLSCAN",
    "hdbscan": "HDBSCAN",
    "sklearn_bgm": "scikit-learn",
    "evoc": "EVoC",
    "bnpmix": "BNPmix",
    "cec_split": "R CEC",
    "genie_given_the_count": "Genie, told the count",
}
SMALL = [
    *("spend_with_zeros", "saturated_sensor", "hours", "hours_as_sine_and_cosine"),
    *("repeated_rows", "blob_in_noise", "long_tailed_spend"),
]
GROUPS = ["installed", "real", "messy", "null", "small", "battery", "suite"]


def implied_agreement(probabilities: NDArray[np.float64]) -> float:
    """Of two labellings that are drawn from the rows' probabilities."""
    uniforms = np.random.default_rng(0).random((2, len(probabilities), 1))
    return float(adjusted_rand_score(*np.sum(probabilities.cumsum(axis=1) < uniforms, axis=2)))


def default_fit(group: str, name: str, seed: int) -> dict[str, Any]:
    rows, labellings = load(group, name, seed)
    types = {0: "circular:24"} if name == "hours" else None
    with (
        threadpool_limits(1),
        warnings.catch_warnings(action="ignore", category=sm.ConvergenceWarning),
    ):
        fit = sm.DPMixture(column_types=types, n_jobs=1, random_state=seed).fit(rows)
    count = int(labellings[0].max()) + 1
    return {
        "name": name,
        "groups": count,
        "found": fit.n_clusters_,
        "stickmix": score(labellings, fit.labels_),
        "cut": score(labellings[:1], fit.cut(count)),
        "warned": not fit.converged_,
        "count's probability": fit.n_clusters_posterior_[fit.n_clusters_],
        "implied agreement": implied_agreement(fit.probabilities_),
        "labels": fit.labels_,
    }


def print_scores(fits: pd.DataFrame, peers: pd.DataFrame) -> None:
    sets = fits.groupby("name", sort=False)
    scores = sets[["stickmix"]].mean().join(peers)
    rows = []
    for name, own in sets:
        row = scores.loc[name].round(2) + 0.0
        counts = [f"{own[column].median():.0f}" for column in ("groups", "found")]
        cells = [f"**{x:.2f}**" if x == row.max() else f"{x:.2f}" for x in row]
        rows.append([name, *counts, f"{own['cut'].mean():.2f}", *cells])
    means = ["mean", "", "", *(f"{x:.3f}" for x in [fits["cut"].mean(), *scores.mean()])]
    print_table(["set", "groups", "found", "cut", *scores], [*rows, means])


def print_agreement(fits: pd.DataFrame) -> None:
    sets = fits.groupby("name", sort=False)
    agreements = [
        sets["labels"].agg(lambda own, pair=pair: adjusted_rand_score(*own.iloc[list(pair)]))
        for pair in combinations(SEEDS, 2)
    ]
    counts, agreement = ", ".join(str(sum(own >= 0.9)) for own in agreements), agreements[0]
    print(
        f"{fits['warned'].sum()} of the {len(fits)} fits warn. The sets on which two seeds agree "
        f"at an index of 0.9, for each pair of seeds: {counts}. The first pair's other sets, with "
        "the two fits' own doubt:\n"
    )
    stated = sets[["count's probability", "implied agreement"]].agg(lambda own: own[:2].mean())
    table = stated.assign(agreement=agreement)[agreement < 0.9]
    print_table(["set", *table], table.map("{:.2f}".format).itertuples())


def scikit_learn_scores(name: str) -> dict[str, float]:
    rows, labellings = load("installed", name, 0)
    peers = {
        "HDBSCAN": HDBSCAN(max(5, len(rows) // 100), copy=True),
        "scikit-learn": BayesianGaussianMixture(n_components=30, max_iter=500, random_state=0),
    }
    return {name: score(labellings, peer.fit_predict(scale(rows))) for name, peer in peers.items()}


def peer_scores(group: str) -> pd.DataFrame:
    """By set. The small inputs and the nulls have no columns."""
    if group == "installed":
        return pd.DataFrame(map(scikit_learn_scores, INSTALLED), INSTALLED)
    if group in ("null", "small"):
        return pd.DataFrame(
            index=[*(SMALL if group == "small" else reference("messy_tables")["NULLS"])]
        )
    scores = recorded("real" if group == "messy" else group).filter(list(PEERS))
    if group in ("real", "messy"):  # they share a file
        scores = scores[scores.index.isin(reference("real_tables")["NAMES"]) == (group == "real")]
    return scores.rename(columns=PEERS)


def report(group: str) -> None:
    peers = peer_scores(group)
    jobs = [(group, name, seed) for name in peers.index for seed in SEEDS]
    with ProcessPoolExecutor() as pool:
        fits = pd.DataFrame(pool.map(default_fit, *zip(*jobs, strict=True)))
    if group == "null":
        print(f"{sum(fits['found'] == 1)} of {len(fits)} fits give one cluster.")
    else:
        print_scores(fits, peers)
    if group == "real":
        print_agreement(fits)


def main() -> None:
    if len(sys.argv) != 2 or (group := sys.argv[1]) not in GROUPS:
        sys.exit(f"name one of {', '.join(GROUPS)}")
    if group != "installed" and not SHARED.is_dir():
        skip(NO_SHARED)
    if group == "suite" and not SUITE.is_dir():
        skip("No suite: set STICKMIX_SUITE to a copy of clustering-data-v1.")
    report(group)


if __name__ == "__main__":
    main()
