"""What keeps a large fit small and quick: late results, sampled rows, and early stops."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import stickmix as sm
from stickmix.dataset import ChangedDataError, topped_up
from stickmix.posterior import _numbering
from stickmix.spec._support import tame_range, tame_ranges


def blobs(n_rows, gap=8):
    truth = np.arange(n_rows) % 3
    return np.random.default_rng(0).normal(size=(n_rows, 3)) + gap * np.eye(3)[truth], truth


def fit(X, **arguments):
    return sm.DPMixture(random_state=0, **arguments).fit(X)


def test_a_small_table_may_change_after_the_fit():
    X, _ = blobs(600, 4)
    model, expected = fit(changed := X.copy()), fit(X)
    changed[:] = 0
    assert_array_equal(model.cut(5), expected.cut(5))
    assert_array_equal(model.outlier_probabilities_, expected.outlier_probabilities_)


def test_a_late_result_never_comes_from_a_large_table_that_changed(monkeypatch):
    X, _ = blobs(600, 4)
    expected = fit(X)
    monkeypatch.setattr("stickmix.dataset._dataset._MOST_COPIED_BYTES", 0)
    monkeypatch.setattr("stickmix.posterior._numbering._MOST_KEPT_MEMBERSHIPS", 0)
    model, kept = fit(X), pickle.loads(pickle.dumps(fit(X)))
    assert_allclose(model.means_, expected.means_)
    assert_allclose(model.outlier_probabilities_, expected.outlier_probabilities_)
    X[300, 1] += 1e-9
    for late in (model, pickle.loads(pickle.dumps(model))):
        assert_array_equal(late.labels_, expected.labels_)
        with pytest.raises(ChangedDataError, match=r"X ha. changed"):
            _ = late.probabilities_
    assert_allclose(kept.probabilities_, expected.probabilities_)
    assert_array_equal(kept.cut(4), expected.cut(4))


@pytest.mark.parametrize("room", [1200, 2399])
def test_memberships_that_are_sparse_or_not_kept_give_the_same_fit(monkeypatch, room):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(600, 2)) + np.array([0, 6, 100, 200])[np.arange(600) % 4, None]
    expected, found, sparsely = fit(X), [], _numbering._assigned_sparsely
    monkeypatch.setattr(_numbering, "_MOST_KEPT_MEMBERSHIPS", room)
    monkeypatch.setattr(
        _numbering, "_assigned_sparsely", lambda *own: found.append(sparsely(*own)) or found[-1]
    )
    model = fit(X)
    assert (found[0][0] is None) == (room == 1200)
    assert_array_equal(model.labels_, expected.labels_)
    for name in ("means_", "covariances_", "probabilities_"):
        assert_allclose(getattr(model, name), getattr(expected, name), atol=1e-8)


def test_a_sample_of_a_memory_mapped_table_still_finds_a_rare_group(tmp_path):
    X = np.lib.format.open_memmap(tmp_path / "X.npy", "w+", np.float32, (60_000, 3))
    X[:], truth = blobs(len(X))
    X[5:6000:500], truth[5:6000:500] = X[:12] * 0.01 - 30, 3
    path = tmp_path / "run.chain"
    model = sm.DPMixture(max_rows=2000, random_state=0).fit(X, path=path)
    assert model.chain_.n_rows <= 2500 and "on a sample of 2," in " ".join(model.summary().notes)
    assert model.sizes_[3:].tolist() == [12] and np.all(model.labels_[truth == 3] == 3)
    assert len(model.component_labels_) == len(model.cut(2)) == model.sizes_.sum() == len(X)
    assert_array_equal(sm.DPMixture.resume(path, X).probabilities_, model.probabilities_)
    assert fit(X[:3000], max_rows=2000, merge_components=False).chain_.n_rows == 3000


@pytest.mark.parametrize("step", [0, 1])
def test_an_early_stop_is_near_the_average_over_all_draws(step):
    X, _ = blobs(1000, 5)
    X = (X / step).round() if step else X
    predictor = fit(X).posterior_.predictor
    assert len(predictor.draws) > 4 * predictor.first_draws
    plain = replace(predictor, stored_dense=predictor.dense_draws, stored_first_draws=None)
    difference = np.abs(predictor.memberships(X) - plain.memberships(X))
    assert 0 < difference.max() < 0.01


def test_a_sample_is_topped_up_with_scarce_labels():
    labels = np.array([0, 1, 0, 2, 1, 0, 1, 0, 2, 2])
    assert topped_up(np.array([5, 6, 7]), labels, 2).tolist() == [1, 3, 4, 5, 6, 7, 8]


def test_the_ranges_of_many_columns_are_those_of_each():
    rng = np.random.default_rng(0)
    lines = np.sort(
        np.where(rng.random((200, 90)) < 0.2, np.nan, rng.standard_cauchy((200, 90)) ** 3)
    )
    expected = [tame_range(own[~np.isnan(own)]) for own in lines]
    assert_array_equal(np.transpose(tame_ranges(lines)), expected)
    assert np.mean(np.array(expected)[:, 0] > lines[:, 0]) > 0.2
