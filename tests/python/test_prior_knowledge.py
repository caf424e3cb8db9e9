"""Errors of measurement, a few names, and groups that shift the clusters."""

import json
import pickle
from pathlib import Path

import anndata
import dask.array as da
import numpy as np
import pandas as pd
import pytest
from command_line import QUICK, refusal, run, scratch  # noqa: F401
from distributed import Client
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from stickmix.models import Measured

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")
CENTRES = 9 * np.eye(3)


def mixture(**arguments):
    return sm.DPMixture(**{"iterations": 60, "random_state": 0} | arguments)


def blobs(n_rows=450, seed=0):
    random = np.random.default_rng(seed)
    truth = random.choice(3, n_rows, p=[0.5, 0.3, 0.2])
    return CENTRES[truth] + random.normal(size=(n_rows, 3)), truth, random


@pytest.fixture(scope="module")
def measured():
    true_values, truth, random = blobs(900)
    errors = np.exp(random.uniform(np.log(0.1), np.log(4), true_values.shape))
    X = true_values + errors * random.normal(size=errors.shape)
    return mixture().fit(X, errors=errors), X, errors, true_values, truth


def test_spreads_are_those_of_the_true_values(measured):
    model, X, errors, true_values, truth = measured
    assert model.n_clusters_ == 3 and adjusted_rand_score(truth, model.labels_) > 0.93
    assert_allclose(model.means_, CENTRES, atol=0.35)
    lower, upper = model.cluster_intervals(0.999).covariances.diagonal(0, 2, 3)
    assert np.all((lower < 1) & (upper > 1) & (upper < 2.2))  # the values as given have over 3
    assert np.std(model.denoise(X, errors) - true_values) < 0.6 * np.std(X - true_values)
    assert_array_equal(model.predict(X, errors=errors), model.labels_)
    expected = stats.multivariate_normal(CENTRES[0]).logpdf(CENTRES[0]) + np.log(0.5)
    assert model.score_samples(CENTRES[:1])[0] == pytest.approx(expected, abs=0.4)


def test_a_row_with_larger_errors_is_less_sure_and_shrinks_more(measured):
    model, row = measured[0], np.array([[6.0, 3, 0]] * 3)
    errors = np.array([[0.0], [1], [6]]) * np.ones(3)
    assert np.all(np.diff(model.predict_proba(row, errors=errors).max(axis=1)) <= 0)
    denoised = model.denoise(row, errors)
    assert_array_equal(denoised[0], row[0])
    assert_allclose(denoised[1], (row[1] + CENTRES[0]) / 2, atol=0.5)


def test_the_stretch_keeps_the_posterior_of_a_spread():
    """With one cluster and equal errors, the variance's posterior is a sum over a grid."""
    x, prior = np.array([-2.0, 0.3, 1.1, 2.9, -0.4, 3.5]), sm.NormalInverseGamma(0, 0.5, 3, 2)
    grid = np.geomspace(0.02, 200, 2000)
    logs = [
        stats.multivariate_normal(cov=v * (np.eye(6) + 2) + 4 * np.eye(6)).logpdf(x) for v in grid
    ]
    weights = np.exp(logs) * stats.invgamma(3, scale=2).pdf(grid) * grid
    rows, alone = np.c_[x, np.full(6, 2.0)], sm.FixedMixture(1)
    chain = sm.Sampler(rows, Measured(prior), alone, random_state=0).run(20_000, 100)
    drawn = np.log([chain.unique_values(t)["variance"][0, 0] for t in range(len(chain))])
    error = drawn.reshape(50, -1).mean(axis=1).std() / np.sqrt(49)
    assert abs(drawn.mean() - np.average(np.log(grid), weights=weights)) < 5 * error < 0.04


def test_a_meta_analysis_with_some_columns_exact_and_some_errors_missing():
    random = np.random.default_rng(1)
    errors = random.uniform(0.05, 0.6, 300)
    effect = np.repeat([0, 3], 150) + random.normal(0, np.hypot(0.2, errors))
    assert mixture().fit(effect[:, None], errors=errors).covariances_.max() < 0.1
    table = pd.DataFrame(
        {"effect": effect, "grade": np.repeat([1, 2, 4, 5], 75), "arm": ["a", "b"] * 150}
    )
    errors[::10] = np.nan
    model = mixture().fit(table, errors={"effect": errors})
    filled = model.denoise(table, {"effect": errors})
    assert model.n_clusters_ >= 2 and filled.iloc[:, 1:].astype(object).eq(table.iloc[:, 1:]).all(
        axis=None
    )
    median = np.where(np.isnan(errors), np.nanmedian(errors), errors)
    assert_allclose(model.denoise(table, {"effect": median}).effect, filled.effect)
    odd = table.assign(arm=[None, "new", "a"] * 100)
    pd.testing.assert_series_equal(model.denoise(odd, {"effect": errors}).arm, odd.arm)


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        (-np.ones((450, 3)), "has -1 in row 0"),
        (np.full((450, 3), np.inf), "has inf in row 0"),
        (np.ones(450), "X's shape"),
        (np.ones((449, 3)), "X's shape"),
        (0.1, "X's shape"),
        ({"z": np.ones(450)}, "no column of X"),
        (np.full((450, 3), "wide"), "real numbers"),
    ],
)
def test_bad_errors_are_refused(errors, words):
    with pytest.raises(ValueError, match=f"errors.*{words}"):
        mixture().fit(blobs()[0], errors=errors)


def test_names_carry_over_and_a_wrong_one_is_suspect():
    X, truth, random = blobs()
    known = np.where(
        (random.random(450) < 0.15) & (truth < 2), np.array(["A", "B", ""])[truth], None
    )
    wrong = np.flatnonzero(known == "A")[0]
    known[wrong] = "B"
    model = mixture().fit(X, known=known)
    assert model.cluster_names_ == ["A", "B", "2"]
    assert adjusted_rand_score(truth, model.labels_) > 0.99
    assert model.suspect_labels_.tolist() == [wrong]
    assert model.n_clusters_posterior_[3] > 0.9 and len(set(model.cut(2))) == 2


def test_names_teach_the_level_and_the_columns():
    X, truth, random = blobs(600)
    joined = np.where(random.random(600) < 0.1, truth > 0, None)
    assert adjusted_rand_score(truth > 0, mixture().fit(X, known=joined).labels_) > 0.99
    side = random.normal(size=600)  # in which nothing but the names shows any structure
    model = mixture().fit(np.c_[X, side], known=np.where(np.arange(600) < 120, side > 0, None))
    assert adjusted_rand_score(side[120:] > 0, model.labels_[120:]) > 0.6


def test_a_y_of_partial_labels_points_to_known():
    X, truth, _ = blobs(90)
    with pytest.warns(UserWarning, match="known="):
        mixture().fit(X, np.where(np.arange(90) < 20, truth, -1))


def batches(seed=0):
    """The second lacks a cluster, and the third has one of its own."""
    random, centres = np.random.default_rng(seed), 9 * np.eye(4, 5)
    groups = np.repeat(["a", "b", "c", "new"], 200)
    shares = [[0.6, 0.2, 0.2, 0], [0.2, 0.8, 0, 0], [0.2, 0.2, 0.3, 0.3], [0.1, 0.1, 0.8, 0]]
    truth = np.concatenate([random.choice(4, 200, p=own) for own in shares])
    moves = np.repeat(random.normal(0, 5, (4, 5)), 200, axis=0)
    return centres[truth] + moves + random.normal(size=(800, 5)), groups, truth


def test_shifts_join_batches_and_serve_a_new_one(tmp_path):
    X, groups, truth = batches()
    model = mixture(group_shifts=True).fit(X[:600], groups=groups[:600])
    assert model.n_clusters_ == 4 and adjusted_rand_score(truth[:600], model.labels_) > 0.98
    assert np.sum(model.group_weights_ < 0.02) == 3
    model.save(tmp_path / "model")
    assert adjusted_rand_score(truth, sm.load(tmp_path / "model").predict(X, groups=groups)) > 0.98
    with pytest.warns(UserWarning, match="mirror the groups.*group_shifts"):
        mixture().fit(X[:600], groups=groups[:600])
    with pytest.raises(ValueError, match="group_shifts needs groups"):
        mixture(group_shifts=True).fit(X)


def test_all_three_combine_and_resume(tmp_path):
    X, groups, truth = batches(1)
    beside = {
        "groups": groups,
        "errors": np.full(X.shape, 0.5),
        "known": np.where(np.arange(800) % 20, None, truth),
    }
    model = mixture(group_shifts=True).fit(X, **beside, path=(path := tmp_path / "chain"))
    assert adjusted_rand_score(truth, model.labels_) > 0.98
    assert model.covariances_.diagonal(0, 1, 2).min() > 0.4
    resumed = sm.DPMixture.resume(path, X, **beside)
    assert_array_equal(resumed.labels_, model.labels_)
    assert pickle.loads(pickle.dumps(resumed)).cluster_names_ == model.cluster_names_
    for name in ("errors", "known"):
        with pytest.raises(ValueError, match=f"{name} must be as"):
            sm.DPMixture.resume(path, X, **beside | {name: None})


def test_on_dask_shifts_work_and_the_others_are_refused(cluster):
    X, groups, truth = batches()
    with Client(cluster):
        rows = da.from_array(X, (400, 5))
        for name, given in (("errors", np.ones(X.shape)), ("known", truth)):
            with pytest.raises(ValueError, match=f"{name} is not available on Dask"):
                mixture().fit(rows, **{name: given})
        model = mixture(group_shifts=True, iterations=20).fit(rows, groups=groups)
        assert adjusted_rand_score(truth, model.labels_.compute()) > 0.98


def test_markers_are_effects_within_the_groups():
    X, groups, truth = batches()
    model = mixture(group_shifts=True).fit(X, groups=groups)
    other = np.random.default_rng(0).normal(size=(800, 3))
    other += np.c_[2 * (truth == 1), 5 * (groups == "b"), np.zeros(800)]
    table = model.markers(sparse.csr_matrix(other), level=0.999).set_index(["cluster", "column"])
    own = table.loc[np.bincount(model.labels_[truth == 1]).argmax()]
    assert own.index[0] == "x0" and own.lower["x0"] < 2 < own.upper["x0"]
    assert own.lower["x1"] < 0 < own.upper["x1"]  # though most of its rows are in that batch
    assert "no independent test" in repr(model.markers())
    assert model.markers(splits=True)["split"].nunique() == 3
    with pytest.raises(ValueError, match="the 800 rows of the fit"):
        model.markers(other[1:])


def test_an_anndata_is_clustered_in_place_and_refused_by_fit(tmp_path):
    X, groups, truth = batches()
    notes = pd.DataFrame({"batch": groups, "depth": np.arange(800) / 7}, map(str, range(800)))
    cells = anndata.AnnData(sparse.csr_matrix(X[:, ::-1]), notes, obsm={"X_pca": X})
    with pytest.raises(TypeError, match="cluster_anndata"):
        mixture().fit(cells)
    model = sm.cluster_anndata(cells, batch_key="batch", iterations=60, random_state=0)
    assert adjusted_rand_score(truth, cells.obs["stickmix"]) > 0.98
    assert list(cells.obs["stickmix"].cat.categories) == model.cluster_names_
    cells.write_h5ad(path := tmp_path / "cells.h5ad")
    table = sm.read_table(path, beside="batch")
    assert table.columns == ["PC1", "PC2", "PC3", "PC4", "PC5"] and "depth" in table.left_out
    assert table.beside["batch"].tolist() == groups.tolist()


def test_any_other_container_is_refused_at_once():
    class Endless:
        shape = (10, 2)

        def __len__(self):
            return 10

        def __getitem__(self, index):
            return self

    with pytest.raises(TypeError, match="got Endless"):
        mixture().fit(Endless())


@pytest.mark.usefixtures("scratch")
def test_the_command_takes_all_three():
    X, groups, truth = batches()
    table = pd.DataFrame(X, columns=[*"vwxyz"]).assign(x_sd=0.5, batch=groups)
    table["type"] = np.where(np.arange(800) % 20, "", np.array([*"PQRS"])[truth])
    table[:600].to_csv("a.csv", index=False)
    table[600:].to_csv("b.csv", index=False)
    run(f"fit a.csv {QUICK} --known type --error x=x_sd --groups batch --group-shifts --out o")
    facts = json.loads(run("resume o --iterations 70 --json").stdout)
    assert facts["columns"] == [*"vwxyz"] and sorted(facts["cluster_names"]) == [*"PQRS"]
    assert list(pd.read_csv("o/labels.csv"))[-3:] == ["cluster_name", "outlier", "suspect"]
    assert "with errors taken off: x" in Path("o/report.html").read_text()
    run("predict o b.csv --out out.csv")
    assert np.mean(pd.read_csv("out.csv").cluster_name == np.array([*"PQRS"])[truth[600:]]) > 0.98
    table.assign(x_sd=[-1, 1] * 400).to_csv("a.csv", index=False)
    assert "line 2, column 'x_sd'" in refusal("fit a.csv --error x=x_sd")
    assert "COLUMN=ERRORS" in refusal("fit a.csv --error x")
    assert "--known is not available on Dask" in refusal("fit a.csv --known type --scheduler local")
