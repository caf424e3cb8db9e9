"""The trained model: sums of named terms, each a feature or a product such as "dip*planarity"."""

import json
import math
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._common.arguments import Floats

Features: TypeAlias = Mapping[str, Any]  # arrays of one length, or single numbers


class Weights(NamedTuple):
    """Each part maps its terms to their weights."""

    merge: Mapping[str, float]  # the cost of joining two groups
    split: Mapping[str, float]  # the log odds that a merge's two sides are different clusters
    level: Mapping[str, float]  # the score of a level of the tree
    shortfall: Mapping[str, float]  # of a count from the best one
    sharpness: Mapping[str, float]  # the log of the power by which a shortfall lowers support


@cache
def load_weights() -> Weights:
    """Those that `make train` wrote."""
    stored = json.loads(resources.files(__package__).joinpath("weights.json").read_text("utf-8"))
    return Weights(**stored["weights"])


def term_values(term: str, features: Features) -> Any:
    """The product of the features that it names. "1" is a constant."""
    return math.prod(features[name] for name in term.split("*") if name != "1")


def evaluate(weights: Mapping[str, float], features: Features) -> Floats:
    """The weighted sum of the terms."""
    return np.asarray(sum(weight * term_values(term, features) for term, weight in weights.items()))
