"""The manual's tables of scores, from whole fits under weights that leave each table's fold out.

python -m training.scores GROUP
"""

import sys

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.stats import norm
from sklearn.metrics.cluster import contingency_matrix

from benchmarks.labelled_sets import NO_SHARED, SHARED, SUITE, recorded
from benchmarks.printing import print_table, skip

from .evaluate import evaluate
from .places import CACHE
from .tables import catalogue

GROUPS = ["real", "messy", "null", "battery", "suite", "checked"]
PEERS = {
    "leiden": "Leiden",
    "kmeans_silhouette": "k-means",
    "isosplit": "ISO-SPLIT",
    "mclust": "mclust",
    "hdbscan": "HDBSCAN",
    "sklearn_bgm": "scikit-learn",
    "bnpmix": "BNPmix",
    "cec_split": "R CEC",
    "genie_given_the_count": "Genie, told the count",
}
_OURS = {"cut": "cut", "suggested": "best suggested", "index": "stickmix"}


def print_sets(scores: pd.DataFrame, group: str) -> None:
    sets = scores.groupby("name", sort=False)
    peers = recorded(group).filter(list(PEERS)).rename(columns=PEERS)
    table = sets[list(_OURS)].mean().rename(columns=_OURS).join(peers)
    rows = []
    for name, own in sets:
        row = table.loc[name].round(2) + 0.0
        best = row["stickmix":].max()
        cells = [f"**{x:.2f}**" if x == best and j > 1 else f"{x:.2f}" for j, x in enumerate(row)]
        rows.append([name, own["groups"].iloc[0], own["found"].iloc[0], *cells])
    parts = sets["set"].first()
    for part, own in table.groupby(parts, sort=False):
        title = f"mean of the {len(own)}" + part.removeprefix(group).replace(",", "")
        rows.append([f"**{title}**", "", "", *(f"{x:.3f}" for x in own.mean())])
    print_table(["set", "groups", "found", *table], rows)


def base_rate_score(scores: pd.DataFrame) -> float:
    """The log score of the other studies' counts, under the kernel in ln(count) that does best."""
    logs, edges = np.log(scores["groups"].to_numpy()), scores["groups"].to_numpy()[:, None]
    others = scores["study"].to_numpy(str)[:, None] != scores["study"].to_numpy(str)

    def mean_log(width: float) -> float:
        low, high = (norm.cdf(np.log(edges + side), logs, width) for side in (-0.5, 0.5))
        return np.log(np.sum((high - low) * others, axis=1) / others.sum(axis=1)).mean()

    return max(map(mean_log, np.geomspace(0.05, 1, 12)))


def print_doubt(scores: pd.DataFrame) -> None:
    agreements = scores.groupby("name")["agreement"].first()
    print(
        f"The 80% set of counts holds the labelled one in {scores['covered'].mean():.0%} of the "
        f"fits, and its median size is {scores['set size'].median():.0f}. The log score is "
        f"{scores['log score'].mean():.2f}, where the counts' base rates have "
        f"{base_rate_score(scores):.2f}. The top count is stated at {scores['stated'].mean():.0%}, "
        f"and is the labelled one in {scores['right'].mean():.0%}. The two seeds agree at an index "
        f"of 0.8 on {sum(agreements >= 0.8)} of the {len(agreements)} tables, and "
        f"{scores['warned'].sum()} of the {len(scores)} fits warn."
    )


def sure_rows(fit: pd.Series) -> pd.Series:
    """Clusters are matched one to one, so the rows of a spare cluster are wrong."""
    names = np.full(fit["labels"].max() + 1, -1)
    clusters, groups = linear_sum_assignment(-contingency_matrix(fit["labels"], fit["truth"]))
    names[clusters], sure = groups, fit["confidence"] > 0.99
    right = sure & (names[fit["labels"]] == fit["truth"])
    return pd.Series({"rows": len(sure), "sure": sure.sum(), "sure and right": right.sum()})


def print_calibration(scores: pd.DataFrame) -> None:
    def cells(name: object, own: pd.DataFrame) -> list[object]:
        rows, sure, right = own.apply(sure_rows, axis=1).sum()
        shares = [*own[["covered", "stated", "right"]].mean(), sure / rows, right / max(sure, 1)]
        return [name, len(own), *(f"{x:.1%}" for x in shares)]

    headings = [
        *("groups", "tables", "count in the 80% set", "top count: stated", "top count: right"),
        *("rows over 0.99", "of those, right"),
    ]
    print_table(headings, (cells(*own) for own in [*scores.groupby("name"), ("all", scores)]))


def main() -> None:
    if len(sys.argv) != 2 or (group := sys.argv[1]) not in GROUPS:
        sys.exit(f"name one of {', '.join(GROUPS)}")
    if not SHARED.is_dir():
        skip(NO_SHARED)
    if group == "suite" and not SUITE.is_dir():
        skip("No suite: set STICKMIX_SUITE to a copy of clustering-data-v1.")
    scores = evaluate([table for table in catalogue() if table.group == group], whole_fits=True)
    scores.to_pickle(CACHE / f"{group}.scores")
    if group == "null":
        print(f"{sum(scores['found'] == 1)} of {len(scores)} fits give one cluster.")
    elif group == "checked":
        print_calibration(scores)
    else:
        print_sets(scores, group)
    if group == "real":
        print_doubt(scores)


if __name__ == "__main__":
    main()
