"""Clusters as a few plain conditions, and as SQL."""

from collections.abc import Callable, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common.arguments import Floats, Labels
from .._common.labels import overlaps
from .._common.messages import counted
from ..dataset import Dataset, Matrix, topped_up
from ..posterior import Clusters
from ._rule_search import Condition, Rule, applied, search_rules

_MOST_SEARCHED_ROWS, _HELD_OUT = 6000, 0.2


class Rules:
    """The result of ``DPMixture.rules``. A row is in the cluster of the first rule that it meets.

    A missing cell, or a category that the fit did not see, meets no condition but "is missing".

    Attributes
    ----------
    table : pandas.DataFrame
        By cluster, in the rules' order: name, rule, precision and recall. They are of rows that
        did not shape the rules, against the model's own ``predict``.
    otherwise : int
        The cluster of a row that meets no rule.
    agreement : float
        The share of those rows to which the rules and the model give the same cluster.
    n_held_out : int
    """

    def __init__(
        self, clusters: Clusters, matrix: Floats, read: Callable[[Any], Dataset], most: int
    ) -> None:
        self._schema, self._numbers, self._read = clusters.schema, clusters.numbers, read
        self._names = clusters.all_names if clusters.names else None
        labels, count = clusters.predictor.labels(matrix), len(clusters.numbers)
        order = np.random.default_rng(0).permutation(len(labels))
        shown = np.arange(min(int(np.ceil((1 - _HELD_OUT) * len(order))), _MOST_SEARCHED_ROWS))
        shown = order[topped_up(shown, labels[order], 2)]
        held = np.setdiff1d(order, shown)
        used = (j for j in range(len(self._schema.names)) if j not in self._schema.left_out)
        coded = {j for j, values in clusters.categories.items() if len(values) > 2}
        columns = {j: j in coded or j in self._schema.categories for j in used}
        self._rules, self._otherwise = search_rules(matrix[shown], labels[shown], columns, most)

        found = applied(self._rules, self._otherwise, matrix[held])
        table = overlaps(labels[held], found, (count, count))
        with np.errstate(invalid="ignore"):
            precision, recall = (table.diagonal() / table.sum(axis=axis) for axis in (0, 1))
            self.agreement = float(table.trace() / np.float64(len(held)))
        texts = {rule.place: self._words(rule) for rule in self._rules}
        texts |= {k: "no rule" for k in range(count) if k not in texts}
        if texts[self._otherwise] == "no rule":
            texts[self._otherwise] = "any other row"
        figures = {"name": clusters.all_names, "rule": [texts[k] for k in range(count)]}
        self.table = pd.DataFrame(
            figures | {"precision": precision, "recall": recall},
            pd.Index(clusters.numbers, name="cluster"),
        ).iloc[list(texts)]
        self.otherwise, self.n_held_out = int(clusters.numbers[self._otherwise]), len(held)

    def predict(self, X: ArrayLike) -> Labels:
        """The cluster of each row of a table like the fitted one."""
        labels: Labels = self._read(X).map(
            partial(_labels, self._rules, self._otherwise, self._numbers)
        )
        return labels

    def to_sql(self, table: str | Sequence[str]) -> str:
        """A SELECT of all the table's columns and "cluster", then "cluster_name" if any has one.

        Names and values are quoted as standard SQL quotes them. A gap must be NULL. For a table in
        a schema, give both names: ``("sales", "customers")``.
        """
        parts = [table] if isinstance(table, str) else table
        if not (
            isinstance(parts, Sequence) and parts and all(isinstance(p, str) and p for p in parts)
        ):
            raise ValueError(f"table must be a name, or a schema's and a table's; got {table!r}")
        cases = {"cluster": self._numbers.tolist(), "cluster_name": self._names}
        columns = [f"{self._case(own)} AS {_name(name)}" for name, own in cases.items() if own]
        return ",\n  ".join(["SELECT *", *columns]) + f"\nFROM {'.'.join(map(_name, parts))}"

    def __repr__(self) -> str:
        lines = [
            f"{name}: {rule}" + f" (right {right:.0%}, finds {found:.0%})" * (right + found >= 0)
            for name, rule, right, found in self.table.to_numpy().tolist()
        ]
        lines.append(
            f"The first rule that holds counts, or else {self.table.name[self.otherwise]}."
        )
        if self.n_held_out:
            rows = counted(self.n_held_out, "row")
            lines.append(f"They agree with the model on {self.agreement:.1%} of {rows} held out.")
        return "\n".join(lines)

    def _case(self, values: Sequence[Any]) -> str:
        branches = [
            f"    WHEN {' AND '.join(map(self._sql, rule.conditions))} "
            f"THEN {_literal(values[rule.place])}"
            for rule in self._rules
            if rule.conditions
        ]
        otherwise = _literal(
            values[self._otherwise if self._rules[-1].conditions else self._rules[-1].place]
        )
        return (
            "\n".join(["CASE", *branches, f"    ELSE {otherwise}", "  END"])
            if branches
            else otherwise
        )

    def _values(self, condition: Condition) -> list[Any]:
        categories = self._schema.categories.get(condition.column)
        return [categories[int(v)] if categories else v for v in condition.values]

    def _sql(self, condition: Condition) -> str:
        name = _name(self._schema.names[condition.column])
        values = ", ".join(map(_literal, self._values(condition)))
        tests = {"missing": "IS NULL", "in": f"IN ({values})"}
        return f"{name} {tests.get(condition.operator, f'{condition.operator} {values}')}"

    def _words(self, rule: Rule) -> str:
        def said(condition: Condition) -> str:
            values = " or ".join(map(_spoken, self._values(condition)))
            tests = {"missing": "is missing", "in": f"is {values}", "<=": f"≤ {values}"}
            test = tests.get(condition.operator, f"> {values}")
            return f"{self._schema.names[condition.column]} {test}"

        return " and ".join(map(said, rule.conditions)) or "any row"


def _labels(rules: list[Rule], otherwise: int, numbers: Labels, matrix: Matrix) -> Labels:
    return numbers[applied(rules, otherwise, matrix)]


def _spoken(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:{',' * (abs(value) >= 1e4)}.15g}"


def _name(name: str) -> str:
    return '"' + _storable(name).replace('"', '""') + '"'


def _literal(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, Real):
        return str(value).removesuffix(".0")
    return "'" + _storable(str(value)).replace("'", "''") + "'"


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError(f"SQL cannot hold the NUL character in {text!r}: rename it")
    return text
