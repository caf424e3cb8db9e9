"""Every move counts what it proposes and accepts."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from local_shards import local_sampler
from runs import blobs, with_holes

import stickmix as sm

X = blobs(60, d=2, k=2)[0]


@pytest.mark.parametrize("kind", [sm.Neal2, sm.Neal3, sm.Neal8, sm.Slice])
def test_a_sweep_counts_the_rows_that_change_cluster(kind):
    """Under so small an alpha no cluster opens, so a label keeps its meaning."""
    rows = np.linspace(-2, 2, 300)
    component, mixing = sm.NormalKnownCovariance(0.5, 0, 1), sm.DirichletProcess(1e-9)
    sampler = kind(rows, component, mixing, random_state=0, init=(rows > 0).astype(int))
    first, chain = sampler.allocations, sampler.run(20, 0)
    assert set(chain.n_clusters) == {2}
    moved = np.count_nonzero(np.diff(np.vstack([first, chain.allocations]), axis=0))
    assert chain.acceptances == {"sweep": (moved, 20 * 300)}


def test_splits_and_merges_account_for_the_clusters():
    sampler = sm.SplitMerge(X, random_state=0, init=np.zeros(60, int), n_sweeps=0, n_proposals=3)
    chain = sampler.run(200, 0)
    (splits, tried_splits), (merges, tried_merges) = map(chain.acceptances.get, ["split", "merge"])
    assert merges > 0
    assert 1 + splits - merges == chain.n_clusters[-1]
    assert tried_splits + tried_merges == 600


def test_counts_survive_saving_resuming_and_pickling(tmp_path):
    holed, path = with_holes(X), tmp_path / "run.chain"
    whole = sm.Sampler(holed, random_state=0).run(40, 0)
    assert set(whole.acceptances) == {"sweep", "imputation", "split", "merge"}
    sampler = sm.Sampler(holed, random_state=0)
    half = sampler.run(20, 0, path=path).acceptances
    assert sm.Chain.load(path).acceptances == half != whole.acceptances
    assert sm.resume(path, holed, iterations=40).acceptances == whole.acceptances
    assert pickle.loads(pickle.dumps(sampler)).run(20, 0).acceptances == whole.acceptances


def test_shards_count_as_one_machine_does():
    rows = np.random.default_rng(0).normal(size=4000) + np.arange(4000) % 2 * 3
    model = sm.NormalKnownCovariance(1, 0, 4), sm.DirichletProcess(1e-3)
    local = sm.Slice(rows, *model, random_state=0, init=np.arange(4000) % 2).run(100, 0)
    sharded = local_sampler(rows, [2000, 2000], local).run(100, 0).acceptances
    assert sharded["split"][1] + sharded["merge"][1] > 0
    # 25,600 rows are counted, so the rate of 0.1 has a standard error of 0.002.
    assert np.divide(*sharded["sweep"]) == pytest.approx(
        np.divide(*local.acceptances["sweep"]), abs=0.01
    )


def test_a_file_from_before_the_counts_has_none():
    assert sm.Chain.load(Path(__file__).parent / "data/format1.chain").acceptances == {}
