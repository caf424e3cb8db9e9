"""Quick, rough components, which the choice of a model is made from."""

import numpy as np
from sklearn.utils.extmath import randomized_svd

from .._common.arguments import Floats, Labels
from ..models import UNBOUNDED
from ..policy import POLICY
from ..samplers import Sampler
from ._columns import Numeric
from ._priors import default_mixing, gaussian_component, tame_extents, with_categories
from ._support import dequantised


def pilots_of(columns: list[Numeric], rows: Floats, count: int) -> Labels:
    """(pilots, rows): the components that samplers would start from, with every pile as a category.

    Their seeds are fixed, so that fits with different seeds sample one model.
    """
    if not columns or len(rows) < POLICY.few_rows:
        return np.zeros((1, len(rows)), np.intp)
    random = np.random.default_rng(0)
    latent = [own.transform(dequantised(own, rows[:, own.column], random)) for own in columns]
    piles = [
        (own.pile_codes(rows[:, own.column]), len(own.piles) + 1) for own in columns if own.piles
    ]
    return pilot_components(np.clip(np.transpose(latent), -UNBOUNDED, UNBOUNDED), piles, count)


def pilot_components(cells: Floats, categories: list[tuple[Floats, int]], count: int) -> Labels:
    """The same, of latent values, and of columns of codes with their counts."""
    if cells.shape[1] > POLICY.most_full_columns:
        _, _, mean, variance = tame_extents(cells)
        standard = np.nan_to_num((cells - mean) / np.sqrt(variance))
        cells, categories = standard @ randomized_svd(standard, 8, random_state=0)[2].T, []
    d = cells.shape[1]
    kind = "full" if d <= POLICY.most_pilot_columns else "diag"
    gaussian = gaussian_component(cells, kind, True) if d else None
    cells = np.column_stack([cells, *(codes for codes, _ in categories)])
    model = with_categories(gaussian, cells, [n for _, n in categories]), default_mixing(d)
    return np.array([Sampler(cells, *model, seed).allocations for seed in range(count)])
