"""The part of a posterior that holds no rows, and its plain form for a file."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from .._common.arguments import Labels
from ..chain import Chain
from ..clustering import ClusterTree
from ..dataset import Categories, Matrix, Schema, is_dask
from ..samplers import Draw
from ..spec import ModelSpec
from ._groups import GroupWeights
from ._predictor import Predictor
from ._slices import Slices


@dataclass(frozen=True, eq=False)
class Clusters:
    """All that it takes to predict."""

    schema: Schema
    predictor: Predictor
    numbers: Labels  # of the clusters, rising: 0, 1, ... unless a warm start has lost one
    tree: ClusterTree
    group_weights: GroupWeights | None

    @property
    def categories(self) -> Categories:
        """Of the columns of text, and of those whose numbers are codes."""
        both = self.schema.categories | coded_columns(self.predictor, self.schema)
        return dict(sorted(both.items()))

    def numbered(self, labels: Any) -> Any:
        """The numbers of the clusters at these places."""
        is_plain = self.numbers[-1] == len(self.numbers) - 1
        return labels if is_plain else blockwise(self.numbers.take, labels)

    def labeller(self) -> Callable[[Matrix], Labels]:
        """Gives any rows their clusters' numbers. It holds no rows, so workers can be sent it."""
        return partial(_numbers, self.predictor, self.numbers)

    def to_values(self, kept_notes: list[str]) -> dict[str, Any]:
        """With the draws that predictions use as one chain, whose header has only these notes."""
        predictor, groups, tree = self.predictor, self.group_weights, asdict(self.tree)
        # The first of these is of the first chain, whose header describes the fit.
        draws = list(dict.fromkeys([*predictor.dense_draws, *predictor.draws]))
        return {
            "schema": asdict(self.schema),
            "chain": Chain.excerpt(draws, kept_notes).to_bytes(),
            "draws": [draws.index(draw) for draw in predictor.draws],
            "dense_draws": [draws.index(draw) for draw in predictor.dense_draws],
            "first_draws": predictor.first_draws,
            "links": predictor.links,
            "slices": predictor.slices and asdict(predictor.slices.without_rows()),
            "order": predictor.order,
            "doubt": predictor.confusion,
            "numbers": self.numbers,
            "best_level": tree.pop("best_level"),
            "tree": tree,
            "group_weights": groups and asdict(groups),
        }

    @staticmethod
    def from_values(
        values: dict[str, Any], spec_of: Callable[[Chain], ModelSpec], n_threads: int
    ) -> "Clusters":
        """The inverse of ``to_values``."""
        chain, slices, groups = (
            Chain.from_bytes(values["chain"]),
            values["slices"],
            values["group_weights"],
        )
        predictor = Predictor(
            chains=[chain],
            spec=spec_of(chain),
            draws=[Draw(chain, position) for position in values["draws"]],
            links=values["links"],
            n_threads=n_threads,
            slices=slices and Slices(**slices),
            order=values["order"],
            confusion=values["doubt"],
            stored_dense=[Draw(chain, position) for position in values["dense_draws"]],
            stored_first_draws=values["first_draws"],
        )
        schema = Schema(**values["schema"])
        tree = ClusterTree(**values["tree"], best_level=values["best_level"])
        return Clusters(
            schema, predictor, values["numbers"], tree, groups and GroupWeights(**groups)
        )


def coded_columns(predictor: Predictor, schema: Schema) -> Categories:
    """The values of the columns of numbers that were taken for categories."""
    found = {}
    for part in predictor.spec.encoding.discrete:
        for j, levels in zip(part.columns, np.transpose(part.levels), strict=True):
            values = np.unique(levels).tolist()
            found[j] = [int(value) if value.is_integer() else value for value in map(float, values)]
    return {j: values for j, values in found.items() if j not in schema.categories}


def blockwise(function: Any, first: Any, *others: Any) -> Any:
    """A function to labels, of numpy's arrays or of each block of Dask's."""
    if is_dask(first):
        return first.map_blocks(function, *others, meta=np.empty(0, np.intp))
    return function(first, *others)


def _numbers(predictor: Predictor, numbers: Labels, matrix: Matrix) -> Labels:
    return numbers[predictor.labels(matrix)]
