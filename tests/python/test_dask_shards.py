"""The sharded sampler with its shards in this process, where long runs are cheap."""

import itertools
import pickle
from collections import Counter

import numpy as np
import pytest
from enumeration import LIMIT, exact_features, worst_error
from local_shards import LocalShards, assert_same_draws, labels_of, local_sampler, start_of
from small_models import CONJUGATE, MIXINGS, PLANE, WISHART

import stickmix as sm
from stickmix.distributed._placement import _bundles, _homes, shard_sizes
from stickmix.distributed._sampler import ShardedSampler


def draws_of(sampler, count):
    sampler.run(200, 199)
    return np.array([sampler.step() or labels_of(sampler) for _ in range(count)])


@pytest.mark.parametrize(
    ("model", "mixing", "sizes"),
    [
        ("wishart", "dirichlet", [3, 3]),
        ("categorical", "finite", [1, 4, 1]),
        ("wishart-missing", "pitman-yor", [2, 2, 2]),
    ],
)
def test_posterior_matches_enumeration(model, mixing, sizes):
    parts = (*CONJUGATE[model], MIXINGS[mixing])
    draws = draws_of(local_sampler(parts[0], sizes, start_of(*parts)), 8000)
    assert worst_error(draws, exact_features(*parts)) < LIMIT


def test_a_slightly_wrong_model_is_caught():
    start = start_of(PLANE, WISHART, sm.DirichletProcess(0.8 * 1.4))
    draws = draws_of(local_sampler(PLANE, [3, 3], start), 8000)
    assert worst_error(draws, exact_features(PLANE, WISHART, MIXINGS["dirichlet"])) > LIMIT


class Unreliable(LocalShards):
    """Before each round, a shard is lost, moved, or replaced by a stale copy."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.random, self.longest_replay = np.random.default_rng(0), 0
        self.copies = [pickle.dumps(shard) for shard in self.shards]

    def __call__(self, method, calls):
        index, fate = self.random.integers([len(self.shards), 10])
        if fate == 0:
            self.shards[index] = self.new(index)
        if fate == 1:
            self.copies[index] = pickle.dumps(self.shards[index])
        if fate in (1, 2):
            self.shards[index] = pickle.loads(self.copies[index])
        replays = (len(arguments[1]) for arguments in calls.values() if arguments)
        self.longest_replay = max(self.longest_replay, max(replays, default=0))
        return super().__call__(method, calls)


def test_lost_and_moved_shards_change_no_draw_and_are_soon_replayed():
    X, sizes = CONJUGATE["product-missing"][0], [2, 2, 2]
    start = start_of(X, CONJUGATE["product-missing"][1], sm.DirichletProcess())
    shards = Unreliable(X, sizes, start)
    chain = ShardedSampler(shards, sizes, start).run(1000, 0)
    assert_same_draws(chain, local_sampler(X, sizes, start).run(1000, 0))
    assert 1 < shards.longest_replay < 200


@pytest.mark.parametrize("rounds", [1, 2, 3, 40])
def test_an_interrupted_run_goes_on_from_its_file(tmp_path, rounds):
    labels, sizes, path = np.arange(600) % 3, [300, 300], tmp_path / "run.chain"
    X = np.random.default_rng(0).normal(size=(600, 2)) + 12 * labels[:, None]
    start = start_of(X, sm.NormalInverseWishart(), sm.FiniteMixture(1e-6))
    shards, calls = LocalShards(X, sizes, start), itertools.count()

    def failing(*arguments):
        if next(calls) > rounds + 1:
            raise KeyboardInterrupt
        return shards(*arguments)

    with pytest.raises(KeyboardInterrupt):
        ShardedSampler(failing, sizes, start).run(60, 0, path=path)
    with pytest.warns(sm.ChainFileWarning, match="not finished"):
        stored = sm.Chain.load(path)
    with pytest.raises(ValueError, match="checksums differ"):
        local_sampler(X + 1, sizes, stored, path=path)
    sampler = local_sampler(X, sizes, stored, path=path)
    assert sampler.iteration == len(stored) < 60
    sampler._extend(60, lambda _: None)
    sampler.close_file()
    whole = sm.Chain.load(path)
    assert whole.iterations.tolist() == list(range(1, 61))
    assert list(whole)[: len(stored)] == list(stored)
    assert labels_of(sampler).tolist() == labels.tolist()


def test_traffic_does_not_grow_with_the_rows():
    def largest_message(n_rows):
        X = np.random.default_rng(0).normal(size=(n_rows, 2)) + np.arange(n_rows)[:, None] % 2 * 20
        start = start_of(X, sm.NormalInverseWishart(), sm.FiniteMixture(1e-6))
        shards, lengths = LocalShards(X, [n_rows // 2] * 2, start), []

        def dispatch(method, calls):
            replies = shards(method, calls)
            lengths.append(len(pickle.dumps((calls, replies))))
            return replies

        ShardedSampler(dispatch, [n_rows // 2] * 2, start).run(20, 0)
        return max(lengths)

    assert largest_message(100_000) == largest_message(1000)


@pytest.mark.parametrize("shape", [(1, 1), (3, 10**5), (1001, 2), (10**6, 10), (10**9, 10)])
def test_shards_are_even_and_bounded(shape):
    sizes = shard_sizes(*shape)
    assert sum(sizes) == shape[0]
    assert 0 < min(sizes) >= max(sizes) - 1
    assert max(sizes) * shape[1] <= 2**25 + shape[1]


def test_shards_stay_near_their_rows_and_keep_every_thread_busy():
    threads = {"a": 1, "b": 2}
    holdings = [Counter(a=9), Counter(a=5, b=4), Counter(a=8), *[Counter(gone=9)] * 3]
    homes = _homes(threads, holdings)
    assert homes == ["a", "b", "a", "b", "b", "b"]
    assert _bundles(homes, threads, 4) == [[0, 2], [1, 4], [3, 5]]
    assert len(_bundles(homes, threads, 1)) == len(_bundles(_homes({}, holdings), {}, 4)) == 6
