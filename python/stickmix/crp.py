"""Chinese restaurant clustering with the arguments of R's CRPClustering."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ._common.arguments import Labels, RandomState, positive_number, whole_number
from ._common.labels import by_size
from ._common.rows import as_matrix
from .models import DirichletProcess, NormalKnownCovariance, vector
from .samplers import Neal8

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def crp_gibbs(
    data: ArrayLike,
    mu: ArrayLike | None = None,
    sigma: float = 0.5,
    sigma_table: float = 12,
    alpha: float = 1.0,
    ro_0: float = 0.1,
    burn_in: int = 10,
    iteration: int = 100,
    random_state: RandomState = None,
) -> Labels:
    """Seat the rows at tables, where x ~ N(table mean, sigma·I).

    Parameters
    ----------
    data : array of shape (rows, columns) or (rows,)
    mu : number or (columns,), default 0
        Table means are N(mu, sigma / ro_0 · I).
    sigma : float
        The variance of the rows at a table. It is not scaled from the data.
    sigma_table : float
        The variance with which new tables are proposed. They are weighted so that it does not
        change the posterior.
    alpha : float
        The concentration: larger values open more tables.
    ro_0 : float
        ``sigma`` over the variance of the table means.
    burn_in, iteration : int
        The sweeps to discard, and all the sweeps.
    random_state : int or numpy generator, optional

    Returns
    -------
    labels : array of shape (rows,)
        The least-squares draw, counted from 0 in order of falling table size.
    """
    matrix = as_matrix(data, "data")
    sigma = positive_number("sigma", sigma)
    mean = vector("mu", 0 if mu is None else mu, matrix.shape[1])
    if np.isinf(matrix).any():
        raise ValueError("data must be finite: drop its infinite cells, or mark them missing (NaN)")
    component = NormalKnownCovariance(
        covariance=sigma,
        mean=mean,
        mean_covariance=sigma / positive_number("ro_0", ro_0),
        proposal_covariance=positive_number("sigma_table", sigma_table),
    )
    sampler = Neal8(matrix, component, DirichletProcess(alpha), random_state)
    sampler.run(whole_number("iteration", iteration, 1), burn_in)
    labels = np.array(sampler.best_clust.allocations)
    return by_size(labels)


def crp_graph_2d(data: ArrayLike, labels: ArrayLike, ax: "Axes | None" = None) -> "Axes":
    """Draw rows of two columns, coloured by their labels, and return the axes."""
    from .plot import scatter

    matrix, tables = as_matrix(data, "data"), np.asarray(labels)
    if matrix.shape[1] != 2:
        raise ValueError(f"data must have 2 columns, got {matrix.shape[1]}: use plot.clusters")
    if tables.shape != (len(matrix),):
        raise ValueError(f"labels must have one entry for each of the {len(matrix)} rows")
    names, codes = np.unique(tables, return_inverse=True)
    return scatter(matrix, codes, [f"table {name}" for name in names], ax)
