"""What a fit notes in its chain, so that the file alone can show it and take it up again."""

import json
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from ..chain import Chain, model_of
from ..posterior import Posterior
from ..samplers import Plan
from ..spec import Encoding, JitteredEncoding, ModelSpec, RegressionEncoding

NOTE, _VERSION = "DPMixture", 2


@dataclass(frozen=True)
class Record:
    """The estimator's arguments, its model, and the plan of its run."""

    arguments: dict[str, Any]
    n_columns: int
    spec: ModelSpec
    plan: Plan | None  # version 1 has none
    estimator: str = "DPMixture"
    short_chains: bool = False  # whether they may follow the plan
    added_rows: list[int] | None = None  # to a sample of ``max_rows``; None if all were sampled

    @classmethod
    def of(cls, chain: Chain) -> "Record | None":
        """None if a sampler wrote the chain by itself."""
        if NOTE not in chain.notes:
            return None
        stored = json.loads(chain.notes[NOTE])
        if stored.get("version", 1) > _VERSION:
            raise ValueError("a newer stickmix described this chain's model: upgrade stickmix")
        estimator = stored.get("estimator", cls.estimator)
        kind = RegressionEncoding if estimator == "DPRegressor" else Encoding
        encoding = (kind if "version" in stored else JitteredEncoding).from_json(stored["encoding"])
        spec = ModelSpec(encoding, *model_of(chain), stored["covariance_type"])
        plan = Plan(**stored["plan"]) if "plan" in stored else None
        later = {name: stored[name] for name in ("short_chains", "added_rows") if name in stored}
        return cls(stored["arguments"], stored["n_columns"], spec, plan, estimator, **later)

    def notes(self) -> dict[str, str]:
        """For the header, which has fields of its own for the component and the mixing."""
        stored = {
            "version": _VERSION,
            "estimator": self.estimator,
            "arguments": self.arguments,
            "n_columns": self.n_columns,
            "encoding": self.spec.encoding,
            "covariance_type": self.spec.covariance_type,
            "plan": self.plan,
            "short_chains": self.short_chains,
            "added_rows": self.added_rows,
        }
        return {NOTE: json.dumps(stored, default=_plain)}


def _plain(value: Any) -> Any:
    """``asdict`` would copy every number of a wide table's transforms, one by one."""
    if is_dataclass(value):
        return {own.name: getattr(value, own.name) for own in fields(value)}
    return value.item()


def spec_of(chain: Chain) -> ModelSpec:
    """Of the fit that wrote the chain."""
    if (record := Record.of(chain)) is None:
        raise ValueError("its chain does not describe a fit")
    return record.spec


def is_of_first_release(chain: Chain) -> bool:
    """Whether a fit of version 1 wrote the chain."""
    return NOTE in chain.notes and "version" not in json.loads(chain.notes[NOTE])


def findings_of(posterior: Posterior) -> dict[str, Any]:
    """The clusters in brief, as JSON's types."""
    means = posterior.profiles.means
    return {
        "n_clusters": len(posterior.sizes),
        "n_clusters_posterior": {str(k): p for k, p in posterior.count_probabilities.items()},
        "sizes": posterior.sizes.tolist(),
        "columns": posterior.schema.names,
        "means": np.where(np.isfinite(means), means, None).tolist(),  # type: ignore[call-overload]
    }
