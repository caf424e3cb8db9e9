from collections import Counter
from fractions import Fraction
from math import factorial, prod

import numpy as np
import pytest
from scipy import stats

from stickmix import processes

DRAWS = 20_000
# A right sampler fails each check with this chance.
RISK = 1e-6
WEIGHTS = [processes.stick_breaking, processes.normalized_gamma]


def assert_follows(values, distribution):
    assert stats.kstest(values, distribution.cdf).pvalue > RISK


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < stats.norm.isf(RISK / 2) * stats.sem(values)


@pytest.mark.parametrize("alpha", [0.5, 1, 10])
def test_each_break_takes_an_independent_beta_share(alpha):
    weights = processes.stick_breaking(alpha, 5, 0, size=DRAWS)
    left = weights[:, ::-1].cumsum(axis=1)[:, ::-1]
    shares = (weights / left)[:, :-1]
    for share in shares.T:
        assert_follows(share, stats.beta(1, alpha))
    assert_mean(shares[:, 0] * shares[:, 1], 1 / (1 + alpha) ** 2)


@pytest.mark.parametrize(("alpha", "truncation"), [(2, 4), (10, 50), (30, 3)])
def test_normalized_gamma_has_beta_margins(alpha, truncation):
    weights = processes.normalized_gamma(alpha, truncation, 0, size=DRAWS)
    shape = alpha / truncation
    assert_follows(weights[:, 0], stats.beta(shape, alpha - shape))
    assert_follows(weights[:, -2:].sum(axis=1), stats.beta(2 * shape, alpha - 2 * shape))


def test_normalized_gamma_is_right_where_plain_gammas_underflow():
    alpha, truncation = 0.01, 100
    weights = processes.normalized_gamma(alpha, truncation, 0, size=DRAWS)
    assert_mean((weights**2).sum(axis=1), (alpha / truncation + 1) / (alpha + 1))
    assert stats.chisquare(np.bincount(weights.argmax(axis=1))).pvalue > RISK


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", WEIGHTS)
@pytest.mark.parametrize("alpha", [5e-324, 1e-300, 1e-3, 1, 1e300])
@pytest.mark.parametrize("truncation", [1, 200])
def test_weights_sum_to_one(draw, alpha, truncation):
    weights = draw(alpha, truncation, random_state=0)
    assert weights.shape == (truncation,)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("alpha", [0.7, 3])
def test_seatings_follow_ewens_formula(alpha):
    counts = Counter(map(tuple, processes.chinese_restaurant(5, alpha, 0, size=DRAWS)))
    assert len(counts) == 52
    chances = [
        prod(alpha * factorial(size - 1) for size in np.bincount(seating))
        / prod(alpha + i for i in range(5))
        for seating in counts
    ]
    assert stats.chisquare(list(counts.values()), DRAWS * np.array(chances)).pvalue > RISK


def test_long_seatings_have_the_expected_tables():
    seatings = processes.chinese_restaurant(500, 2, 0, size=2000)
    assert_mean(seatings.max(axis=1) + 1, processes.expected_n_clusters(500, 2))
    assert_mean(seatings[:, 0] == seatings[:, -1], 1 / 3)


def test_a_dirichlet_process_gives_a_set_beta_mass():
    generator, base = np.random.default_rng(0), stats.norm()
    measures = [processes.dirichlet_process(3, base, 100, generator) for _ in range(2000)]
    masses = [weights[atoms < 0.5].sum() for weights, atoms in measures]
    assert_follows(masses, stats.beta(3 * base.cdf(0.5), 3 * base.sf(0.5)))


@pytest.mark.parametrize("truncation", [1, 7])
@pytest.mark.parametrize(
    "base", [stats.multivariate_normal([0, 0]), lambda rng, count: rng.random((count, 2))]
)
def test_atoms_may_be_vectors_and_follow_the_seed(base, truncation):
    first, again = (processes.dirichlet_process(1, base, truncation, 5) for _ in range(2))
    assert first.atoms.shape == (truncation, 2)
    np.testing.assert_array_equal(first.atoms, again.atoms)


@pytest.mark.parametrize("draw", [*WEIGHTS, processes.chinese_restaurant])
def test_the_seed_fixes_the_draw(draw):
    np.testing.assert_array_equal(draw(20, 20, 1), draw(20, 20, 1))
    assert not np.array_equal(draw(20, 20, 1), draw(20, 20, np.random.RandomState(2)))


@pytest.mark.parametrize("n", [1, 2, 64, 150])
@pytest.mark.parametrize("alpha", [Fraction(1, 4), Fraction(40)])
def test_the_count_prior_matches_stirling_numbers(n, alpha):
    stirling = [1]
    for i in range(n):
        stirling = [i * a + b for a, b in zip([*stirling, 0], [0, *stirling], strict=True)]
    terms = [count * alpha**k for k, count in enumerate(stirling)]
    total = sum(terms)
    np.testing.assert_allclose(
        processes.n_clusters_prior(n, float(alpha)),
        [float(term / total) for term in terms],
        rtol=1e-11,
        atol=1e-300,
    )


@pytest.mark.parametrize("alpha", [1e-9, 1, 999, 1001, 1e13])
def test_the_count_prior_has_the_expected_mean(alpha):
    n = 50_000
    mean = (alpha / (alpha + np.arange(n))).sum()
    assert processes.expected_n_clusters(n, alpha) == pytest.approx(mean, rel=1e-11)
    assert processes.n_clusters_prior(n, alpha) @ np.arange(n + 1) == pytest.approx(mean, rel=1e-9)


@pytest.mark.parametrize(("count", "n"), [(1.5, 2), (1.001, 50), (5, 300), (99_999, 100_000)])
def test_alpha_for_gives_the_mean_asked_for(count, n):
    alpha = processes.alpha_for(count, n)
    assert (alpha / (alpha + np.arange(n))).sum() == pytest.approx(count, rel=1e-10)


@pytest.mark.parametrize(
    ("function", "arguments", "error", "words"),
    [
        (processes.stick_breaking, (0, 5), ValueError, "alpha must be positive"),
        (processes.stick_breaking, (1, 2.5), TypeError, "truncation"),
        (processes.normalized_gamma, (np.nan, 5), ValueError, "alpha"),
        (processes.chinese_restaurant, (0, 1), ValueError, "n must"),
        (processes.chinese_restaurant, (5, 1, "seed"), TypeError, "random_state"),
        (processes.dirichlet_process, (1, "normal", 5), TypeError, "base must be"),
        (processes.dirichlet_process, (1, lambda rng, count: 0, 5), ValueError, "5 atoms"),
        (processes.n_clusters_prior, (5, -1), ValueError, "alpha"),
        (processes.alpha_for, (1, 10), ValueError, "above 1"),
        (processes.alpha_for, (10, 10), ValueError, "below n"),
    ],
)
def test_bad_arguments_are_named(function, arguments, error, words):
    with pytest.raises(error, match=words):
        function(*arguments)


def test_a_draw_too_large_for_memory_is_refused():
    with pytest.raises(MemoryError, match="lower truncation or size"):
        processes.stick_breaking(1, 10**9, size=10**9)
