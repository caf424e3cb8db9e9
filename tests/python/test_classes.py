"""Latent classes: the maxima against plain formulas, the posterior, and what is read from both."""

import pickle
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from enumeration import LIMIT, all_partitions, features, log_joint, standard_errors, worst_error
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats
from sklearn.exceptions import NotFittedError
from sklearn.mixture import GaussianMixture
from sklearn.utils.estimator_checks import parametrize_with_checks
from small_models import CATEGORICAL, CODES

import stickmix as sm
from stickmix.classes._normals import NormalRows
from stickmix.classes._responses import Responses

pytestmark = pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")


def study(seed, n=1500):
    """Two classes whose entropy is near 0.6, a covariate, and an outcome."""
    rng = np.random.default_rng(seed)
    age = rng.normal(40, 10, n)
    truth = rng.random(n) < special.expit(-0.6 + 0.08 * (age - 40))
    answers = rng.random((n, 6)) < np.where(truth, 0.75, 0.25)[:, None]
    X = pd.DataFrame(1 + answers, columns=list("abcdef"))
    return X, pd.Series(age, name="age"), 2.0 * truth + rng.exponential(size=n), truth


X, AGE, OUTCOME, TRUTH = study(0)


def fit(X, n_classes=2, iterations=800, **arguments):
    beside = {
        n: arguments.pop(n) for n in ("covariates", "sample_weight", "path") if n in arguments
    }
    model = sm.LatentClasses(n_classes, iterations=iterations, random_state=0, **arguments)
    return model.fit(X, **beside)


@pytest.fixture(scope="module")
def model():
    return fit(X, None, 2000, covariates=AGE)


def mixed_rows():
    rng = np.random.default_rng(1)
    k = rng.integers(2, size=400)
    numbers = rng.normal(size=(400, 2)) @ [[1, 0.6], [0, 1]] + 3 * k[:, None]
    table = pd.DataFrame({"x": 100 + 10 * numbers[:, 0], "visits": rng.poisson(1 + 5 * k)})
    grades = np.array(["low", "mid", "high"])[rng.binomial(2, 0.2 + 0.5 * k)]
    table = table.assign(grade=pd.Categorical(grades, ["low", "mid", "high"]), y=numbers[:, 1])
    return table.mask(rng.random(table.shape) < 0.15)


@parametrize_with_checks([sm.LatentClasses(iterations=60)])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


def test_overlapping_classes_are_found_and_their_count_is_justified(model):
    assert model.n_classes_ == 2 and model.n_classes_posterior_.get(1, 0) == 0
    assert_allclose(model.weights_, [1 - TRUTH.mean(), TRUTH.mean()], atol=0.04)
    table = model.compare(range(1, 5))
    assert table["bic"].idxmin() == 2 and table["n_parameters"].tolist() == [6, 13, 20, 27]
    assert 0.5 < table["entropy"][2] < 0.7 and table["log_likelihood"].is_monotonic_increasing
    shares = X.eq(2).mean()
    assert table["log_likelihood"][1] == pytest.approx(
        -len(X) * stats.bernoulli(shares).entropy().sum()
    )
    assert model.compare([4]).equals(table.loc[[4]])
    assert_array_equal(model.predict_proba(X), model.probabilities_)


def test_profiles_hold_the_truth(model):
    own = model.profiles(0.999).query("level == 2")
    truth = np.repeat([0.25, 0.75], 6)
    assert np.all((own["lower"] < truth) & (truth < own["upper"]))
    assert np.all(own["upper"] - own["lower"] < 0.2)
    assert_allclose(own["maximum"], own["estimate"], atol=0.01)
    assert model.categories_[0] == [1, 2] and model.column_types_["a"] == "categorical"


def test_effects_and_outcomes_are_not_shrunk_as_those_by_label_are(model):
    effect = model.covariate_effects(0.99).set_index("covariate").loc["age"]
    assert 0.055 < effect["lower"] < 0.08 < effect["upper"] < 0.115
    outcome = model.outcome(OUTCOME, 0.99)
    assert np.all((outcome["lower"] < [1, 3]) & (outcome["upper"] > [1, 3]))
    by_label = pd.Series(OUTCOME).groupby(model.labels_).mean()
    assert np.ptp(by_label) < np.ptp(outcome["estimate"]) - 0.3
    shares = model.outcome(np.where(TRUTH, "yes", "no"))["estimate"].unstack()
    assert_allclose(shares, np.eye(2), atol=0.08)


def test_the_default_mixture_corrects_an_outcome_too():
    rng = np.random.default_rng(0)
    truth = rng.random(3000) < 0.4
    mixture = sm.DPMixture(n_clusters=2, random_state=0).fit(rng.normal(2.4 * truth)[:, None])
    y = truth + rng.normal(0, 0.3, 3000)
    for own in (mixture, pickle.loads(pickle.dumps(mixture))):
        assert np.ptp(own.outcome(y)["estimate"]) == pytest.approx(1, abs=0.08)
    bounds = mixture.outcome(y, 0.99)
    assert np.all((bounds["lower"] < [0, 1]) & (bounds["upper"] > [0, 1]))
    assert np.ptp(pd.Series(y).groupby(mixture.labels_).mean()) < 0.8


@pytest.mark.slow
def test_intervals_cover():
    covered = []
    for seed in range(150):
        rows, age, y, _ = study(seed, 1000)
        own = fit(rows, covariates=age)
        bounds = own.profiles().iloc[[1, 13]], own.covariate_effects().iloc[1:], own.outcome(y)
        table, truth = pd.concat(bounds), [0.25, 0.75, 0.08, 1, 3]
        covered.append((table["lower"] < truth) & (table["upper"] > truth))
    assert np.mean(covered, axis=0).min() > 0.88 and np.mean(covered) < 0.985


@pytest.mark.parametrize(("kind", "shared"), list(product(["diag", "full"], [False, True])))
def test_the_maximum_is_that_of_the_plain_likelihood(kind, shared):
    """With gaps and every kind of item. No small step from it climbs."""
    rows = mixed_rows()
    own = fit(
        rows, column_types={"visits": "count"}, covariance_type=kind, shared_covariance=shared
    )
    at, items = own._findings.maximum, own._findings.items
    means = items.centre[:2] + at.means * items.scale
    spreads = at.covariances if kind == "full" else at.covariances[:, :, None] * np.eye(2)

    def plain(means, spreads, rates):
        logs = np.tile(np.log(at.shares), (len(rows), 1))
        for k in range(2):
            logs[:, k] += np.nan_to_num(stats.poisson.logpmf(rows["visits"], rates[k, 0]))
            logs[:, k] += np.log(np.r_[at.probabilities[k], 1])[rows["grade"].cat.codes]
            covariance, cells = spreads[k] * np.outer(items.scale, items.scale), rows[["x", "y"]]
            for seen in map(np.array, ([True, True], [True, False], [False, True])):
                law = stats.multivariate_normal(means[k, seen], covariance[seen][:, seen])
                chosen = (cells.notna() == seen).all(axis=1)
                logs[chosen, k] += law.logpdf(cells[chosen].to_numpy()[:, seen])
        return special.logsumexp(logs, axis=1).sum()

    highest = plain(means, spreads, at.rates)
    assert own.compare([2])["log_likelihood"][2] == pytest.approx(highest, abs=1e-6)
    for step in (0.995, 1.005):
        assert plain(means * [1, step], spreads, at.rates) < highest
        assert plain(means, spreads * step, at.rates) < highest
        assert plain(means, spreads, at.rates * step) < highest
    assert np.allclose(*own.covariances_) == shared
    assert (own.covariances_[0, 0, 1] != 0) == (kind == "full")
    assert own.profiles().query("column == 'grade'")["level"].tolist()[:3] == ["low", "mid", "high"]
    assert own.residuals().iloc[0, :2].tolist() == ["x", "y"] or kind == "full"


@pytest.mark.parametrize(("kind", "theirs"), [("diag", "diag"), ("full", "tied")])
def test_profiles_of_numbers_reach_scikit_learns_maximum(kind, theirs):
    rows = mixed_rows()[["x", "y"]].dropna()
    peer = GaussianMixture(2, covariance_type=theirs, tol=1e-9, max_iter=999, random_state=0)
    table = fit(rows, covariance_type=kind, shared_covariance=theirs == "tied").compare([2])
    assert table["bic"][2] == pytest.approx(peer.fit(rows).bic(rows), abs=0.01)


def test_single_precision_follows_double(model):
    exact, at = model._rows.study.responses, model._findings.maximum
    rough = Responses(exact.items, exact.cells, exact.weights, np.float32)
    for first, second in zip(exact.totals(at), rough.totals(at), strict=True):
        assert_allclose(first, second, rtol=1e-4)


def test_the_count_has_its_exact_posterior():
    counts = all_partitions(6).max(axis=1)
    rows = np.c_[CODES, CODES[:, 0]]
    own = fit(rows, None, 100)
    component = sm.Categorical([2, 3, 2], 1.0)
    exact = np.bincount(counts, special.softmax(log_joint(rows, component, sm.FiniteMixture(1, 1))))
    assert_allclose([own.n_classes_posterior_.get(k + 1, 0) for k in range(6)], exact, atol=0.03)


@pytest.mark.parametrize("sampler", [sm.Slice, sm.Sampler, sm.Neal3, sm.Neal8, sm.SplitMerge])
@pytest.mark.parametrize("gamma", [0.7, 1.2])
def test_a_fixed_count_matches_enumeration(sampler, gamma):
    """The enumeration has 0.7, and so must tell 1.2 apart."""
    draws = sampler(CODES, CATEGORICAL, sm.FixedMixture(3, gamma), 0).run(60_500, 500).allocations
    exact = special.softmax(log_joint(CODES, CATEGORICAL, sm.FixedMixture(3, 0.7)))
    assert standard_errors(features(draws)).max() < 0.0125
    assert (worst_error(draws, exact @ features(all_partitions(6))) < LIMIT) == (gamma == 0.7)


@pytest.mark.parametrize("dof", [5, 7])
@pytest.mark.parametrize("diagonal", [False, True])
def test_a_shared_variance_matches_enumeration(dof, diagonal):
    """Over the quantiles of its inverse gamma prior, which has 5 degrees of freedom."""
    x, mixing = np.array([[-1.4], [-0.9], [-0.2], [0.8], [1.2], [2.3]]), sm.DirichletProcess(0.8)
    nodes, weights = special.roots_sh_legendre(24)
    known = [sm.NormalKnownCovariance([[v]], [0.1], [[2]]) for v in 1 / stats.chi2(5).ppf(nodes)]
    joints = special.logsumexp([log_joint(x, own, mixing) for own in known], 0, weights[:, None])
    component = sm.NormalSharedCovariance(0.1, 2, dof, 1, diagonal)
    draws = sm.Sampler(x, component, mixing, 0).run(60_500, 500).allocations
    error = worst_error(draws, special.softmax(joints) @ features(all_partitions(6)))
    assert (error < LIMIT) == (dof == 5)


def test_labels_are_aligned_where_the_chain_swaps_them():
    rows = np.array([0, 0.3, 0.5, 0.9, 1.1, 1.2, 6, 6.4, 7.1])[:, None]
    own = fit(rows, iterations=8000)
    firsts = [own.chain_.unique_values(t)["0.mean"][0, 0] for t in range(len(own.chain_))]
    assert 0.15 < np.mean(np.array(firsts) > 3.5) < 0.85
    means = own.profiles(0.5)
    assert means["upper"][0] < 2.5 and means["lower"][1] > 4.5


def test_dependent_items_head_the_residuals(model):
    assert model.residuals()["p_value"].min() > 0.001
    copied = X.assign(f=X["f"].where(np.arange(len(X)) % 3 > 0, X["b"]))
    first = fit(copied).residuals().iloc[0]
    assert (first["first"], first["second"]) == ("b", "f")
    assert first["p_value"] < 1e-6 and first["correlation"] > 0.05


def test_a_pair_of_answers_that_no_row_gives_is_no_dependence():
    """Near a probability of 0, the rows alone say that a score hardly varies."""
    rates = np.array([[0.995] * 3 + [0.6] * 3, [0.1] * 3 + [0.005] * 3])
    lowest = []
    for rng in map(np.random.default_rng, range(10)):
        answers = rng.random((120, 6)) < rates[np.arange(120) % 2]
        found = sm.LatentClasses(2, iterations=200, random_state=0).fit(answers)
        lowest.append(found.residuals()["p_value"].min())
    assert min(lowest) > 1e-4  # of 150 tests


def test_counts_of_patterns_are_the_rows_and_survey_weights_count_by_ratio(model):
    table = X.value_counts().reset_index()
    counted = fit(table[X.columns], sample_weight=table["count"])
    assert_allclose(counted.compare([2]).iloc[0], model.compare([2]).iloc[0, :-1], atol=1e-2)
    assert counted.sizes_.sum() == len(X)
    weights = np.where(TRUTH, 0.5, 1.5)
    small, large = (fit(X, sample_weight=weights * unit) for unit in (1, 1e3 + 1 / 7))
    assert_allclose(small.maximum_weights_, large.maximum_weights_, atol=1e-3)
    assert small.weights_[1] == pytest.approx(weights @ TRUTH / weights.sum(), abs=0.05)


def test_it_saves_loads_and_resumes(model, tmp_path):
    model.save(tmp_path / "model.stickmix")
    loaded = sm.load(tmp_path / "model.stickmix")
    assert_array_equal(loaded.predict_proba(X), model.probabilities_)
    assert loaded.profiles().equals(model.profiles()) and repr(loaded.summary()) == repr(
        model.summary()
    )
    assert loaded.covariate_effects().equals(model.covariate_effects())
    with pytest.raises(NotFittedError, match="needs the rows"):
        loaded.compare()

    whole = fit(X, None, path=(path := tmp_path / "run.chain"))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    resumed = sm.LatentClasses.resume(path, X)
    assert_array_equal(resumed.probabilities_, whole.probabilities_)
    assert resumed.n_classes_posterior_ == whole.n_classes_posterior_
    assert sm.resume(path, X, 900).checkpoint_iteration == 900
    with pytest.raises(ValueError, match="LatentClasses: use its resume"):
        sm.DPMixture.resume(path, X)


def test_a_class_that_stays_empty_is_said_to():
    rng = np.random.default_rng(0)
    own = fit(rng.normal(size=(300, 40)) + 6 * (np.arange(300) % 2)[:, None], 3)
    assert own.weights_[2] < 0.02 and np.isfinite(own.profiles()["estimate"]).all()
    assert "All but empty" in repr(own.summary())


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ({"n_classes": 0}, "n_classes must be between"),
        ({"n_classes": 2000}, "n_classes must be between"),
        ({"covariance_type": "tied"}, "covariance_type must be one of"),
        ({"column_types": {"a": "circular:24"}}, "cannot make 'a' circular"),
        ({"covariates": AGE[:5]}, "a row for each of X's 1,500"),
        ({"covariates": np.c_[AGE, 2 * AGE]}, "'x1', which is constant or follows"),
        ({"covariates": AGE * np.nan}, "a gap in every row"),
        ({"sample_weight": -AGE}, "must be numbers from 0"),
    ],
)
def test_bad_arguments_are_refused(arguments, problem):
    with pytest.raises(ValueError, match=problem):
        fit(X, **arguments)


def test_what_a_fit_lacks_is_refused():
    own = fit(X[:200], iterations=100)
    with pytest.raises(ValueError, match="had no covariates"):
        own.covariate_effects()
    with pytest.raises(ValueError, match="one entry for each of X's 200 rows"):
        own.outcome(OUTCOME)
    with pytest.raises(TypeError, match="counts must be some numbers"):
        own.compare(3)


def test_the_plot_has_a_line_for_each_class(model):
    ax = sm.plot.profiles(model)
    expected = model.profiles().query("level == 2")["estimate"].to_numpy().reshape(2, 6)
    assert_allclose([line.get_ydata() for line in ax.lines], expected)
    assert sm.plot.profiles(fit(mixed_rows())).get_ylabel() == "deviations from the mean"
    plt.close("all")


def test_the_default_mixture_names_codes_and_points_here():
    mixture = sm.DPMixture(random_state=0).fit(X)
    assert mixture.categories_[2] == [1, 2]
    assert_allclose(
        mixture.weights_ @ mixture.category_shares_[2],
        [np.mean(X["c"] == k) for k in (1, 2)],
        atol=0.02,
    )
    weak = X[["a", "b", "c"]].mask(np.random.default_rng(0).random((len(X), 3)) < 0.1)
    text = repr(sm.DPMixture(merge_components=False, random_state=0).fit(weak).summary())
    assert "LatentClasses" in text and "count: 0.00" not in text


@pytest.mark.parametrize("name", ["values", "cheating", "gss82", "carcinoma"])
def test_textbook_tables(shared, name):
    expected = (
        pd.read_csv(shared / "classes/polca.csv").query("table == @name").set_index("classes")
    )
    rows = pd.read_csv(shared / f"classes/{name}.csv").drop(columns="GPA", errors="ignore")
    own = fit(rows, int(best := expected["bic"].idxmin()), 3000)
    assert np.all(own.compare(expected.index)["log_likelihood"] > expected["log_likelihood"] - 0.01)
    shares = np.array(expected["shares"][best].split(), float)
    assert_allclose(np.sort(own.maximum_weights_)[::-1], shares, atol=0.002)
    assert ("The maximum and the posterior differ" in repr(own.summary())) == (name == "gss82")


def test_the_e_step_with_gaps_is_that_of_each_rows_formula():
    random = np.random.default_rng(0)
    cells = np.where(random.random((60, 4)) < 0.4, np.nan, random.normal(size=(60, 4)))
    cells[0], chances = np.nan, random.random((2, 60))
    means, roots = random.normal(size=(2, 4)), random.normal(size=(2, 4, 6))
    covariances, rows = roots @ roots.swapaxes(1, 2), NormalRows(cells)
    logs, expected = rows.expect(means, covariances)
    for k, (mean, covariance) in enumerate(zip(means, covariances, strict=True)):
        sums = np.zeros(20)
        for row, own, log in zip(cells, chances[k], logs[k], strict=True):
            seen = ~np.isnan(row)
            inner, offset = covariance[seen][:, seen], (row - mean)[seen]
            slopes = covariance[:, seen] @ np.linalg.inv(inner)
            filled, left = mean + slopes @ offset, covariance - slopes @ covariance[seen]
            sums += own * np.r_[filled, np.ravel(np.outer(filled, filled) + left)]
            square = offset @ np.linalg.inv(inner) @ offset
            assert log == pytest.approx(-(square + np.linalg.slogdet(2 * np.pi * inner)[1]) / 2)
        np.testing.assert_allclose(rows.moments(chances, expected)[k], sums)
