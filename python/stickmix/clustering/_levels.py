"""Scores each level of a tree, and turns the scores into a distribution of the count."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy.special import softmax

from .._common.arguments import Floats, Labels
from ..policy import POLICY
from ._agglomeration import Agglomeration
from ._graph import NeighbourGraph
from ._tree import ClusterTree
from ._weights import Features, Weights, evaluate


@dataclass(frozen=True)
class Levels:
    """The features of a tree's levels, from one cluster to a cluster for each leaf."""

    partitions: Features
    splits: Features  # that lead from each level to the next

    @classmethod
    def of(cls, groups: Agglomeration, merge: Mapping[str, float]) -> tuple[Self, Labels]:
        """With the merges, each of which joins a group to another that then names both."""
        merges, partitions, splits = [], [], []
        names = groups.pair_features(0, 0)
        for pair in groups.merges(partial(evaluate, merge)):
            merges.append(pair)
            partitions.append(groups.partition_features())
            splits.append(groups.pair_features(*pair))
        partitions.append(groups.partition_features())
        return cls(_stacked(partitions, partitions[0]), _stacked(splits, names)), np.array(merges)

    def features(self, split: Mapping[str, float]) -> Features:
        """For each level: those of its partition, and of the last split made and the next."""
        odds = evaluate(split, self.splits)
        made = np.r_[0, np.logaddexp(0, -odds).cumsum()]
        unmade = np.r_[np.logaddexp(0, odds)[::-1].cumsum()[::-1], 0]
        return {
            **self.partitions,
            **{f"last_{name}": np.append(0, own) for name, own in self.splits.items()},
            **{f"next_{name}": np.append(own, 0) for name, own in self.splits.items()},
            "surprisal": np.log(made + unmade + 0.03),
            "high_silhouette": np.maximum(self.partitions["silhouette"] - 0.5, 0),
            "is_root": np.arange(len(made)) == 0,
        }


def _stacked(steps: list[Features], names: Features) -> Features:
    return {name: np.array([own[name] for own in steps[::-1]]) for name in names}


def count_features(features: Features, scores: Floats) -> Features:
    """For each count, those past the leaves too: how it falls short, and the best level's own."""
    n_leaves, best = len(scores), scores.argmax()
    counts = np.arange(1, 2 * n_leaves + POLICY.further_counts)
    gaps = scores[best] - scores[np.minimum(counts, n_leaves) - 1]
    return {name: own[best] for name, own in features.items()} | {
        "coarser_gap": gaps * (counts <= best),
        "finer_gap": gaps * (counts > best),
        "past_leaves": np.log(np.maximum(counts / n_leaves, 1)),
    }


def count_distribution(features: Features, weights: Weights) -> Floats:
    """Of the counts from 1. Labels often part a table otherwise, so the tail is a power law."""
    power = np.exp(evaluate(weights.sharpness, features))
    return np.asarray(softmax(-power * np.log1p(evaluate(weights.shortfall, features))))


def grow_tree(
    graph: NeighbourGraph, leaves: Labels, draws: Labels, shares: Floats, weights: Weights
) -> ClusterTree:
    """Over the rows' leaves, which have these shares. ``draws`` gives the rows' components."""
    if len(leaves) == 1:
        return ClusterTree.of(np.empty((0, 2), int), np.ones(1), shares)
    levels, merges = Levels.of(Agglomeration(graph, leaves, draws), weights.merge)
    features = levels.features(weights.split)
    counts = count_features(features, evaluate(weights.level, features))
    chances = count_distribution(counts, weights)[: len(leaves)]
    return ClusterTree.of(merges, chances / chances.sum(), shares)
