"""Counts of words and the like, whose rows differ in length."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from stickmix.dataset import SparseRows, count_columns

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.diagnostics.ConvergenceWarning")


def corpus(n_rows, n_words=600, n_topics=4, seed=0):
    """Half of a text is common words, by Zipf's law. Topic k has the words that are k modulo 10."""
    rng, truth = np.random.default_rng(seed), np.arange(n_rows) % n_topics
    texts = np.arange(n_rows).repeat(np.ceil(40 * rng.lognormal(0, 0.5, n_rows)).astype(int))
    words = (n_words ** rng.random(len(texts))).astype(int)
    words = np.where(rng.random(len(texts)) < 0.5, words // 10 * 10 + truth[texts], words)
    return sparse.csr_array((np.ones(len(texts)), (texts, words)), (n_rows, n_words)), truth


X, TRUTH = corpus(600)


def fit(rows, **beside):
    return sm.DPMixture(random_state=0).fit(rows, **beside)


@pytest.fixture(scope="module")
def model():
    return fit(X)


def test_topics_are_found_whatever_the_lengths(model):
    assert adjusted_rand_score(TRUTH, model.labels_) > 0.95
    assert set(model.column_types_.values()) == {"count"}
    assert "600 columns are taken for sparse counts" in repr(model.summary())
    fresh, truth = corpus(400, seed=1)
    assert adjusted_rand_score(truth, model.predict(fresh)) > 0.95
    assert_allclose(model.predict_proba(9 * fresh), model.predict_proba(fresh), atol=1e-9)


def test_one_topic_is_one_cluster():
    assert fit(corpus(600, n_topics=1)[0]).n_clusters_ == 1


def test_copies_of_a_text_count_once():
    rows = np.arange(150).repeat(6)
    found = fit(X[rows])
    assert found.chain_.n_rows == 150 and found.sizes_.sum() == 900
    assert adjusted_rand_score(TRUTH[rows], found.labels_) > 0.9


def test_storage_changes_nothing(model):
    cells, rows = X.toarray(), X[:80]
    other = fit(cells)
    assert_array_equal(other.labels_, model.labels_)
    for name in (
        "probabilities_",
        "means_",
        "covariances_",
        "relevance_",
        "outlier_probabilities_",
    ):
        assert_allclose(getattr(model, name), getattr(other, name), atol=1e-9, err_msg=name)
    for name in ("predict", "score_samples", "explain", "novelty", "impute"):
        assert_allclose(getattr(model, name)(rows), getattr(other, name)(cells[:80]), atol=1e-9)
    assert_array_equal(model.cut(9), other.cut(9))
    assert_array_equal(model.rules().predict(rows), other.rules().predict(cells[:80]))
    pd.testing.assert_frame_equal(model.markers(), other.markers())
    assert repr(model.summary()) == repr(other.summary())


def test_results_are_in_the_words(model):
    means = [X[model.labels_ == k].mean(axis=0) for k in range(4)]
    assert_allclose(model.means_, means, atol=0.25)
    topics = TRUTH[np.unique(model.labels_, return_index=True)[1]]
    tops = model.markers().groupby("cluster")["column"].first()
    assert [int(name[1:]) % 10 for name in tops] == topics.tolist()
    rows, labels = model.sample(400)
    assert np.all(rows % 1 == 0) and 0.8 < rows.sum(axis=1).mean() / X.sum(axis=1).mean() < 1.25
    of_endings = rows.reshape(400, -1, 10).sum(axis=1)
    assert np.mean(of_endings.argmax(axis=1) == topics[labels]) > 0.8


def test_it_is_saved_resumed_and_continued(model, tmp_path):
    model.save(tmp_path / "model")
    for copy in (sm.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert_allclose(copy.predict_proba(X), model.predict_proba(X))
    before = list(fit(X, path=tmp_path / "chain").chain_)
    longer = sm.DPMixture.resume(tmp_path / "chain", X.toarray(), 400)
    assert longer.chain_[: len(before)] == before
    fresh, truth = corpus(200, seed=2)
    assert adjusted_rand_score(truth, longer.partial_fit(fresh).labels_) > 0.95
    assert model.edit(split=[0], merge=[[1, 2]]).n_clusters_ == 4


def test_a_change_of_words_is_drift(model):
    fresh = corpus(600, seed=3)[0].toarray()
    assert not model.drift(fresh)
    fresh[::3, 15] += 1
    assert model.drift(fresh).columns.query("p_value < 0.05").index[0] == "x15"


def test_an_empty_row_gets_the_shares(model):
    chances = model.predict_proba(np.zeros((1, 600)))
    assert_allclose(chances[0], model.weights_, atol=0.05)


def test_other_columns_keep_their_own_models():
    rng = np.random.default_rng(0)
    is_old = rng.random(600) < 0.5
    frame = pd.DataFrame(X.toarray()).add_prefix("w")
    frame = frame.assign(age=rng.normal(30 + 40 * is_old, 2), shelf=pd.Categorical(TRUTH % 2))
    found = fit(frame)
    assert (found.column_types_["age"], found.column_types_["shelf"]) == (
        "continuous",
        "categorical",
    )
    assert adjusted_rand_score(TRUTH + 4 * is_old, found.cut(8)) > 0.9


@pytest.mark.parametrize(
    "beside",
    [
        {"groups": np.arange(600) % 3},
        {"known": np.where(np.arange(600) < 20, TRUTH, -1)},
        {"sample_weight": 1 + np.arange(600) % 3},
    ],
    ids=lambda own: next(iter(own)),
)
def test_it_combines_with(beside):
    assert adjusted_rand_score(TRUTH, fit(X, **beside).labels_) > 0.9


def test_one_hot_columns_common_flags_and_few_columns_are_no_sparse_counts():
    rng = np.random.default_rng(0)
    one_hot = np.eye(60)[rng.integers(60, size=(200, 4))].reshape(200, -1)
    for cells in (one_hot, rng.random((200, 300)) < 0.2, X[:, :90].toarray(), -X.toarray()):
        assert not len(count_columns(cells))
    assert len(count_columns(rng.random((200, 300)) < 0.02)) == 300


def test_no_dense_copy_is_made():
    rows, truth = corpus(8000, 40_000)
    tracemalloc.start()
    found = fit(rows)
    labels = found.predict(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.05 * 8 * np.prod(rows.shape)
    assert adjusted_rand_score(truth, labels) > 0.9


@pytest.mark.parametrize(
    "key",
    [
        *(3, (3, 2), (3, [1, 0]), (3, slice(2, 9)), slice(2, 9), [5, 1], TRUTH == 1),
        *((slice(None), -1), (slice(4), [7, 2]), ([4, 1], 3), ([4, 1], [3, 0])),
        *(([4, 1], slice(5)), np.ix_([4, 1], [0, 2, 3])),
    ],
)
def test_sparse_rows_are_indexed_as_an_array_is(key):
    assert_array_equal(SparseRows(X)[key], X.toarray()[key], strict=False)
    assert np.shape(SparseRows(X)[key]) == X.toarray()[key].shape
