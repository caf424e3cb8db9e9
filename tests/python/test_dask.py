"""Fits on a cluster of two worker processes."""

import gc
import os
import pickle
import signal
import sys
import time

import dask.array as da
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
import pytest
from dask_tables import (
    blobs,
    small_sample,  # noqa: F401
    write_files,
)
from enumeration import LIMIT, all_partitions, exact_features, log_joint, worst_error
from local_shards import assert_same_draws, labels_of, local_sampler, start_of
from sklearn.metrics import adjusted_rand_score
from small_models import MIXINGS, PLANE, WISHART

import stickmix as sm
from stickmix.dataset import sample_rows
from stickmix.distributed._blocks import Blocks
from stickmix.distributed._placement import PlacedShards
from stickmix.distributed._sampler import ShardedSampler
from stickmix.policy import Policy
from stickmix.posterior import _least_loss
from stickmix.spec import Encoding

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster) as client:
        yield client


def fit(X, **arguments):
    return sm.DPMixture(**{"iterations": 12, "random_state": 0, **arguments}).fit(X)


def placed(client, X, start):
    blocks = Blocks(client, da.from_array(X, chunks=(-(-len(X) // 3), -1)))
    return PlacedShards(blocks, Encoding.unchanged(X.shape[1]), start)


def test_the_cluster_matches_enumeration_and_local_shards(client):
    parts = (PLANE, WISHART, MIXINGS["dirichlet"])
    start = start_of(*parts)
    shards = placed(client, PLANE, start)
    sampler = ShardedSampler(shards, shards.sizes, start, n_proposals=1)
    chain = sampler.run(220, 20)
    # No two partitions have the same probability, so a draw's log posterior names it.
    errors = np.abs(chain.log_posterior[:, None] - log_joint(*parts))
    assert np.all(np.sum(errors < 1e-9, axis=1) == 1)
    draws = all_partitions(len(PLANE))[errors.argmin(axis=1)]
    np.testing.assert_array_equal(draws[-1], labels_of(sampler))
    assert worst_error(draws, exact_features(*parts)) < LIMIT
    assert_same_draws(chain, local_sampler(PLANE, shards.sizes, start, n_proposals=1).run(220, 20))
    assert len(client.cluster.scheduler.tasks) < 30


def test_weights_and_groups_go_with_their_rows_and_resume(client, tmp_path):
    X, truth = blobs(3000)
    sites = np.where(truth == 0, "a", np.resize(["b", "c"], len(X)))
    table = pd.DataFrame(X).assign(site=sites, weight=np.where(truth == 0, 2.5, 0.5))
    frame, path = dd.from_pandas(table, npartitions=3), tmp_path / "run.chain"
    given = {"groups": frame["site"], "sample_weight": table["weight"].to_numpy()}
    sm.DPMixture(iterations=8, random_state=0).fit(frame[[0, 1, 2]], path=path, **given)
    model = sm.DPMixture.resume(path, frame[[0, 1, 2]], 12, **given)
    assert model.groups_.tolist() == ["a", "b", "c"] and model.n_iter_ == 12
    assert adjusted_rand_score(truth, frame.assign(k=model.labels_)["k"].compute()) > 0.99
    np.testing.assert_allclose(model.weights_, np.divide([50, 25, 15], 90), atol=0.03)
    np.testing.assert_allclose(model.group_weights_[:2], [[1, 0, 0], [0, 5 / 8, 3 / 8]], atol=0.07)
    predicted = model.predict(frame[[0, 1, 2]], groups=frame["site"])
    np.testing.assert_array_equal(predicted.compute(), model.labels_.compute())
    with pytest.raises(ValueError, match="but one is -1"):
        model.fit(frame[[0, 1, 2]], sample_weight=da.full(len(X), -1, chunks=700))


def test_a_group_that_the_sample_missed_is_found(client):
    X, truth = blobs()
    rare = np.setdiff1d(range(len(X)), sample_rows(len(X), 1000))[::400]
    X[rare], truth[rare] = X[rare] / 9 + 25, 3
    assert adjusted_rand_score(truth, fit(da.from_array(X, (2000, -1))).labels_.compute()) == 1


def test_a_regression_is_fitted(client):
    X, truth = blobs(3000)
    y = np.where(truth == 1, 1, -2) * X[:, 0] + np.random.default_rng(1).normal(0, 0.3, len(X))
    rows = da.from_array(X, chunks=(700, -1))
    model = sm.DPRegressor(iterations=12, random_state=0).fit(rows, da.from_array(y, chunks=1100))
    np.testing.assert_allclose(np.sort(model.coef_[:, 0]), [-2, 1], atol=0.1)
    np.testing.assert_allclose(model.predict(rows).compute(), model.predict(X))


def test_an_array_is_fitted_and_its_results_cover_all_rows(client, tmp_path):
    X, truth = blobs()
    rows = da.from_array(X, chunks=(2500, 2))
    model = sm.DPMixture(iterations=12, random_state=0).fit(rows, path=tmp_path / "run.chain")
    assert model.labels_.chunks[0] == model.probabilities_.chunks[0] == rows.chunks[0]
    labels, chances = model.labels_.compute(), model.probabilities_.compute()
    assert adjusted_rand_score(truth, labels) == 1
    assert adjusted_rand_score(truth, model.component_labels_.compute()) > 0.99
    assert model.sizes_.tolist() == np.bincount(labels).tolist() == sorted(np.bincount(truth))[::-1]
    # Means are of the fitted level, with no share of the rows that a coarser one would add.
    weights = model.posterior_.predictor.memberships(X)[:, :-1]
    weights *= 1 - model.outlier_probabilities_.compute()[:, None]
    np.testing.assert_allclose(
        model.means_, weights.T @ X / weights.sum(axis=0)[:, None], atol=1e-6
    )
    np.testing.assert_allclose(
        model.covariances_[2], np.cov(X.T, ddof=0, aweights=weights[:, 2]), atol=1e-4
    )
    np.testing.assert_array_equal(chances, model.predict_proba(X))
    assert "3 clusters in 6,000 rows" in str(model.summary())
    assert_same_draws(model.chain_, sm.Chain.load(tmp_path / "run.chain"))

    for name in ("predict", "predict_proba", "score_samples", "score_band", "impute"):
        lazy, expected = getattr(model, name)(rows[2400:2600]), getattr(model, name)(X[2400:2600])
        assert isinstance(lazy, da.Array)
        assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
        np.testing.assert_array_equal(lazy.compute(), expected)
    assert model.score(rows[:50]) == pytest.approx(model.score(X[:50]))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), labels)
    with pytest.raises(ValueError, match="cannot be resumed"):
        sm.resume(tmp_path / "run.chain", X)
    with pytest.raises(ValueError, match="2 features"):
        model.predict(rows[:, :2])


def test_a_cut_fit_is_resumed(client, tmp_path):
    (X, truth), path = blobs(), tmp_path / "run.chain"
    rows = da.from_array(X, chunks=(2500, -1))
    first = sm.DPMixture(iterations=12, random_state=0).fit(rows, path=path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match="checksums differ"):
        sm.DPMixture.resume(path, rows + 1)
    model = sm.DPMixture.resume(path, rows, 20)
    assert model.n_iter_ == sm.Chain.load(path).checkpoint_iteration == 20
    assert model.chain_[: len(first.chain_)] == list(first.chain_)
    assert adjusted_rand_score(truth, model.labels_.compute()) == 1


def test_chunking_changes_no_draw(client):
    X, _ = blobs()
    padded = da.from_array(np.r_[X[:1000], np.full((2000, 3), 99.0), X[1000:]], chunks=(1000, 1))
    unknown = padded[padded[:, 0] != 99]
    one, other = fit(da.from_array(X, chunks=-1)), fit(unknown)
    assert_same_draws(one.chain_, other.chain_)
    assert one.chain_.data_checksum == other.chain_.data_checksum
    assert other.labels_.chunks == ((1000, 0, 0, *[1000] * 5),)
    np.testing.assert_array_equal(one.labels_.compute(), other.predict(unknown).compute())


@pytest.mark.parametrize("known", [True, False])
def test_a_frame_with_categories_missing_cells_and_an_empty_partition(client, known):
    X, truth = blobs()
    X[::7, 0] = np.nan
    table = pd.DataFrame(X, columns=list("abc"))
    table["kind"], table["flag"] = np.array(["z", "y", "x"])[truth], truth == 0
    table.loc[5990, "kind"], table.loc[3, "kind"] = "rare", None
    frame = dd.from_pandas(table, npartitions=4)
    frame = frame.query("index < 1500 or index >= 3000")
    frame = frame.categorize("kind") if known else frame.astype({"kind": "category"})
    model, whole = fit(frame), frame.compute()
    assert sorted(model.categories_[3]) == ["rare", "x", "y", "z"]
    assert model.categories_[4] == [False, True]
    assert list(model.feature_names_in_) == list(table)
    labelled = frame.assign(cluster=model.labels_).compute()
    assert adjusted_rand_score(truth[labelled.index], labelled["cluster"]) == 1
    np.testing.assert_array_equal(model.predict(frame).compute(), model.predict(whole))
    filled = model.impute(frame).compute()
    pd.testing.assert_frame_equal(filled, model.impute(whole), check_categorical=False)
    assert filled.notna().all(axis=None)


def test_what_the_sample_says_of_columns_holds_for_all_rows(client):
    X, truth = blobs()
    zeros = np.zeros(len(X))
    X = np.c_[X, zeros, zeros, zeros + np.nan, np.arange(len(X)) % 2, truth == 1, truth == 2]
    unsampled = np.setdiff1d(np.arange(len(X)), sample_rows(len(X), 1000))
    X[unsampled[10], 4] = 1  # no longer constant
    X[unsampled[[20, 3000, 4000]], 5] = [1, 2, 3]  # no longer empty
    X[unsampled[30], 6] = 0.5  # no longer a flag
    X[unsampled[4500], 7:] = 1  # no longer exclusive
    ours, local = (
        fit(rows).posterior_.predictor.spec.encoding
        for rows in (da.from_array(X, chunks=(2000, -1)), X)
    )
    assert [own.column for own in ours.numeric] == [0, 1, 2, 5, 6]
    assert (ours.column_types(), ours.derived) == (local.column_types(), local.derived)
    assert [part.levels for part in ours.discrete] == [part.levels for part in local.discrete]


def test_a_component_of_ones_own_learns_of_a_rare_category(client):
    codes = np.random.default_rng(0).integers(2, size=(6000, 2))
    codes[np.setdiff1d(np.arange(6000), sample_rows(6000, 1000))[-1], 1] = 4
    model = fit(da.from_array(codes, chunks=(2000, -1)), component=sm.Categorical(), iterations=4)
    assert list(model.component_.n_categories) == [2, 5]


def test_a_cluster_that_the_sample_missed_is_found_and_sizes_are_in_order(client):
    """In the sample, the second largest cluster is the largest."""
    X = np.random.default_rng(0).normal(size=(6000, 2))
    sampled = sample_rows(len(X), 1000)
    others = np.setdiff1d(np.arange(len(X)), sampled)
    X[np.r_[sampled[:900], others[:1000]], 0] += 12
    X[others[1000:][::80], 1] += 12
    component = sm.NormalKnownCovariance(np.eye(2), [0, 0], 100 * np.eye(2))
    arguments = {"component": component, "mixing": sm.DirichletProcess(1.0), "iterations": 80}
    model = fit(da.from_array(X, chunks=(2000, -1)), burn_in=60, **arguments)
    assert model.sizes_.tolist() == [4050, 1900, 50]
    np.testing.assert_allclose(model.means_, [[0, 0], [12, 0], [0, 12]], atol=0.5)
    np.testing.assert_array_equal(model.labels_.compute(), model.predict(X))


def test_a_cluster_that_no_row_is_likeliest_in_is_dropped(client, monkeypatch):
    def with_a_stray(*arguments, estimate=_least_loss._estimate):
        return np.r_[0, estimate(*arguments)[1:] + 1]

    X, truth = blobs()
    monkeypatch.setattr(_least_loss, "_estimate", with_a_stray)
    model = fit(da.from_array(X, chunks=(2000, -1)), loss="binder")
    assert model.n_clusters_ == model.probabilities_.shape[1] == len(model.means_) == 3
    assert model.sizes_.tolist() == sorted(np.bincount(truth))[::-1]


@pytest.mark.parametrize("n_rows", [1, 3])
def test_a_few_rows_are_fitted(client, n_rows):
    model = fit(da.from_array(PLANE[:n_rows].astype(np.float32), chunks=1), iterations=3)
    assert model.sizes_.tolist() == np.bincount(model.labels_.compute()).tolist()
    assert model.sizes_.sum() == n_rows


def test_round_trips_count_against_the_budget(client, monkeypatch):
    monkeypatch.setattr("stickmix.samplers._plan.POLICY", Policy(waiting_seconds=1.25))
    assert fit(da.from_array(blobs()[0]), iterations=None).n_iter_ == 12


def test_a_fit_leaves_only_its_labels_on_the_workers(client):
    model = fit(da.from_array(blobs()[0], chunks=(2000, -1)))
    gc.collect()
    labels = set(model.labels_.__dask_keys__())
    for _ in range(300):
        if (held := set().union(*client.has_what().values())) == labels:
            break
        time.sleep(0.1)
    assert held == labels


@pytest.mark.parametrize(
    ("X", "arguments", "message"),
    [
        (da.ones(5), {}, "reshape"),
        (da.ones((0, 2)), {}, "X is empty"),
        (da.full((5, 2), np.inf), {}, "must be finite"),
        (dd.from_dict({"name": ["a", "b"]}, 2), {}, "no column to model"),
        (da.ones((5, 2)), {"component": sm.Laplace()}, "needs a conjugate component"),
    ],
)
def test_bad_input_is_refused(client, X, arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(X, **arguments)


def test_a_missing_client_or_extra_is_named(monkeypatch):
    with pytest.raises(RuntimeError, match=r"no client.*Client\("):
        fit(da.ones((5, 2)))
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match=r"stickmix\[dask\]"):
        fit(da.ones((5, 2)))


def test_labels_line_up_with_the_frame(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, truth = write_files("parquet")
    frame = dd.read_parquet("data")
    model = fit(frame[["a", "b"]])
    labelled = frame.assign(found=model.labels_).compute()
    assert adjusted_rand_score(truth[labelled["id"]], labelled["found"]) > 0.99


def test_one_worker_equals_two_and_a_killed_worker_changes_no_draw(client, monkeypatch):
    X = da.from_array(blobs()[0], chunks=(2000, -1))
    arguments = {"iterations": 40, "mixing": sm.DirichletProcess(5.0)}
    expected, dispatch, killed = fit(X, **arguments), PlacedShards.__call__, []

    def kill_a_worker_midway(self, method, calls):
        if not killed and calls.get(0, (0,)) and calls.get(0, (0,))[0] >= 20:
            (holder, *_) = client.who_has(self._shards[:1])[self._shards[0].key]
            killed.append(client.run(os.getpid, workers=[holder])[holder])
            os.kill(killed[0], signal.SIGKILL)
        return dispatch(self, method, calls)

    labels = expected.labels_.compute()
    monkeypatch.setattr(PlacedShards, "__call__", kill_a_worker_midway)
    survived = fit(X, **arguments)
    assert killed
    assert_same_draws(survived.chain_, expected.chain_)
    np.testing.assert_array_equal(survived.labels_.compute(), labels)

    client.wait_for_workers(2)
    client.cluster.scale(1)
    while len(client.nthreads()) > 1:
        time.sleep(0.1)
    assert_same_draws(fit(X, **arguments).chain_, expected.chain_)
    client.cluster.scale(2)
