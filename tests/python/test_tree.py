"""The tree of clusters: its shapes, its cuts and its doubt."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.cluster import hierarchy
from scipy.special import softmax
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from stickmix.mixture._summary import verdict_on_one

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def uniform(*shape):
    return np.random.default_rng(1).random(shape)


def fit(X, **arguments):
    return sm.DPMixture(**{"random_state": 0} | arguments).fit(X)


def arc(angles, radius):
    return np.c_[radius * np.cos(angles), radius * np.sin(angles)] + 0.08 * noise(len(angles), 2)


TRUTH = np.arange(1200) % 2
SHAPES = {
    "rings": arc(2 * np.pi * uniform(1200), 1 + 1.5 * TRUTH),
    "spirals": arc(5 * uniform(1200) + np.pi * TRUTH, 1 + 2.5 * uniform(1200)),
    "bars": uniform(1200, 2) * [20, 1] + np.outer(TRUTH, [0, 2]),
    "slabs-that-fill-their-box": uniform(1200, 2) * [6, 1] + np.outer(TRUTH, [0, 1.8]),
    "touching-blobs": noise(1200, 2) + np.outer(TRUTH, [5, 0]),
}
FLAT = {
    "square": uniform(1500, 2),
    "cube": uniform(1500, 5),
    "ring": arc(2 * np.pi * uniform(800), 1),
    "skewed": np.exp(noise(1500, 3)),
    "heavy": noise(1500, 2) / np.sqrt(np.mean(noise(1500, 3, seed=2) ** 2, axis=1, keepdims=True)),
}
# Two pairs of groups, far from each other.
FOUR = np.arange(800) % 4
NESTED = np.array([[0, 0], [6, 0], [0, 40], [6, 40]])[FOUR] + noise(800, 2)


@pytest.fixture(scope="module")
def model():
    return fit(NESTED)


@pytest.mark.parametrize("name", SHAPES)
def test_groups_of_any_shape_stay_whole_and_apart(name):
    found = fit(SHAPES[name])
    assert found.n_clusters_ == 2
    assert adjusted_rand_score(TRUTH, found.labels_) > 0.95


@pytest.mark.parametrize("name", FLAT)
def test_one_cloud_is_one_cluster_in_plain_words(name):
    """The components of a flat cube can be alike enough from chain to chain to leave a doubt."""
    found = fit(FLAT[name])
    is_in_doubt = name == "cube" and found.n_clusters_posterior_[1] < 0.8
    verdict = "there may be more" if is_in_doubt else "no sign of separate groups"
    headline = found.summary().headline
    assert headline.startswith("1 cluster") and verdict in headline


def test_one_cluster_with_little_support_says_that_there_may_be_more():
    doubtful = replace(fit(FLAT["cube"]).posterior_, count_probabilities={1: 0.6, 2: 0.4})
    assert "there may be more" in verdict_on_one(doubtful)
    assert "no sign" not in verdict_on_one(doubtful)


def test_a_thin_bridge_does_not_join_two_groups():
    blobs = noise(1200, 2) + np.outer(TRUTH, [16, 0])
    labels = fit(np.r_[blobs, np.c_[16 * uniform(60), 0.3 * noise(60)]]).labels_
    assert adjusted_rand_score(TRUTH, labels[:1200]) > 0.95


def test_the_linkage_is_scipys(model):
    tree = model.tree_
    assert hierarchy.is_valid_linkage(tree.linkage)
    assert hierarchy.is_monotonic(np.asarray(tree))
    theirs = hierarchy.cut_tree(tree.linkage, 4).ravel()
    assert adjusted_rand_score(theirs, tree.leaf_clusters(4)) == 1
    assert (tree.support[-3:] > 0.9).all()
    assert (tree.support[:-3] < 0.5).all()


def test_cuts_have_exactly_so_many_clusters_and_nest(model):
    np.testing.assert_array_equal(model.cut(model.n_clusters_), model.labels_)
    assert adjusted_rand_score(FOUR // 2, model.cut(2)) == 1
    for count in (1, 3, 5, 17):
        labels = model.cut(count)
        assert np.unique(labels).tolist() == list(range(count))
        pairs = set(zip(labels, model.labels_, strict=True))
        assert len(pairs) == max(count, 4)
    with pytest.raises(ValueError, match="n_clusters"):
        model.cut(0)


@pytest.mark.parametrize("count", [1, 2, 7])
def test_n_clusters_sets_the_level_of_everything(count):
    found = fit(NESTED, n_clusters=count)
    assert found.n_clusters_ == len(found.means_) == len(np.unique(found.labels_)) == count
    assert found.predict_proba(NESTED).shape == (800, count)
    np.testing.assert_array_equal(found.predict(NESTED), found.labels_)
    assert "as asked" in repr(found.summary())


def test_the_count_is_the_mode_of_its_own_posterior():
    for distance in (2.5, 3, 3.5):
        rows = noise(300, 2) + np.outer(TRUTH[:300], [distance, 0])
        found = fit(rows)
        counts = found.n_clusters_posterior_
        assert counts[found.n_clusters_] == max(counts.values())
        np.testing.assert_array_equal(found.predict(rows), found.labels_)


def test_doubt_is_calibrated_on_groups_that_are_not_gaussian():
    """A small version of benchmarks/calibration.py."""
    covered, stated, right, sure = [], [], [], []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        count = rng.integers(1, 5)
        truth = rng.choice(count, 400, p=softmax(rng.normal(0, 0.4, count)))
        spread = [rng.gamma(2, 0.7, (400, 3)), rng.uniform(0, 3.5, (400, 3))][seed % 2]
        found = fit(rng.uniform(4.5, 7) * np.eye(4, 3)[truth] + spread, iterations=150)
        counts = found.n_clusters_posterior_
        covered.append(sum(p for p in counts.values() if p > counts.get(count, 0)) < 0.95)
        stated.append(counts[found.n_clusters_])
        right.append(found.n_clusters_ == count)
        names = [np.bincount(truth[found.labels_ == k]).argmax() for k in range(found.n_clusters_)]
        sure += list((np.take(names, found.labels_) == truth)[found.probabilities_.max(1) > 0.99])
    assert np.mean(covered) >= 0.9
    assert np.mean(stated) == pytest.approx(np.mean(right), abs=0.15)
    assert np.mean(sure) >= 0.98
