"""The default's priors, scaled from the latent values of a sample of the rows."""

import numpy as np

from .._common.arguments import Floats
from ..models import (
    Categorical,
    Component,
    FiniteMixture,
    Gamma,
    NormalInverseGamma,
    NormalInverseWishart,
    Product,
    Wishart,
)
from ..policy import POLICY
from ._columns import shares_of
from ._support import tame_ranges


def is_wide(n_rows: int, d: int) -> bool:
    """Whether a full covariance of so many columns is out of reach."""
    return d > POLICY.most_full_columns or (d > 2 and n_rows < POLICY.rows_for_full * d)


def default_mixing(d: int) -> FiniteMixture:
    """The more columns, the more easily a few stray rows pass for a cluster.

    A larger gamma makes small components dearer, and costs balanced ones nothing.
    """
    return FiniteMixture(Gamma(*POLICY.rate), float(np.clip(2 * d, *POLICY.gamma)))


def tame_extents(cells: Floats) -> Floats:
    """(4, columns): the lowest, highest, mean and variance, with far outliers left out."""
    ordered = np.sort(cells.T)
    low, high = tame_ranges(ordered)
    inside, is_empty = (ordered >= low[:, None]) & (ordered <= high[:, None]), np.isnan(low)
    counts = np.maximum(inside.sum(axis=1), 1)
    mean = ordered.sum(axis=1, where=inside) / counts
    variance = np.sum((ordered - mean[:, None]) ** 2, axis=1, where=inside) / counts
    if np.any((low < high) & (variance < 1e-200)):
        raise ValueError("a column of X varies by less than 1e-100: rescale it")
    value = np.where(is_empty, 0, low)
    unit = np.maximum(1, 1e-9 * np.abs(value))  # for a constant, and not lost beside it
    constant = value - unit, value + unit, value, unit**2
    return np.where(low < high, (low, high, mean, variance), constant)


def standardised(cells: Floats) -> tuple[Floats, Floats, Floats]:
    """With strays drawn in; and the columns' means and deviations."""
    _, _, mean, variance = tame_extents(cells)
    scale, reach = np.sqrt(variance), POLICY.stray_deviations
    return np.clip((cells - mean) / scale, -reach, reach), mean, scale


def gaussian_component(cells: Floats, kind: str, learned: bool) -> Component:
    """Components draw their covariances from around a shared one, and how closely is learned.

    Wide data without clusters would then be fitted as well by a vanishing covariance and a
    component for each row. So unless ``learned``, components are about as wide as the data.
    """
    d, (_, _, mean, variance) = cells.shape[1], tame_extents(cells)
    typical, spherical = POLICY.variance_share * variance, kind == "spherical"
    if kind == "full" and learned:
        dof, kappa = max(2 * d, 3), Gamma(1, POLICY.kappa_rate * d)
        return NormalInverseWishart(
            mean, kappa, Gamma(1, POLICY.dof_rate), Wishart(dof, typical / dof)
        )
    if kind == "full":
        return NormalInverseWishart(mean, 0.1, 4 * d + 10, (4 * d + 10) * variance)
    if learned:
        kappa, excess = Gamma(1, POLICY.kappa_rate), Gamma(1, 2 * POLICY.dof_rate)
        return NormalInverseGamma(mean, kappa, excess, Gamma(2, 2 / typical), spherical)
    shape = 10 * d if spherical else 10
    return NormalInverseGamma(mean, 0.1, shape, shape * variance, spherical)


def with_categories(numeric: Component | None, cells: Floats, counts: list[int]) -> Component:
    """The component for the numeric columns, and then for the last, of so many categories."""
    if numeric is not None and not counts:
        return numeric
    n_numeric = cells.shape[1] - len(counts)
    priors = [_prior_counts(*own) for own in zip(cells.T[n_numeric:], counts, strict=True)]
    categorical = Categorical(counts, 1, np.concatenate(priors))
    if numeric is None:
        return categorical
    return Product([(numeric, range(n_numeric)), (categorical, range(n_numeric, cells.shape[1]))])


def _prior_counts(codes: Floats, n_codes: int) -> Floats:
    """Even among a few categories. Among many, they lean on the overall shares.

    A prior of little mass would expect a component to have few of them, and so would split by them.
    """
    if n_codes <= POLICY.most_levels:
        return np.full(n_codes, min(1, POLICY.category_mass / n_codes))
    mass = POLICY.category_mass * n_codes / POLICY.most_levels
    return np.multiply(mass, shares_of(codes, n_codes))
