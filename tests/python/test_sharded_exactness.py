"""The sharded sampler against enumeration, with its shards in this process."""

import numpy as np
import pytest
from enumeration import LIMIT, exact_features, worst_error
from small_models import MIXINGS, MODELS

import stickmix as sm
from stickmix._core import samplers as core
from stickmix._data import as_rows


class Shards:
    """Answers the sampler's requests, and notes the partition that each step starts from."""

    def __init__(self, pieces, component, mixing):
        self.shards = [
            core.Shard(as_rows(rows), component, mixing, index) for index, rows in enumerate(pieces)
        ]
        self.states = [(np.empty(0, np.int32), np.empty(0))] * len(pieces)
        self.draws, self.step_begins = [], False

    def __call__(self, requests):
        if self.step_begins:  # a request starts with the length of a renaming, then the renaming
            self.draws.append(np.concatenate([r[1:][self.states[i][0]] for i, r in requests]))
            self.step_begins = False
        return [self.answer(index, request) for index, request in requests]

    def answer(self, index, request):
        *self.states[index], reply = self.shards[index].answer(*self.states[index], request)
        return reply


@pytest.mark.parametrize(
    ("model", "mixing", "cuts", "n_proposals"),
    [
        ("wishart", "gamma-alpha", [2, 5], 2),
        ("product-missing", "finite", [3], 2),
        ("diagonal-missing", "pitman-yor", [4], 2),
        ("known", "dirichlet", [3], 0),
    ],
)
def test_posterior_matches_enumeration(model, mixing, cuts, n_proposals):
    (X, component), mixing = MODELS[model], MIXINGS[mixing]
    pieces, parts = np.split(X, cuts), (component._core(X.shape[1]), mixing._core())
    settings, shards = core.Settings(0, 1), Shards(pieces, *parts)
    settings.start_from_clusters(sm.Neal3(X, component, mixing, 0).run(1)._core, 0)
    sampler = core.Sharded(list(map(len, pieces)), 0, shards, *parts, settings, n_proposals)
    for _ in range(12_000):
        shards.step_begins = True
        sampler.step()
    exact = exact_features(X, component, mixing)
    assert worst_error(np.array(shards.draws[200:]), exact) < LIMIT
