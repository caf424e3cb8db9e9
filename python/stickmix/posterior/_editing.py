"""Naming, merging and splitting clusters, with no refit."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from .._common.arguments import Labels
from .._common.labels import overlaps, without_gaps
from .._common.messages import message
from ._clusters import Clusters
from ._draws import linked
from ._edit import Edit
from ._groups import GroupWeights
from ._hierarchy import Hierarchy
from ._predictor import Predictor
from ._slices import Slices

_LEAST_HALF = 0.02  # of a cluster's rows: fewer are merely across a border


def edited_clusters(
    clusters: Clusters, hierarchy: Hierarchy | None, merge: Any, split: Any, names: Any
) -> tuple[Clusters, Edit]:
    """A merge keeps its lowest number. A split's smaller half gets the next unused one."""
    old, count = clusters.numbers, len(clusters.numbers)
    merges, splits = (
        _merges(clusters, merge),
        [_place(clusters, "split", k) for k in _listed(split)],
    )
    listed = [*splits, *(k for own in merges for k in own)]
    for place in (k for k in listed if listed.count(k) > 1):
        raise ValueError(f"cluster {old[place]} is listed twice: make one change to it at a time")
    numbers = np.r_[old, clusters.next_number + np.arange(len(splits))]
    for places in merges:
        numbers[places] = old[min(places)]
    new_names = _names(clusters, numbers[:count], names)
    if splits and hierarchy is None:
        problem = "needs the rows of the fit, which a saved model and a fit on Dask lack"
        raise ValueError(message(f"`split` {problem}: fit again, with more clusters"))

    halves = {k: _halves(clusters, hierarchy, k) for k in splits if hierarchy}
    edit, predictor, groups = Edit(halves, without_gaps(numbers)), clusters.predictor, None
    if listed:
        predictor = replace(predictor, edits=(*predictor.edits, edit))
    if clusters.group_weights and not splits:
        groups = GroupWeights(
            clusters.group_weights.groups, edit.pooled(clusters.group_weights.draws)
        )
    changed = [*listed, *range(count, len(numbers)), *np.flatnonzero(np.isin(old, clusters.pinned))]
    pinned = np.unique(numbers[changed]).tolist()
    parts = predictor, np.unique(numbers), clusters.tree, groups, new_names, pinned
    return Clusters(clusters.schema, *parts, clusters.next_number + len(splits)), edit


def _listed(given: Any) -> list[Any]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if is_many else [] if given is None else [given]


def _merges(clusters: Clusters, merge: Any) -> list[list[int]]:
    groups = _listed(merge)
    groups = [groups] if groups and all(isinstance(k, Integral | str) for k in groups) else groups
    found = [[_place(clusters, "merge", k) for k in _listed(own)] for own in groups]
    if any(len(own) < 2 for own in found):
        raise ValueError(message("`merge` needs two clusters or more in each of its lists"))
    return found


def _place(clusters: Clusters, argument: str, cluster: Any) -> int:
    """Of a cluster's number or name."""
    numbers = clusters.numbers.tolist()
    if isinstance(cluster, str) and cluster in clusters.all_names:
        return clusters.all_names.index(cluster)
    if isinstance(cluster, Integral) and not isinstance(cluster, bool) and cluster in numbers:
        return int(numbers.index(cluster))
    known = ", ".join(map(str, numbers[:30])) + ", ..." * (len(numbers) > 30)
    raise ValueError(
        message(f"`{argument}` lists {cluster!r}, which is no cluster: there are {known}")
    )


def _names(clusters: Clusters, numbers: Labels, given: Any) -> dict[int, str]:
    """``numbers`` are those that the clusters are to have."""
    if not isinstance(given, Mapping | None):
        raise TypeError(f"names must be a dict such as {{0: 'Loyal'}}, got {given!r}")
    new: dict[int, str] = {}
    for cluster, name in (given or {}).items():
        number = int(numbers[_place(clusters, "names", cluster)])
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"the name of cluster {cluster} must be some text, got {name!r}")
        if new.setdefault(number, name) != name:
            raise ValueError(f"cluster {number} is given two names, {new[number]!r} and {name!r}")
    pairs = list(zip(clusters.numbers.tolist(), numbers.tolist(), strict=True))
    names = {now: clusters.names[k] for k, now in pairs[::-1] if k in clusters.names} | new
    texts = [names.get(number, str(number)) for number in np.unique(numbers).tolist()]
    for name in (own for own in texts if texts.count(own) > 1):
        raise ValueError(f"two clusters would be named {name!r}: merge them, or rename one")
    return names


def _halves(clusters: Clusters, hierarchy: Hierarchy, place: int) -> Predictor:
    """As the tree first parts the cluster, or else across its longest axis. The larger is first."""
    draws, tree = hierarchy.draws.thinned(), hierarchy.tree
    rows = np.flatnonzero(clusters.predictor.labels(draws.matrix) == place)
    components = list(draws.components[:, rows])
    for level in range(2, tree.n_leaves + 1 if len(rows) else 0):
        sides = tree.leaf_clusters(level)[hierarchy.row_leaves[rows]]
        sides = (sides != np.bincount(sides).argmax()).astype(np.intp)
        if sides.sum() > _LEAST_HALF * len(rows):
            halves = linked(draws.predictor, components, sides)
            table = overlaps(sides, halves.labels(draws.matrix[rows]), (2, 2))
            if 2 * table[1, 1] > table[1].sum() and table[0, 0]:
                return replace(halves, order=np.argsort(-table.sum(axis=0), kind="stable"))
    cells = draws.matrix[rows, : len(clusters.schema.names)]
    encoding = draws.predictor.spec.encoding
    idle = [own.column for own in encoding.numeric if own.shares] + [
        j for own in encoding.discrete if own.shares for j in own.columns
    ]
    whole = draws.linked(np.zeros(len(draws.matrix), np.intp)).thinned(1)
    # An irrelevant column parts it only if the others cannot.
    for own in (np.where(np.isin(np.arange(cells.shape[1]), idle), 0, cells), cells):
        slices = Slices.of(own, np.zeros(len(rows), np.intp), np.ones(1)) if len(rows) else None
        if slices and len(slices.places[0]) > 1:
            return replace(whole, slices=slices.into(2))
    raise ValueError(f"cluster {clusters.numbers[place]} cannot be split: its rows are all alike")
