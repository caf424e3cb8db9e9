"""A fitted CEC in words and a table."""

from typing import Any

import numpy as np
import pandas as pd

from .._common.messages import counted, message
from ..summary import Digest, Summary


def _ending(model: Any) -> str:
    sweeps = counted(model.n_iter_, "sweep")
    if model.converged_:
        return f"Converged after {sweeps}."
    remedy = "raise `max_iter`" if model.n_iter_ >= model.max_iter else "set stop_like_r=False"
    return message(f"Stopped after {sweeps}, before converging: {remedy} to go on.")


def summarise(model: Any, cautions: tuple[str, ...]) -> Summary:
    """The summary of a fitted estimator."""
    n_columns = model.n_features_in_
    names = getattr(model, "feature_names_in_", [f"x{column}" for column in range(n_columns)])
    facts = pd.DataFrame(
        {"size": model.sizes_, "share": model.weights_, "family": model.families_}
    ).rename_axis("cluster")
    means = pd.DataFrame(model.sample_means_, columns=[f"mean {name}" for name in names])
    headline = (
        f"CEC found {counted(model.n_clusters_, 'cluster')} in "
        f"{counted(len(model.labels_), 'row')} and {counted(n_columns, 'column')}, "
        f"at a cost of {model.cost_:.4f} nats a row."
    )
    variances = np.diagonal(model.sample_covariances_, axis1=1, axis2=2)
    digest = Digest.of(facts, names, model.sample_means_, variances, {})
    return Summary(headline, facts.join(means), (_ending(model), *cautions), digest=digest)
