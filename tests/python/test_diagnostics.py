import warnings

import numpy as np
import pytest
import sklearn.exceptions
from chain_files import draw, file_bytes, header, pb
from numpy.testing import assert_array_equal
from scipy.signal import lfilter

import stickmix as sm
from stickmix.diagnostics import check_convergence, diagnose, effective_sample_size, r_hat, to_arviz


@pytest.fixture(scope="module")
def arviz():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return pytest.importorskip("arviz")


def autoregression(rho, shape, seed=0):
    return lfilter([1], [1, -rho], np.random.default_rng(seed).normal(size=shape))


def chain_of(log_posterior, alpha=None, **changes):
    rng = np.random.default_rng(0)
    draws = [
        draw(step, np.arange(6) % rng.integers(1, 5), rng, log_posterior=value)
        for step, value in enumerate(log_posterior, 1)
    ]
    if alpha is not None:
        for each in draws:
            each.hyperparameters[0].values[0] = alpha
    return sm.Chain(sm._core.chain.Chain.parse(file_bytes([header(**changes), *draws, pb.End()])))


@pytest.mark.parametrize("rho", [-0.7, 0, 0.9, 0.999])
@pytest.mark.parametrize("shape", [(1, 501), (4, 1000), (2, 7), (2, 12), (3, 41)])
@pytest.mark.parametrize("form", [np.exp, np.round])
def test_agrees_with_arviz(arviz, rho, shape, form):
    traces = form(autoregression(rho, shape))
    assert effective_sample_size(traces) == pytest.approx(arviz.ess(traces, method="bulk"))
    if len(traces) > 1:  # ArviZ gives no R-hat for one chain
        assert r_hat(traces) == pytest.approx(arviz.rhat(traces))


def test_effective_sample_size_of_an_autoregression():
    # The estimate's own error is about 2% here.
    trace = autoregression(0.5, 100_000)
    assert effective_sample_size(trace) == pytest.approx(len(trace) * 0.5 / 1.5, rel=0.08)


def test_r_hat_of_one_chain_sees_drift_in_location_and_in_spread():
    noise = autoregression(0, 2000)
    assert r_hat(noise) < 1.01
    assert r_hat(noise + np.linspace(0, 3, 2000)) > 1.2
    assert r_hat(noise * np.repeat([1, 5], 1000)) > 1.2


@pytest.mark.filterwarnings("error")
def test_constant_stuck_and_short_traces():
    assert (effective_sample_size([3] * 50), r_hat([3] * 50)) == (50, 1)
    stuck = [[3] * 50, [4] * 50]
    assert r_hat(stuck) == np.inf
    assert effective_sample_size(stuck) < 5
    assert r_hat([3, 4] * 50) <= 1
    assert np.isnan([effective_sample_size([1, 2, 3]), r_hat([1, 2, 3])]).all()


@pytest.mark.parametrize("function", [effective_sample_size, r_hat])
@pytest.mark.parametrize(
    "draws", [[], 1.0, np.zeros((2, 2, 9)), ["a"] * 9, [1j] * 9, [[1], [1, 2]], [np.nan] * 9, None]
)
def test_bad_draws(function, draws):
    with pytest.raises(ValueError, match="draws must be"):
        function(draws)


def test_diagnose_pools_the_last_draws_of_each_chain():
    first, second = autoregression(0.5, 60), autoregression(0.5, 40, seed=1)
    table = diagnose(chain_of(first), chain_of(second))
    both = np.stack([first[20:], second])
    assert list(table.index) == ["n_clusters", "log_posterior", "alpha"]
    assert table.loc["log_posterior"].to_dict() == pytest.approx(
        {
            "mean": both.mean(),
            "sd": both.std(ddof=1),
            "ess": effective_sample_size(both),
            "r_hat": r_hat(both),
        }
    )


def test_a_fixed_alpha_is_left_out():
    assert "alpha" not in chain_of(range(8), alpha=2.0).diagnostics().index


def test_only_runs_on_the_same_data_are_pooled():
    chain = chain_of(range(8))
    with pytest.raises(ValueError, match="same data"):
        diagnose(chain, chain_of(range(8), data_checksum=1))
    with pytest.raises(TypeError, match="argument of its own"):
        diagnose([chain, chain])


@pytest.mark.filterwarnings("error")
def test_the_warning_says_what_to_do():
    assert check_convergence(chain_of(autoregression(0, 300)))
    with pytest.warns(sm.ConvergenceWarning, match=r"log_posterior.*times as many.*longer burn_in"):
        assert not check_convergence(chain_of(range(300)))
    with pytest.warns(sklearn.exceptions.ConvergenceWarning, match="Too few.*Raise iterations"):
        assert not check_convergence(chain_of(range(3)))


def test_to_arviz(arviz):
    chain = chain_of(autoregression(0.5, 50))
    assert to_arviz(chain, chain).posterior["scale"].shape == (2, 50, 2)
    converted = chain.to_arviz()
    assert_array_equal(converted.posterior["n_clusters"], [chain.n_clusters])
    ess = float(arviz.ess(converted)["alpha"])
    assert ess == pytest.approx(chain.diagnostics().loc["alpha", "ess"])


def test_acceptance_rates_are_shown():
    chain = sm.Sampler(np.arange(30.0), random_state=0).run(50)
    rates = sm.diagnostics.acceptance_rates(chain)
    assert rates["proposed"]["sweep"] == 50 * 30
    assert 0 < rates["rate"]["sweep"] < 1
    assert f"sweep {rates['rate']['sweep']:.1%}" in repr(chain)
