"""The core's moves against a brute-force implementation, and against R's results."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from stickmix import _core

FAMILIES = ["all", "spherical", "diagonal", "fixedr", "covariance", "eigenvalues", "mean"]


def cross_entropy(family, param, rows, weights):
    d = rows.shape[1]
    offsets = rows - (param if family == "mean" else weights @ rows / weights.sum())
    S = offsets.T * weights @ offsets / weights.sum()
    twice = {
        "all": lambda: d + np.linalg.slogdet(S)[1],
        "mean": lambda: d + np.linalg.slogdet(S)[1],
        "spherical": lambda: d + d * np.log(S.trace() / d),
        "diagonal": lambda: d + np.log(S.diagonal()).sum(),
        "fixedr": lambda: d * np.log(param) + S.trace() / param,
        "covariance": lambda: np.linalg.slogdet(param)[1] + np.linalg.solve(param, S).trace(),
        "eigenvalues": lambda: (np.log(param) + np.linalg.eigvalsh(S) / np.sort(param)).sum(),
    }[family]()
    return (d * np.log(2 * np.pi) + twice) / 2


class BruteForce:
    """Hartigan's method, with every candidate's cost computed from its rows."""

    def __init__(self, X, weights, centres, models, min_size):
        self.X, self.weights, self.models, self.min_size = X, weights, models, min_size
        self.labels = ((X[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
        self.live = [k for k in range(len(centres)) if weights[self.labels == k].sum() >= min_size]

    def cost(self, k):
        members = self.labels == k
        share = self.weights[members].sum() / self.weights.sum()
        entropy = cross_entropy(*self.models[k], self.X[members], self.weights[members])
        return share * (entropy - np.log(share))

    def visit(self, row):
        source, joining = self.labels[row], {}
        for k in self.live:
            self.labels[row] = k
            with_row = self.cost(k)
            self.labels[row] = -1
            joining[k] = with_row - self.cost(k)
        self.labels[row] = min(joining, key=joining.get)
        if source in self.live and self.weights[self.labels == source].sum() < self.min_size:
            self.live.remove(source)
        return self.labels[row] != source

    def place_orphans(self):
        for row in np.flatnonzero(~np.isin(self.labels, self.live)):
            self.visit(row)

    def run(self):
        self.place_orphans()
        costs, moves = [], 1
        while moves:
            moves = sum(self.visit(row) for row in range(len(self.X)))
            self.place_orphans()
            costs.append(sum(map(self.cost, self.live)))
        return costs


def problem(family, d, weighted):
    """Overlapping groups in an uneven last block, so that rows move and clusters are removed."""
    rng = np.random.default_rng([d, weighted])
    n, names = 83 + 16 * (d // 3), FAMILIES if family == "mixed" else [family] * 4
    X = rng.normal(size=(n, d)) @ (np.eye(d) + 0.4 * rng.normal(size=(d, d)))
    X += 2.5 * rng.normal(size=(3, d))[rng.integers(3, size=n)]
    params = {
        "fixedr": 0.4,
        "covariance": 0.3 * np.eye(d) + 0.1,
        "eigenvalues": np.linspace(2, 0.2, d),
        "mean": np.full(d, 0.5),
    }
    weights = rng.uniform(0.5, 2, n) if weighted else np.ones(n)
    return X, weights, X[: len(names)], [(name, params.get(name)) for name in names], 2 * d + 8


def runs_here(path):
    command = [sys.executable, "-c", "from stickmix import _core; print(_core.simd_path())"]
    environment = {**os.environ, "STICKMIX_SIMD": path}
    return subprocess.check_output(command, env=environment, text=True).strip() == path


@pytest.fixture(scope="module")
def paths():
    return [path for path in ("portable", "avx2", "avx512") if runs_here(path)]


@pytest.mark.parametrize(
    ("d", "weighted"), [(1, False), (2, False), (2, True), (3, True), (9, False)]
)
@pytest.mark.parametrize("family", [*FAMILIES, "mixed"])
def test_every_path_makes_the_moves_of_brute_force(family, d, weighted, paths, monkeypatch):
    X, weights, centres, models, min_size = problem(family, d, weighted)
    oracle = BruteForce(X, weights, centres, models, min_size)
    costs = oracle.run()
    names, params = zip(*models, strict=True)
    model = sm.CEC(
        family=names, param=params, init=centres, min_size=min_size, max_iter=99, stop_like_r=False
    )
    assert _core.simd_path() in paths
    for path in paths:
        monkeypatch.setenv("STICKMIX_SIMD", path)
        model.fit(X, sample_weight=weights if weighted else None)
        np.testing.assert_allclose(model.cost_history_, costs, rtol=0, atol=1e-9)
        assert adjusted_rand_score(oracle.labels, model.labels_) == 1
        assert model.families_[0] == names[oracle.labels[model.labels_ == 0][0]]


@pytest.mark.parametrize("outlier", [0, 1e3])
@pytest.mark.parametrize("family", ["all", "spherical", "diagonal", "fixedr"])
def test_running_costs_do_not_drift(family, outlier):
    """A fit's last cost is computed afresh from the rows, and its earlier ones by updates."""
    X = np.random.default_rng(0).uniform(size=(2000, 4)) + 1e4
    X[:3] += outlier * np.eye(3, 4)
    model = sm.CEC(family=family, param=0.01 if family == "fixedr" else None, random_state=0)
    running = model.fit(X).cost_history_
    fresh = [model.set_params(max_iter=n + 1).fit(X).cost_ for n in range(len(running))]
    assert len(running) > 1
    np.testing.assert_allclose(running, fresh, rtol=1e-9, atol=1e-8)


def test_an_unknown_path_is_refused(monkeypatch):
    monkeypatch.setenv("STICKMIX_SIMD", "abacus")
    with pytest.raises(ValueError, match="STICKMIX_SIMD"):
        sm.CEC().fit(np.eye(3))


def test_only_stop_like_r_ends_after_a_removal_that_leaves_no_rows_to_place():
    X = np.random.default_rng(0).normal(size=(200, 2))
    # The first row's cluster has the least size, and that row lies at its edge.
    centres = np.array([[-1.0, 0], [0.3, 0.5], [0.3, -0.5], [2.5, 0]])
    members = np.flatnonzero(((X[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1) == 3)
    X = np.roll(X, -members[X[members, 0].argmin()], axis=0)
    model = sm.CEC(family="fixedr", param=1, init=centres, min_size=len(members)).fit(X)
    assert (model.n_iter_, model.converged_) == (1, False)
    assert "stop_like_r" in repr(model.summary())
    early = model.cost_
    assert model.set_params(stop_like_r=False).fit(X).converged_
    assert model.cost_ < early


@pytest.mark.parametrize("name", [*FAMILIES, "mixed"])
def test_results_of_r(name, shared):
    reference = json.loads((shared / "reference" / "cec_results.json").read_text())
    case, X = reference["cases"][name], reference["data"]
    arguments = {"family": case["type"], "param": case["param"]}
    model = sm.CEC(init=reference["centers"], max_iter=100, **arguments).fit(X)
    assert model.cost_ == pytest.approx(case["cost"], abs=1e-9)
    assert adjusted_rand_score(case["labels"], model.labels_) == 1
    assert model.n_iter_ == case["sweeps"]
    if name != "mixed":
        assert sm.CEC(1, **arguments).fit(X).cost_ == pytest.approx(case["cost_of_one_cluster"])
