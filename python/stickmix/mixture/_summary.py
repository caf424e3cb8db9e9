"""A fitted mixture in words and a table."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._words import counted
from ..summary import Summary
from ._inputs import names_of

if TYPE_CHECKING:
    from ._estimator import DPMixture

_MOST_COLUMNS = 12


def summarise(model: "DPMixture") -> Summary:
    """Sizes with their intervals, and each column's mean or commonest category."""
    count = model.n_clusters_
    chance = model.n_clusters_posterior_.get(count, 0.0)
    headline = (
        f"{counted(count, 'cluster')} in {counted(model.chain_.n_rows, 'row')} "
        f"(posterior probability of this count: {chance:.2f})"
    )
    return Summary(headline, _table(model), tuple(filter(None, _notes(model))))


def _table(model: "DPMixture") -> pd.DataFrame:
    lower, upper = model._profiles.size_intervals(0.95)
    intervals = [f"{low:.0f}–{high:.0f}" for low, high in zip(lower, upper, strict=True)]
    table = pd.DataFrame({"size": model.sizes_, "95% interval": intervals, "share": model.weights_})
    for position, name in enumerate(names_of(model)[:_MOST_COLUMNS]):
        cells = (
            _commonest(model.categories_[position], model.category_shares_[position])
            if position in model.categories_
            else model.means_[:, position].tolist()
        )
        table.insert(table.shape[1], name, cells, allow_duplicates=True)
    return table.rename_axis("cluster")


def _commonest(categories: list[object], shares: np.ndarray) -> list[str]:
    return [f"{categories[own.argmax()]} ({own.max():.0%})" if len(own) else "" for own in shares]


def _notes(model: "DPMixture") -> list[str]:
    names, encoding = names_of(model), model._fitted.encoding
    constant = [names[column.column] for column in encoding.derived if not column.sources]
    dependent = [names[column.column] for column in encoding.derived if column.sources]
    components = model.chain_.n_clusters.mean()
    clusters = sum(count * chance for count, chance in model.n_clusters_posterior_.items())
    worst = model.diagnostics()
    return [
        f"The table shows the first {_MOST_COLUMNS} of {len(names)} columns; means_ has them all."
        * (len(names) > _MOST_COLUMNS),
        f"The clusters are made of about {components:.0f} Gaussian components."
        * bool(components > clusters + 0.5),
        f"The columns are many and correlated, so their {encoding.n_continuous} leading principal "
        "components were clustered." * bool(encoding.projection),
        f"Left out as constant or empty: {_listed(constant)}." * bool(constant),
        f"Left out as determined by other columns: {_listed(dependent)}." * bool(dependent),
        f"{model.n_iter_:,} iterations, {len(model.chain_):,} draws; lowest effective sample size "
        f"{worst['ess'].min():.0f}, highest R-hat {worst['r_hat'].max():.2f}.",
        "The chain may not have converged: raise iterations." * (not model.converged_),
    ]


def _listed(names: list[str]) -> str:
    rest = len(names) - _MOST_COLUMNS
    return ", ".join(names[:_MOST_COLUMNS]) + f" and {rest} more" * (rest > 0)
