"""The sharded sampler against enumeration, with its shards in this process."""

from itertools import cycle

import numpy as np
import pytest
from batteries import native
from enumeration import LIMIT, exact_features, worst_error
from small_models import CONJUGATE, MIXINGS, MODELS, built

from stickmix._common.rows import as_rows

# Each model takes one mixing and one way to cut its rows, in turn.
LAYOUTS = cycle([([2, 5], 2), ([3], 2), ([4], 2), ([3], 0), ([1], 1)])


@pytest.mark.parametrize(
    ("model", "mixing", "layout"), list(zip(CONJUGATE, cycle(MIXINGS), LAYOUTS))
)
def test_posterior_matches_enumeration(model, mixing, layout):
    (X, component), mixing, (cuts, n_proposals) = MODELS[model], MIXINGS[mixing], layout
    pieces, parts = (
        [as_rows(rows) for rows in np.split(X, cuts)],
        (built(X, component), mixing._core()),
    )
    draws = native().sharded_labels(pieces, *parts, n_proposals, 8200)[200:]
    assert worst_error(draws, exact_features(X, component, mixing)) < LIMIT
