"""Latent variables through starts, threads, files and shards."""

import pickle

import numpy as np
import pytest
from local_shards import assert_same_draws, local_sampler
from numpy.testing import assert_allclose, assert_array_equal
from runs import blobs, use_path, with_holes
from scipy import stats
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from stickmix.models import Censored, WithNoise, principal_axes
from stickmix.v1.chain_pb2 import ChainFile

GAUSSIAN = sm.NormalInverseWishart()
LEARNING = sm.NormalInverseWishart(None, sm.Gamma(1, 200), sm.Gamma(1, 0.02), None)
KINDS = ["noise", "censored", "factors", "student", "product"]


def model(kind, n):
    """Three groups with missing cells, their labels, and a component for them."""
    X, labels = blobs(n, d=3, k=3)
    X = with_holes(X)
    steps = np.floor(2 * X[:, 2]) / 2
    rounded = np.c_[X[:, :2], np.where(steps < -1, -1e99, steps), np.maximum(steps + 0.5, -1)]
    wide = np.tile(blobs(n, d=3, k=3)[0], 4) + np.random.default_rng(1).normal(0, 0.3, (n, 12))
    censored = Censored(WithNoise(GAUSSIAN), [2])
    parts = [(sm.Categorical(), [4]), (censored, [0, 1, 2, 3])]
    return labels, *{
        "noise": (X, WithNoise(sm.NormalInverseGamma())),
        "censored": (rounded, censored),
        "factors": (with_holes(wide), sm.FactorAnalyser(component=WithNoise(GAUSSIAN))),
        "student": (X, sm.StudentT()),
        "product": (np.c_[rounded, labels], sm.Product(parts)),
    }[kind]


@pytest.mark.parametrize("sampler", [sm.Sampler, sm.Slice])
@pytest.mark.parametrize("kind", KINDS)
def test_resuming_and_pickling_change_no_draw(kind, sampler, tmp_path):
    _, X, component = model(kind, 150)
    whole, half = (sampler(X, component, random_state=0) for _ in range(2))
    whole.run(12, 0)
    half.run(6, 0, path=tmp_path / "run.chain")
    assert list(sm.resume(tmp_path / "run.chain", X, iterations=12)) == list(whole.chain)
    assert list(pickle.loads(pickle.dumps(half)).run(6, 0)) == list(whole.chain)


def test_a_checkpoint_holds_only_the_latent_cells(tmp_path):
    X = np.array([[0.0, 0.0], [1, 2], [np.nan, np.nan], [3, 1e99], [4, 4]])
    sm.Sampler(X, Censored(GAUSSIAN, [0]), random_state=0).run(3, path=tmp_path / "run.chain")
    first, second = (
        ChainFile.FromString((tmp_path / "run.chain").read_bytes()).checkpoints[-1].latent
    )
    assert 1 < first < 2
    assert second > 3


@pytest.mark.parametrize("kind", KINDS)
def test_threads_change_no_draw(kind):
    labels, X, component = model(kind, 9000)
    start = sm.Sampler(X[:300], component, random_state=0)
    options = {"component": start.component, "random_state": 0, "init": start.run(5)}
    one, three = (sm.Slice(X, n_jobs=n, **options).run(3, 0) for n in (1, 3))
    assert list(one) == list(three)
    assert adjusted_rand_score(labels, one.allocations[-1]) > 0.8


@pytest.mark.parametrize("path", ["avx2", "avx512"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_vector_paths_give_the_same_draws(monkeypatch, kind, path):
    labels, X, component = model(kind, 150)
    monkeypatch.setenv("STICKMIX_SIMD", "portable")
    plain = sm.Sampler(X, component, random_state=0, init=labels).run(10, 0)
    use_path(monkeypatch, path)
    chain = sm.Sampler(X, component, random_state=0, init=labels).run(10, 0)
    assert_array_equal(chain.allocations, plain.allocations)
    assert_allclose(chain.log_posterior, plain.log_posterior, rtol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_a_lost_shard_is_replayed_to_the_same_state(kind):
    _, X, component = model(kind, 300)
    start = sm.Sampler(X, component, random_state=0).run(5)
    steady, broken = (local_sampler(X, [100, 200], start) for _ in range(2))
    broken.run(4, 0)
    shards = broken._exchange.dispatch
    shards.shards[1] = shards.new(1)
    assert_same_draws(broken.run(4, 0), steady.run(8, 0))


def test_the_noises_share_is_exact_where_rows_of_many_gaps_are_redrawn_less_often():
    rng = np.random.default_rng(0)
    X = np.where(rng.random((12, 40)) < 0.5, np.nan, rng.uniform(-1.7, 1.7, (12, 40)))
    standard = sm.NormalInverseWishart(0, 1e9, 1e9, 1e9)
    sampler = sm.Neal2(X, WithNoise(standard, -2, 2), sm.DirichletProcess(1e-300), 0, init=[0] * 12)
    means = sampler.run(8100, 100).hyperparameters["noise"].reshape(40, -1).mean(axis=1)
    odds = np.exp(np.nansum(np.log(0.99 / 4) - stats.norm.logpdf(X), axis=1))
    grid = np.linspace(0, 1, 2001)
    exact = stats.beta.pdf(grid, 1, 9) * np.prod(1 - grid + np.outer(odds, grid), axis=0)
    expected = grid @ exact / exact.sum()
    assert abs(means.mean() - expected) < 4 * stats.sem(means) < abs(expected - 0.1) / 3


def sizes_and_noise(X, component=LEARNING, steps=20):
    chain = sm.Sampler(X, WithNoise(component), sm.FiniteMixture(gamma=4), 0).run(steps)
    best = np.flatnonzero(chain.n_clusters == np.median(chain.n_clusters).round())[-1]
    return chain.unique_values(best)["mean"], chain.hyperparameters["noise"].mean()


def test_a_blob_in_uniform_noise_is_one_cluster():
    rng = np.random.default_rng(0)
    X = np.r_[rng.normal([30, 60], 3, (150, 2)), rng.uniform(0, 100, (1000, 2))]
    means, noise = sizes_and_noise(X)
    assert_allclose(means, [[30, 60]], atol=1.5)
    assert noise == pytest.approx(0.86, abs=0.04)


def test_five_groups_in_uniform_noise_are_five_clusters():
    rng = np.random.default_rng(0)
    groups = 8 * np.eye(5, 4)[np.arange(600) % 5] + rng.normal(size=(600, 4))
    means, noise = sizes_and_noise(np.r_[groups, rng.uniform(-6, 14, (100, 4))])
    assert len(means) == 5
    assert noise == pytest.approx(1 / 7, abs=0.04)


@pytest.mark.parametrize("n", [400, 10_000])
def test_strays_and_slips_make_no_cluster_and_move_no_mean(n):
    rng = np.random.default_rng(0)
    X = 20 + 8 * np.eye(2, 3)[np.arange(n) % 2] + rng.normal(size=(n, 3))
    X[0, 0], X[1, 1] = 1e9, -999
    X[[2, 3, 4], [0, 1, 2]] *= 10
    means, _ = sizes_and_noise(X)
    assert_allclose(means[np.argsort(-means[:, 0])], 20 + 8 * np.eye(2, 3), atol=0.5)


def test_a_tight_far_group_of_four_rows_stays_a_cluster():
    rng = np.random.default_rng(0)
    X = 8 * np.eye(2, 3)[np.arange(100_000) % 2] + rng.normal(size=(100_000, 3))
    X[-4:] = rng.normal(200, 1, (4, 3))
    means, _ = sizes_and_noise(X, steps=6)
    assert sorted(means.min(axis=1) > 150) == [False, False, True]


def test_tail_dof_is_learned():
    """A few far rows can keep a cluster of their own for a hundred steps, so the run is long."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(800, 3)) / np.sqrt(rng.chisquare(2.5, (800, 1)) / 2.5)
    X[::2, 0] += 30
    chain = sm.Sampler(X, sm.StudentT(scale=2.0, kappa=0.01), sm.FiniteMixture(), 0).run(1000)
    assert np.median(chain.n_clusters) == 2
    assert chain.hyperparameters["tail_dof"].mean() == pytest.approx(2.5, abs=0.6)


@pytest.mark.parametrize("missing", [0, 0.3])
def test_principal_axes_find_the_rank_the_span_and_the_noise(missing):
    rng = np.random.default_rng(0)
    true = np.linalg.qr(rng.normal(size=(80, 4)))[0].T
    cells = rng.normal(size=(400, 4)) * [9, 7, 5, 4] @ true + rng.normal(0, 0.5, (400, 80))
    axes, noise = principal_axes(np.where(rng.random(cells.shape) < missing, np.nan, cells), 30)
    assert_allclose(axes @ axes.T, np.eye(4), atol=1e-12)
    assert np.linalg.svd(axes @ true.T)[1].min() > 0.99
    assert noise == pytest.approx(0.25, rel=0.05)
    assert len(principal_axes(rng.normal(size=(400, 80)), 30)[0]) == 1
    assert len(principal_axes(cells, 2)[0]) == 2
