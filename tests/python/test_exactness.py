"""Every sampler, component and mixing against enumeration."""

import json
from dataclasses import replace
from functools import cache, partial
from itertools import chain

import numpy as np
import pytest
from batteries import native
from enumeration import (
    LIMIT,
    all_partitions,
    exact_features,
    features,
    has_formula,
    in_turn,
    log_joint,
    standard_errors,
    worst_error,
)
from scipy import special
from small_models import (
    CONJUGATE,
    FACTORS,
    LATENT,
    LIFTED,
    MIXINGS,
    MODELS,
    NOISY,
    PLANE,
    WISHART,
    without,
)

import stickmix as sm
from stickmix._common.rows import as_rows
from stickmix.models import Beta

ANY_COMPONENT = {
    "Neal8-1": partial(sm.Neal8, n_aux=1),
    "Neal8-3": partial(sm.Neal8, n_aux=3),
    "Slice": sm.Slice,
    "Sampler": sm.Sampler,
}
SAMPLERS = ANY_COMPONENT | {
    "Neal1": sm.Neal1,
    "Neal2": sm.Neal2,
    "Neal3": sm.Neal3,
    "SplitMerge": sm.SplitMerge,
    "split-merge-alone": partial(sm.SplitMerge, n_sweeps=0, n_proposals=2),
}
EACH_MOVE = ["Sampler", "Neal3", "Neal8-3", "Slice", "split-merge-alone"]


def samplers_for(model):
    return EACH_MOVE if model in LATENT else SAMPLERS if model in CONJUGATE else ANY_COMPONENT


def samplers_in_turn(model, turn):
    """The default one, and half of the others."""
    others = [name for name in samplers_for(model) if name != "Sampler"]
    return ["Sampler", *chain.from_iterable(in_turn([others[::2], others[1::2]], turn))]


CASES = [
    (sampler, model, mixing)
    for row, model in enumerate(MODELS)
    for column, sampler in enumerate(samplers_in_turn(model, row))
    for mixing in in_turn(MIXINGS, row + column)
]
REFERENCE_CASES = [
    *(f"nine_{name}" for name in ("known_variance", "inverse_gamma", "gamma_alpha")),
    *(f"plane_{name}" for name in ("known_covariance", "diagonal", "inverse_wishart")),
    *(f"plane_{name}" for name in ("pitman_yor", "finite_mixture")),
]


@cache
def exact(model, mixing):
    return exact_features(*MODELS[model], MIXINGS[mixing])


def draws_of(sampler, X, component, mixing, count):
    """Thinned until they are precise: batches understate the error of a chain that barely moves."""
    running = SAMPLERS[sampler](X, component=component, mixing=mixing, random_state=0)
    for thin in (1, 8, 64):
        draws = running.run(count * thin + 500, 500, thin).allocations[-count:]
        if standard_errors(features(draws)).max() < 0.0125:
            return draws
    pytest.fail("the chain mixes too slowly to be tested")


@pytest.mark.parametrize(("sampler", "model", "mixing"), CASES)
def test_posterior_matches_enumeration(sampler, model, mixing):
    draws = draws_of(sampler, *MODELS[model], MIXINGS[mixing], 20_000)
    assert worst_error(draws, exact(model, mixing)) < LIMIT


@pytest.mark.parametrize("model", ["known", "wishart", "diagonal"])
@pytest.mark.parametrize("sampler", ["Neal8-1", "Neal8-3"])
def test_neal8_is_within_a_fixed_distance_too(sampler, model):
    draws = draws_of(sampler, *MODELS[model], MIXINGS["dirichlet"], 100_000)
    assert np.abs(features(draws).mean(axis=0) - exact(model, "dirichlet")).max() < 0.015


@pytest.mark.slow
def test_neal8_treats_kept_and_new_singletons_alike():
    """Updating only the new ones moves these probabilities by 0.005, which needs a long run."""
    draws = draws_of("Neal8-3", *MODELS["categorical"], MIXINGS["pitman-yor"], 600_000)
    assert worst_error(draws, exact("categorical", "pitman-yor")) < LIMIT


def test_a_sampler_of_a_slightly_wrong_model_is_caught():
    draws = draws_of("Neal8-3", PLANE, WISHART, sm.DirichletProcess(0.8 * 1.25), 20_000)
    assert worst_error(draws, exact("wishart", "dirichlet")) > LIMIT


@pytest.mark.parametrize(
    ("model", "wrong"),
    [
        ("noise", {"share": 0.4}),
        ("categorical-base", {"base": ()}),
        ("censored", {}),
        ("factors-missing", {"noise": 1.0}),
        ("student", {"tail_dof": 4.0}),
        ("measured", {}),
        ("names", {"wrong": 0.2}),
    ],
)
def test_slightly_wrong_latent_variables_are_caught(model, wrong):
    X, component = MODELS[model]
    if model == "censored":  # an interval is taken for its finite end
        X = np.where(X < 1e99, X, X[:, ::-1])
    if model == "measured":  # a deviation is taken for a variance
        X = np.c_[X[:, :2], np.sqrt(X[:, 2:])]
    draws = draws_of("Sampler", X, replace(component, **wrong), MIXINGS["dirichlet"], 60_000)
    assert worst_error(draws, exact(model, "dirichlet")) > LIMIT


@pytest.mark.parametrize("restraint", [0.5, 0.0])
def test_a_restrained_share_of_noise_has_its_prior(restraint):
    """Six rows make it Beta(3, 1 + 3). Without the restraint, the test must fail."""
    X, mixing = MODELS["noise"][0], MIXINGS["dirichlet"]
    nodes, weights = special.roots_sh_jacobi(6, 6, 3)  # exact, as the joint is a polynomial
    joints = [log_joint(X, replace(NOISY, share=share), mixing) for share in nodes]
    expected = special.softmax(special.logsumexp(joints, 0, weights[:, None]))
    component = replace(NOISY, share=Beta(3, 1), restraint=restraint)
    draws = draws_of("Sampler", X, component, mixing, 60_000)
    assert (worst_error(draws, expected @ features(all_partitions(6))) < LIMIT) == (restraint > 0)


def test_the_scores_of_an_incomplete_noise_row_are_drawn_exactly():
    """Their density has no closed form, so the missing cell is summed over a grid."""
    component = replace(FACTORS, component=replace(NOISY, low=-5, high=5, share=0.5))
    X, column, mixing = LIFTED, np.abs(FACTORS.axes).sum(axis=0).argmax(), MIXINGS["dirichlet"]
    grid = np.repeat(X[5:], 59, axis=0)
    grid[:, column] = np.linspace(-12, 14, 59)
    logs = native().log_likelihoods(component._core(5), as_rows(np.r_[X[:5], grid]), 100_000)
    each = np.c_[np.exp(logs[:, :5]), np.exp(logs[:, 5:]).sum(axis=1)].T.copy()
    marginal = cache(lambda rows: np.log(each[list(rows)].prod(axis=0).mean()))
    draws = draws_of("Sampler", without(X, (5, column)), component, mixing, 20_000)
    assert worst_error(draws, exact_features(X, component, mixing, marginal)) < LIMIT


@pytest.mark.parametrize("mixing", ["dirichlet", "pitman-yor", "finite"])
@pytest.mark.parametrize(
    "model",
    [
        name
        for name, (X, c) in CONJUGATE.items()
        if has_formula(c) and "missing" not in name and name not in LATENT
    ],
)
def test_log_posterior_is_the_joint_probability(model, mixing):
    X, component = MODELS[model]
    chain = sm.Neal2(X, component, MIXINGS[mixing], random_state=0).run(40, 0)
    every = features(all_partitions(len(X)))
    places = [np.flatnonzero((every == own).all(axis=1))[0] for own in features(chain.allocations)]
    expected = log_joint(X, component, MIXINGS[mixing])[places]
    np.testing.assert_allclose(chain.log_posterior, expected, rtol=1e-10)


@pytest.mark.parametrize("name", REFERENCE_CASES)
def test_reference_posteriors(shared, name):
    case = json.loads((shared / "reference/exact_posteriors.json").read_text())[name]
    X, arguments = np.array(case["data"]), case["mixing"]["arguments"]
    if isinstance(arguments.get("alpha"), dict):
        arguments["alpha"] = sm.Gamma(**arguments["alpha"])
    component = getattr(sm, case["component"]["name"])(**case["component"]["arguments"])
    mixing = getattr(sm, case["mixing"]["name"])(**arguments)
    together = np.array(case["similarity"])[np.triu_indices(len(X), 1)]
    expected = np.r_[case["p_n_clusters"], together]

    np.testing.assert_allclose(exact_features(X, component, mixing), expected, atol=1e-6)
    for sampler in in_turn(SAMPLERS, REFERENCE_CASES.index(name)):
        assert worst_error(draws_of(sampler, X, component, mixing, 40_000), expected) < LIMIT


def test_one_column_is_tallied_right_across_tasks():
    """Its sums take a path of their own. A product takes the plain one."""
    x = np.random.default_rng(0).normal(size=25_001) + np.arange(25_001) % 3 * 5
    labels, mixing = np.arange(len(x)) % 3, MIXINGS["dirichlet"]
    direct = sm.NormalInverseWishart([0.2], 0.2, 3.0, [[0.5]])
    gathered = sm.Product([(sm.NormalInverseGamma([0.2], 0.2, 1.5, [0.25]), [0])])
    samplers = [
        sm.Slice(x, component, mixing, 0, 2, init=labels) for component in (direct, gathered)
    ]
    for sampler in samplers:
        sampler.save_iteration()
    np.testing.assert_allclose(*(sampler.chain.log_posterior for sampler in samplers), rtol=1e-12)
