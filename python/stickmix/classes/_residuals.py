"""Pairs of items that depend on each other within classes, by score tests (Oberski et al. 2013)."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from scipy import linalg, special

from .._common.arguments import Floats, Labels
from ..policy import POLICY
from ._items import Items
from ._parameters import Parameters
from ._responses import Responses

_COLUMNS = ["first", "second", "correlation", "chi_squared", "df", "p_value"]
_DRAWN_ROWS = 10_000


def residual_table(
    responses: Responses, at: Parameters, names: list[str], variances: Floats
) -> pd.DataFrame:
    """At the maximum. ``variances`` are those of the rows' weighted terms, over a plain row's.

    A test's variance from the rows is too small if they lack a rare pair of answers, and one from
    the model is if numbers have heavier tails than it. So each test takes the larger.
    """
    items, weights = responses.items, responses.weights
    seen, drawn = _Terms(responses, at, variances), _drawn_terms(responses, at, variances)
    trends = [own @ np.arange(1, 1 + own.shape[2]) for own in seen.offsets]
    levels = [
        np.argsort(-np.sum(own[0] ** 2, axis=0))[: POLICY.most_levels] for own in seen.offsets
    ]
    seen.keep(levels)
    drawn.keep(levels)
    rows, weighted = [], seen.chances * weights
    for a, b in combinations(range(len(levels)), 2):
        if items.is_full and b < items.n_continuous:
            continue
        score = weights @ (terms := seen.products(a, b))
        tests = seen.test(terms, score), drawn.test(drawn.products(a, b), score)
        both = weighted * (trends[a] * trends[b] != 0)
        spread = np.sqrt(np.sum(both * trends[a] ** 2) * np.sum(both * trends[b] ** 2))
        first, second = (names[j] for j in sorted(items.columns[j] for j in (a, b)))
        correlation = np.sum(both * trends[a] * trends[b]) / (spread or 1)
        rows.append([first, second, correlation, *max(tests, key=lambda own: (own[2], -own[0]))])
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values(["p_value", "chi_squared"], ascending=[True, False], ignore_index=True)


class _Terms:
    """Rows' terms of the scores, by which those vary."""

    def __init__(self, responses: Responses, at: Parameters, variances: Floats) -> None:
        self.chances, self._root = responses.memberships(at)[0], np.sqrt(variances)[:, None]
        self.offsets = _offsets(responses.items, responses.cells, at)
        scores = _scores(responses.items, at, self.chances, self.offsets)
        self._basis = linalg.orth(self._root * scores, 1e-7)

    def keep(self, levels: Sequence[Labels]) -> None:
        self.offsets = [own[:, :, kept] for own, kept in zip(self.offsets, levels, strict=True)]

    def products(self, a: int, b: int) -> Floats:
        terms = np.einsum("ki,kia,kib->iab", self.chances, self.offsets[a], self.offsets[b])
        return np.asarray(terms.reshape(len(terms), -1))

    def test(self, terms: Floats, score: Floats) -> tuple[float, int, float]:
        """χ², its degrees of freedom and p. What the parameters could absorb is no variance."""
        explained = self._basis.T @ (scaled := self._root * terms)
        values, vectors = np.linalg.eigh(scaled.T @ scaled - explained.T @ explained)
        free = values > 1e-6 * np.sum(scaled**2) + 1e-12
        statistic, df = np.sum((score @ vectors[:, free]) ** 2 / values[free]), int(free.sum())
        return statistic, df, special.chdtrc(df, statistic) if df else 1.0


def _drawn_terms(responses: Responses, at: Parameters, variances: Floats) -> _Terms:
    """Of rows from the model, with the gaps of the real ones."""
    items, random, d = responses.items, np.random.default_rng(0), responses.items.n_continuous
    own = at[random.choice(len(at), _DRAWN_ROWS, p=at.shares)]
    normals = random.standard_normal((_DRAWN_ROWS, d))
    if items.is_full:
        normals = np.einsum("iab,ib->ia", np.linalg.cholesky(own.covariances), normals)
    else:
        normals *= np.sqrt(own.covariances)
    codes = [
        np.sum(own.probabilities[:, first : end - 1].cumsum(1) < random.random((len(own), 1)), 1)
        for first, end in pairwise(items.firsts)
    ]
    numbers = items.centre[:d] + items.scale * (own.means + normals), random.poisson(own.rates)
    real = random.choice(len(variances), _DRAWN_ROWS, p=variances / variances.sum())
    cells = np.column_stack([*numbers, *codes]) + 0 * responses.cells[real]
    each = np.full(_DRAWN_ROWS, variances.sum() / _DRAWN_ROWS)
    return _Terms(Responses(items, cells, each), at, each)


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
