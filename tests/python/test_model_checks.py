"""Densities, likelihoods and replicates from a chain alone, against enumeration."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from enumeration import log_joint
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special
from small_models import MIXINGS, PLANE, WISHART

import stickmix as sm


def evidence(X, mixing):
    return special.logsumexp(log_joint(X, WISHART, mixing))


@pytest.fixture(scope="module", params=["dirichlet", "pitman-yor", "finite", "fixed"])
def run(request):
    mixing = MIXINGS.get(request.param, sm.FixedMixture(3, 0.7))
    return mixing, sm.Neal8(PLANE[:5], WISHART, mixing, random_state=0).run(20_200, 200, 2)


def test_the_density_is_a_ratio_of_evidences(run):
    mixing, chain = run
    exact = np.exp(evidence(PLANE, mixing) - evidence(PLANE[:5], mixing))
    assert chain.density(PLANE[5]) == pytest.approx([exact], rel=0.06)
    assert np.exp(chain.log_likelihood(PLANE[5:])).mean() == pytest.approx(exact, rel=0.06)
    lower, upper = chain.density_band(PLANE, 0.99)
    assert np.all((lower < chain.density(PLANE)) & (chain.density(PLANE) < upper))


def test_left_out_likelihoods_give_the_exact_leave_one_out(run):
    mixing, chain = run
    X = PLANE[:5]
    exact = [evidence(X, mixing) - evidence(np.delete(X, i, 0), mixing) for i in range(5)]
    logs = chain.log_likelihood(X, leave_out=True)
    # Three full components leave a row no new cluster to fall back on, so its weights vary more.
    close = 0.3 if isinstance(mixing, sm.FixedMixture) else 0.05
    assert_allclose(np.log(len(logs)) - special.logsumexp(-logs, axis=0), exact, atol=close)
    with pytest.raises(ValueError, match="the chain's own rows"):
        chain.log_likelihood(PLANE[1:], leave_out=True)


def test_a_replicates_rows_share_their_new_clusters():
    """Two rows are equal if they share a cluster, which the urn gives a chance of."""
    component, alpha = sm.NormalKnownCovariance(1e-12, 0, 1), 5.0
    chain = sm.Neal2([0.0, 0.0], component, sm.DirichletProcess(alpha), 0).run(8100, 100)
    rows = chain.replicate(2)[:, :, 0]
    are_new = np.abs(rows) > 1e-4
    assert are_new.mean() == pytest.approx(alpha / (alpha + 2), abs=0.02)
    together = np.abs(np.diff(rows))[are_new[:, 0]] < 1e-4
    assert together.mean() == pytest.approx(1 / (alpha + 3), abs=0.02)
    assert_array_equal(chain.replicate(2), chain.replicate(2))


def test_a_fits_file_gives_densities_in_the_datas_own_units(tmp_path):
    x = np.exp(np.random.default_rng(0).normal(3, 0.8, (400, 1)))
    model = sm.DPMixture(random_state=0).fit(x, path=tmp_path / "run.chain")
    assert "transformed" in repr(model.summary())
    chain, grid = sm.Chain.load(tmp_path / "run.chain"), np.linspace(-20, 600, 4000)
    assert integrate.trapezoid(chain.density(grid), grid) == pytest.approx(1, abs=0.02)
    assert np.median(chain.replicate()) == pytest.approx(np.median(x), rel=0.1)
    curve = sm.plot.density(chain, x).lines[0]
    assert_allclose(curve.get_ydata(), chain.density(curve.get_xdata()), rtol=0.1, atol=1e-4)
    plt.close("all")


def test_arviz_gets_what_its_checks_need():
    arviz = pytest.importorskip("arviz")
    x = np.random.default_rng(0).normal(size=60)
    chain = sm.Neal8(x, random_state=0).run(1000)
    data = chain.to_arviz(x)
    assert data.posterior_predictive["X"].shape == (1, len(chain), 60)
    assert_array_equal(data.observed_data["X"], x)
    result = arviz.loo(data)
    assert -1.7 < getattr(result, "elpd", None or getattr(result, "elpd_loo", 0)) / 60 < -1.2
    assert "log_likelihood" not in str(chain.to_arviz())


def test_bad_points_and_empty_chains_are_refused():
    sampler = sm.Neal2(PLANE, random_state=0)
    with pytest.raises(ValueError, match="no draws"):
        sampler.chain.density(PLANE)
    with pytest.raises(ValueError, match="the chain's 2 columns"):
        sampler.run(20).density(np.zeros((4, 3)))


def test_a_draw_that_misses_the_file_is_told_of_once(tmp_path):
    sampler = sm.Neal2(PLANE, random_state=0)
    sampler.run(20, path=(path := tmp_path / "run.chain"))
    with pytest.warns(sm.ChainFileWarning, match="only in memory"):
        sampler.save_iteration()
    with warnings.catch_warnings(action="error"):
        sampler.save_iteration()
    sampler.chain.save(path, overwrite=True)
    assert len(sm.Chain.load(path)) == 17
