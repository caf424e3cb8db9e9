"""Bad input gets an error that names it, before any work; wild input never crashes or hangs."""

import re
from dataclasses import MISSING, fields

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from runs import KINDS, blobs
from small_models import LISTED

import stickmix as sm
from stickmix.models import Beta, Censored, WithNoise

X = blobs(20, d=2, k=2)[0]
GAUSSIAN = sm.NormalInverseWishart()
REFUSALS = (ValueError, TypeError)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ([], "X is empty"),
        (np.empty((3, 0)), "X is empty"),
        ([[1, 2], [3, -np.inf]], "X has -inf in row 1, column 1"),
        ([1e200, 0], "X has .* rescale it"),
        ([1e-200, 0], "column 0 of X .* rescale it"),
        (["1", "a"], "X must hold real numbers, not text"),
        (pd.DataFrame({"a": [1.0], "b": ["x"]}), "X must hold real numbers, not text"),
        ([1j], "X must hold real numbers"),
        ([[1, 2], [3]], "X must be a rectangular"),
        (np.zeros((2, 2, 2)), "X must have shape"),
        (3.0, "X must have shape"),
        (None, "X must have shape"),
        (np.zeros((2, 2001)), "use NormalInverseGamma"),
    ],
)
def test_bad_data(data, words):
    with pytest.raises(REFUSALS, match=words):
        sm.Neal8(data)


@pytest.mark.parametrize(
    ("kind", "arguments", "words"),
    [
        (sm.NormalInverseWishart, {"scale": [[1, 2], [2, 1]]}, "scale must be positive definite"),
        (sm.NormalInverseWishart, {"scale": [[1, 0.5], [0, 1]]}, "scale must be symmetric"),
        (sm.NormalInverseWishart, {"scale": [[1, 0, 0], [0, 1, 0]]}, "scale must be a 2 × 2"),
        (sm.NormalInverseWishart, {"scale": sm.Gamma(1, 1)}, "scale must be a number"),
        (sm.NormalInverseWishart, {"mean": [0, 0], "dof": 1}, "dof must be above 1"),
        (sm.NormalInverseWishart, {"mean": [0, np.nan]}, "mean must hold only finite"),
        (sm.NormalInverseWishart, {"mean": []}, "mean must be"),
        (sm.NormalInverseWishart, {"kappa": 0}, "kappa must be a positive"),
        (sm.NormalInverseGamma, {"shape": "2"}, "shape must be a number"),
        (sm.NormalInverseGamma, {"scale": [1, -1]}, "scale must be a positive"),
        (sm.NormalInverseGamma, {"spherical": "no"}, "spherical must be True or False"),
        (sm.NormalKnownCovariance, {"covariance": 0}, "covariance must be positive definite"),
        (sm.Laplace, {"mean": [0, 0], "variance": [1, 1, 1]}, "mean must be .* 3 columns"),
        (sm.Poisson, {"rate": 0}, "rate must be a positive"),
        (sm.Categorical, {"n_categories": 2.5}, "n_categories must be positive whole"),
        (sm.Product, {"parts": [(sm.Poisson(), [0]), (sm.Poisson(), [0])]}, "parts must take each"),
        (sm.Product, {"parts": [sm.Poisson()]}, "parts must be pairs"),
        (WithNoise, {"component": sm.Laplace()}, "component must be a NormalInverseWishart or"),
        (WithNoise, {"component": sm.StudentT()}, "component must be .* got StudentT"),
        (WithNoise, {"component": None}, "component must be one such as"),
        (WithNoise, {"component": GAUSSIAN, "low": 1, "high": 1}, "high must be above low"),
        (WithNoise, {"component": GAUSSIAN, "low": [0, 0], "high": [1] * 3}, "low must be .* 3"),
        (WithNoise, {"component": GAUSSIAN, "share": 1}, "share must be between 0 and 1"),
        (Beta, {"a": 0, "b": 1}, "a must be positive"),
        (Censored, {"component": sm.Poisson(), "columns": [0]}, "component must be a Gaussian"),
        (Censored, {"component": GAUSSIAN, "columns": []}, "columns must be one or more"),
        (Censored, {"component": GAUSSIAN, "columns": [1, 1]}, "columns must be .* distinct"),
        (Censored, {"component": GAUSSIAN, "columns": [-1]}, "columns must be"),
        (sm.FactorAnalyser, {"rank": 0}, "rank must be"),
        (sm.FactorAnalyser, {"axes": [[1, 1, 0]]}, "axes must be orthonormal"),
        (sm.FactorAnalyser, {"rank": 2, "axes": [[1, 0, 0]]}, "axes must have shape"),
        (sm.FactorAnalyser, {"noise": 0}, "noise must be"),
        (sm.FactorAnalyser, {"scale": [1, 0]}, "scale must be a positive"),
        (sm.FactorAnalyser, {"component": sm.Laplace()}, "component must be a Gaussian"),
        (sm.StudentT, {"tail_dof": 0}, "tail_dof must be a positive"),
        (sm.DirichletProcess, {"alpha": -1}, "alpha must be a positive"),
        (sm.PitmanYor, {"discount": 1}, "discount must be"),
        (sm.FiniteMixture, {"gamma": np.inf}, "gamma must be finite"),
        (sm.Gamma, {"shape": 1, "rate": 0}, "rate must be positive"),
        (sm.Normal, {"mean": 0, "variance": -1}, "variance must be positive"),
    ],
)
def test_a_bad_model_is_refused_when_it_is_made(kind, arguments, words):
    with pytest.raises(REFUSALS, match=words):
        kind(**arguments)


@pytest.mark.parametrize(
    ("kind", "arguments", "words"),
    [
        (sm.Neal8, {"component": sm.NormalInverseWishart}, "component must be one such as"),
        (sm.Neal8, {"component": sm.Laplace([0, 0, 0])}, "mean must be .* 2 columns"),
        (sm.Neal8, {"component": sm.Poisson()}, "X has .* counts must be whole"),
        (sm.Neal8, {"component": sm.Categorical(2)}, "X has .* codes must be whole"),
        (sm.Neal8, {"component": Censored(GAUSSIAN, [0])}, "X has the bounds .* Censored column 0"),
        (sm.Neal8, {"component": Censored(GAUSSIAN, [1])}, "X has 2 columns, too few for Censored"),
        (sm.Neal8, {"component": sm.FactorAnalyser(3)}, "rank must be at most the 2 columns"),
        (sm.Neal8, {"mixing": 1.0}, "mixing must be one such as"),
        (sm.Neal8, {"n_aux": 0}, "n_aux must be"),
        (sm.Neal8, {"random_state": -1}, "random_state must be"),
        (sm.Neal8, {"n_jobs": 0}, "n_jobs must"),
        (sm.Neal8, {"init": [0, 1]}, "init must be"),
        (sm.Neal8, {"init": sm.Neal8(X, sm.NormalInverseGamma()).run(1)}, "init .* another model"),
        (sm.Neal8, {"column_names": ["a"]}, "column_names must"),
        (sm.Neal8, {"column_names": [1, 2]}, "column_names must"),
        (sm.Neal8, {"notes": {"a": 1}}, "notes must"),
        (sm.SplitMerge, {"n_proposals": 0}, "n_proposals must be"),
        (sm.run_chains, {"n_chains": 0}, "n_chains must be"),
        (sm.run_chains, {"sampler": "Neal8"}, "sampler must be a class"),
        *[
            (kind, {"component": sm.Laplace()}, f"{kind.__name__} needs a conjugate .* use Neal8")
            for kind in (sm.Neal1, sm.Neal2, sm.Neal3, sm.SplitMerge)
        ],
    ],
)
def test_bad_arguments(kind, arguments, words):
    with pytest.raises(REFUSALS, match=words):
        kind(X, **arguments)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"iterations": 0}, "iterations must be"),
        ({"iterations": 1e3}, "iterations must be a whole"),
        ({"iterations": 10, "burn_in": 10}, "burn_in .* lower burn_in or raise iterations"),
        ({"burn_in": -1}, "burn_in must be"),
        ({"iterations": 10, "thin": 11}, "thin .* no draw would be saved"),
        ({"path": 3}, "path must be"),
        ({"path": ""}, "path must name a file"),
        ({"path": "absent/run.chain"}, "absent/run.chain"),
        ({"path": "kept/run.chain"}, "kept/run.chain"),
        ({"path": "."}, "directory"),
        ({"path": "kept"}, "overwrite=True"),
    ],
)
def test_a_bad_run_takes_no_step_and_leaves_no_file(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept").write_text("an earlier result")
    sampler = sm.Neal8(X)
    with pytest.raises((*REFUSALS, OSError), match=words):
        sampler.run(**{"path": "run.chain"} | arguments)
    assert sampler.iteration == 0
    assert [path.read_text() for path in tmp_path.iterdir()] == ["an earlier result"]


def test_there_is_no_estimate_before_a_run():
    with pytest.raises(ValueError, match=r"call run\(\)"):
        sm.Neal8(X).cluster_estimate()


POSITIVE = st.one_of(
    st.floats(0.1, 10),
    st.integers(-320, 308).map(lambda power: 10.0**power),
    st.integers(-20, 20).map(lambda power: 10.0**power),
)
REAL = st.one_of(st.just(0.0), POSITIVE, POSITIVE.map(lambda value: -value))
CELLS = st.one_of(st.integers(0, 3).map(float), st.just(np.nan))


def later(kind, **arguments):
    """A call, left for the test to make as it may be refused. Any argument may be left out."""
    return st.tuples(st.just(kind), st.fixed_dictionaries({}, optional=arguments))


def prior(kind, **arguments):
    return st.tuples(st.just(kind), st.fixed_dictionaries(arguments))


def made(call):
    if not isinstance(call, tuple):
        return call
    return call[0](**{name: made(value) for name, value in call[1].items()})


LEARNABLE = POSITIVE | prior(sm.Gamma, shape=POSITIVE, rate=POSITIVE)
# By a word in an argument's annotation. Any other real number is taken to be positive.
WILD = {
    "Normal": REAL | prior(sm.Normal, mean=REAL, variance=POSITIVE),
    "Wishart": POSITIVE | prior(sm.Wishart, dof=POSITIVE, scale=POSITIVE),
    "Gamma": LEARNABLE,
    "Beta": POSITIVE | prior(Beta, a=POSITIVE, b=POSITIVE),
    "bool": st.booleans(),
}


def wild_like(component):
    """Its kind with wild arguments. Those that have no default stay, and sizes are left out."""
    kept, wild = {}, {}
    for field in fields(component):
        annotation = str(field.type)
        if "Array" in annotation:  # NumPy 1 spells ArrayLike out, with bool among its types
            annotation = annotation.replace("bool", "")
        if field.default is MISSING:
            kept[field.name] = st.just(getattr(component, field.name))
        elif hinted := [values for word, values in WILD.items() if word in annotation]:
            wild[field.name] = hinted[0]
        elif np.asarray(getattr(component, field.name)).dtype.kind == "f":
            wild[field.name] = POSITIVE
    return st.tuples(st.just(type(component)), st.fixed_dictionaries(kept, optional=wild))


MIXINGS = st.one_of(
    later(sm.DirichletProcess, alpha=LEARNABLE),
    later(sm.PitmanYor, alpha=LEARNABLE | REAL, discount=st.floats(0, 1)),
    later(sm.FiniteMixture, rate=LEARNABLE, gamma=LEARNABLE),
)
EXAMPLES = {type(component): (rows.shape[1], component) for rows, component in LISTED.values()}
# The refusals that name no argument of the model.
OTHER_REFUSALS = (
    r"X has \S+ in row \d+, column \d+: values must be finite and within",
    r"X has \S+ in a \w+ column: ",
    r"X has \S+ in a column of groups: ",
    r"(GroupShares|Names) takes one column, got \d+",
    r"X has .* in the (Censored|Measured) column \d+: ",
    r"column \d+ of X varies by less than 1e-100",
    r"the posterior overflows at step \d+: use priors on the scale of X",
    r"\w+ needs a conjugate component",
    r"the slice reaches over two million empty components: with so large an alpha, use Neal8",
)


def names_in(call):
    """The arguments that the call may have, and those of the priors in it."""
    inner = [value for value in call[1].values() if isinstance(value, tuple)]
    return {field.name for field in fields(call[0])}.union(*map(names_in, inner))


def is_explained(message, names):
    named = re.match(r"(the \w+ of |a \w+ prior's )?(\w+)('s prior)? must (be|hold|have) ", message)
    return named[2] in names if named else any(re.match(own, message) for own in OTHER_REFUSALS)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda kind: kind.__name__)
def test_wild_numbers_give_a_chain_or_an_error_that_names_its_cause(example):
    (width, listed), sampled = EXAMPLES[example], []
    fixed_width = any(field.default is MISSING for field in fields(listed))
    shapes = st.tuples(
        st.sampled_from([1, 2, 7, 70]), st.just(width) if fixed_width else st.integers(1, 3)
    )
    tables = arrays(float, shapes, elements=CELLS) | arrays(float, shapes, elements=CELLS | REAL)
    tables |= tables.map(lambda rows: np.sort(rows, axis=1))  # some columns may be upper bounds

    @settings(derandomize=True, database=None, deadline=None, max_examples=40)
    @given(st.sampled_from(KINDS), tables, wild_like(listed), MIXINGS)
    def check(kind, rows, component, mixing):
        try:
            sampler = kind(rows, made(component), made(mixing), random_state=0)
            chain = sampler.run(6, 0)
        except (ValueError, RuntimeError) as error:
            assert is_explained(str(error), names_in(component) | names_in(mixing)), error
            return
        assert np.isfinite(chain.log_posterior).all()
        for index, labels in enumerate(chain.allocations):
            assert np.bincount(labels).tolist() == chain.sizes(index).tolist()
        assert 0 <= sampler.cluster_estimate() < 6
        sampled.append(kind)

    check()
    assert sampled, "every example was refused"
