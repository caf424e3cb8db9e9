"""The classes' parameters, at a maximum or in a chain's draws."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from scipy import stats
from scipy.optimize import linear_sum_assignment

from .._common.arguments import Floats, Labels
from ..chain import Chain
from ..dataset import sample_rows
from ..policy import POLICY
from ._items import KAPPA, VARIANCE_ROWS, VARIANCE_SHARE, Items


@dataclass(frozen=True, eq=False)
class Parameters:
    """Every array starts with an axis of classes, or with one of draws and then that.

    The continuous items are standardised.
    """

    shares: Floats
    probabilities: Floats  # of the categories of all the discrete items, end to end
    rates: Floats
    means: Floats
    covariances: Floats  # or only their diagonals

    @classmethod
    def stacked(cls, draws: Sequence["Parameters"]) -> Self:
        """With an axis of draws."""
        return cls(*map(np.stack, zip(*(draw.arrays for draw in draws), strict=True)))

    @property
    def arrays(self) -> list[Floats]:
        """In the order of the fields."""
        return [getattr(self, field.name) for field in fields(self)]

    def __len__(self) -> int:
        return len(self.shares)

    def __getitem__(self, index: Any) -> Self:
        return type(self)(*(array[index] for array in self.arrays))

    def thinned(self, most: int) -> list["Parameters"]:
        """At most so many draws, evenly spaced."""
        return [self[t] for t in np.linspace(0, len(self) - 1, min(most, len(self))).astype(int)]


def draws_of(chain: Chain, items: Items, n_classes: int, positions: Sequence[int]) -> Parameters:
    """A chain holds the occupied classes. The others, and the shares, are drawn given those."""
    random, draws = np.random.default_rng(chain.seed), []
    for position in positions:
        sizes, occupied = chain.sizes(position), _occupied(chain, position, items)
        empty = [_from_prior(items, occupied, random) for _ in range(n_classes - len(sizes))]
        own = [np.array([*first, *rest]) for first, *rest in zip(occupied, *empty, strict=True)]
        draws.append(Parameters(random.dirichlet(1 + np.append(sizes, [0] * len(empty))), *own))
    return Parameters.stacked(draws)


def _occupied(chain: Chain, position: int, items: Items) -> list[Floats]:
    values = {name.partition(".")[2]: own for name, own in chain.unique_values(position).items()}
    none, scale = np.empty((len(chain.sizes(position)), 0)), items.scale
    means = (values.get("mean", none) - items.centre[: len(scale)]) / scale
    spreads = values.get("covariance", values.get("variance", none))
    spreads = spreads / (np.outer(scale, scale) if spreads.ndim == 3 else scale**2)
    if spreads.ndim == 3 and not items.is_full:
        spreads = np.einsum("kjj->kj", spreads)
    return [values.get("probabilities", none), values.get("rate", none), means, spreads]


def _from_prior(items: Items, occupied: list[Floats], random: np.random.Generator) -> list[Floats]:
    d, scale = items.n_continuous, VARIANCE_ROWS * VARIANCE_SHARE
    chances = [random.dirichlet(np.ones(count)) for count in items.encoding.category_counts]
    offsets = random.standard_normal(d) / np.sqrt(KAPPA)
    if items.is_shared:
        spread = occupied[-1][0]
    elif items.is_full:
        spread = stats.invwishart.rvs(items.variance_dof, scale * np.eye(d), random_state=random)
        offsets = np.linalg.cholesky(spread) @ offsets
    else:
        spread = scale / random.chisquare(items.variance_dof, d)
        offsets *= np.sqrt(spread)
    return [np.concatenate([[], *chances]), random.exponential(items.centre[d:]), offsets, spread]


def aligned(draws: Parameters, chain: Chain, positions: Sequence[int]) -> Parameters:
    """Each draw's classes in the order that best fits the rows' mean memberships (Stephens 2000).

    The classes are then numbered by falling share.
    """
    rows, count = sample_rows(chain.n_rows, POLICY.studied_rows), draws.shares.shape[1]
    labels = [chain.labels(position)[rows] for position in positions]
    reference = np.eye(count)[labels[int(chain.log_posterior[positions].argmax())]]
    orders = np.array([matching(own, reference) for own in labels])
    for _ in range(2):
        named = np.array(list(map(np.take, orders.argsort(axis=1).astype(np.int32), labels)))
        reference = np.array([np.count_nonzero(named == k, axis=0) for k in range(count)], float).T
        before, orders = orders, np.array([matching(own, reference) for own in labels])
        if np.array_equal(before, orders):
            break
    each = np.arange(len(draws))[:, None]
    return draws[each, orders[:, np.argsort(-draws.shares[each, orders].mean(axis=0))]]


def matching(labels: Labels, reference: Floats) -> Labels:
    """For each of the reference's classes, the label of the same rows."""
    table = [np.bincount(labels, own, reference.shape[1]) for own in reference.T]
    return np.asarray(linear_sum_assignment(table, maximize=True)[1])
