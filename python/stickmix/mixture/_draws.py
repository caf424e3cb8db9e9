"""A chain's draws as clusterings: components are grouped, and background rows are shared out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from .._core.models import Rows
from .._core.samplers import Predictive
from .._data import as_rows, chunks
from ..chain import Chain
from ._modes import BACKGROUND, Components, group_components
from ._predictive import Predictives


@dataclass(frozen=True)
class Draw:
    """One draw's clustering of some rows."""

    groups: NDArray[np.intp]  # each component's cluster, or BACKGROUND
    components: NDArray[np.unsignedinteger]  # each row's component, never a background one

    @property
    def labels(self) -> NDArray[np.unsignedinteger]:
        """Each row's cluster."""
        return np.take(self.groups.astype(self.components.dtype), self.components)


def read_draws(
    chain: Chain, indices: list[int], rows: Rows, merge: bool, n_threads: int
) -> list[Draw]:
    """``rows`` are the chain's. If it has no allocations, any rows are seated where likeliest."""
    predictives, draws = Predictives(chain), []
    for index in indices:
        predictive, count = predictives.of([index]), len(chain.sizes(index))
        components = _gaussian_components(chain, index, predictive) if merge else None
        groups = group_components(components) if components else np.arange(count)
        if chain._core.has_allocations():
            seats = chain._labels(index)
            unseated = np.flatnonzero((groups == BACKGROUND)[seats])
        else:
            seats, unseated = np.zeros(rows.n_rows, np.int32), np.arange(rows.n_rows)
        foreground = np.diag(groups != BACKGROUND).astype(float)
        for chunk in chunks(len(unseated), count):
            some = as_rows(rows.select(unseated[chunk]))
            chances = predictive.memberships(some, [foreground], count, n_threads)
            seats[unseated[chunk]] = (chances + foreground.diagonal()).argmax(axis=1)
        draws.append(Draw(groups, seats.astype(np.min_scalar_type(count))))
    return draws


def _gaussian_components(chain: Chain, index: int, predictive: Predictive) -> Components | None:
    """None unless the model is Gaussian in its first columns and categorical in any others."""
    values = chain.unique_values(index)
    prefix = (
        "0."
        if set(values) - {"0.covariance", "0.variance"} == {"0.mean", "1.probabilities"}
        else ""
    )
    means = values.get(f"{prefix}mean")
    if means is None:
        return None
    d = means.shape[1]
    parts = chain.model["component"]["arguments"]["parts"] if prefix else None
    if parts and parts[0][1] != list(range(d)):
        return None

    def log_density(points: Floats) -> Floats:
        cells = np.full((len(points), chain.n_columns), np.nan)
        cells[:, :d] = np.clip(points, -1e100, 1e100)
        return np.asarray(predictive.log_densities(as_rows(cells), False, 1)[0])

    log_affinity = np.zeros((len(means), len(means)))
    if parts:
        counts = np.broadcast_to(parts[1][0]["arguments"]["n_categories"], chain.n_columns - d)
        for roots in np.hsplit(
            np.sqrt(values["1.probabilities"]), np.cumsum(counts)[:-1].astype(int)
        ):
            log_affinity += np.log(roots @ roots.T + 1e-300)
    spreads = values.get(f"{prefix}covariance", values.get(f"{prefix}variance", means))
    return Components(chain.sizes(index), means, spreads, log_affinity, log_density)
