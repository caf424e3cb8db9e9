"""Cells of the covariates' space, each of which has its own weights for a regression's regimes.

The cells are one categorical covariate of the mixing. A density for the covariates themselves would
cut each regime into as many pieces as it takes to describe them.
"""

from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.tree import DecisionTreeClassifier

from .._common.arguments import Floats, Labels
from ..policy import POLICY


@dataclass(frozen=True)
class Gate:
    """A binary tree. A row takes a split's second branch if its terms × weights pass the cut.

    A branch is a later split's number, or −1 − the number of a cell.
    """

    weights: list[list[float]]
    cuts: list[float]
    branches: list[list[int]]

    @property
    def n_cells(self) -> int:
        """Its leaves."""
        return len(self.cuts) + 1

    @property
    def terms(self) -> list[int]:
        """The places of those that it reads."""
        return list(np.flatnonzero(np.any(self.weights, axis=0)).tolist())

    def cells(self, design: Floats) -> Floats:
        """Each row's, or NaN if it lacks a term on its way."""
        places = np.zeros(len(design))
        for split, weights in enumerate(map(np.array, self.weights)):
            rows, read = np.flatnonzero(places == split), np.flatnonzero(weights)
            heights = np.einsum("ij,j->i", design[np.ix_(rows, read)], weights[read])
            places[rows] = np.take(self.branches[split], heights > self.cuts[split]) + 0 * heights
        return -1 - places


def learn_gate(design: Floats, labels: Labels) -> Gate | None:
    """The tree whose every split tells more about the labels than it costs, if there is one."""
    labels = np.unique(labels, return_inverse=True)[1]
    n_classes = int(np.sum(np.bincount(labels) >= POLICY.fewest_on_pile))
    if n_classes < 2:
        return None
    centre, unit = _centre_and_unit(design)
    standard = np.nan_to_num((design - centre) / unit)
    directions = np.vstack([np.eye(design.shape[1]), _oblique(standard, labels)])
    # In nats: the halves' own shares, and the choice of a direction and a place.
    cost = n_classes / 2 * np.log(len(labels)) + np.log(len(directions)) + POLICY.split_cost
    tree = (
        DecisionTreeClassifier(
            criterion="entropy",
            max_leaf_nodes=POLICY.most_cells,
            min_impurity_decrease=cost / np.log(2) / len(labels),
            random_state=0,
        )
        .fit(standard @ directions.T, labels)
        .tree_
    )
    if not (is_split := tree.children_left >= 0).any():
        return None
    names = np.where(is_split, is_split.cumsum() - 1, -(~is_split).cumsum())
    weights = directions[tree.feature[is_split]] / unit
    branches = names[np.c_[tree.children_left, tree.children_right][is_split]]
    cuts = tree.threshold[is_split] + weights @ centre
    return Gate(weights.tolist(), cuts.tolist(), branches.tolist())


def _centre_and_unit(design: Floats) -> tuple[Floats, Floats]:
    seen = np.ma.masked_invalid(design)
    deviation = seen.std(axis=0).filled(0)
    return seen.mean(axis=0).filled(0), np.where(deviation > 0, deviation, 1)


def _oblique(standard: Floats, labels: Labels) -> Floats:
    """For each label, a logistic regression's direction, if it needs several of the terms."""
    found, standard = [], standard.clip(-6, 6)
    common = np.flatnonzero(np.bincount(labels) >= POLICY.few_rows)
    for label in common[: 1 if len(common) == 2 else None]:
        own, kept = labels == label, np.ones(standard.shape[1], bool)
        for _ in range(2):  # with all the terms, and then with those that stand out
            if kept.sum() < 2:
                break
            fit = LogisticRegression(solver="newton-cholesky").fit(standard[:, kept], own)
            chances = fit.predict_proba(standard[:, kept])[:, 1]
            information = (standard[:, kept].T * chances * (1 - chances)) @ standard[:, kept]
            errors = np.diag(np.linalg.inv(information + np.eye(kept.sum())))
            direction = np.zeros(len(kept))
            direction[kept] = fit.coef_[0] * (fit.coef_[0] ** 2 > np.log(len(own)) * errors)
            kept = direction != 0
        if kept.sum() >= 2:
            found.append(direction)
    return np.reshape(found, (-1, standard.shape[1]))
