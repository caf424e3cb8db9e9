"""Shards in this process, which stand in for a cluster's."""

import numpy as np

import stickmix as sm
from stickmix.chain import model_of
from stickmix.distributed._sampler import ShardedSampler
from stickmix.distributed._shard import Shard


def start_of(X, component, mixing):
    return sm.Sampler(X, component, mixing, random_state=0).run(1, 0)


class LocalShards:
    def __init__(self, X, sizes, start):
        self.parts, self.model = np.split(X, np.cumsum(sizes)[:-1]), model_of(start)
        self.shards = [self.new(index) for index in range(len(sizes))]

    def new(self, index):
        return Shard(self.parts[index], *self.model, index)

    def __call__(self, method, calls):
        return [method(self.shards[index], *arguments) for index, arguments in calls.items()]


def local_sampler(X, sizes, start, **options):
    return ShardedSampler(LocalShards(X, sizes, start), sizes, start, **options)


def labels_of(sampler):
    """The labels that the shards hold, in order of first appearance."""
    n_rows = sampler.chain.n_rows
    members = sampler.members([n_rows] * sampler.present().n_clusters[0])
    labels = np.full(n_rows, -1)
    for label, rows in enumerate(sorted(members, key=min)):
        labels[rows] = label
    return labels


def assert_same_draws(chain, other):
    assert len(chain) == len(other) > 0
    assert list(chain) == list(other)
