"""The core's predictions for observed rows, against formulas and against each other."""

from itertools import pairwise, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from runs import use_path
from scipy import special, stats
from small_models import AXES, FACTORS, LATENT, LIFTED, NOISY, PLANE, STUDENT, WISHART

import stickmix as sm
from stickmix._common.rows import as_rows
from stickmix._core.samplers import Predictive
from stickmix.models import Censored, WithNoise
from stickmix.v1.chain_pb2 import ChainFile

CERTAIN = sm.DirichletProcess(1e-300)  # no new cluster


class Fit:
    """The last draws of a short chain, which starts from given labels."""

    def __init__(self, X, component, mixing=CERTAIN, labels=None, n_draws=1):
        labels = np.zeros(len(X), int) if labels is None else labels
        sampler = sm.Neal2(X, component, mixing, random_state=0, init=labels)
        self.chain = sampler.run(n_draws, 0)
        self.core = Predictive(sampler.component._core(X.shape[1]), mixing._core(), len(X), 0)
        for index in range(n_draws):
            self.core.add(self.chain._core, index)
        self.mean = self.chain.unique_values(0).get("mean", [None])[0]
        self.covariance = self.chain.unique_values(0).get("covariance", [None])[0]

    def logs(self, rows):
        return self.core.log_densities(as_rows(rows), False, 1)[0]

    def imputations(self, rows):
        return self.core.imputations(as_rows(rows), False, 1)


def observed_normal(mean, covariance, row):
    """The observed cells' log density, and the row with the others at their conditional means."""
    seen = ~np.isnan(row)
    inner = covariance[seen][:, seen]
    expected = mean + covariance[:, seen] @ np.linalg.solve(inner, (row - mean)[seen])
    return stats.multivariate_normal(mean[seen], inner).logpdf(row[seen]), expected


def test_imputations_of_many_rows_are_those_of_each_clusters_formula():
    labels = np.arange(1100) % 3
    X = np.random.default_rng(0).normal(size=(1100, 4)) + np.array([0, 2, 40])[labels, None]
    fit, rows = Fit(X, sm.NormalInverseWishart(), labels=labels), holed(X, 0.3)
    found, values = fit.core.imputations(as_rows(rows), False, 2), fit.chain.unique_values(0)
    in_likeliest = fit.core.imputations(as_rows(rows), True, 2)
    for row in range(0, 1100, 13):
        clusters = zip(values["mean"], values["covariance"], strict=True)
        logs, each = zip(*(observed_normal(*own, rows[row]) for own in clusters), strict=True)
        chances = special.softmax(np.log(fit.chain.sizes(0)) + logs)
        assert_allclose(found[row], chances @ np.array(each), atol=1e-5)
        assert_allclose(in_likeliest[row], each[chances.argmax()], atol=1e-5)


def holed(rows, share):
    gone = np.random.default_rng(1).random(rows.shape) < share
    gone[:, 0] &= ~gone[:, 1:].all(axis=1)
    return np.where(gone, np.nan, rows)


@pytest.mark.parametrize("path", ["portable", "avx2", "avx512"])
@pytest.mark.parametrize("d", [2, 5, 19, 30])
def test_missing_cells_are_integrated_out(monkeypatch, d, path):
    use_path(monkeypatch, path)
    rng = np.random.default_rng(0)
    X = rng.normal(size=(70, d)) @ rng.normal(size=(d, d))
    fit, rows = Fit(X, sm.NormalInverseWishart()), holed(X, 0.3)
    logs, expected = zip(*(observed_normal(fit.mean, fit.covariance, r) for r in rows), strict=True)
    assert_allclose(fit.logs(rows), logs, rtol=1e-10)
    assert_allclose(fit.imputations(rows), expected, atol=1e-9)


@pytest.mark.parametrize("path", ["portable", "avx2", "avx512"])
def test_one_interval_taken_last_is_exact_far_into_the_tails(monkeypatch, path):
    use_path(monkeypatch, path)
    fit = Fit(PLANE[:, [0, 1, 0]], Censored(WISHART, [0]))
    ends = [(-1e99, 0.3), (0.3, 1e99), (-0.5, 2), (1, 1 + 1e-2), (4, 5), (-1e99, -9), (12, 1e99)]
    rows = np.array([[low, other, high] for low, high in ends for other in (-1.0, 0.4)])
    slope = fit.covariance[0, 1] / fit.covariance[1, 1]
    deviation = np.sqrt(fit.covariance[0, 0] - slope * fit.covariance[0, 1])
    centre = fit.mean[0] + slope * (rows[:, 1] - fit.mean[1])
    a, b = np.clip((rows[:, [0, 2]].T - centre) / deviation, -1e9, 1e9)
    near, far = special.log_ndtr(np.where(a + b > 0, [-a, -b], [b, a]))
    other = stats.norm(fit.mean[1], np.sqrt(fit.covariance[1, 1])).logpdf(rows[:, 1])
    assert_allclose(fit.logs(rows), other + near + np.log1p(-np.exp(far - near)), rtol=1e-10)
    narrow, exact = fit.logs([[0.5, 0.4, 0.5 + 2**-40], [0.5, 0.4, 0.5]])
    assert narrow == pytest.approx(exact - 40 * np.log(2), abs=1e-9)


@pytest.mark.parametrize("d", [4, 15])
def test_columns_without_intervals_share_a_factor_and_change_nothing(d):
    """Listing every column as censored sends them all through the filter, in the same order."""
    rng, labels = np.random.default_rng(0), np.arange(150) % 3
    X = rng.normal(0, 3, (3, d))[labels] + rng.normal(size=(150, d)) @ rng.normal(0, 0.5, (d, d))
    lower, upper = np.repeat([holed(X, 0.03)], 2, axis=0)
    lower[:, -2:] -= rng.choice([0, 0.5, 1e99], (150, 2))
    upper[:, -2:] += rng.choice([0, 0.5], (150, 2))

    def logs(columns):
        component = Censored(sm.NormalInverseWishart(X.mean(0), 0.1, d + 2, np.eye(d)), columns)
        fit = Fit(np.c_[X, X[:, columns]], component, labels=labels)
        return fit.logs(np.c_[lower, upper[:, columns]])

    assert_allclose(logs([d - 2, d - 1]), logs(list(range(d))), atol=1e-6)


@pytest.mark.parametrize("inner", [sm.NormalInverseWishart(), sm.NormalInverseGamma()], ids=str)
@pytest.mark.parametrize("noisy", [False, True])
def test_any_tiling_by_intervals_sums_to_one(inner, noisy):
    X = np.c_[PLANE, PLANE.sum(axis=1) ** 2]
    component = Censored(WithNoise(inner, -1, 2, 0.3) if noisy else inner, [2, 0, 1])
    fit = Fit(np.c_[X, X[:, [2, 0, 1]]], component, sm.DirichletProcess(1.0), np.arange(6) % 2)
    tiles = np.array(list(product(pairwise([-1e99, -3, -0.4, 0, 1e-5, 1, 2.5, 1e99]), repeat=3)))
    rows = np.c_[tiles[:, :, 0], tiles[:, [2, 0, 1], 1]]
    assert np.exp(fit.logs(rows)).sum() == pytest.approx(1, abs=1e-9)


def test_a_missing_cell_is_expected_given_an_interval():
    fit = Fit(PLANE[:, [0, 1, 1]], Censored(WISHART, [1]))
    deviation = np.sqrt(fit.covariance[1, 1])
    shift = deviation * stats.truncnorm((0.5 - fit.mean[1]) / deviation, np.inf).mean()
    expected = fit.mean[0] + fit.covariance[0, 1] / fit.covariance[1, 1] * shift
    given = fit.imputations([[np.nan, 0.5, 1e99], [1.0, np.nan, np.nan]])
    assert_allclose(given[0], [expected, 0.5, 1e99])
    second = observed_normal(fit.mean, fit.covariance, np.array([1, np.nan]))[1]
    assert_allclose(given[1], second[[0, 1, 1]])


@pytest.mark.parametrize("bounds", [(-1e99, 1.0), (-0.5, 0.2), (3, 3.5), (40, 1e99), (-1e99, -1e4)])
def test_latent_cells_follow_the_truncated_normal(bounds):
    component = Censored(sm.NormalKnownCovariance(1, 0, 1e-30), [0])
    sampler = sm.Slice(np.tile(bounds, (5000, 1)), component, CERTAIN, 0, init=np.zeros(5000, int))
    cells = ChainFile.FromString(sampler.run(1, 0).__getstate__()).checkpoints[-1].latent
    law = stats.truncnorm(*np.where(np.abs(bounds) < 1e99, bounds, np.sign(bounds) * np.inf))
    assert stats.kstest(cells, law.cdf).pvalue > 1e-5


def test_noise_has_its_share_and_a_stray_goes_to_its_nearest_cluster():
    fit = Fit(PLANE, NOISY)
    rows = np.array([[0.0, 0.1], [1.9, -1.9], [1e9, 0], [np.nan, 30]])
    background = [0.99**2 / 18] * 2 + [0.02 / (1e9 + 2) ** 2 * 0.99 / 4.5, 0.0225 / 32**2]
    clean = [0.7 * np.exp(observed_normal(fit.mean, fit.covariance, row)[0]) for row in rows]
    total = clean + 0.3 * np.array(background)
    assert_allclose(fit.logs(rows), np.log(total))
    assert_allclose(fit.core.noise_probabilities(as_rows(rows), 1), 1 - clean / total)
    assert_allclose(fit.imputations(rows)[3], [0, 30], atol=1e-9)

    X = np.random.default_rng(0).normal(size=(200, 1)) + np.arange(200)[:, None] % 2 * 20
    parts = [(sm.Categorical(), [1]), (WithNoise(sm.NormalInverseWishart(0, 1e-3, 1e5, 1e5)), [0])]
    fit = Fit(np.c_[X, 0 * X], sm.Product(parts), labels=np.arange(200) % 2)
    strays = as_rows([[-40, 0], [60, 0], [20, 0]])
    shares, noise = fit.core.assign(strays, fit.core.grouping([np.eye(2)], 2), None, 1)
    assert_allclose(shares, [[1, 0], [0, 1], [0, 1]], atol=1e-9)
    assert_allclose(noise, [1, 1, 0], atol=0.05)
    assert_array_equal(noise, fit.core.noise_probabilities(strays, 1))
    assert_array_equal(Fit(PLANE, WISHART).core.noise_probabilities(strays, 1), 0)


def test_a_factor_analyser_is_a_gaussian_in_all_the_columns():
    fit, rows = Fit(LIFTED, FACTORS), holed(np.tile(LIFTED, (12, 1)), 0.4)
    mean = 1 + 2 * fit.mean @ AXES
    covariance = 4 * (AXES.T @ fit.covariance @ AXES + 0.4 * (np.eye(5) - AXES.T @ AXES))
    logs, expected = zip(*(observed_normal(mean, covariance, row) for row in rows), strict=True)
    assert_allclose(fit.logs(rows), logs, rtol=1e-9)
    assert_allclose(fit.imputations(rows), expected, atol=1e-9)
    white = np.linalg.solve(np.linalg.cholesky(covariance), (fit.core.sample(5000, 0)[0] - mean).T)
    assert_allclose(white @ white.T / 5000, np.eye(5), atol=5 * np.sqrt(2 / 5000))


def test_student_t_has_its_density():
    fit, rows = Fit(PLANE, STUDENT), np.array([[0.3, 0.1], [1e6, -4], [np.nan, 7.0]])
    joint = stats.multivariate_t(fit.mean, fit.covariance, 2.5).logpdf(rows[:2])
    second = stats.t(2.5, fit.mean[1], np.sqrt(fit.covariance[1, 1]))
    assert_allclose(fit.logs(rows), [*joint, second.logpdf(7)])
    assert stats.kstest(fit.core.sample(5000, 0)[0][:, 1], second.cdf).pvalue > 1e-5


@pytest.mark.parametrize(
    "component",
    [
        NOISY,
        STUDENT,
        sm.FactorAnalyser(1, 0, 1.5, [[0.6, 0.8]], 0.5),
        sm.FactorAnalyser(1, 0, 1, [[1, 0]], 0.5, WithNoise(sm.NormalInverseGamma(), -2, 2)),
    ],
    ids=["noise", "student", "factors", "factors-noise"],
)
def test_densities_integrate_to_one_and_samples_follow_them(component):
    fit = Fit(PLANE, component, sm.DirichletProcess(1e-9), np.arange(6) % 2)
    tail = np.geomspace(2.5, 1e7, 150)
    edges = np.r_[-tail[:0:-1], np.linspace(-2.5, 2.5, 101), tail[1:]]
    middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    grid = np.array(np.meshgrid(middles, middles)).reshape(2, -1).T
    masses = np.exp(fit.logs(grid)) * np.outer(widths, widths).ravel()
    assert masses.sum() == pytest.approx(1, abs=2e-3)
    drawn = fit.core.sample(10_000, 0)[0]
    for corner in ([0, 0], [1, 2.5], [-2, 2.5]):
        share = masses[(grid < corner).all(axis=1)].sum()
        assert (drawn < corner).all(axis=1).mean() == pytest.approx(share, abs=5 * 0.005)


def test_a_sample_repeats_a_value_as_its_upper_bound():
    X, component = LATENT["latent-product-missing"]
    drawn = Fit(X, component, sm.DirichletProcess(1.0)).core.sample(50, 0)[0]
    assert np.isfinite(drawn).all()
    assert_array_equal(drawn[:, [3, 4]], drawn[:, [2, 1]])


def test_skipping_far_clusters_changes_nothing():
    rng, labels = np.random.default_rng(0), np.arange(600) % 6
    X = rng.normal(0, 4, (6, 6))[labels] + rng.normal(size=(600, 6)) @ rng.normal(0, 0.5, (6, 6))
    fit = Fit(X, sm.NormalInverseWishart(kappa=0.01, scale=1.0), labels=labels, n_draws=3)
    rows = holed(X[:100] + rng.normal(0, 2, (100, 6)), 0.25)
    logs = fit.core.log_densities(as_rows(rows), False, 2)
    for t in range(3):
        clusters = list(zip(*fit.chain.unique_values(t).values(), strict=True))
        each = [[observed_normal(*cluster, row)[0] for cluster in clusters] for row in rows[:30]]
        expected = special.logsumexp(each, b=fit.chain.sizes(t) / 600, axis=1)
        assert_allclose(logs[t, :30], expected, atol=1e-6)


@pytest.mark.parametrize("path", ["portable", "avx2", "avx512"])
@pytest.mark.parametrize("d", [6, 45])
def test_rows_side_by_side_get_the_imputations_that_they_get_alone(monkeypatch, d, path):
    use_path(monkeypatch, path)
    rng = np.random.default_rng(0)
    X = rng.normal(size=(75, d)) @ rng.normal(size=(d, d))
    fit = Fit(X, sm.NormalInverseWishart())
    rows = np.where(rng.random(X.shape) < np.linspace(0, 1, 75)[:, None], np.nan, X)
    alone = np.vstack([fit.imputations(row[None]) for row in rows])
    assert_allclose(fit.imputations(rows), alone, atol=1e-8)
    assert_allclose(fit.logs(rows), [fit.logs(row[None])[0] for row in rows], atol=1e-8)


def test_rows_among_many_components_are_predicted_as_if_all_were_scored():
    rng = np.random.default_rng(0)
    truth = np.arange(6000) % 400
    X = rng.normal(0, 30, (400, 6))[truth] + rng.normal(size=(6000, 6))
    model = sm.DPMixture(iterations=20, random_state=0).fit(X)
    assert model.n_clusters_ > 380
    predictor, rows = model.posterior_.predictor, X[:640] + rng.normal(0, 3, (640, 6))
    is_complete = (
        np.arange(640) % 32 > 0
    )  # one gap has its whole block scored under every component
    gappy = rows.copy()
    gappy[~is_complete, 0] = np.nan
    for find in (predictor.memberships, predictor.log_density):
        assert_allclose(find(rows)[is_complete], find(gappy)[is_complete], atol=1e-12)
    quick, plain = (predictor.likeliest_components(own)[:, is_complete] for own in (rows, gappy))
    assert_array_equal(quick, plain)
