"""The consensus of many chains, and the disagreement that decides how many there are."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score, pair_confusion_matrix

import stickmix as sm
from stickmix.mixture._monitor import ConvergenceMonitor
from stickmix.policy import POLICY
from stickmix.posterior import Hierarchy


def groups(spread):
    """Twelve, with heavy tails, in enough columns for chains to stick."""
    rng = np.random.default_rng(0)
    centres, noise = spread * rng.standard_normal((12, 24)), rng.standard_normal((400, 24))
    return centres[np.arange(400) % 12] + noise / np.sqrt(rng.chisquare(8, (400, 1)) / 8)


CLEAR, DOUBTFUL = groups(20), groups(1)
SEEDS = range(8)


def fit(X=DOUBTFUL, **arguments):
    return sm.DPMixture(**{"random_state": 0, "n_jobs": 1} | arguments).fit(X)


def n_chains(model):
    return len(model.posterior_.predictor.chains)


def parted_pairs(fits):
    """The share of one fit's pairs that another parts."""
    tables = sum(pair_confusion_matrix(a.labels_, b.labels_) for a, b in combinations(fits, 2))
    return 1 - 2 * tables[1, 1] / (tables[1].sum() + tables[:, 1].sum())


@pytest.fixture(scope="module")
def fits():
    return [fit(random_state=seed) for seed in SEEDS]


def test_only_doubt_brings_short_chains(fits):
    assert n_chains(fit(CLEAR)) == 2
    assert n_chains(fits[0]) >= 8
    assert f"and {n_chains(fits[0]) - 2} short ones" in " ".join(repr(fits[0].summary()).split())


def test_halves_with_the_same_components_grow_no_trees(monkeypatch):
    monkeypatch.setattr(Hierarchy, "_disagreement", None)
    assert fit(CLEAR).posterior_.disagreement < POLICY.disagreement[0]
    with pytest.raises(TypeError, match="not callable"):
        fit()


def test_they_bring_seeds_together(monkeypatch):
    seeds = range(48)  # the ratio is about 0.6, and over eight seeds it has a deviation of 0.1
    joined = parted_pairs([fit(random_state=seed) for seed in seeds])
    monkeypatch.setattr(ConvergenceMonitor, "add_short_chains", lambda self, deadline: None)
    assert joined < 0.7 * parted_pairs([fit(random_state=seed) for seed in seeds])


def test_the_halves_disagreement_foretells_how_seeds_differ(fits):
    stated = np.mean([own.posterior_.disagreement for own in fits])
    assert 1 / 3 < stated / parted_pairs(fits) < 3


def test_threads_resuming_and_saving_change_nothing(fits, tmp_path):
    path = tmp_path / "run.chain"
    threaded = sm.DPMixture(random_state=0, n_jobs=3).fit(DOUBTFUL, path=path)
    np.testing.assert_array_equal(threaded.probabilities_, fits[0].probabilities_)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    resumed = sm.DPMixture.resume(path, DOUBTFUL)
    np.testing.assert_array_equal(resumed.probabilities_, threaded.probabilities_)
    resumed.save(tmp_path / "model.stickmix")
    loaded = sm.load(tmp_path / "model.stickmix")
    np.testing.assert_array_equal(loaded.predict_proba(DOUBTFUL), threaded.probabilities_)
    np.testing.assert_array_equal(loaded.score_samples(DOUBTFUL), threaded.score_samples(DOUBTFUL))


def test_every_cut_has_its_count_and_one_is_the_labels(fits):
    model = fits[0]
    assert adjusted_rand_score(model.cut(model.n_clusters_), model.labels_) == 1
    for count in range(1, model.tree_.n_leaves + 3):
        assert len(np.unique(model.cut(count))) == count


def test_the_warnings_advice_buys_more_chains(monkeypatch):
    never_settled = replace(POLICY, disagreement=(0, 0))
    monkeypatch.setattr("stickmix.mixture._monitor.POLICY", never_settled)
    rows = DOUBTFUL[:, :12]
    with pytest.warns(sm.ConvergenceWarning, match="one half of the run parts.* from 100 to 800"):
        model = fit(rows, iterations=100)
    with pytest.warns(sm.ConvergenceWarning):
        longer = fit(rows, iterations=800)
    assert n_chains(longer) > n_chains(model)


def test_short_chains_catch_up_where_the_start_has_too_few_components(monkeypatch):
    monkeypatch.setattr(ConvergenceMonitor, "is_settled", lambda self: False)
    rng = np.random.default_rng(0)
    angles = 9 * np.sqrt(rng.random(500))
    turned = angles + np.pi * (np.arange(500) % 2)
    spirals = angles[:, None] * np.c_[np.cos(turned), np.sin(turned)] + rng.normal(0, 0.2, (500, 2))
    first, second, *short = fit(spirals).posterior_.predictor.chains
    usual = np.mean([first.n_clusters[-50:], second.n_clusters[-50:]])
    brief = [fit_briefly(spirals, seed).chain_.n_clusters[0] for seed in range(3)]
    assert np.mean(brief) < 0.85 * usual < np.mean([chain.n_clusters[-1] for chain in short])


def fit_briefly(X, seed):
    with pytest.warns(sm.ConvergenceWarning, match="too short"):
        return fit(X, iterations=2, random_state=seed)


@pytest.mark.filterwarnings("ignore::stickmix.ConvergenceWarning")
@pytest.mark.parametrize(
    "arguments",
    [{"iterations": 10}, {"component": sm.NormalInverseWishart(), "iterations": 50}],
    ids=["too-short-to-judge", "own-component"],
)
def test_some_fits_take_none_even_when_resumed(arguments, tmp_path):
    model = sm.DPMixture(random_state=0, **arguments).fit(DOUBTFUL, path=tmp_path / "run.chain")
    assert model.posterior_.disagreement > 0.01
    assert n_chains(model) == n_chains(sm.DPMixture.resume(tmp_path / "run.chain", DOUBTFUL)) == 2


def test_likeliest_components_are_those_of_each_draws_probabilities(fits):
    predictor = fits[0].posterior_.predictor.thinned(5)
    plain = [predictor.of_components(draw).labels(DOUBTFUL) for draw in predictor.draws]
    np.testing.assert_array_equal(predictor.likeliest_components(DOUBTFUL), plain)
