"""Weights, groups and warm starts of DPMixture."""

import numpy as np
import pandas as pd
import pytest
from enumeration import LIMIT, exact_features, worst_error
from sklearn.metrics import adjusted_rand_score
from small_models import CODES, GROUPS, PLANE, WISHART

import stickmix as sm

CENTRES = np.array([[0, 0], [8, 0], [0, 8], [30, 30], [-25, 10]])


def blobs(labels, seed=0):
    return CENTRES[labels] + np.random.default_rng(seed).normal(size=(len(labels), 2))


def fit(X, options=None, **given):
    return sm.DPMixture(random_state=0, iterations=80, **options or {}).fit(X, **given)


def tabulated(n_rows):
    truth = np.random.default_rng(1).choice(3, n_rows, p=[0.6, 0.3, 0.1])
    return np.unique(blobs(truth).round(), axis=0, return_counts=True)


def test_whole_weights_give_the_very_chain_of_so_many_rows():
    cells, counts = tabulated(900)
    weighted, repeated = fit(cells, sample_weight=counts), fit(cells.repeat(counts, axis=0))
    assert list(weighted.chain_) == list(repeated.chain_)
    assert weighted.n_clusters_ == 3
    np.testing.assert_array_equal(weighted.labels_.repeat(counts), repeated.labels_)
    np.testing.assert_array_equal(weighted.sizes_, repeated.sizes_)
    np.testing.assert_allclose(weighted.means_, repeated.means_)
    np.testing.assert_allclose(*(own.cluster_intervals().means for own in (weighted, repeated)))


def test_a_billion_rows_cost_no_more_than_a_fixed_number():
    cells, counts = tabulated(20_000)
    model = fit(cells, sample_weight=50_000 * counts)
    assert abs(model.chain_.n_rows - 20_000) < 100 and model.sizes_.sum() == 10**9
    np.testing.assert_allclose(model.weights_, [0.6, 0.3, 0.1], atol=0.02)


def test_copies_that_chance_does_not_explain_count_once_but_weigh_in_full():
    truth = np.arange(300) % 3
    model = fit(blobs(truth), sample_weight=np.array([1, 1000, 30])[truth])
    assert model.chain_.n_rows == 300 and adjusted_rand_score(truth, model.labels_) == 1
    assert model.sizes_.tolist() == [100_000, 3000, 100]


@pytest.mark.parametrize("weight_type", ["auto", "sampling"])
def test_the_scale_of_survey_weights_changes_nothing(weight_type):
    truth = np.arange(600) % 3
    X, weights = blobs(truth), np.random.default_rng(0).uniform(1, 2, 600) * (1 + (truth == 2))
    small, large = (
        fit(X, {"weight_type": weight_type}, sample_weight=scale * weights) for scale in (1, 2**20)
    )
    assert list(small.chain_) == list(large.chain_) and small.n_clusters_ == 3
    np.testing.assert_allclose(small.weights_, [0.5, 0.25, 0.25], atol=0.02)
    np.testing.assert_allclose(*(own.cluster_intervals().means for own in (small, large)))


def test_whole_survey_weights_on_answers_are_not_taken_for_counts():
    random = np.random.default_rng(0)
    answers, weights = random.integers(1, 6, (400, 4)), random.integers(800, 3000, 400)
    model = fit(answers, sample_weight=weights)
    assert (model.n_clusters_, model.chain_.n_rows) == (1, 400)
    width = np.ptp(model.cluster_intervals().means, axis=0)
    np.testing.assert_allclose(width, 2 * 1.96 * np.sqrt(2 / 360), rtol=0.3)


def test_fractional_weights_can_be_all_that_there_is_to_see():
    X = np.random.default_rng(0).uniform(-5, 13, (5000, 2))
    density = np.exp(-((X[:, None] - CENTRES[:2]) ** 2).sum(axis=2) / 3).sum(axis=1)
    model = fit(X, sample_weight=density)
    np.testing.assert_allclose(np.sort(model.means_, axis=0), CENTRES[:2], atol=0.3)


@pytest.mark.parametrize("options", [{}, {"merge_components": False}, {"n_clusters": 2}])
@pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")
def test_rows_of_no_weight_are_labelled_and_move_nothing(options):
    truth = np.array([0, 1, 3] * 80)
    model = fit(blobs(truth), options, sample_weight=truth < 3)
    assert model.sizes_.tolist() == [80, 80] and np.abs(model.means_).max() < 9
    assert model.labels_.shape == model.component_labels_.shape == model.cut(2).shape == (240,)


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"sample_weight": [-1] + [1] * 29}, "from 0 to 1e100, but one is -1"),
        ({"sample_weight": [np.nan] + [1] * 29}, "but one is nan"),
        ({"sample_weight": [0] * 30}, "zero for every row"),
        ({"sample_weight": [1] * 29}, "one entry for each of X's 30 rows"),
        ({"sample_weight": ["a"] * 30}, "must be real numbers"),
        ({"groups": np.ones((30, 2))}, "one entry for each of X's 30 rows"),
        ({"groups": [1, "a"] * 15}, "all numbers or all text"),
        ({"groups": [None] * 30}, "must name from 1"),
    ],
)
def test_bad_weights_and_groups_are_named(given, problem):
    with pytest.raises(ValueError, match=problem):
        fit(blobs(np.zeros(30, int)), **given)


@pytest.mark.parametrize("sampler", [sm.Sampler, sm.Neal8, sm.Slice])
def test_a_covariate_mixing_matches_enumeration(sampler):
    X, mixing = np.c_[PLANE, CODES[:, 1]], sm.DirichletProcess(0.8)
    chain = sampler(X, WISHART, sm.CovariateMixing(GROUPS, mixing), 0).run(30_500, 500)
    joint = sm.Product([(WISHART, [0, 1]), (GROUPS, [2])])
    assert worst_error(chain.allocations, exact_features(X, joint, mixing)) < LIMIT
    assert worst_error(chain.allocations, exact_features(PLANE, WISHART, mixing)) > LIMIT


def sites(shares, size, seed=0):
    random = np.random.default_rng(seed)
    truth = np.concatenate([random.choice(len(own), size, p=own) for own in shares])
    return blobs(truth, seed), truth, np.repeat(np.arange(len(shares)), size)


def test_groups_share_clusters_in_shares_of_their_own():
    shares = np.array([[0.7, 0.3, 0], [0.2, 0.5, 0.3], [0.8, 0.15, 0.05]])
    X, truth, codes = sites(shares, 400)
    model = fit(X, groups=pd.Series(np.array(["north", "east", "west"])[codes]))
    assert model.groups_.tolist() == ["east", "north", "west"]
    assert adjusted_rand_score(truth, model.labels_) > 0.99 and model.means_.shape == (3, 2)
    np.testing.assert_allclose(model.group_weights_, shares[[1, 0, 2]], atol=0.06)
    assert model.group_intervals()[:, 1, 2].tolist() == [0, pytest.approx(0, abs=0.015)]

    between = np.array([[0, 4.0]] * 4)
    chances = model.predict_proba(between, groups=["north", "east", "unseen", None])
    assert chances[0, 2] < 0.05 < 0.3 < chances[1, 2]
    np.testing.assert_allclose(chances[2:], model.predict_proba(between[2:]))
    assert model.impute([[np.nan, 8]]).shape == model.sample()[0].shape == (1, 2)


def test_the_groups_intervals_cover_their_shares():
    shares = np.random.default_rng(0).dirichlet([6, 3, 1], 150)
    X, _, codes = sites(shares, 40)
    low, high = fit(X, groups=codes).group_intervals(0.8)
    assert abs(np.mean((low <= shares) & (shares <= high)) - 0.8) < 0.08


def test_a_chain_on_a_sample_does_not_widen_the_groups_intervals():
    shares = np.random.default_rng(0).dirichlet([12, 8, 5], 40)
    X, _, codes = sites(shares, 1000)
    model = sm.DPMixture(random_state=0).fit(X, groups=codes)
    assert model.posterior_.predictor.chains[-1].n_rows < len(X) / 4
    draws = model.posterior_.group_weights.draws
    binomial = shares * (1 - shares) / 1000
    assert np.mean(draws.var(axis=0, ddof=1) / binomial) == pytest.approx(1, abs=0.3)


def test_the_groups_shares_follow_a_count_past_the_trees_leaves():
    X, _, codes = sites([[0.7, 0.3], [0.2, 0.8]], 2000)
    model = fit(X, {"n_clusters": 6}, groups=codes)
    assert model.group_intervals().shape == (2, 2, 6)
    np.testing.assert_allclose(model.group_weights_.mean(axis=0), model.weights_, atol=0.05)


def test_weights_bear_on_the_groups_shares():
    X, truth, codes = sites([[0.5, 0.5]] * 2, 300)
    model = fit(X, groups=codes, sample_weight=np.where((codes == 1) & (truth == 0), 9, 1))
    np.testing.assert_allclose(model.group_weights_, [[0.5, 0.5], [0.9, 0.1]], atol=0.06)


def test_a_fit_with_weights_and_groups_resumes(tmp_path):
    X, _, codes = sites([[0.8, 0.2], [0.3, 0.7]], 100)
    given = {"groups": codes, "sample_weight": np.linspace(0.5, 2, 200)}
    options, path = {"burn_in": 20, "random_state": 0}, tmp_path / "run.chain"
    whole = sm.DPMixture(iterations=90, **options).fit(X, **given)
    sm.DPMixture(iterations=50, **options).fit(X, path=path, **given)
    for lacking, problem in [("groups", "as they were"), ("sample_weight", "checksums differ")]:
        with pytest.raises(ValueError, match=problem):
            sm.DPMixture.resume(path, X, 90, **given | {lacking: None})
    resumed = sm.DPMixture.resume(path, X, 90, **given)
    assert list(resumed.chain_) == list(whole.chain_)
    np.testing.assert_array_equal(resumed.group_weights_, whole.group_weights_)


def test_a_warm_start_keeps_numbers_and_finds_new_clusters():
    model = sm.DPMixture(warm_start=True, random_state=0, iterations=80)
    steps = [  # each blob's size, and the number that it must get
        ([150, 100, 50, 0, 0], [0, 1, 2, -1, -1]),
        ([50, 100, 200, 400, 30], [0, 1, 2, 3, 4]),
        ([50, 0, 200, 100, 60], [0, -1, 2, 3, 4]),
    ]
    for seed, (sizes, numbers) in enumerate(steps):
        truth = np.repeat(range(5), sizes)
        model.fit(X := blobs(truth, seed))
        assert np.mean(model.labels_ == np.take(numbers, truth)) > 0.99
        np.testing.assert_array_equal(model.predict(X), model.labels_)
    assert model.cluster_numbers_.tolist() == [0, 2, 3, 4] and model.n_clusters_ == 4
    np.testing.assert_allclose(model.means_, CENTRES[[0, 2, 3, 4]], atol=0.5)
    with pytest.raises(ValueError, match="other columns"):
        model.fit(X[:, :1])


def test_a_warm_start_reads_new_categories_by_their_names():
    def answers(kinds, sizes):
        return pd.DataFrame({name: np.repeat(kinds, sizes) for name in "uvwx"}).astype("category")

    model = sm.DPMixture(warm_start=True, random_state=0, iterations=80)
    model.fit(answers(["m", "z"], [60, 40])).fit(answers(["a", "m", "z"], [70, 30, 50]))
    assert model.labels_[[0, 70, 100]].tolist() == [2, 0, 1]


def test_the_search_begins_from_the_hints():
    """A ring can be cut into arcs at any angle."""
    random = np.random.default_rng(0)
    turns = random.random(1000)
    X = np.c_[np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)] + random.normal(
        0, 0.05, (1000, 2)
    )
    arcs = [(8 * turns + phase).astype(int) % 8 for phase in (0, 0.5)]
    for own, other in (arcs, arcs[::-1]):
        start = sm.Sampler(X, random_state=0, hints=own).allocations
        assert adjusted_rand_score(own, start) > adjusted_rand_score(other, start) + 0.1
