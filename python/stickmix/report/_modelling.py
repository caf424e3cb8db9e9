"""Which columns matter, and how the fit modelled each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..cec import CEC
from ..mixture import DPMixture
from ..spec import ModelSpec
from ._numbers import percent, plain
from ._sample import Sample

_MOST_COLUMNS = 60
_KINDS = {"ordinal": "ordered levels", "count": "counts"}


@dataclass(frozen=True)
class Role:
    """One column's part in the fit."""

    name: str
    explained: float
    relevance: float | None
    modelled: str


def roles(model: DPMixture | CEC, sample: Sample) -> Iterator[Role]:
    """The most telling first."""
    for column, explained in zip(sample.columns[:_MOST_COLUMNS], sample.explained, strict=False):
        relevance, words, j = None, ["Gaussian"], column.position or 0
        if isinstance(model, DPMixture):
            relevance = model.relevance_[j]
            words = list(_words(model.posterior_.predictor.spec, j))
        if missing := float(np.isnan(column.values).mean()):
            words.append(f"{percent(missing)} missing")
        yield Role(column.name, explained, relevance, ", ".join(words))


def _words(spec: ModelSpec, j: int) -> Iterator[str]:
    if spec.encoding.counts and j in spec.encoding.counts.columns:
        yield "sparse counts"
    for derived in spec.encoding.derived:
        if derived.column == j:
            yield "left out, as it follows from others" if derived.sources else "left out, constant"
    for part in spec.encoding.discrete:
        if j in part.columns:
            yield "categories" if len(part.columns) == 1 else "one of a set of indicators"
            if part.shares:
                yield "the same in every cluster"
    for own in spec.encoding.numeric:
        if own.column != j:
            continue
        yield (
            f"angles, period {plain(own.period)}" if own.period else _KINDS.get(own.kind, own.kind)
        )
        if own.kind == "continuous" and not own.transform.is_identity:
            yield "transformed for skew"
        if own.is_cut_off:
            yield "cut off at a limit"
        if own.heaps:
            yield "heaped on some values"
        yield from (f"piled up at {plain(pile)}" for pile in own.piles)
        yield from (f"{plain(code)} taken for missing" for code in own.codes)
        if own.shares:
            yield "the same in every cluster"
