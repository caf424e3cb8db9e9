"""A fitted mixture of regressions in words and a table."""

import numpy as np
import pandas as pd

from .._common.messages import counted, message
from ..posterior import Posterior, Regimes
from ..summary import Summary

_MOST_TERMS = 20


def summarise_regimes(posterior: Posterior, regimes: Regimes, converged: bool) -> Summary:
    """Each regime's line, with 95% intervals."""
    count, names = len(posterior.sizes), ["intercept", *regimes.names[:_MOST_TERMS]]
    headline = (
        f"{counted(count, 'regime')} in {counted(posterior.n_rows, 'row')} (support "
        f"for this count: {posterior.count_probabilities.get(count, 0):.2f})"
    )
    means, intervals = regimes.draws.mean(axis=0), regimes.intervals(0.95)
    reaches = np.c_[intervals.intercepts[1], intervals.coefficients[1]] - means[:, :-1]
    shares = posterior.profiles.sizes / posterior.profiles.sizes.sum()
    table = pd.DataFrame({"size": posterior.sizes, "share": shares, "deviation": means[:, -1]})
    for name, values, own in zip(names, means.T, reaches.T, strict=False):
        cells = [f"{value:.4g} ± {reach:.2g}" for value, reach in zip(values, own, strict=True)]
        table.insert(table.shape[1], name, cells, allow_duplicates=True)

    notes = ["± gives 95% intervals."]
    if len(regimes.names) > _MOST_TERMS:
        notes.append(message(f"The table shows the first {_MOST_TERMS} terms; `coef_` has all."))
    if gating := [posterior.schema.names[j] for j in regimes.gate_columns]:
        what = "Which regime holds" if count > 1 else "The errors' distribution"
        notes.append(f"{what} depends on {', '.join(gating)}.")
    elif count > 1:
        notes.append("The regimes have the same shares at all values of the covariates.")
    if posterior.predictor.chain.n_clusters.mean() > count + 0.5:
        notes.append("Errors that are not normal, or of changing spread, take further components.")
    if not converged:
        notes.append(message("The regimes may not have settled: raise `iterations`."))
    return Summary(headline, table.rename_axis("regime"), tuple(notes))
