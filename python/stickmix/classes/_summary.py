"""A latent class fit in words and a table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._common.messages import message
from ..summary import Digest, Summary
from ._findings import Findings

_NOTABLE_GAP = 0.04  # between a share at the maximum and its posterior mean
_LIKELY, _SMALL = 0.05, 5  # a count's probability, and a class's rows


def classes_of(count: int) -> str:
    """For example "1 class" or "3 classes"."""
    return f"{count:,} class{'' if count == 1 else 'es'}"


def summarise(model: Any, findings: Findings, facts: dict[str, float], notes: list[str]) -> Summary:
    """``facts`` are the count's row of ``compare``, and ``notes`` those on the rows."""
    shares, count = findings.shares(0.95), model.n_classes_
    intervals = [f"{low:.1%}–{high:.1%}" for low, high in shares[["lower", "upper"]].to_numpy()]
    table = pd.DataFrame(
        {
            "size": model.sizes_,
            "share": shares["estimate"],
            "95% interval": intervals,
            "at the maximum": [f"{own:.1%}" for own in shares["maximum"]],
        }
    )
    chance = f" (posterior probability for this count: {model.n_classes_posterior_[count]:.2f})"
    found = f"{classes_of(count)} in {model.sizes_.sum():,.0f} rows"
    headline = found + (", as asked" if model.n_classes else chance)
    every = (*_notes(model, findings, facts), *notes)
    return Summary(headline, table, every, digest=_digest(findings, table))


def _digest(findings: Findings, table: pd.DataFrame) -> Digest:
    items, shape = findings.items, (len(table), len(findings.schema.names))
    means, variances = np.full(shape, np.nan), np.ones(shape)
    chances: dict[int, list[Any]] = {}
    for column, _, values in findings.item_values(findings.draws):
        chances.setdefault(column, []).append(values.mean(axis=0))
    numeric = items.columns[: items.n_numeric]
    for column in numeric:
        means[:, column] = variances[:, column] = chances[column][0]
    variances[:, numeric[: items.n_continuous]] = np.einsum("kjj->kj", findings.covariances())
    categories = {j: (own, np.transpose(chances[j])) for j, own in findings.levels().items()}
    return Digest.of(table, findings.schema.names, means, variances, categories)


def _notes(model: Any, findings: Findings, facts: dict[str, float]) -> Iterator[str]:
    count, chances, items = model.n_classes_, model.n_classes_posterior_, findings.items
    if others := [f"{k} ({p:.2f})" for k, p in chances.items() if k != count and p >= _LIKELY]:
        yield f"Other likely numbers of classes: {', '.join(others)}."
    if np.isnan(facts["log_likelihood"]):
        yield "The likelihood has no maximum, as a class can collapse onto a few rows."
    else:
        yield (
            f"At the maximum, the log likelihood is {facts['log_likelihood']:,.2f} with "
            f"{facts['n_parameters']} parameters, the BIC {facts['bic']:,.1f} and the entropy "
            f"{facts['entropy']:.2f}."
        )
    if (gap := np.abs(findings.maximum.shares - model.weights_).max()) > _NOTABLE_GAP:
        yield (
            f"The maximum and the posterior differ, by up to {100 * gap:.0f} points in a share: "
            "the data fit a range of solutions, of which the maximum is one. Report the intervals."
        )
    if not items.n_numeric:
        n_patterns = np.prod(items.encoding.category_counts, dtype=float)
        if facts["n_parameters"] >= n_patterns:
            yield f"The items have {n_patterns:.0f} patterns, too few to identify so many classes."
    if small := np.flatnonzero(model.weights_ * model.sizes_.sum() < _SMALL).tolist():
        yield f"All but empty, and so known from the prior alone: class {str(small)[1:-1]}."
    names = findings.schema.names
    if constant := [names[own.column] for own in items.encoding.derived]:
        yield f"Left out as constant, empty or of no use: {', '.join(constant)}."
    if not model.converged_:
        yield message("The classes may not have settled: raise `iterations`.")
