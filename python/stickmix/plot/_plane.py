"""The two axes on which rows of any number of columns are drawn."""

from dataclasses import dataclass

import numpy as np
from sklearn.utils.extmath import randomized_svd

from .._common.arguments import Floats, Labels
from .._common.messages import shortened
from ..dataset import names_of
from ._inputs import Model, categories_of, numbers_of

_MOST_PRINCIPAL_AXES = 20


@dataclass(frozen=True)
class Coordinate:
    """The rows' places along one axis."""

    name: str
    values: Floats
    columns: list[int]  # those of the data that it shows
    weights: Floats | None = None  # values = cells @ weights, if the axis is linear
    ticks: list[object] | None = None  # the categories, if it is not


def plane(
    model: Model, cells: Floats, labels: Labels, columns: list[int] | None
) -> tuple[Coordinate, Coordinate]:
    """By default the numeric columns that vary, with categorical ones only to make up two."""
    categories, names = categories_of(model), names_of(model)
    if columns is None:
        varying = np.flatnonzero(np.ptp(cells, axis=0) > 0).tolist() or [0]
        numeric = [j for j in varying if j not in categories]
        columns = numeric if len(numeric) > 1 else sorted(varying, key=categories.__contains__)[:2]
    if len(columns) > 2:
        if set(columns) & set(categories):
            raise ValueError("columns: categorical ones cannot be projected, so name at most two")
        return _projected(cells, labels, columns, names)
    pair = [
        _jittered(names[j], cells[:, j], categories[j], [j])
        if j in categories
        else Coordinate(names[j], cells[:, j], [j], np.eye(1, len(names), j)[0])
        for j in columns
    ]
    if len(pair) == 1:
        pair.append(_jittered("cluster", labels, list(range(numbers_of(model)[-1] + 1)), []))
    return pair[0], pair[1]


def _jittered(
    name: str, codes: Floats | Labels, ticks: list[object], columns: list[int]
) -> Coordinate:
    noise = np.random.default_rng([len(columns), *columns]).uniform(-0.3, 0.3, len(codes))
    return Coordinate(name, codes + noise, columns, ticks=ticks)


def _projected(
    cells: Floats, labels: Labels, columns: list[int], names: list[str]
) -> tuple[Coordinate, Coordinate]:
    chosen = cells[:, columns]
    scales = np.where(np.ptp(chosen, axis=0) > 0, chosen.std(axis=0), np.inf)
    standard = (chosen - chosen.mean(axis=0)) / scales
    pair = []
    for number, direction in enumerate(_discriminants(standard, labels).T, 1):
        ties = standard.T @ (standard @ direction)
        nearest = np.argsort(-abs(ties))[:2]
        weights = np.zeros(len(names))
        weights[columns] = np.copysign(1, ties[nearest[0]]) * direction / scales
        like = ", ".join(shortened(names[columns[j]], 20) for j in nearest)
        pair.append(
            Coordinate(f"direction {number} ({like}, …)", cells @ weights, columns, weights)
        )
    return pair[0], pair[1]


def _discriminants(standard: Floats, labels: Labels) -> Floats:
    """(columns, 2): Fisher's directions, which set the clusters' means furthest apart.

    They are sought among a few principal axes, since enough columns would part any labels.
    """
    n_rows = len(standard)
    count = min(*standard.shape, int(np.clip(n_rows // 10, 2, _MOST_PRINCIPAL_AXES)))
    _, lengths, principal = randomized_svd(standard, count, random_state=0)
    kept = lengths > 1e-8 * lengths[0]
    if kept.sum() < 2:
        return np.eye(standard.shape[1], 2)
    whitening = principal[kept].T / lengths[kept] * np.sqrt(n_rows)
    white = standard @ whitening
    sums = np.column_stack([np.bincount(labels, column) for column in white.T])
    between = sums.T @ (sums / np.maximum(np.bincount(labels), 1)[:, None]) / n_rows
    # Fewer than three clusters leave directions open, and the widest fill them.
    preference = 1e-6 * np.diag(lengths[kept] / lengths[0])
    return np.asarray(whitening @ np.linalg.eigh(between + preference)[1][:, :-3:-1])
