"""Errors, names and batches. The argument is "errors", "coverage", "known" or "batches"."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from labelled_sets import NO_SHARED, SHARED, reference
from printing import print_table, skip
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import kneighbors_graph
from sklearn.semi_supervised import LabelSpreading
from threadpoolctl import threadpool_limits

import stickmix as sm

N_STUDIES, N_BATCHED = 100, 20
ERRORS = {"0.1": (0.1, 0.1), "1": (1, 1), "5": (5, 5), "0.1 to 5": (0.1, 5)}


def in_parallel(function: Callable[[Any], Any], items: Iterable[Any]) -> np.ndarray:
    with ProcessPoolExecutor(initializer=quiet_and_single) as pool:
        return np.array(list(pool.map(function, items)), float)


def quiet_and_single() -> None:
    threadpool_limits(1)
    warnings.simplefilter("ignore")


def fit(X: Any, group_shifts: bool = False, **beside: Any) -> sm.DPMixture:
    return sm.DPMixture(group_shifts=group_shifts, n_jobs=1, random_state=0).fit(X, **beside)


def measured(
    seed: int, n_rows: int, centres: np.ndarray, sizes: tuple[float, float]
) -> list[np.ndarray]:
    """Clusters of unit spread, with errors that are even in the logarithm."""
    rng = np.random.default_rng(seed)
    truth, shape = rng.integers(len(centres), size=n_rows), (n_rows, centres.shape[1])
    errors = np.exp(rng.uniform(*np.log(sizes), shape))
    return [
        centres[truth] + rng.normal(size=shape) + errors * rng.normal(size=shape),
        errors,
        truth,
    ]


def print_speed() -> None:
    quiet_and_single()
    fit(measured(0, 300, np.zeros((1, 2)), (1, 1))[0])  # the imports are made
    rows = []
    for n_rows, d in [(2000, 2), (10_000, 5)]:
        X, errors, truth = measured(0, n_rows, 9 * np.eye(3, d), (0.1, 5))
        methods = {"plain": lambda X=X: fit(X), "errors": lambda X=X, e=errors: fit(X, errors=e)}
        if find_spec("astroML"):
            from astroML.density_estimation import XDGMM

            covariances, peer = errors[:, None] ** 2 * np.eye(d), XDGMM(3, random_state=0)
            methods["XDGMM"] = lambda X=X, own=covariances, peer=peer: peer.fit(X, own)
        seconds, results = {}, {}
        for name, method in methods.items():
            start, results[name] = time.perf_counter(), method()
            seconds[name] = time.perf_counter() - start
        ours, theirs = seconds["errors"], seconds.get("XDGMM")
        scores = (adjusted_rand_score(truth, results[own].labels_) for own in ("errors", "plain"))
        ratios = [
            f"{ours / seconds['plain']:.1f}",
            f"{theirs / ours:.1f}" if theirs else "not installed",
        ]
        rows.append(
            [f"{n_rows:,} × {d}", f"{ours:.1f}", *ratios, *(f"{own:.2f}" for own in scores)]
        )
    headings = [
        "three clusters",
        "seconds",
        "over a plain fit",
        "XDGMM over ours",
        "ARI",
        "without errors",
    ]
    print_table(headings, rows)


def covers(case: tuple[str, int]) -> list[float]:
    X, errors, _ = measured(case[1], 500, np.array([[0.0], [60]]), ERRORS[case[0]])
    model = fit(X, errors=errors)
    lower, upper = model.cluster_intervals().covariances[:, :2, 0, 0]
    return [np.mean((lower <= 1) & (upper >= 1)), model.n_clusters_ == 2]


def print_coverage() -> None:
    found = in_parallel(covers, product(ERRORS, range(N_STUDIES))).reshape(len(ERRORS), -1, 2)
    print(f"{N_STUDIES} studies of each kind, with 500 rows in two clusters.\n")
    print_table(
        ["errors over the true spread", "95% intervals that hold it", "two clusters found"],
        (
            [name, *(f"{x:.0%}" for x in own.mean(0))]
            for name, own in zip(ERRORS, found, strict=True)
        ),
    )


def with_names(name: str) -> list[float]:
    real, rng = reference("real_tables"), np.random.default_rng(1)
    X, truth = real["load"](name)
    is_named = rng.random(len(truth)) < 0.05
    for rows in (np.flatnonzero(truth == own) for own in np.unique(truth)):
        if is_named[rows].sum() < 3:
            is_named[rng.permutation(rows)[:3]] = True
    known, cells = np.where(is_named, truth, -1), real["for_peers"](name, X)
    discriminant = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    labellings = [
        fit(X, known=known).labels_,
        discriminant.fit(cells[is_named], truth[is_named]).predict(cells),
        LabelSpreading(kernel="knn", n_neighbors=15, alpha=0.8).fit(cells, known).transduction_,
    ]
    return [adjusted_rand_score(truth[~is_named], own[~is_named]) for own in labellings]


def with_one_unnamed(seed: int) -> float:
    rng = np.random.default_rng(seed)
    count, d = rng.integers(3, 7), rng.choice([2, 5, 20])
    centres = rng.normal(size=(count, d))
    gaps = np.linalg.norm(centres[:, None] - centres, axis=2)[np.triu_indices(count, 1)]
    truth = rng.choice(count, 800, p=rng.dirichlet(np.full(count, 8)))
    X = 6 / gaps.min() * centres[truth] + rng.normal(size=(800, d))
    model = fit(X, known=np.where((rng.random(800) < 0.05) & (truth > 0), truth, -1))
    own = model.labels_ == np.bincount(model.labels_[truth == 0]).argmax()
    return np.sum(own & (truth == 0)) / np.sum(own | (truth == 0)) > 0.8


def print_known() -> None:
    if not SHARED.is_dir():
        skip(NO_SHARED)
    scores = in_parallel(with_names, reference("real_tables")["NAMES"]).mean(axis=0)
    names = ["`known`", "shrunken discriminant analysis", "`LabelSpreading` on neighbours"]
    print_table(["method", "mean ARI"], zip(names, (f"{x:.3f}" for x in scores), strict=True))
    found = in_parallel(with_one_unnamed, range(N_BATCHED)).sum()
    print(
        f"A class that nobody named got its own cluster in {found:.0f} of {N_BATCHED} "
        "generated tables."
    )


def harmony_then_leiden(X: np.ndarray, groups: np.ndarray) -> np.ndarray:
    import harmonypy
    import igraph

    notes = pd.DataFrame({"group": groups.astype(str)})
    corrected = np.asarray(harmonypy.run_harmony(X, notes, "group", verbose=False).Z_corr)
    corrected = corrected if corrected.shape == X.shape else corrected.T
    graph = igraph.Graph(np.transpose(kneighbors_graph(corrected, 15).nonzero())).simplify()
    return np.array(graph.community_leiden("modularity").membership)


def batch_scores(X: np.ndarray, groups: np.ndarray, truth: np.ndarray) -> list[float]:
    centred = X - pd.DataFrame(X).groupby(groups).transform("mean").to_numpy()
    labellings = [fit(X, True, groups=groups).labels_, fit(centred).labels_, fit(X).labels_]
    if find_spec("harmonypy") and find_spec("igraph"):
        labellings.append(harmony_then_leiden(X, groups))
    return [adjusted_rand_score(truth, own) for own in labellings]


def batched(seed: int) -> list[float]:
    """Batches of unlike make-up, of which all but one lack a cluster."""
    rng = np.random.default_rng(seed)
    count, n_groups, d = rng.integers(3, 7), rng.integers(2, 5), rng.choice([5, 10, 30])
    shares = rng.dirichlet(np.full(count, 2), n_groups) + 0.04
    shares[np.arange(1, n_groups), rng.integers(count, size=n_groups - 1)] = 0
    groups = rng.integers(n_groups, size=1200)
    truth = np.array([rng.choice(count, p=own / own.sum()) for own in shares[groups]])
    scale = 8 / np.sqrt(d)
    moves = rng.normal(0, 0.8, (n_groups, 1, d)) + rng.normal(0, 0.1, (n_groups, count, d))
    centres = scale * (rng.normal(size=(count, d)) + moves)
    spreads = rng.uniform(0.7, 1.3, (count, d))
    return batch_scores(
        centres[groups, truth] + spreads[truth] * rng.normal(size=(1200, d)), groups, truth
    )


def parted_line(X: np.ndarray, groups: np.ndarray, truth: np.ndarray) -> str:
    """Whether the parts of a cell line in one protocol are those in the other."""
    model, alone = fit(X, True, groups=groups), np.empty(len(X), int)
    for group in np.unique(groups):
        alone[groups == group] = fit(X[groups == group]).labels_
    line = max(np.unique(truth), key=lambda own: len(set(model.labels_[truth == own])))
    sides = [(groups == group) & (truth == line) for group in np.unique(groups)]
    carried = []
    for own, other in (sides, sides[::-1]):
        rule = LinearDiscriminantAnalysis("eigen", "auto").fit(X[own] - X[own].mean(0), alone[own])
        scores = rule.transform(X[other])[:, :1]
        parts = GaussianMixture(2, n_init=5, random_state=0).fit_predict(scores)
        carried.append(adjusted_rand_score(alone[other], parts))
    return (
        f"The two protocols give {model.n_clusters_} clusters, and `cut(3)` has an ARI of "
        f"{adjusted_rand_score(truth, model.cut(3)):.3f}. Each protocol alone parts {line}. Along "
        "the discriminant of its parts, two Gaussians find the other protocol's at an ARI of "
        f"{min(carried):.2f} and {max(carried):.2f}."
    )


def print_batches() -> None:
    quiet_and_single()
    remark = ""
    rows = {f"{N_BATCHED} generated tables": in_parallel(batched, range(N_BATCHED)).mean(axis=0)}
    if (path := SHARED / "reference/two_protocols.csv").exists():
        cells = pd.read_csv(path)
        groups, truth = cells.pop("batch").to_numpy(), cells.pop("label").to_numpy()
        rows["two protocols"] = np.array(batch_scores(cells.to_numpy(), groups, truth))
        remark = parted_line(cells.to_numpy(), groups, truth)
    print_table(
        ["ARI", "`group_shifts`", "each batch centred", "no correction", "harmonypy and Leiden"],
        ([name, *(f"{x:.3f}" for x in own), "not installed"][:5] for name, own in rows.items()),
    )
    print(remark)


if __name__ == "__main__":
    parts = {"errors": print_speed, "coverage": print_coverage, "known": print_known}
    (parts | {"batches": print_batches})[sys.argv[1]]()
