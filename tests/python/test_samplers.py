"""The interface that the samplers share, and what must not change a chain."""

import copy
import pickle
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from runs import KINDS, LEARNED, blobs, use_path, with_holes
from sklearn.metrics import adjusted_rand_score
from small_models import MIXED, MIXED_ROWS

import stickmix as sm
from stickmix.v1.chain_pb2 import IterationOutput

X, TRUTH = blobs(90, d=2, k=2)


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_alone_decides_the_chain(kind):
    first, again, other = (list(kind(X, random_state=seed).run(30)) for seed in (5, 5, 6))
    assert first == again
    assert first != other


def test_a_chain_without_a_seed_records_the_one_that_repeats_it():
    chain = sm.Neal8(X).run(10)
    assert list(sm.Neal8(X, random_state=chain.seed).run(10)) == list(chain)


@pytest.mark.parametrize("kind", KINDS)
def test_run_equals_stepping_and_saving_by_hand(kind):
    by_hand = kind(X, random_state=1)
    for step in range(1, 21):
        by_hand.step()
        if step in (8, 11, 14, 17, 20):
            by_hand.save_iteration()
    assert list(kind(X, random_state=1).run(20, burn_in=5, thin=3)) == list(by_hand.chain)


def test_a_second_run_goes_on_from_the_first():
    sampler = sm.Sampler(X, random_state=1)
    sampler.run(10, 4)
    assert list(sampler.run(15, 0)) == list(sm.Sampler(X, random_state=1).run(25, 4))
    assert sampler.iteration == 25


def test_the_present_state_is_the_last_draw():
    sampler = sm.Neal8(X, random_state=0)
    chain = sampler.run(20)
    assert_array_equal(sampler.allocations, chain.allocations[-1])
    assert len(sampler.unique_values) == chain.n_clusters[-1]
    for name, values in chain.unique_values(-1).items():
        assert_array_equal([cluster[name] for cluster in sampler.unique_values], values)


def test_the_estimate_is_the_brute_force_minimiser_as_the_chain_grows():
    sampler = sm.Neal8(X[:30] / 3, sm.NormalKnownCovariance(0.5, 0, 1), random_state=0)
    for _ in range(4):
        draws = sampler.run(60, 0).allocations
        together = (draws[:, :, None] == draws[:, None, :]).astype(int)
        losses = ((len(draws) * together - together.sum(axis=0)) ** 2).sum(axis=(1, 2))
        assert sampler.cluster_estimate() == sampler.chain.cluster_estimate() == losses.argmin()
        assert isinstance(sampler.best_clust, IterationOutput)
        assert list(sampler.best_clust.allocations) == list(draws[losses.argmin()])


@pytest.mark.parametrize("path", ["avx2", "avx512"])
@pytest.mark.parametrize("component", [sm.NormalInverseWishart(), sm.NormalInverseGamma()], ids=str)
@pytest.mark.parametrize("kind", [sm.Neal8, sm.Sampler, sm.Slice])
def test_the_vector_paths_give_the_same_draws(monkeypatch, kind, component, path):
    wide = blobs(150, d=5, k=3)[0]
    monkeypatch.setenv("STICKMIX_SIMD", "portable")
    plain = kind(wide, component, random_state=0).run(30, 0)
    use_path(monkeypatch, path)
    sampler = kind(wide, component, random_state=0)
    assert_array_equal(sampler.run(30, 0).allocations, plain.allocations)
    assert_allclose(sampler.chain.log_posterior, plain.log_posterior, rtol=1e-9)


@pytest.mark.parametrize(
    "component",
    [
        sm.NormalKnownCovariance(),
        sm.NormalInverseWishart(),
        sm.NormalInverseGamma(),
        sm.NormalInverseGamma(spherical=True),
        sm.Laplace(),
    ],
    ids=str,
)
@pytest.mark.parametrize("kind", [sm.Neal8, sm.Sampler])
def test_a_change_of_units_changes_nothing(kind, component):
    holed = with_holes(X)
    chain = kind(holed, component, random_state=0).run(40, 0)
    converted = kind(holed * [1e-7, 3e9] + [2e-4, -1e12], component, random_state=0).run(40, 0)
    assert_array_equal(converted.allocations, chain.allocations)


@pytest.mark.parametrize("kind", [sm.Slice, sm.Sampler])
def test_threads_do_not_change_the_chain(kind):
    many = with_holes(blobs(25_000, d=2, k=2)[0])
    one, three = (kind(many, LEARNED, random_state=0, n_jobs=n).run(4, 0) for n in (1, 3))
    assert list(one) == list(three)


def test_any_form_of_the_same_numbers_gives_the_same_chain():
    whole = np.round(10 * X)
    expected = list(sm.Neal8(whole, random_state=0).run(8))
    frame = pd.DataFrame(whole, columns=["a", "b"])
    for form in (whole.astype(np.int16), np.asfortranarray(whole), whole.tolist(), frame):
        assert list(sm.Neal8(form, random_state=0).run(8)) == expected
    assert sm.Neal8(frame).chain.column_names == ["a", "b"]
    assert sm.Neal8(X[:, 0]).chain.n_columns == 1


def test_a_prior_can_be_made_of_a_frames_own_summaries():
    frame = pd.DataFrame(X)
    chain = sm.Neal8(frame, sm.NormalInverseWishart(frame.mean(), scale=frame.cov())).run(1)
    assert_allclose(chain.model["component"]["arguments"]["scale"], np.cov(X.T))


def test_the_callers_missing_cells_stay_missing():
    holed = with_holes(X)
    sm.Sampler(holed, random_state=0).run(5)
    assert_array_equal(holed, with_holes(X))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rows", [[[1.0]], [[2.0, 2.0]] * 5, [[np.nan, 1.0], [np.nan, 3.0]]])
def test_data_with_no_spread_are_sampled(kind, rows):
    assert np.isfinite(kind(rows, random_state=0).run(20).log_posterior).all()


@pytest.mark.parametrize("kind", KINDS)
def test_a_pickled_sampler_goes_on_as_the_original(kind):
    sampler = kind(with_holes(X), LEARNED, random_state=0)
    fresh = pickle.loads(pickle.dumps(sampler))
    sampler.run(10, 0)
    twins = pickle.loads(pickle.dumps(sampler)), copy.deepcopy(sampler)
    expected = list(sampler.run(10, 0))
    assert list(fresh.run(20, 0)) == expected
    for twin in twins:
        assert type(twin) is kind
        assert list(twin.run(10, 0)) == expected


def test_a_start_can_be_labels_or_a_chain_of_other_rows():
    assert_array_equal(sm.Neal3(X, init=10 * TRUTH - 3).allocations, TRUTH)
    chain = sm.Neal3(X[:40], init=TRUTH[:40], random_state=0).run(1, 0)
    assert adjusted_rand_score(sm.Neal3(X, init=chain, random_state=0).allocations, TRUTH) > 0.9


def test_a_start_from_a_chain_leaves_fixed_numbers_as_they_were_given():
    earlier = sm.Neal3(X, mixing=sm.DirichletProcess(1.0), random_state=0).run(1)
    chain = sm.Neal3(X, mixing=sm.DirichletProcess(5.0), init=earlier).run(1)
    assert chain.hyperparameters["alpha"] == [5.0]


@pytest.mark.parametrize("part", [MIXED, LEARNED, sm.PitmanYor(), sm.FiniteMixture(3.0)], ids=str)
def test_models_are_values(part):
    twin = pickle.loads(pickle.dumps(part))
    assert twin == part != sm.DirichletProcess()
    assert hash(twin) == hash(part)
    assert eval(repr(part), dict(vars(sm.models))) == part


def test_a_sampler_describes_itself():
    sampler = sm.Neal8(MIXED_ROWS, MIXED, sm.DirichletProcess(2.0), n_aux=2)
    sampler.run(8, 3)
    assert repr(sampler).startswith("Neal8 on 6 × 6 data, at step 8 with 5 saved")
    assert "DirichletProcess(alpha=2.0)" in sampler._repr_html_()
    assert sampler.chain.model["sampler"] == {"name": "Neal8", "arguments": {"n_aux": 2}}


def test_the_progress_bar_goes_to_standard_error_when_asked_for(capsys):
    sm.Neal8(X).run(10)
    assert capsys.readouterr() == ("", "")
    sm.Neal8(X).run(10, progress=True)
    assert "Sampling" in capsys.readouterr().err


def test_chains_differ_from_each_other_but_not_with_the_threads():
    options = {"sampler": sm.Neal8, "n_aux": 2, "random_state": 0}
    alone, together = (sm.run_chains(X, 3, 20, n_jobs=n, **options) for n in (1, 3))
    assert [list(chain) for chain in alone] == [list(chain) for chain in together]
    assert len({chain.log_posterior[-1] for chain in alone}) == 3
    assert list(sm.Neal8(X, n_aux=2, random_state=alone[1].seed).run(20)) == list(alone[1])


def test_chains_on_dask_are_those_on_threads():
    distributed, joblib = pytest.importorskip("distributed"), pytest.importorskip("joblib")
    options = {"component": LEARNED, "random_state": 0}
    # Without a dashboard, the scheduler would still take port 8787 for its status pages.
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        remote = sm.run_chains(X, 2, 20, **options)
    assert list(map(list, remote)) == list(map(list, sm.run_chains(X, 2, 20, **options)))


def test_python_runs_while_a_sampler_does_but_is_kept_out_of_it():
    """With a switch interval this long, a run that held the GIL would end before this goes on."""
    sampler, interval = sm.Neal8(X, random_state=0), sys.getswitchinterval()
    worker = threading.Thread(target=sampler.run, args=(30_000, 0))
    sys.setswitchinterval(1000)
    try:
        worker.start()
        while worker.is_alive() and not len(sampler.chain):
            time.sleep(0.001)
        with pytest.raises(RuntimeError, match="running"):
            sampler.step()
        assert 0 < len(sampler.chain.n_clusters) < 30_000
    finally:
        sys.setswitchinterval(interval)
        worker.join()
