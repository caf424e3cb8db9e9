"""Chinese restaurant clustering."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from enumeration import LIMIT, exact_features, worst_error
from numpy.testing import assert_array_equal
from small_models import PLANE

import stickmix as sm

TRUTH = np.repeat([0, 1, 2], [30, 20, 10])
NOISE = np.random.default_rng(0).normal(0, 0.5, (60, 2))
DATA = np.array([[4, 4], [-4, -4], [4, -4]])[TRUTH] + NOISE


def test_tables_are_found_and_numbered_by_size():
    assert_array_equal(sm.crp_gibbs(DATA[::-1], random_state=0), TRUTH[::-1])


@pytest.mark.parametrize("sigma_table", [2, 12, 40])
def test_sigma_table_does_not_change_the_posterior(monkeypatch, sigma_table):
    made = []

    def remembered(*arguments):
        made.append(sm.Neal8(*arguments))
        return made[-1]

    monkeypatch.setattr(sm.crp, "Neal8", remembered)
    monkeypatch.setattr(sm.Neal8, "cluster_estimate", lambda self: 0)
    sm.crp_gibbs(PLANE, [0.5, 0], 0.4, sigma_table, 1.5, 0.2, 500, 60_500, random_state=0)
    model = sm.NormalKnownCovariance(0.4 * np.eye(2), [0.5, 0], 0.4 / 0.2 * np.eye(2))
    exact = exact_features(PLANE, model, sm.DirichletProcess(1.5))
    assert worst_error(made[0].chain.allocations, exact) < LIMIT


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("data", [["a"]]),
        ("data", [np.inf]),
        ("mu", [0, 0, 0]),
        ("mu", np.nan),
        ("sigma", 0),
        ("sigma_table", -1),
        ("alpha", 0),
        ("ro_0", 0),
        ("burn_in", 100),
        ("iteration", 0),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=rf"\b{name}\b"):
        sm.crp_gibbs(**{"data": DATA, name: value})


def test_the_graph_has_each_tables_rows():
    ax = sm.crp_graph_2d(DATA, TRUTH)
    assert len(ax.collections) == 3
    for table, points in enumerate(ax.collections):
        assert_array_equal(points.get_offsets(), DATA[table == TRUTH])
    plt.close(ax.figure)
    with pytest.raises(ValueError, match="2 columns"):
        sm.crp_graph_2d(DATA[:, 0], TRUTH)
    with pytest.raises(ValueError, match="labels"):
        sm.crp_graph_2d(DATA, TRUTH[1:])
