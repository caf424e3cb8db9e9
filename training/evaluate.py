"""Step 4: score the present design on tables that its weights were not fitted to.

    python -m training.evaluate NAME [--fits] [--third] [--groups real,suite]

It prints each group's means, and keeps every table's scores under NAME for training.compare.
"""

import argparse
import time
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from benchmarks.labelled_sets import reference, score
from stickmix.clustering import grow_tree

from .draws import Draws
from .fit import fold_weights
from .places import CACHE, in_parallel
from .tables import Table, catalogue

_LEAST_SUPPORT = 1e-4  # that the log score counts
MEASURES = ["index", "cut", "suggested", "right", "stated", "covered", "log score", "agreement"]


class _Outcome(NamedTuple):
    labellings: list[np.ndarray]
    labels: np.ndarray
    cut: Callable[[int], np.ndarray]
    suggested_counts: list[int]
    supports: dict[int, float]
    more: dict[str, Any]


def _from_cache(table: Table) -> _Outcome:
    draws = Draws.cached(table)
    leaves = draws.leaves()
    shares = np.bincount(leaves, draws.weights) / draws.weights.sum()
    tree = grow_tree(draws.graph(), leaves, draws.components, shares, fold_weights()[table.fold])
    voted = draws.voted(leaves)

    def cut(count: int) -> np.ndarray:
        return tree.leaf_clusters(count)[voted]

    counts, labellings = tree.suggested_counts(tree.best_level), list(draws.scored_labellings)
    return _Outcome(labellings, cut(counts[0]), cut, counts, tree.levels, {})


def _from_fit(table: Table) -> _Outcome:
    (rows, labellings), start = table.load(), time.perf_counter()
    with patch("stickmix.posterior._hierarchy.load_weights", lambda: fold_weights()[table.fold]):
        fit = sm.DPMixture(n_jobs=1, random_state=table.seed).fit(rows)
    more = {
        "seconds": time.perf_counter() - start,
        "warned": not fit.converged_,
        "disagreement": fit.posterior_.disagreement,
        "confidence": fit.probabilities_.max(axis=1).astype("f4"),
    }
    counts = fit.suggested_counts_
    return _Outcome(labellings, fit.labels_, fit.cut, counts, fit.n_clusters_posterior_, more)


def scores_of(whole_fit: bool, table: Table) -> dict[str, Any]:
    labellings, labels, cut, counts, supports, more = (_from_fit if whole_fit else _from_cache)(
        table
    )
    count = len(set(labellings[0][labellings[0] >= 0]))
    ranked = sorted(supports, key=supports.__getitem__, reverse=True)
    likely = ranked[: 1 + np.cumsum([supports[own] for own in ranked]).searchsorted(0.8)]
    return more | {
        **table._asdict(),
        "study": table.study,
        "groups": count,
        "found": counts[0],
        "index": score(labellings, labels),
        "cut": score(labellings[:1], cut(count)),
        "suggested": max(score(labellings, own) for own in [labels, *map(cut, counts[1:])]),
        "right": counts[0] == count,
        "stated": supports[ranked[0]],
        "covered": count in likely,
        "set size": len(likely),
        "log score": np.log(max(supports.get(count, 0), _LEAST_SUPPORT)),
        "labels": labels.astype("i2"),
        "truth": labellings[0].astype("i2"),
    }


def evaluate(tables: list[Table], whole_fits: bool) -> pd.DataFrame:
    """A row for each table. The seeds of a fixed table also get the index between their labels."""
    scores = pd.DataFrame(in_parallel(partial(scores_of, whole_fits), tables))
    for _, seeds in scores[scores.group.isin(["real", "suite"])].groupby(["group", "name"]):
        scores.loc[seeds.index, "agreement"] = adjusted_rand_score(*seeds["labels"].iloc[:2])
    guided = reference("real_tables")["INDEX"].guided_802b6b4
    is_older = (scores.group == "real") & scores["name"].isin(guided.index[guided])
    return scores.assign(set=scores.group.mask(is_older, "real, older"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("--fits", action="store_true", help="fit afresh, and not from the cache")
    parser.add_argument("--third", action="store_true", help="a fixed third of the studies")
    parser.add_argument("--groups", type=lambda text: text.split(","))
    options = parser.parse_args()
    tables = [
        table
        for table in catalogue()
        if table.group in (options.groups or [table.group])
        and not (options.third and zlib.adler32(table.study.encode()) % 3)
    ]
    scores = evaluate(tables, options.fits)
    scores.to_pickle(CACHE / f"{options.name}.scores")
    shown = scores.filter([*MEASURES, "seconds"]).groupby(scores["set"], sort=False)
    print(shown.mean().round(3).to_string())


if __name__ == "__main__":
    main()
