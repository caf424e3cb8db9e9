"""Pairs of items that depend on each other within classes, by score tests (Oberski et al. 2013)."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg, special

from .._common.arguments import Floats
from ..policy import POLICY
from ._items import Items
from ._parameters import Parameters
from ._responses import Responses

_COLUMNS = ["first", "second", "correlation", "chi_squared", "df", "p_value"]


def residual_table(
    responses: Responses, at: Parameters, names: list[str], variances: Floats
) -> pd.DataFrame:
    """At the maximum. ``variances`` are those of the rows' weighted terms, over a plain row's.

    What the fitted parameters could have absorbed is taken out of each test's variance.
    """
    items, weights, root = responses.items, responses.weights, np.sqrt(variances)[:, None]
    chances, offsets = responses.memberships(at)[0], _offsets(responses.items, responses.cells, at)
    basis = linalg.orth(root * _scores(items, at, chances, offsets), 1e-7)
    trends = [own @ np.arange(1, 1 + own.shape[2]) for own in offsets]
    offsets = [_commonest(own) for own in offsets]
    rows, weighted = [], chances * weights
    for a, b in combinations(range(len(offsets)), 2):
        if items.is_full and b < items.n_continuous:
            continue
        terms = np.einsum("ki,kia,kib->iab", chances, offsets[a], offsets[b]).reshape(len(root), -1)
        explained = basis.T @ (root * terms)
        whole = terms.T * variances @ terms
        values, vectors = np.linalg.eigh(whole - explained.T @ explained)
        free = values > 1e-6 * np.trace(whole) + 1e-12
        statistic = np.sum((weights @ terms @ vectors[:, free]) ** 2 / values[free])
        both = weighted * (trends[a] * trends[b] != 0)
        spread = np.sqrt(np.sum(both * trends[a] ** 2) * np.sum(both * trends[b] ** 2))
        first, second = (names[j] for j in sorted(items.columns[j] for j in (a, b)))
        correlation = np.sum(both * trends[a] * trends[b]) / (spread or 1)
        chance = special.chdtrc(free.sum(), statistic) if free.any() else 1.0
        rows.append([first, second, correlation, statistic, free.sum(), chance])
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values(["p_value", "chi_squared"], ascending=[True, False], ignore_index=True)


def _offsets(items: Items, cells: Floats, at: Parameters) -> list[Floats]:
    """For each item, (classes, rows, terms): its cells less each class's mean, and 0 in a gap."""
    d, found = items.n_continuous, []
    numbers = np.c_[(cells[:, :d] - items.centre[:d]) / items.scale, cells[:, d : items.n_numeric]]
    for own, means in zip(numbers.T, np.c_[at.means, at.rates].T, strict=True):
        found.append((own - means[:, None])[:, :, None])
    for j, own in enumerate(cells[:, items.n_numeric :].T):
        chances = at.probabilities[:, None, items.firsts[j] + 1 : items.firsts[j + 1]]
        found.append(
            np.equal.outer(own, 1 + np.arange(chances.shape[2])) + 0 * own[:, None] - chances
        )
    return list(map(np.nan_to_num, found))


def _commonest(offsets: Floats) -> Floats:
    return offsets[:, :, np.argsort(-np.sum(offsets[0] ** 2, axis=0))[: POLICY.most_levels]]


def _scores(items: Items, at: Parameters, chances: Floats, offsets: list[Floats]) -> Floats:
    """(rows, parameters): columns that span the derivatives of the rows' log likelihoods."""
    scores = [chances.T - at.shares, *(np.hstack([*chances[:, :, None] * own]) for own in offsets)]
    for a in range(items.n_continuous):
        for b in range(0 if items.is_full else a, a + 1):
            products = (offsets[a] * offsets[b])[:, :, 0]
            spreads = at.covariances[:, a, b] if items.is_full else at.covariances[:, a]
            own = (chances * (products - spreads[:, None]) * (products != 0)).T
            scores.append(own.sum(axis=1, keepdims=True) if items.is_shared else own)
    stacked = np.hstack(scores)
    return np.asarray(stacked / np.maximum(np.linalg.norm(stacked, axis=0), 1e-3))
