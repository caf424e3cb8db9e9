"""Files of format 1, written by the first release. Never write them anew: they must open."""

import shutil
from pathlib import Path

import numpy as np
from chain_files import crc64
from numpy.testing import assert_allclose

import stickmix as sm
from stickmix.samplers import reopened

PATH = Path(__file__).with_name("data") / "format1.chain"
X = np.array(
    [[0, 0.5, 0], [0.25, np.nan, 0], [-0.5, 0, 0], [6, 7, 1], [6.5, 6, 1], [7, 6.5, np.nan]]
)


def test_its_contents_are_read():
    chain = sm.Chain.load(PATH)
    assert (chain.seed, chain.schedule, chain.finished) == (1, (10, 4, 2), True)
    assert (chain.column_names, chain.notes) == (["x", "y", "kind"], {"purpose": "format 1"})
    assert chain.model["sampler"] == {"name": "Neal8", "arguments": {"n_aux": 2}}
    assert chain.data_checksum == crc64(X.astype("<f8").tobytes()) == 0x2ABCB9164C9E227E
    assert chain.iterations.tolist() == [6, 8, 10]
    assert chain.allocations.tolist() == [[1, 1, 1, 0, 0, 0]] * 2 + [[1, 1, 1, 2, 0, 0]]
    assert chain.log_posterior[0] == -31.28508899292968
    assert chain.hyperparameters["alpha"][1] == 2.980273588464626
    assert chain.hyperparameters["0.kappa"][2] == 0.02399951478197327
    last = chain.unique_values(-1)
    assert last["0.mean"][0].tolist() == [6.771016720540999, 6.102344277400395]
    assert last["0.covariance"][1, 0].tolist() == [1.0013561875848709, 0.10788330587556794]
    assert last["1.probabilities"][2].tolist() == [0.024179881154864268, 0.9758201188451358]


def test_its_model_and_checkpoint_are_understood(tmp_path):
    copy, chain = shutil.copy(PATH, tmp_path), sm.Chain.load(PATH)
    with reopened(copy, chain, X, None) as sampler:
        assert sampler.iteration == 10
    wishart = sm.NormalInverseWishart(3, sm.Gamma(2, 20), 5, 1)
    assert sampler.component == sm.Product([(wishart, [0, 1]), (sm.Categorical(2, 0.5), [2])])
    assert sampler.mixing == sm.DirichletProcess(sm.Gamma(2, 1))
    for name, values in chain.unique_values(-1).items():
        assert_allclose([cluster[name] for cluster in sampler.unique_values], values, rtol=1e-12)


def test_it_is_extended(tmp_path):
    longer = sm.resume(shutil.copy(PATH, tmp_path), X, 14)
    assert longer.iterations.tolist() == [6, 8, 10, 12, 14]
    assert longer[:3] == list(sm.Chain.load(PATH))


def test_a_fit_of_the_first_release_is_extended(tmp_path):
    """Its header describes jittered columns, which no later fit has."""
    rows = np.array([[i % 5 + 20 * (i % 2), i % 7 + 30 * (i % 2), 3] for i in range(60)], float)
    path = shutil.copy(PATH.with_name("format1-fit.chain"), tmp_path)
    before = list(sm.Chain.load(path))
    model = sm.DPMixture.resume(path, rows, 200)
    assert model.chain_[: len(before)] == before
    assert model.n_iter_ == 200
    assert len(set(zip(model.labels_, np.arange(60) % 2, strict=True))) == model.n_clusters_ == 2


def test_a_wide_fit_of_the_first_release_is_extended(tmp_path):
    """Its chain is of three principal components."""
    i, j = np.ogrid[:40, :210]
    rows = (i * j * j + i**3 + j) % 101 / 64 + 4 * (i % 2) * (j % 3 - 1) + (i % 7) * (j % 5 - 2) / 4
    path = shutil.copy(PATH.with_name("format1-wide-fit.chain"), tmp_path)
    before = list(sm.Chain.load(path))
    model = sm.DPMixture.resume(path, rows, 100)
    assert model.chain_[: len(before)] == before and model.chain_.n_columns == 3
    halves = model.cut(2)
    assert len(set(zip(halves, np.arange(40) % 2, strict=True))) == len(set(halves)) == 2
    assert np.isfinite(model.score_samples(rows)).all() and model.means_.shape[1] == 210
