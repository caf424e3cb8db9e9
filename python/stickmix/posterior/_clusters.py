"""The part of a posterior that holds no rows, and its plain form for a file."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._common.arguments import Labels
from ..chain import Chain
from ..clustering import ClusterTree
from ..dataset import Categories, Matrix, Schema, as_hashable, is_dask
from ..samplers import Draw
from ..spec import ModelSpec
from ._edit import Edit
from ._groups import GroupWeights
from ._naming import Naming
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
    names: dict[int, str]  # that the user gave, by number
    pinned: list[int]  # the numbers of those that the user merged or split
    next_number: int  # above every one so far: a new cluster must not pass for a retired one

    @property
    def all_names(self) -> list[str]:
        """A cluster without a name goes by its number."""
        return [self.names.get(number, str(number)) for number in self.numbers.tolist()]

    @property
    def categories(self) -> Categories:
        """Of the columns of text, and of those whose numbers are codes."""
        both = self.schema.categories | coded_columns(self.predictor, self.schema)
        return dict(sorted(both.items()))

    def numbered(self, labels: Any) -> Any:
        """The numbers of the clusters at these places."""
        is_plain = self.numbers[-1] == len(self.numbers) - 1
        return labels if is_plain else blockwise(self.numbers.take, labels)

    def labeller(self, predictor: Predictor | None = None) -> Callable[[Matrix], Labels]:
        """Gives any rows their clusters' numbers. It holds no rows, so workers can be sent it."""
        return partial(_numbers, predictor or self.predictor, self.numbers)

    def to_values(self, kept_notes: list[str]) -> dict[str, Any]:
        """With the draws that predictions use as one chain, whose header has only these notes."""
        predictor, groups, tree = self.predictor, self.group_weights, asdict(self.tree)
        # The first of these is of the first chain, whose header describes the fit.
        draws = list(dict.fromkeys([*predictor.dense_draws, *_all_draws(predictor)]))
        return {
            "schema": asdict(self.schema),
            "chain": Chain.excerpt(draws, kept_notes).to_bytes(),
            "dense_draws": [draws.index(draw) for draw in predictor.dense_draws],
            **_predictor_values(predictor, draws),
            "names": self.names,
            "pinned": self.pinned,
            "numbers": self.numbers,
            "next_number": self.next_number,
            "best_level": tree.pop("best_level"),
            "tree": tree,
            "group_weights": groups and asdict(groups),
        }

    @staticmethod
    def from_values(
        values: dict[str, Any], spec_of: Callable[[Chain], ModelSpec], n_threads: int
    ) -> "Clusters":
        """The inverse of ``to_values``."""
        chain, groups = Chain.from_bytes(values["chain"]), values["group_weights"]
        dense = [Draw(chain, position) for position in values["dense_draws"]]
        blank = Predictor([chain], spec_of(chain), [], [], n_threads, stored_dense=dense)
        return Clusters(
            schema=Schema.from_values(values["schema"]),
            predictor=_predictor_from(values, blank),
            numbers=values["numbers"],
            tree=ClusterTree(**values["tree"], best_level=values["best_level"]),
            group_weights=groups
            and GroupWeights(list(map(as_hashable, groups["groups"])), groups["draws"]),
            names=values["names"],
            pinned=values["pinned"],
            next_number=values["next_number"],
        )


def _all_draws(predictor: Predictor) -> list[Draw]:
    halves = [own for edit in predictor.edits for own in edit.halves.values()]
    return [*predictor.draws, *(draw for own in halves for draw in own.draws)]


def _predictor_values(predictor: Predictor, draws: list[Draw]) -> dict[str, Any]:
    edits = [
        (edit.places, {place: _predictor_values(own, draws) for place, own in edit.halves.items()})
        for edit in predictor.edits
    ]
    return {
        "draws": [draws.index(draw) for draw in predictor.draws],
        "first_draws": predictor.first_draws,
        "links": predictor.links,
        "slices": predictor.slices and asdict(predictor.slices.without_rows()),
        "order": predictor.order,
        "doubt": predictor.confusion,
        "naming": predictor.naming and asdict(predictor.naming),
        "edits": edits,
    }


def _predictor_from(values: dict[str, Any], blank: Predictor) -> Predictor:
    edits = (
        Edit({place: _predictor_from(own, blank) for place, own in halves.items()}, places)
        for places, halves in values["edits"]
    )
    return replace(
        blank,
        draws=[Draw(blank.chain, position) for position in values["draws"]],
        links=values["links"],
        slices=values["slices"] and Slices(**values["slices"]),
        order=values["order"],
        confusion=values["doubt"],
        stored_first_draws=values["first_draws"],
        naming=values["naming"] and Naming(**values["naming"]),
        edits=tuple(edits),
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
