"""The identities and Geweke's test, on every model of small_models.py."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest
from batteries import native
from enumeration import log_marginal, simulated_marginal
from small_models import LEARNING, LISTED, PLANE, WISHART, built

import stickmix as sm

# The hyperparameters' updates are the same in all, so the models take them in turn.
SAMPLERS = ["Sampler", "Slice", "Neal8"]


def test_every_public_component_is_listed():
    public = [getattr(sm.models, name) for name in sm.models.__all__]
    kinds = {kind for kind in public if sm.models.Component in getattr(kind, "__mro__", ())[1:]}
    assert kinds - {sm.PythonComponent} <= {type(component) for _, component in LISTED.values()}


@pytest.mark.parametrize("model", [name for name in LISTED if "missing" not in name])
def test_identities(model):
    native().identities(built(*LISTED[model]))


@pytest.mark.parametrize(("model", "sampler"), list(zip(LEARNING, cycle(SAMPLERS))))
def test_the_joint_distribution_is_kept(model, sampler):
    component = built(*LEARNING[model])
    assert native().geweke(sampler, component, component) < native().GEWEKE_LIMIT


@pytest.mark.parametrize("model", ["noise-learned", "student-learned"])
def test_splits_and_merges_alone_keep_it(model):
    component = built(*LEARNING[model])
    assert native().geweke("SplitMerge", component, component) < native().GEWEKE_LIMIT


@pytest.mark.parametrize(
    ("model", "wrong"),
    [
        ("wishart-learned", {"kappa": sm.Gamma(3, 7.5)}),
        ("noise-learned", {"share": sm.models.Beta(2, 5.5)}),
        ("shared-learned", {"dof": 11}),
        ("student-learned", {"tail_dof": sm.Gamma(6, 1.8)}),
    ],
)
def test_a_wrong_hyperprior_is_caught(model, wrong):
    X, real = LEARNING[model]
    believed = built(X, replace(real, **wrong))
    assert native().geweke("Sampler", believed, built(X, real)) > native().GEWEKE_LIMIT


def test_the_simulated_marginal_likelihood_is_near_the_formula():
    simulated = simulated_marginal(WISHART, PLANE)
    for rows in ([0], [0, 1], [2, 3, 4], [0, 1, 2, 3, 4, 5]):
        assert np.abs(simulated(rows) - log_marginal(WISHART, PLANE[rows])) < 0.05
