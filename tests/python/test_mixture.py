"""DPMixture's interface and its predictions."""

import json
import os
import pickle
import warnings
from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
from enumeration import in_turn, log_joint
from scipy import integrate, special
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from small_models import CODES, LAPLACE, MIXINGS, PLANE, WISHART

import stickmix as sm

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")

CENTRES = np.array([[0.0, 100], [7, 100], [3, 160]])
SPREAD = np.array([1.0, 10])
TRUTH = np.repeat([0, 1, 2], [150, 100, 50])
X = CENTRES[TRUTH] + SPREAD * np.random.default_rng(0).standard_normal((300, 2))


@pytest.fixture(scope="module")
def model():
    return sm.DPMixture(random_state=0).fit(X)


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(1)
    colour = np.where(rng.random(300) < 0.9, np.array(["red", "green", "blue"])[TRUTH], "grey")
    table = pd.DataFrame({"a": X[:, 0], "colour": pd.Categorical(colour), "b": X[:, 1]})
    return table.assign(flag=rng.random(300) < np.array([0.9, 0.1, 0.5])[TRUTH])


@parametrize_with_checks([sm.DPMixture(iterations=30)])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


def test_labels_are_ordered_by_size_and_agree_with_predictions(model):
    assert model.n_clusters_ == 3
    assert np.mean(model.labels_ == TRUTH) > 0.99
    np.testing.assert_array_equal(model.sizes_, np.bincount(model.labels_))
    np.testing.assert_array_equal(model.predict_proba(X), model.probabilities_)
    np.testing.assert_allclose(model.probabilities_.sum(axis=1), 1)
    clear = model.probabilities_.max(axis=1) > 0.7
    np.testing.assert_array_equal(model.predict(X)[clear], model.labels_[clear])
    assert model.n_clusters_posterior_[3] > 0.9
    assert sum(model.n_clusters_posterior_.values()) == pytest.approx(1)


def test_intervals_have_the_width_that_theory_gives(model):
    intervals, sizes = model.cluster_intervals(0.95), model.sizes_[:, None]
    variances = np.einsum("kjj->kj", model.covariances_)
    np.testing.assert_allclose(model.means_, [X[k == TRUTH].mean(0) for k in range(3)], atol=0.5)
    widths = intervals.means[1] - intervals.means[0]
    np.testing.assert_allclose(widths, 2 * 1.96 * np.sqrt(variances / sizes), rtol=0.25)
    widths = np.einsum("kjj->kj", intervals.covariances[1] - intervals.covariances[0])
    np.testing.assert_allclose(widths, 2 * 1.96 * variances * np.sqrt(2 / sizes), rtol=0.4)


@pytest.mark.slow
def test_intervals_cover_the_true_sizes_and_means():
    """Two groups four deviations apart, so that some rows' clusters are in doubt."""
    centres, hits = np.array([[0.0, 0], [4, 0]]), {"sizes": [], "means": []}
    for seed in range(150):
        rng = np.random.default_rng(seed)
        truth = (rng.random(300) < 0.35).astype(int)
        rows = centres[truth] + rng.standard_normal((300, 2))
        model = sm.DPMixture(n_clusters=2, iterations=200, thin=4, random_state=seed).fit(rows)
        sizes, means, _ = model.cluster_intervals(0.8)
        hits["sizes"].append(sizes[0, 0] <= np.sum(truth == 0) <= sizes[1, 0])
        hits["means"].append(np.mean((means[0] <= centres) & (centres <= means[1])))
    for name, own in hits.items():  # three standard errors of 150 trials are 0.1
        assert np.mean(own) == pytest.approx(0.8, abs=0.1), name


@pytest.mark.parametrize(
    "component",
    [
        sm.Laplace(),
        sm.Product([(sm.Poisson(), [2]), (sm.NormalInverseWishart(), [1, 0])]),
    ],
    ids=["laplace", "gaussian-and-poisson"],
)
def test_components_of_any_kind_are_merged(component):
    rng, truth = np.random.default_rng(0), np.arange(1200) % 2
    rows = np.c_[rng.gamma(1.5, size=(1200, 2)) + 20 * truth[:, None], rng.poisson(4, 1200)]
    rows = rows[:, : 2 if component == sm.Laplace() else 3]
    model = sm.DPMixture(component=component, iterations=300, random_state=0).fit(rows)
    assert model.chain_.n_clusters.min() > 2
    assert adjusted_rand_score(truth, model.labels_) > 0.95


def test_resuming_reads_its_plan_from_the_header(tmp_path, monkeypatch):
    whole = sm.DPMixture(random_state=0).fit(X, path=tmp_path / "run.chain")
    assert json.loads(whole.chain_.notes["DPMixture"])["version"] >= 2
    os.truncate(tmp_path / "run.chain", (tmp_path / "run.chain").stat().st_size // 3)
    monkeypatch.setattr("stickmix.mixture._fitting.make_plan", None)
    assert list(sm.DPMixture.resume(tmp_path / "run.chain", X).chain_) == list(whole.chain_)


def test_density_integrates_to_one_within_its_band():
    model = sm.DPMixture(random_state=0, iterations=400).fit(X[:, :1])
    grid = np.sinh(np.linspace(-12, 12, 3001))[:, None]
    assert integrate.trapezoid(np.exp(model.score_samples(grid)), grid[:, 0]) == pytest.approx(
        1, 1e-3
    )
    lower, upper = model.score_band(X[:, :1])
    assert np.all((lower < model.score_samples(X[:, :1])) & (model.score_samples(X[:, :1]) < upper))


@pytest.mark.parametrize(
    ("component", "mixing"),
    [*product([WISHART], MIXINGS), *product([LAPLACE], in_turn(MIXINGS, 0))],
)
def test_density_matches_enumeration(component, mixing):
    """p(x | data) = p(data, x) / p(data). The far row is mostly the new-cluster term."""
    data, rows = PLANE[:5], np.array([[-1.0, -1.0], [0.5, np.nan], [2.0, -2.0]])
    evidence = special.logsumexp(log_joint(data, component, MIXINGS[mixing]))
    joints = [log_joint(np.vstack([data, row]), component, MIXINGS[mixing]) for row in rows]
    exact = np.exp(special.logsumexp(joints, axis=1) - evidence)
    arguments = {"component": component, "mixing": MIXINGS[mixing], "merge_components": False}
    n_fits = 10 if component is WISHART else 150  # with no closed form, that term is drawn too
    fits = [
        sm.DPMixture(**arguments, iterations=2500, random_state=s).fit(data) for s in range(n_fits)
    ]
    found = np.exp([fit.score_samples(rows) for fit in fits])
    errors = found.std(axis=0, ddof=1) / np.sqrt(len(fits))
    assert np.all(errors < 0.03 * exact)
    assert np.all(np.abs(found.mean(axis=0) - exact) < 6 * errors)  # t with 9 degrees: 2e-4


def test_samples_follow_the_clusters(model):
    rows, labels = model.sample(6000, random_state=1)
    np.testing.assert_allclose(np.bincount(labels) / 6000, model.weights_, atol=0.03)
    for k in range(3):
        assert np.all(np.abs(np.median(rows[labels == k], 0) - model.means_[k]) < 0.2 * SPREAD)
        assert np.all(
            np.abs(np.subtract(*np.quantile(rows[labels == k], [0.84, 0.16], 0)) / SPREAD - 2) < 0.4
        )


def test_seed_fixes_the_result_for_any_threads():
    rows = np.tile(X, (80, 1)) + np.random.default_rng(0).normal(0, 0.1, (24_000, 2))
    one, two = (sm.DPMixture(random_state=3, iterations=12, n_jobs=n).fit(rows) for n in (1, 2))
    np.testing.assert_array_equal(one.chain_.log_posterior, two.chain_.log_posterior)
    np.testing.assert_array_equal(one.probabilities_, two.probabilities_)


def test_each_loss_picks_its_own_estimate():
    fits = {
        loss: sm.DPMixture(loss=loss, merge_components=False, iterations=280, random_state=0).fit(
            X[:, :1] + 2 * X[::-1, :1]
        )
        for loss in ("vi", "binder", "least_squares")
    }
    draws = fits["vi"].chain_.allocations
    assert len(draws) <= 200
    for loss in ("vi", "binder"):
        losses = {
            name: sm.partitions.expected_loss(f.labels_, draws, loss) for name, f in fits.items()
        }
        assert losses[loss] == pytest.approx(min(losses.values()))
    best = draws[fits["least_squares"].chain_.cluster_estimate()]
    members = fits["least_squares"].outlier_probabilities_ < 0.5  # the noise has arbitrary labels
    assert adjusted_rand_score(best[members], fits["least_squares"].labels_[members]) == 1


def test_run_length_follows_the_budget():
    assert sm.DPMixture(iterations=123, random_state=0).fit(X).n_iter_ == 123
    assert sm.DPMixture(max_iter=10**12, random_state=0).fit(X).n_iter_ < 10**5
    hurried = sm.DPMixture(iterations=10**9, max_seconds=0.05, random_state=0).fit(X)
    assert hurried.n_iter_ < 10**9
    assert len(hurried.labels_) == len(X)
    assert len(sm.DPMixture(iterations=30_000, random_state=0).fit(X[::5]).chain_) <= 2000


def test_a_short_run_warns_and_a_default_one_does_not():
    with pytest.warns(sm.ConvergenceWarning, match="iterations"):
        assert not sm.DPMixture(iterations=12, random_state=0).fit(X).converged_
    with warnings.catch_warnings(action="error"):
        assert sm.DPMixture(random_state=0).fit(X).converged_


def test_a_cut_file_resumes_to_the_same_fit(tmp_path, frame):
    path = tmp_path / "run.chain"
    whole = sm.DPMixture(random_state=0).fit(frame.round(1), path=path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(ValueError, match="checksum"):
        sm.DPMixture.resume(path, frame.round(2))
    with pytest.raises(ValueError, match="burn-in"):
        sm.DPMixture.resume(path, frame.round(1), 5)
    resumed = sm.DPMixture.resume(path, frame.round(1))
    np.testing.assert_array_equal(resumed.chain_.allocations, whole.chain_.allocations)
    np.testing.assert_array_equal(resumed.probabilities_, whole.probabilities_)
    assert sm.Chain.load(path).findings["sizes"] == whole.sizes_.tolist()
    assert len(sm.resume(path, frame.round(1), 2 * whole.n_iter_)) > len(whole.chain_)


@pytest.mark.parametrize("convert", [pd.DataFrame.copy, pl.from_pandas], ids=["pandas", "polars"])
def test_categorical_columns_are_modelled_and_imputed(frame, convert):
    model = sm.DPMixture(random_state=0).fit(convert(frame))
    assert list(model.feature_names_in_) == ["a", "colour", "b", "flag"]
    assert adjusted_rand_score(TRUTH, model.labels_) > 0.97
    assert np.isnan(model.means_[:, [1, 3]]).all()
    assert model.category_shares_[3][:, 1] == pytest.approx([0.9, 0.1, 0.5], abs=0.15)
    assert "red" in repr(model.summary())

    gaps = frame[:2].copy()
    gaps.loc[0, "colour"] = np.nan
    gaps.loc[1, ["a", "b", "colour", "flag"]] = [np.nan, np.nan, "blue", True]
    filled = model.impute(convert(gaps))
    assert filled["colour"][0] == "red"
    assert filled["a"][0] == gaps["a"][0]
    assert filled["b"][1] == pytest.approx(160, abs=8)
    unseen = gaps.assign(colour=pd.Categorical(["pink", "pink"]))
    np.testing.assert_array_equal(
        model.predict_proba(convert(unseen))[0], model.predict_proba(convert(gaps))[0]
    )


def test_imputation_uses_the_correlation_within_a_cluster():
    rng = np.random.default_rng(0)
    rows = rng.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 500)
    rows[rng.random(rows.shape) < 0.15] = np.nan
    filled = sm.DPMixture(random_state=0).fit(rows).impute([[2.0, np.nan]])
    assert filled[0] == pytest.approx([2, 1.8], abs=0.15)


def test_a_component_of_ones_own_is_sampled_as_it_is():
    component = sm.Categorical([2, 3], 0.4)
    model = sm.DPMixture(component=component, iterations=100, random_state=0).fit(CODES)
    chain = sm.Sampler(CODES, component, model.mixing_, 0).run(*model.chain_.schedule)
    np.testing.assert_array_equal(model.chain_.allocations, chain.allocations)


def test_pipeline_search_and_pickle(model):
    pipeline = make_pipeline(StandardScaler(), sm.DPMixture(iterations=100, random_state=0))
    search = GridSearchCV(pipeline, {"dpmixture__covariance_type": ["full", "spherical"]}, cv=2)
    order = np.random.default_rng(0).permutation(300)
    assert adjusted_rand_score(TRUTH, search.fit(X[order]).predict(X)) > 0.97
    copy = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(copy.score_samples(X), model.score_samples(X))
    assert repr(copy.summary()) == repr(model.summary())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"covariance_type": "tied"}, "covariance_type must be"),
        ({"loss": "l2"}, "loss must be"),
        ({"iterations": 10, "burn_in": 10}, "burn_in"),
        ({"iterations": 10, "max_iter": 10}, "not both"),
        ({"max_seconds": 0}, "max_seconds"),
        ({"component": "normal"}, "component must be"),
        ({"component": WISHART, "covariance_type": "diag"}, "not both"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        sm.DPMixture(**arguments).fit(X)


def test_bad_data_are_named():
    with pytest.raises(ValueError, match=r"inf in row 1, column 'x0'"):
        sm.DPMixture().fit([[0, 1], [np.inf, 2]])
