"""What a Chain gives, from files that the official protobuf runtime wrote."""

import copy
import pickle
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from chain_files import checkpoint, draw, draws_of, file_bytes, header, pb, run
from numpy.testing import assert_array_equal

import stickmix as sm
from stickmix._common import memory


@pytest.fixture(params=["on disk", "in memory"])
def load(request, tmp_path):
    def load(messages):
        path = tmp_path / "run.chain"
        path.write_bytes(file_bytes(messages))
        chain = sm.Chain.load(path)
        return chain if request.param == "on disk" else pickle.loads(pickle.dumps(chain))

    return load


@pytest.mark.parametrize(("n_rows", "n_labels"), [(1, 1), (6, 3), (900, 200), (900, 400)])
def test_draws_are_what_was_written(load, n_rows, n_labels):
    messages = run(4, n_rows, n_labels)
    chain, draws = load(messages), draws_of(messages)
    assert list(chain) == draws
    assert_array_equal(chain.allocations, [d.allocations for d in draws])
    assert_array_equal(list(chain.iter_allocations()), chain.allocations)
    assert_array_equal(chain.n_clusters, [len(d.unique_values) for d in draws])
    assert_array_equal(chain.iterations, [1, 2, 3, 4])
    assert_array_equal(chain.log_posterior, [d.log_posterior for d in draws])


def test_parameters_have_their_names_and_shapes(load):
    messages = run()
    chain, draws = load(messages), draws_of(messages)
    clusters = draws[-1].unique_values
    means = np.array([cluster.parameters[0].values for cluster in clusters])
    covariances = np.array([cluster.parameters[1].values for cluster in clusters])
    assert_array_equal(chain.sizes(-1), [cluster.size for cluster in clusters])
    assert_array_equal(chain.unique_values(3)["mean"], means)
    assert_array_equal(chain.unique_values(3)["covariance"], covariances.reshape(-1, 2, 2))
    assert_array_equal(chain._flat_values(3), np.hstack([means, covariances]))
    alphas = np.array([d.hyperparameters[0].values[0] for d in draws])
    assert_array_equal(chain.hyperparameters["alpha"], alphas, strict=True)
    assert_array_equal(chain.hyperparameters["scale"], [d.hyperparameters[1].values for d in draws])


def test_header(load):
    chain = load(run())
    assert chain.model["sampler"] == {"name": "Neal8", "arguments": {"n_aux": 3}}
    assert (chain.seed, chain.data_checksum) == (2**64 - 1, 2**63 + 5)
    assert (chain.n_rows, chain.n_columns, chain.column_names) == (6, 2, ["größe", ""])
    assert chain.notes == {"source": "a.csv"}
    assert (chain.schedule, chain.checkpoint_iteration, chain.finished) == ((4, 0, 1), 4, True)


def test_indexing(load):
    messages = run()
    chain, draws = load(messages), draws_of(messages)
    assert chain[-4] == chain[np.int64(0)] == draws[0]
    assert chain[1::2] == draws[1::2]
    assert pickle.loads(pickle.dumps(chain[2])) == draws[2]
    for index in (4, -5, 2**70):
        with pytest.raises(IndexError, match="chain of 4 draws"):
            chain[index]
    with pytest.raises(TypeError):
        chain[1.0]


def test_arrays_cannot_change_the_chain(load):
    chain = load(run())
    before = copy.deepcopy(chain)
    for array in (chain.n_clusters, chain.log_posterior, chain.hyperparameters["alpha"]):
        array[:] = 0
    with pytest.raises(ValueError, match="read-only"):
        chain.allocations[0] = 0
    assert chain.diagnostics().equals(before.diagnostics())


def test_a_chain_with_no_draws(load):
    chain = load([header(), pb.End()])
    assert chain.allocations.shape == (0, 6)
    assert chain.hyperparameters["scale"].shape == (0, 2)
    assert (chain.schedule, chain.checkpoint_iteration) == (None, None)
    assert chain.diagnostics().isna().all(axis=None)
    assert "0 draws" in repr(chain)
    with pytest.raises(ValueError, match="no draws"):
        chain.cluster_estimate()


def test_rows_that_stayed_on_other_machines(load):
    only_clusters = draw(1, [0, 0, 1], np.random.default_rng(0), allocations=[])
    chain = load([header(n_rows=10**12), only_clusters, pb.End()])
    assert chain[0] == only_clusters
    assert_array_equal(chain.sizes(0), [2, 1])
    for ask in (lambda: chain.allocations, chain.iter_allocations, chain.cluster_estimate):
        with pytest.raises(ValueError, match="holds no allocations"):
            ask()


def test_cluster_estimate_is_the_brute_force_minimiser(load):
    chain = load(run(30, 9))
    pairs = list(combinations(range(9), 2))
    together = np.array([[z[i] == z[j] for i, j in pairs] for z in chain.allocations], int)
    losses = ((30 * together - together.sum(axis=0)) ** 2).sum(axis=1)
    assert chain.cluster_estimate() == losses.argmin()


def test_what_would_not_fit_is_refused_with_advice(load, monkeypatch):
    chain = load(run())
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "available_memory", lambda: 10)
    with pytest.raises(MemoryError, match="iter_allocations"):
        _ = chain.allocations
    with pytest.raises(MemoryError, match=r"chain\.save"):
        pickle.dumps(chain)
    assert len(list(chain.iter_allocations())) == 4


def test_printing(load):
    rng = np.random.default_rng(0)
    draws = [draw(step, np.arange(6) % k, rng) for step, k in enumerate([2, 3, 3], 1)]
    first = header(sampler='{"name": "<b>"}')
    chain = load([first, *draws, checkpoint(3, 2000), pb.End()])
    assert repr(chain).splitlines() == [
        "Chain of 3 draws on 6 rows and 2 columns",
        "  sampler   <b>",
        "  component NormalInverseWishart",
        "  mixing    DirichletProcess",
        "  seed      18446744073709551615",
        "  run       unfinished, 3 of 2,000 iterations, burn-in 0, thin 1",
        "  clusters  2 to 3, most often 3",
    ]
    assert "&lt;b&gt;" in chain._repr_html_()
    assert "<b>" not in chain._repr_html_()


def test_a_pickle_needs_no_file(tmp_path):
    path = tmp_path / "run.chain"
    path.write_bytes(file_bytes(run()))
    pickled = pickle.dumps(sm.Chain.load(path))
    path.unlink()
    assert list(pickle.loads(pickled)) == draws_of(run())


def test_only_the_core_makes_chains():
    with pytest.raises(TypeError, match=r"Chain\.load"):
        sm.Chain("run.chain")


def test_loading_imports_nothing_heavy(tmp_path):
    path = tmp_path / "run.chain"
    path.write_bytes(file_bytes(run()))
    code = "import sys, stickmix; print(stickmix.Chain.load(sys.argv[1]), *sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code, path], text=True).split()
    assert "Neal8" in printed
    assert not {"sklearn", "pandas", "scipy"} & set(printed)
