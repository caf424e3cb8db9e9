"""The clusterings that a reader can move through: the fitted one, and other cuts of the tree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.palette import colour
from ..cec import CEC
from ..mixture import DPMixture

_MOST_LEVELS, _MOST_CLUSTERS = 16, 240  # in all the other levels, which bounds the file's size


@dataclass(frozen=True, eq=False)
class Level:
    """One clustering."""

    labels: Labels  # of the sampled rows
    sizes: Floats  # in all the rows
    colours: list[str]
    leaf_clusters: Labels | None = None
    probability: float | None = None  # of the number of clusters
    is_fitted: bool = False
    model: DPMixture | None = None  # whose numbers, names and figures a fitted level has

    @property
    def numbers(self) -> list[int]:
        """Of the clusters."""
        return list(self.model.cluster_numbers_.tolist() if self.model else range(self.count))

    @property
    def names(self) -> list[str]:
        """A cluster without one goes by its number."""
        return self.model.cluster_names_ if self.model else list(map(str, self.numbers))

    @property
    def titles(self) -> list[str]:
        """Each one's name, after its number."""
        pairs = zip(map(str, self.numbers), self.names, strict=True)
        return [f"Cluster {k}" if k == name else f"{k} · {name}" for k, name in pairs]

    @property
    def shares(self) -> Floats:
        """As the summary has them."""
        return np.asarray(self.model.weights_ if self.model else self.sizes / self.sizes.sum())

    @property
    def count(self) -> int:
        """The number of clusters."""
        return len(self.sizes)


def levels_of(model: DPMixture | CEC, labels: Labels, rows: Labels) -> list[Level]:
    """By rising count. ``labels`` are those of the sampled ``rows``."""
    count = model.n_clusters_
    sizes, colours = np.asarray(model.sizes_, float), list(map(colour, range(count)))
    if not isinstance(model, DPMixture):
        return [Level(labels, sizes, colours, is_fitted=True)]
    posterior, chances = model.posterior_, model.n_clusters_posterior_
    levels = [
        Level(labels, sizes, colours, posterior.leaf_clusters, chances.get(count, 0), True, model)
    ]

    hues = _leaf_hues(posterior.leaf_clusters, posterior.rows.leaf_sizes, count)
    cuts = dict(_cuts(model))
    if isinstance(posterior.rows.leaves, np.ndarray):
        leaves = posterior.rows.leaves[rows]
    elif len(np.unique(posterior.leaf_clusters)) == count:
        # The rows' leaves stayed on Dask. Where clusters only merge, any leaf of a row's will do.
        leaves = np.argsort(hues)[labels]
        cuts = {k: cut for k, cut in cuts.items() if k < count}
    else:
        return levels

    for k in _worth_showing(set(cuts) - {count}, model):
        cut = cuts[k]
        colours = [colour(hues[cut == own].min()) for own in range(k)]
        sizes = np.bincount(cut, posterior.rows.leaf_sizes)[:k].astype(float)
        if posterior.weighting:  # by which the rows were sampled
            sizes = np.bincount(cut[leaves], minlength=k)[:k] * posterior.sizes.sum() / len(rows)
        levels.append(Level(cut[leaves], sizes, colours, cut, chances.get(k, 0)))
    return sorted(levels, key=lambda level: level.count)


def _cuts(model: DPMixture) -> Iterator[tuple[int, Labels]]:
    """Each count with the leaves' clusters, numbered as ``model.cut`` numbers them."""
    count = 0
    for level in range(1, model.tree_.n_leaves + 1):
        clusters = model.tree_.leaf_clusters(level)
        sizes = np.bincount(clusters, model.posterior_.rows.leaf_sizes)
        if np.count_nonzero(sizes) > count:  # a leaf may be no row's likeliest
            count += 1
            yield count, np.argsort(np.argsort(-sizes, kind="stable"))[clusters]


def _leaf_hues(clusters: Labels, sizes: Labels, count: int) -> Labels:
    """A fitted cluster's largest leaf has its colour, so a split or a merge recolours one side."""
    order = np.argsort(-sizes, kind="stable")
    heirs = order[np.unique(clusters[order], return_index=True)[1]]
    hues = np.empty(len(sizes), np.intp)
    hues[heirs] = clusters[heirs]
    hues[order[~np.isin(order, heirs)]] = count + np.arange(len(sizes) - len(heirs))
    return hues


def _worth_showing(counts: set[int], model: DPMixture) -> list[int]:
    """The suggested counts first, and then the nearest to the fitted one, or to 2."""
    fitted, suggested = model.n_clusters_, model.suggested_counts_
    order = sorted(
        counts - {1} if model.n_clusters_posterior_.get(1, 0) < 0.05 else counts,
        key=lambda k: (k not in suggested, min(abs(k - fitted), 2 * k - 3), k),
    )[:_MOST_LEVELS]
    return [k for k, total in zip(order, np.cumsum(order), strict=True) if total <= _MOST_CLUSTERS]
