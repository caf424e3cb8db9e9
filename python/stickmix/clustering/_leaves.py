"""The leaves of the tree: groups of rows that the draws keep in one component."""

import numpy as np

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
    votes = sum(majority_links(own, leaves, own.max() + 1)[own] for own in numbered)
    elected = np.argmax(votes, axis=1)  # a leaf that wins no row could label none
    return without_gaps(np.where(np.isin(leaves, elected), leaves, elected))


def majority_links(components: Labels, groups: Labels, n_components: int) -> Floats:
    """(components, groups): each belongs to the group of most of its rows, and to those with none.

    Its other rows are merely across a border. Counting them would blur every row's probabilities.
    """
    table = overlaps(components, groups, (n_components, int(groups.max()) + 1))
    most = (table == table.max(axis=1, keepdims=True)) & (table > 0)
    table = table * (most | ~most.any(axis=0))
    return np.asarray(table / np.maximum(table.sum(axis=1, keepdims=True), 1))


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
    means = np.hstack([overlaps(fragments, own) for own in draws]) / sizes[:, None]
    products = means @ means.T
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


def _meet(draws: list[Labels]) -> Labels:
    """Rows share a cell if they share a component in every draw."""
    cells = draws[0]
    for labels in draws[1:]:
        cells = without_gaps(cells * (labels.max() + 1) + labels)
    return cells


def _nearest_mean(draws: list[Labels], rows: Labels, groups: Labels) -> Labels:
    """For every row, among the groups of these rows, with components as one-hot vectors."""
    closeness = np.zeros((len(draws[0]), groups.max() + 1), np.float32)
    for labels in draws:
        means = overlaps(labels[rows], groups, (labels.max() + 1, closeness.shape[1]))
        means = (means / means.sum(axis=0)).astype(np.float32)
        closeness += (2 * means - np.sum(means**2, axis=0))[labels]
    return without_gaps(closeness.argmax(axis=1))
