"""A fitted mixture in words and a table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._messages import counted, message
from ..posterior import Posterior
from ..summary import Summary

_MOST_COLUMNS = 12


def summarise(posterior: Posterior, converged: bool) -> Summary:
    """Sizes with their intervals, and each column's mean or commonest category."""
    count = len(posterior.sizes)
    headline = (
        f"{counted(count, 'cluster')} in {counted(posterior.sizes.sum(), 'row')} "
        f"(posterior probability of this count: {posterior.count_probabilities.get(count, 0):.2f})"
    )
    return Summary(headline, _table(posterior), tuple(_notes(posterior, converged)))


def _table(posterior: Posterior) -> pd.DataFrame:
    profiles, categories = posterior.profiles, posterior.schema.categories
    intervals = [f"{low:.0f}–{high:.0f}" for low, high in profiles.size_intervals(0.95).T]
    shares = profiles.sizes / profiles.sizes.sum()
    table = pd.DataFrame({"size": posterior.sizes, "95% interval": intervals, "share": shares})
    for j, name in enumerate(posterior.schema.names[:_MOST_COLUMNS]):
        cells = (
            _commonest(categories[j], posterior.category_shares[j])
            if j in categories
            else profiles.means[:, j].tolist()
        )
        table.insert(table.shape[1], name, cells, allow_duplicates=True)
    return table.rename_axis("cluster")


def _commonest(categories: list[object], shares: np.ndarray) -> list[str]:
    return [f"{categories[own.argmax()]} ({own.max():.0%})" if len(own) else "" for own in shares]


def _notes(posterior: Posterior, converged: bool) -> Iterator[str]:
    names, chain = posterior.schema.names, posterior.predictor.chain
    encoding = posterior.predictor.spec.encoding
    if len(names) > _MOST_COLUMNS:
        shown = f"The table shows the first {_MOST_COLUMNS} of {len(names)} columns"
        yield message(f"{shown}; `means_` has them all.")
    clusters = sum(count * chance for count, chance in posterior.count_probabilities.items())
    if (components := chain.n_clusters.mean()) > clusters + 0.5:
        yield f"The clusters are made of about {components:.0f} components."
    if encoding.projection:
        yield (
            f"The columns are many and correlated, so their {encoding.n_continuous} leading "
            "principal components were clustered."
        )
    if constant := [names[column.column] for column in encoding.derived if not column.sources]:
        yield f"Left out as constant or empty: {_listed(constant)}."
    if dependent := [names[column.column] for column in encoding.derived if column.sources]:
        yield f"Left out as determined by other columns: {_listed(dependent)}."
    worst = chain.diagnostics()
    yield (
        f"{chain.checkpoint_iteration:,} iterations, {len(chain):,} draws; lowest effective sample "
        f"size {worst['ess'].min():.0f}, highest R-hat {worst['r_hat'].max():.2f}."
    )
    if not converged:
        yield message("The chain may not have converged: raise `iterations`.")


def _listed(names: list[str]) -> str:
    rest = f" and {len(names) - _MOST_COLUMNS} more" if len(names) > _MOST_COLUMNS else ""
    return ", ".join(names[:_MOST_COLUMNS]) + rest
