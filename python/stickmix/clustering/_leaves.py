"""The leaves of the tree: groups of rows that the draws keep in one component."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import iadd
from typing import Any

import numpy as np
from scipy import sparse

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps, without_gaps
from ..policy import POLICY


def consensus_leaves(draws: Labels) -> Labels:
    """For each row of these (draws, rows) components. The draw with the most sets their number.

    One draw's components would not do: the clusters would inherit its borders and its omissions.
    """
    numbered = list(map(without_gaps, draws))
    fragments = _fragments(numbered)
    leaves = _ward_groups(fragments, numbered, max(map(np.max, numbered)) + 1)[fragments]
    links = [majority_links(own, leaves, own.max() + 1) for own in numbered]
    elected = most_voted(links, numbered)  # a leaf that wins no row could label none
    return without_gaps(np.where(np.isin(leaves, elected), leaves, elected))


def most_voted(votes: Iterable[Floats], draws: Sequence[Labels]) -> Labels:
    """Each row's group, from the (components, groups) votes of its component in each draw."""
    cells = _meet(draws)
    some = np.empty(cells.max() + 1, np.intp)
    some[cells] = np.arange(len(cells))  # a cell's rows all have the same votes
    totals = reduce(iadd, (own[labels[some]] for own, labels in zip(votes, draws, strict=True)))
    return np.asarray(totals.argmax(axis=1)[cells])


def majority_links(components: Labels, groups: Labels, n_components: int) -> Floats:
    """(components, groups): each belongs to the group of most of its rows, and to those with none.

    Its other rows are merely across a border. Counting them would blur every row's probabilities.
    """
    table = overlaps(components, groups, (n_components, int(groups.max()) + 1))
    k, group = np.divmod(np.flatnonzero(table > 0), table.shape[1])
    is_most = table[k, group] == table.max(axis=1)[k]
    counts = table[k, group] * (is_most | (np.bincount(group, is_most) == 0)[group])
    links = np.zeros(table.shape)
    links[k, group] = counts / np.bincount(k, counts)[k]
    return links


def rows_in_components(groups: Labels, draws: Labels) -> Any:
    """A sparse (groups, the components of every draw in turn), of the rows that are in both."""
    firsts = np.r_[0, np.cumsum(draws.max(axis=1)[:-1] + 1)]
    places = np.tile(groups, len(draws)), (draws + firsts[:, None]).ravel()
    return sparse.csr_array((np.ones(draws.size), places))


def _fragments(draws: list[Labels]) -> Labels:
    """k-means of the rows by their components in every draw, from the largest cells of the meet."""
    finest = max(draws, key=np.max)
    cells = _meet([finest, *draws[-POLICY.fewest_draws :]])
    sizes = np.bincount(cells)
    largest = np.argsort(-sizes, kind="stable")[: POLICY.most_fragments]
    seeds = np.union1d(
        largest[sizes[largest] > 1],
        overlaps(finest, cells).argmax(axis=1),  # so that a rare component has one
    )
    rows = np.flatnonzero(np.isin(cells, seeds))
    labels = _nearest_mean(draws, rows, seeds.searchsorted(cells[rows]))
    return _nearest_mean(draws, np.arange(len(labels)), labels)


def _ward_groups(fragments: Labels, draws: list[Labels], count: int) -> Labels:
    """Each fragment's group, by Ward's linkage with components as one-hot vectors."""
    sizes, groups = np.bincount(fragments).astype(float), np.arange(fragments.max() + 1)
    table = rows_in_components(fragments, np.array(draws))
    products = (table @ table.T).toarray() / np.outer(sizes, sizes)
    distances = np.add.outer(np.diag(products), np.diag(products)) - 2 * products
    costs = distances.round(9) * np.outer(sizes, sizes) / np.add.outer(sizes, sizes)
    np.fill_diagonal(costs, np.inf)
    for _ in range(len(sizes) - count):
        a, b = divmod(int(costs.argmin()), len(sizes))
        joined = (sizes[a] + sizes) * costs[a] + (sizes[b] + sizes) * costs[b] - sizes * costs[a, b]
        costs[a] = costs[:, a] = joined / (sizes[a] + sizes[b] + sizes)  # Lance and Williams
        costs[b] = costs[:, b] = np.inf
        sizes[a], groups[groups == b] = sizes[a] + sizes[b], a
    return without_gaps(groups)


def _meet(draws: Sequence[Labels]) -> Labels:
    """Rows share a cell if they share a component in every draw."""
    cells: Labels = np.zeros(len(draws[0]), np.int64)
    for labels in draws:
        cells = cells if cells.max() < 2**40 else without_gaps(cells)
        cells = cells * (labels.max() + 1) + labels
    return without_gaps(cells)


def _nearest_mean(draws: list[Labels], rows: Labels, groups: Labels) -> Labels:
    """For every row, among the groups of these rows, with components as one-hot vectors."""
    sizes = np.bincount(groups).astype(np.float32)

    def closeness(labels: Labels) -> Floats:
        table = overlaps(labels[rows], groups, (labels.max() + 1, groups.max() + 1))
        means = table.astype(np.float32) / sizes
        return np.asarray(2 * means - np.sum(means**2, axis=0))

    return without_gaps(most_voted(map(closeness, draws), draws))
