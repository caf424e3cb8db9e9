"""Searches for an ordered list of rules, one for each cluster, that gives most rows their own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._common.arguments import Floats, Labels

_BINS = 64  # of a column. The last holds its gaps.
_MOST_COLUMNS, _MOST_VALUES, _PASSES = 60, 8, 2
_COST = 0.004  # of a condition, in shares of its cluster's rows, beside half a row
_OVERLAP = 0.1  # the cost of a row that an earlier rule took, so that a rule can be read alone

Mask = NDArray[np.bool_]


class Condition(NamedTuple):
    """A gap meets none but "missing"."""

    column: int
    operator: str  # "<=", ">", "in" or "missing"
    values: tuple[float, ...] = ()  # the threshold, or the categories

    def holds(self, matrix: NDArray[np.floating]) -> Mask:
        """For each row."""
        cells = np.asarray(matrix[:, self.column], float)
        if self.operator in ("in", "missing"):
            return np.isin(cells, self.values) if self.values else np.isnan(cells)
        return cells <= self.values[0] if self.operator == "<=" else cells > self.values[0]


class Rule(NamedTuple):
    """A row that meets all the conditions is in the cluster at this place."""

    place: int
    conditions: list[Condition]

    def holds(self, matrix: NDArray[np.floating]) -> Mask:
        """For each row."""
        met = np.ones(len(matrix), bool)
        for condition in self.conditions:
            met &= condition.holds(matrix)
        return met


def applied(rules: Sequence[Rule], otherwise: int, matrix: NDArray[np.floating]) -> Labels:
    """The place of each row's first rule."""
    labels = np.full(len(matrix), otherwise)
    for rule in reversed(rules):
        labels[rule.holds(matrix)] = rule.place
    return labels


def search_rules(
    matrix: Floats, labels: Labels, columns: dict[int, bool], most_conditions: int
) -> tuple[list[Rule], int]:
    """With the cluster of the rows that meet none. ``columns`` says which hold categories."""
    search, places = _Search(matrix, labels, columns, most_conditions), np.unique(labels).tolist()
    if len(places) == 1:
        return [Rule(places[0], [])], places[0]
    rules = [search.rule(Rule(k, []), np.where(labels == k, 1.0, -1)) for k in places]
    # A rule that takes few rows of others goes first, and spares the later ones a condition.
    masks = {rule.place: rule.holds(matrix) for rule in rules}
    rules.sort(key=lambda rule: np.sum(masks[rule.place] != (labels == rule.place)))
    otherwise = rules[-1].place
    for _ in range(_PASSES):
        fallbacks = [np.full(len(labels), otherwise, np.int16)]
        for rule in rules[:0:-1]:
            fallbacks.append(np.where(rule.holds(matrix), np.int16(rule.place), fallbacks[-1]))
        taken = np.zeros(len(labels), bool)
        for turn, later in enumerate(reversed(fallbacks)):
            is_own = labels == rules[turn].place
            gains = ~taken * (1.0 * is_own - (later == labels))
            alone = 1 if turn == len(rules) - 1 and otherwise == rules[turn].place else _OVERLAP
            rules[turn] = search.rule(rules[turn], gains + alone * np.where(is_own, 1, -1))
            taken |= rules[turn].holds(matrix)
        otherwise = int(np.bincount(labels[~taken]).argmax()) if not taken.all() else otherwise
    return [rule for rule in rules if rule.conditions or rule is rules[-1]], otherwise


class _Search:
    """Finds the box whose rows have the highest sum of gains."""

    def __init__(self, matrix: Floats, labels: Labels, columns: dict[int, bool], most: int) -> None:
        self._matrix, self._labels, self._most = np.asfortranarray(matrix), labels, most
        self._columns = _most_telling(self._matrix, labels, columns)
        self._is_category = np.array([columns[j] for j in self._columns])
        self._values: list[Floats] = []
        codes: list[Labels] = []
        for j in self._columns:
            cells = self._matrix[:, j]
            values = _commonest(cells) if columns[j] else _thresholds(cells, labels)
            own = values.searchsorted(cells)
            own = np.where(np.isin(cells, values), own, _BINS - 2) if columns[j] else own
            self._values.append(values)
            codes.append(np.where(np.isnan(cells), _BINS - 1, own) + _BINS * len(codes))
        rows = np.tile(np.arange(len(labels)), len(codes))
        shape = _BINS * len(codes), len(labels)
        self._bins = sparse.csr_array((np.ones(len(rows)), (np.ravel(codes), rows)), shape)
        self._costs = np.full(
            (len(codes), _BINS - 1), np.inf
        )  # a rounder threshold wins a near tie
        for costs, values, is_category in zip(
            self._costs, self._values, self._is_category, strict=True
        ):
            if not is_category:
                costs[: len(values)] = [
                    0.1 * len(f"{v:e}".partition("e")[0].rstrip("0")) for v in np.abs(values)
                ]

    def rule(self, rule: Rule, gains: Floats) -> Rule:
        """The best of this one and a few fresh starts, each improved a condition at a time."""
        cost = 0.5 + _COST * np.sum(self._labels == rule.place)
        balance = min(gains.clip(0).sum() / (1e-9 - gains.clip(max=0).sum()), 1)
        starts = [rule.conditions] if rule.conditions else []
        for power in (1, 0.5, 0):  # the first conditions must keep a small cluster whole
            grown: list[Condition] = []
            for step in range(self._most):
                weight = balance ** (power * (1 - step / self._most))
                grown.append(self._best(grown, np.where(gains < 0, weight * gains, gains))[0])
            starts.append(grown)
        found = [self._improved(own, gains, cost) for own in starts]
        best = max(found, key=lambda own: gains @ self._mask(own) - cost * len(own))
        return Rule(
            rule.place, sorted(set(best), key=lambda own: (own.column, own.operator != ">"))
        )

    def _improved(self, conditions: list[Condition], gains: Floats, cost: float) -> list[Condition]:
        slots: list[Condition | None] = [*conditions, *[None] * (self._most - len(conditions))]
        for slot in [*reversed(range(self._most)), *range(self._most)]:
            others = [own for at, own in enumerate(slots) if own and at != slot]
            condition, gain = self._best(others, gains)
            slots[slot] = condition if gain > cost or not others else None
        return [own for own in slots if own]

    def _mask(self, conditions: list[Condition]) -> Mask:
        return Rule(0, conditions).holds(self._matrix)

    def _best(self, others: list[Condition], gains: Floats) -> tuple[Condition, float]:
        """The condition to add, and what it gains."""
        gains = gains * self._mask(others)
        sums = (self._bins @ gains).reshape(-1, _BINS)
        below = sums[:, :-1].cumsum(axis=1)
        sides = np.stack([below, below[:, -1:] - below]) - self._costs
        chosen = np.argsort(-sums[:, :-2], axis=1, kind="stable")[:, :_MOST_VALUES]
        worth = (np.take_along_axis(sums, chosen, axis=1) - 0.3).clip(0)
        subsets = np.where(self._is_category & worth.any(axis=1), worth.sum(axis=1), -np.inf)
        gaps = np.where(self._is_category | (sums[:, -1] <= 0), -np.inf, sums[:, -1])
        scores = np.vstack([sides.max(axis=2), subsets, gaps])
        kind, c = divmod(int(scores.argmax()), len(self._columns))
        places = (
            [sides[kind, c].argmax()] if kind < 2 else chosen[c, worth[c] > 0][: 99 * (kind == 2)]
        )
        values = tuple(sorted(np.append(self._values[c], np.inf)[places].tolist()))
        operator = ("<=", ">", "in", "missing")[kind]
        return Condition(self._columns[c], operator, values), float(scores.max() - gains.sum())


def _most_telling(matrix: Floats, labels: Labels, columns: dict[int, bool]) -> list[int]:
    """Of many, each cluster's most distinctive in turn."""
    if len(listed := list(columns)) <= _MOST_COLUMNS:
        return listed
    cells = matrix[:, listed]
    cells = np.nan_to_num(cells - np.nansum(cells, 0) / np.sum(~np.isnan(cells), 0).clip(1))
    members = sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    contrasts = np.abs(members @ cells) / (cells.std(axis=0) + 1e-100)
    ranks = np.argsort(np.argsort(-contrasts, axis=1), axis=1)[np.unique(labels)].min(axis=0)
    return [listed[j] for j in np.sort(np.argsort(ranks, kind="stable")[:_MOST_COLUMNS])]


def _commonest(cells: Floats) -> Floats:
    values, counts = np.unique(cells[~np.isnan(cells)], return_counts=True)
    return np.sort(values[np.argsort(-counts, kind="stable")[: _BINS - 2]])


def _thresholds(cells: Floats, labels: Labels) -> Floats:
    """The roundest number between each two quantiles. A small cluster's rows count for more."""
    order = np.argsort(cells)[: np.sum(~np.isnan(cells))]
    if len(ends := np.unique(cells[order])) > _BINS - 1:
        masses = np.cumsum(np.bincount(labels)[labels[order]] ** -0.5)
        places = masses.searchsorted(np.linspace(0, masses[-1], _BINS - 1)).clip(max=len(order) - 1)
        ends = np.unique(cells[order[places]])
    return np.unique(
        [_roundest(*pair) for pair in zip(ends[:-1].tolist(), ends[1:].tolist(), strict=True)]
    )


def _roundest(low: float, high: float) -> float:
    """In [low, high), and the nearest to the middle of those that are as round."""
    top = int(np.ceil(np.log10(high - low))) + 2
    for step in (own * 10.0**power for power in range(top, top - 4, -1) for own in (1, 0.5)):
        value = float(f"{round((low + high) / 2 / step - 1e-9) * step:.15g}")
        if low <= value < high:
            return value
    return low
