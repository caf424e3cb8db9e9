"""The sharded sampler against enumeration, with its shards in this process."""

from itertools import cycle

import numpy as np
import pytest
from enumeration import LIMIT, exact_features, worst_error
from small_models import CONJUGATE, MIXINGS, MODELS

import stickmix as sm
from stickmix._core import samplers as core
from stickmix._data import as_rows


class Shards:
    """Answers the sampler's requests."""

    def __init__(self, pieces, component, mixing):
        self.shards = [
            core.Shard(as_rows(rows), component, mixing, index) for index, rows in enumerate(pieces)
        ]
        self.states = [(np.empty(0, np.int32), np.empty(0))] * len(pieces)

    def __call__(self, requests):
        return [self.answer(index, request) for index, request in requests]

    def answer(self, index, request):
        *self.states[index], reply = self.shards[index].answer(*self.states[index], request)
        return reply

    def labels(self, sampler):
        own = [np.take(sampler.clusters_of(i), state[0]) for i, state in enumerate(self.states)]
        return np.concatenate(own)


# Each model takes one mixing and one way to cut its rows, in turn.
LAYOUTS = cycle([([2, 5], 2), ([3], 2), ([4], 2), ([3], 0), ([1], 1)])


@pytest.mark.parametrize(
    ("model", "mixing", "layout"), list(zip(CONJUGATE, cycle(MIXINGS), LAYOUTS))
)
def test_posterior_matches_enumeration(model, mixing, layout):
    (X, component), mixing, (cuts, n_proposals) = MODELS[model], MIXINGS[mixing], layout
    pieces, parts = np.split(X, cuts), (component._core(X.shape[1]), mixing._core())
    settings, shards = core.Settings(0, 1), Shards(pieces, *parts)
    settings.start_from_clusters(sm.Neal3(X, component, mixing, 0).run(1)._core, 0)
    sampler = core.Sharded(list(map(len, pieces)), 0, shards, *parts, settings, n_proposals)
    draws = []
    for _ in range(12_000):
        sampler.step()
        draws.append(shards.labels(sampler))
    exact = exact_features(X, component, mixing)
    assert worst_error(np.array(draws[200:]), exact) < LIMIT
