"""Groups of rows that the chains keep in one component, from which their consensus is built."""

import numpy as np

from .._common.arguments import Labels
from .._common.labels import overlaps
from ..policy import POLICY


def fragments(draws: list[Labels]) -> Labels:
    """k-means of the rows by their components in every draw, from the largest cells of the meet.

    One draw's components would not do: the clusters would inherit its borders and its omissions.
    """
    finest = max(draws, key=np.max)
    cells = _meet([finest, *draws[-POLICY.intersected_draws :]])
    sizes = np.bincount(cells)
    largest = np.argsort(-sizes, kind="stable")[: POLICY.most_fragments]
    seeds = np.union1d(
        largest[sizes[largest] >= POLICY.fewest_in_fragment],
        overlaps(finest, cells).argmax(axis=1),  # so that a rare component has one
    )
    rows = np.flatnonzero(np.isin(cells, seeds))
    labels = _nearest_mean(draws, rows, seeds.searchsorted(cells[rows]))
    return _nearest_mean(draws, np.arange(len(labels)), labels)


def _meet(draws: list[Labels]) -> Labels:
    """Rows share a cell if they share a component in every draw."""
    cells = draws[0]
    for labels in draws[1:]:
        cells = np.unique(cells * (labels.max() + 1) + labels, return_inverse=True)[1]
    return cells


def _nearest_mean(draws: list[Labels], rows: Labels, groups: Labels) -> Labels:
    """For every row, among the groups of these rows, with components as one-hot vectors."""
    closeness = np.zeros((len(draws[0]), groups.max() + 1), np.float32)
    for labels in draws:
        means = overlaps(labels[rows], groups, (labels.max() + 1, closeness.shape[1]))
        means = (means / means.sum(axis=0)).astype(np.float32)
        closeness += (2 * means - np.sum(means**2, axis=0))[labels]
    return np.unique(closeness.argmax(axis=1), return_inverse=True)[1]
