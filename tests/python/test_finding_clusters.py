"""An exact sampler can still be stuck. These must reach plain clusters, from bad starts too."""

import numpy as np
import pytest
from runs import blobs
from sklearn.metrics import adjusted_rand_score

import stickmix as sm

PRIOR = sm.NormalInverseWishart(np.zeros(10), 0.1, 13, 0.5 * np.eye(10))


def assert_found(labels, truth):
    assert np.sum(np.bincount(labels) > len(labels) / 200) == truth.max() + 1
    assert adjusted_rand_score(labels, truth) > 0.98


@pytest.mark.parametrize(("n_rows", "n_clusters"), [(10_000, 1), (4000, 4000)])
def test_sampler_reaches_eight_blobs_from_either_extreme(n_rows, n_clusters):
    X, truth = blobs(n_rows, d=10, k=8)
    start = np.arange(len(X)) % n_clusters
    sampler = sm.Sampler(X, PRIOR, sm.DirichletProcess(1.0), random_state=0, init=start)
    assert_found(sampler.run(200, 199).allocations[0], truth)


def test_splits_find_twenty_clusters_from_one_in_many_rows():
    generator = np.random.default_rng(0)
    truth = np.arange(100_000) % 20
    X = generator.normal(0, 4, (20, 10))[truth] + generator.standard_normal((len(truth), 10))
    sampler = sm.Sampler(X, random_state=0, init=np.zeros_like(truth))
    assert_found(sampler.run(300, 299).allocations[0], truth)


@pytest.mark.parametrize("n_rows", [1000, 10_000])
@pytest.mark.parametrize(
    "component",
    [None, sm.NormalInverseGamma(), sm.NormalKnownCovariance([0.2] * 8 + [1, 1]), sm.Laplace()],
    ids=["wishart", "diagonal", "known", "laplace"],
)
def test_neal8_starts_where_it_can_find_clusters_in_ten_columns(component, n_rows):
    X, truth = blobs(n_rows, d=10, k=8)
    sampler = sm.Neal8(X, component, random_state=0)
    sampler.run(60, 40)
    assert_found(np.array(sampler.best_clust.allocations), truth)


@pytest.mark.parametrize("with_category", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_groups_are_found_beside_factors_that_are_far_wider(seed, with_category):
    """No column shows them, and nor does a distance."""
    rng = np.random.default_rng(seed)
    truth, factors = np.arange(1200) % 4, rng.standard_normal((1200, 5))
    centres = 6 * np.linalg.qr(rng.standard_normal((30, 30)))[0][:4]
    X = centres[truth] + rng.standard_normal((1200, 30)) + factors @ rng.normal(0, 2, (5, 30))
    if with_category:
        X = np.c_[rng.random(1200) < 0.3 + 0.1 * truth, X]
    assert_found(sm.DPMixture(random_state=seed).fit(X).labels_, truth)


@pytest.mark.parametrize("seed", range(3))
def test_a_start_under_a_vague_prior_does_not_fall_into_single_rows(seed):
    X = np.random.default_rng(seed).standard_normal((2000, 35))
    assert sm.Sampler(X, random_state=seed).run(3, 2).n_clusters[-1] < 10
