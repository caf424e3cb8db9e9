"""Editing clusters, their rules and explanations, novelty, drift, stability and streams."""

import pickle
import sqlite3
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from command_line import QUICK, files_in, refusal, run, scratch  # noqa: F401
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from stickmix.chain import Chain, model_of
from stickmix.segments import Typicality

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")
HOSTILE, VALUE = 'spend"; DROP TABLE t; --', "o'brien'); --"


def customers(n_rows, seed, shares=(0.45, 0.3, 0.15, 0.1, 0)):
    random = np.random.default_rng(seed)
    truth = random.choice(5, n_rows, p=shares)
    noise = random.normal(size=(3, n_rows))
    table = {
        HOSTILE: (np.array([100, 180, 100, 260, 500])[truth] + 10 * noise[0]).round(2),
        "visits": np.array([10, 10, 20, 20, 45])[truth] + noise[1],
        "idle": noise[2],
        "shop": np.where(random.random(n_rows) < np.where(truth == 3, 0.9, 0.2), VALUE, "web"),
    }
    return pd.DataFrame(table), truth


def mixture(**arguments):
    return sm.DPMixture(**{"iterations": 60, "random_state": 0} | arguments)


@pytest.fixture(scope="module")
def fit():
    X, truth = customers(1200, 0)
    model = mixture().fit(X)
    assert_array_equal(model.labels_, truth)
    return model, X


@pytest.fixture(scope="module")
def loaded(fit, tmp_path_factory):
    fit[0].save(path := tmp_path_factory.mktemp("saved") / "model")
    return sm.load(path)


def test_a_merge_sums_and_a_split_parts(fit, tmp_path):
    model, X = fit
    edited = model.edit(merge=[[1, 3]], split=[0], names={3: "Big", 2: "Often"})
    assert edited.cluster_numbers_.tolist() == [0, 1, 2, 4] and model.n_clusters_ == 4
    assert edited.cluster_names_ == ["0", "Big", "Often", "4"]
    before, after = model.predict_proba(X), edited.predict_proba(X)
    assert_allclose(after[:, 1], before[:, [1, 3]].sum(axis=1))
    assert_allclose(after[:, [0, 3]].sum(axis=1), before[:, 0])
    assert_array_equal(edited.predict(X), edited.labels_)
    assert_allclose(edited.means_[1, 1], X.visits[edited.labels_ == 1].mean(), rtol=0.01)
    assert edited.sizes_[3] > 100 and "as edited" in edited.summary().headline
    edited.save(tmp_path / "model")
    assert_array_equal(sm.load(tmp_path / "model").predict_proba(X), after)
    assert_array_equal(edited.edit(split=["Big"]).labels_ == 5, model.labels_ == 3)


def test_without_rows_a_merge_gives_the_same_figures(fit, loaded):
    model, X = fit
    change = {"merge": [[0, 2]], "names": {0: "Small"}}
    edited = model.edit(**change)
    for other in (loaded.edit(**change), pickle.loads(pickle.dumps(model)).edit(**change)):
        assert_array_equal(other.predict(X), edited.labels_)
        assert_allclose(
            other.covariances_[:, :3, :3], edited.covariances_[:, :3, :3], atol=0.01, rtol=0.01
        )
        assert other.summary().clusters["size"].tolist() == edited.sizes_.tolist()
        assert not other.drift(X).drifted and "Small" in repr(other.summary())
    with pytest.raises(ValueError, match="split needs the rows"):
        loaded.edit(split=[0])
    for method in (loaded.rules, loaded.stability, loaded.markers):
        with pytest.raises(NotFittedError, match=f"{method.__name__}.* needs the rows"):
            method()
    assert loaded.rules(X).agreement > 0.98


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"merge": [[0, 7]]}, "lists 7, which is no cluster"),
        ({"merge": [[0]]}, "two clusters or more"),
        ({"merge": [[0, 1]], "split": [1]}, "listed twice"),
        ({"names": {0: "A", 1: "A"}}, "two clusters would be named 'A'"),
        ({"names": {0: "1"}}, "two clusters would be named '1'"),
        ({"names": {0: " "}}, "must be some text"),
        ({"merge": [[0, 1]], "names": {0: "A", 1: "B"}}, "two names"),
    ],
)
def test_a_bad_edit_is_refused(fit, change, words):
    with pytest.raises(ValueError, match=words):
        fit[0].edit(**change)


def test_a_cluster_that_varies_only_in_an_irrelevant_column_is_split_by_it():
    rows = pd.DataFrame(
        {"a": np.arange(400) % 2, "idle": np.random.default_rng(0).normal(size=400)}
    )
    rows["b"], rows["c"] = (np.where(rows.a, *pair) for pair in ("xy", "uv"))
    edited = mixture(n_clusters=2).fit(rows).edit(split=[0])
    assert sorted(edited.sizes_) == [100, 100, 200]


def test_a_small_cluster_joins_its_nearest(fit):
    labels = mixture(min_size="12%").fit(fit[1]).labels_
    assert np.bincount(labels).min() >= 144 and len(set(labels)) == 3
    with pytest.raises(ValueError, match="min_size must be a count"):
        mixture(min_size="few").fit(fit[1])


def test_even_the_largest_is_described():
    X = (
        np.random.default_rng(0).normal(size=(600, 2))
        + np.repeat([0, 9, -9], [520, 40, 40])[:, None]
    )
    assert "middling" in mixture().fit(X).cluster_descriptions_[0]


def test_the_rules_hold_in_both_databases(fit):
    rules = fit[0].edit(names={0: VALUE}).rules()
    assert rules.agreement > 0.98 and rules.table[["precision", "recall"]].min(axis=None) > 0.9
    assert rules.table.rule.str.count(" and ").max() < 4
    new = customers(400, 1)[0]
    assert np.mean(rules.predict(new) == fit[0].predict(new)) > 0.98
    new = new.mask(np.random.default_rng(0).random(new.shape) < 0.2)
    new.to_sql('t"', lite := sqlite3.connect(":memory:"), index=False)
    duck = duckdb.connect().register("given", new.astype({"shop": object}))
    duck.execute('CREATE TABLE "t""" AS SELECT * FROM given')
    for database in (lite, duck):
        *_, labels, names = zip(*database.execute(rules.to_sql('t"')).fetchall(), strict=True)
        assert_array_equal(labels, rules.predict(new))
        assert set(np.array(names)[np.equal(labels, 0)]) == {VALUE}
        database.close()


def test_rules_of_categories_quote_their_values():
    kind = np.arange(300) % 3
    X = pd.DataFrame(
        {"a": np.array([VALUE, "b", "c"])[kind], "b": kind == 1, "c": np.array([*"xyz"])[kind]}
    )
    X = X.mask(np.random.default_rng(0).random(X.shape) < 0.1).astype({"b": "boolean"})
    rules = mixture(n_clusters=3).fit(X).rules()
    X.to_sql("t", database := sqlite3.connect(":memory:"), index=False)
    assert_array_equal(pd.read_sql(rules.to_sql("t"), database).cluster, rules.predict(X))
    assert len(set(rules.predict(X))) == 3
    database.close()


def test_a_cell_speaks_for_the_cluster_that_it_marks(loaded):
    rows = pd.DataFrame({HOSTILE: [125, np.nan], "visits": [10, 14], "idle": [2, 0], "shop": "web"})
    first, second = loaded.explain(rows).to_numpy()
    assert first[0] > 3 and np.abs(first[1:]).max() < 0.6
    assert second[0] == 0 and second[1] > 0


def test_novelty_is_calibrated_and_drift_says_what_changed(loaded):
    fresh, truth = customers(6000, 2)
    novelty = loaded.novelty(fresh)
    assert 0.003 < np.mean(novelty > 0.99) < 0.02 and abs(np.median(novelty) - 0.5) < 0.06
    assert np.mean(loaded.novelty(fresh.assign(visits=np.nan)) > 0.99) < 0.02
    assert loaded.novelty(customers(50, 3, [0, 0, 0, 0, 1])[0]).min() > 0.99
    fresh, truth = fresh[:1000], truth[:1000]
    assert not loaded.drift(fresh).drifted
    moved = loaded.drift(fresh.assign(visits=fresh.visits + 0.5))
    assert moved.columns.index[0] == "visits" and moved.columns["shift"].iloc[0] == pytest.approx(
        0.5, abs=0.15
    )
    fewer = loaded.drift(fresh[truth != 2])
    assert fewer.shares.p_value[2] < 0.01 < fewer.columns.p_value.min()
    assert "new group" in repr(loaded.drift(customers(1000, 4, [0.42, 0.29, 0.14, 0.1, 0.05])[0]))
    assert "'shop' changed" in repr(loaded.drift(fresh.replace({"shop": {VALUE: "stall"}})))
    assert "other units" in loaded.drift(fresh.assign(visits=100 * fresh.visits)).reasons[0]


def test_a_gap_is_not_filled_in_between_two_clusters():
    rows = np.random.default_rng(0).normal(size=(2000, 2)) + np.arange(2000)[:, None] % 2 * [0, 20]
    model = mixture().fit(rows[:1000])
    assert np.mean(model.novelty(rows[1000:] * [1, np.nan]) > 0.99) < 0.02


def test_novelty_is_calibrated_with_few_rows_for_each_column():
    rng, n, d = np.random.default_rng(0), 150, 300
    loadings = rng.normal(size=(40, d)) / np.arange(1, 41)[:, None]
    scores = rng.standard_t(4, (n + 2000, 40)) + 8 * np.eye(3, 40)[np.arange(n + 2000) % 3]
    X = scores @ loadings + rng.normal(0, 0.05, (n + 2000, d))
    novelty = mixture().fit(X[:n]).novelty(X[n:])
    assert np.mean(novelty > 0.99) < 0.03 and abs(np.median(novelty) - 0.5) < 0.15


def test_each_fold_has_the_noise_range_of_its_own_rows():
    X = np.random.default_rng(0).normal(size=(200, 3)) + 6 * (np.arange(200) % 2)[:, None]
    highs = np.array([model_of(own)[0].high for own in mixture().fit(X)._typicality_.folds])
    assert_array_equal(np.sum(highs == X.max(axis=0), axis=0), 3)


def test_folds_that_were_stored_as_one_chain_give_the_same_novelty():
    X = np.random.default_rng(0).normal(size=(200, 2))
    model = mixture(component=sm.NormalInverseWishart(0, 0.1, 4, 1.0)).fit(X)
    kept, predictor = model._typicality_, model.posterior_.predictor
    draws = Chain.excerpt([(own, t) for own in kept.folds for t in range(len(own))], [])
    stored = {k: v for k, v in kept.to_values().items() if k != "folds"} | {
        "draws": draws.to_bytes()
    }
    assert_allclose(Typicality.from_values(stored).novelty(predictor, X), model.novelty(X))


def test_a_cluster_cut_from_one_cloud_is_unstable(fit):
    assert fit[0].stability(fit[1], n_resamples=3).min() > 0.95
    cloud = np.random.default_rng(0).normal(size=(400, 5))
    assert mixture(n_clusters=3).fit(cloud).stability(n_resamples=4).max() < 0.75


def test_a_stream_keeps_its_clusters_and_gains_one(loaded):
    model, given = loaded.edit(names={2: "Often"}), []
    batches = [customers(800, 10 + turn) for turn in range(3)]
    batches += [customers(200, 20, [0.4, 0.25, 0.15, 0, 0.2]), customers(5, 21)]
    batches[-1][0].loc[0, "shop"] = "stall"
    for X, _ in batches:
        given.append(model.partial_fit(X).labels_)
        assert len(model.probabilities_) == len(X) and model.chain_.n_rows < 2200 + len(X)
    X, truth = (
        function(own)
        for function, own in zip(
            (pd.concat, np.concatenate), zip(*batches, strict=True), strict=True
        )
    )
    assert (
        np.mean(model.predict(X) == truth) > 0.995
        and np.mean(np.concatenate(given) == truth) > 0.995
    )
    assert model.cluster_names_ == ["0", "1", "Often", "3", "4"]
    assert model.sizes_.sum() == pytest.approx(1200 + len(X), abs=3)
    with pytest.raises(ValueError, match="feature"):
        model.partial_fit(X.iloc[:, :2])
    assert model.n_clusters_ == 5


def test_a_warm_start_keeps_what_the_user_chose(fit):
    edited = fit[0].edit(merge=[[1, 3]], split=[0], names={2: "Often"}).set_params(warm_start=True)
    X = customers(2000, 5)[0]
    before = edited.predict(X)
    assert adjusted_rand_score(before, edited.fit(X).labels_) > 0.85
    assert edited.cluster_names_ == ["0", "1", "Often", "4"]


def test_a_number_that_has_gone_is_not_given_again(fit, tmp_path):
    merged = fit[0].edit(merge=[[2, 3]])
    assert_array_equal(merged.edit(split=[0]).cluster_numbers_, [0, 1, 2, 4])
    merged.partial_fit(customers(200, 1)[0]).save(tmp_path / "model")
    model = sm.load(tmp_path / "model").partial_fit(customers(200, 2, (0, 0, 0, 0, 1))[0])
    assert_array_equal(model.cluster_numbers_, [0, 1, 2, 4])


@pytest.mark.usefixtures("scratch")
def test_the_commands_edit_and_notice():
    X, truth = customers(500, 0)
    X.to_csv("data.csv", index=False)
    run(f"fit data.csv {QUICK} --out o")
    before = files_in("o")
    assert "no cluster" in refusal("edit o --merge 1,9 --out o --force")
    assert "would be named" in refusal("edit o --name 0=A --name 1=A --out e")
    assert "no cluster" in refusal("edit o --split 9 --out o --force")
    assert files_in("o") == before and not Path("e").exists()

    run("edit o --merge 0,1 --name 3=<Big> --out e")
    run("edit e --split 0 --name 2==Often --out e --force")
    labels = pd.read_csv("e/labels.csv")
    assert_array_equal(labels.cluster, np.array([0, 4, 2, 3])[truth])
    assert set(labels.cluster_name) == {"0", "4", "'=Often", "<Big>"} and files_in("o") == before
    assert "&lt;Big&gt;" in (page := Path("e/report.html").read_text()) and "--split 0" in page
    assert "ut off at a limit" not in page
    assert "has been edited" in refusal("resume e")

    assert "unlike" not in run("predict e data.csv --out same.csv").stderr
    X.assign(visits=100 * X.visits).to_csv("cents.csv", index=False)
    said = run("predict e cents.csv --out out.csv --reject 0.99").stderr
    assert "'visits' seems to be in other units" in said and "500 rows (100%) are unlike" in said
    assert set(pd.read_csv("out.csv").cluster) == {-1}
