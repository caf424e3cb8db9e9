"""What a fit notes in its chain's header, so that the file alone can take it up again."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from ..chain import Chain
from ._encoding import Encoding

_KEY = "DPMixture"
_KEPT_ARGUMENTS = (
    "covariance_type",
    "merge_components",
    "loss",
    "iterations",
    "burn_in",
    "thin",
    "max_iter",
    "max_seconds",
)


@dataclass(frozen=True)
class Record:
    """The estimator's arguments, and what it made of the data's columns."""

    arguments: dict[str, Any]
    n_columns: int
    encoding: Encoding
    covariance_type: str | None

    @classmethod
    def of_fit(cls, estimator: Any, encoding: Encoding, covariance_type: str | None) -> "Record":
        """For an estimator that has read its data."""
        arguments = {name: getattr(estimator, name) for name in _KEPT_ARGUMENTS}
        return cls(arguments, estimator.n_features_in_, encoding, covariance_type)

    @classmethod
    def of_chain(cls, chain: Chain) -> "Record | None":
        """None if a sampler wrote the chain by itself."""
        if _KEY not in chain.notes:
            return None
        stored = json.loads(chain.notes[_KEY])
        encoding = Encoding.from_json(stored["encoding"])
        return cls(stored["arguments"], stored["n_columns"], encoding, stored["covariance_type"])

    def notes(self) -> dict[str, str]:
        """For the header."""
        return {_KEY: json.dumps(asdict(self), default=lambda number: number.item())}
