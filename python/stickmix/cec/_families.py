"""The families of Gaussians: their names, their parameters, and each one's best fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._common.arguments import Floats, positive_number
from .._common.messages import message
from .._core import cec as core
from ._inputs import finite_array

# In the order of the core's cec_family.
FAMILIES = ("all", "spherical", "diagonal", "fixedr", "covariance", "eigenvalues", "mean")


@dataclass(frozen=True)
class Model:
    """A family with its parameter, in the form that the core takes."""

    family: str
    param: Floats | None = None

    @property
    def learns_scale(self) -> bool:
        return self.family in ("all", "spherical", "diagonal", "mean")

    def needed_size(self, n_columns: int) -> int:
        """The fewest rows that can give a covariance of full rank."""
        return {"all": n_columns + 1, "mean": n_columns + 1}.get(self.family, 1 + self.learns_scale)

    def best_gaussian(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """The family's member of least cross-entropy with rows of these moments."""
        if self.param is None:
            variances = np.diag(covariance)
            if self.family == "spherical":
                variances = np.full_like(mean, variances.mean())
            return mean, covariance if self.family == "all" else np.diag(variances)
        if self.family == "mean":
            return self.param, covariance + np.outer(mean - self.param, mean - self.param)
        if self.family == "eigenvalues":
            axes = np.linalg.eigh(covariance)[1] * np.sqrt(self.param)
            return mean, axes @ axes.T
        return mean, self.param * np.eye(len(mean)) if self.family == "fixedr" else self.param


def _variance(value: Any, n_columns: int) -> Floats:
    number = np.ravel(value)[0].item() if np.shape(value) == (1,) else value
    return np.array([positive_number("param of 'fixedr', a variance,", number)])


def _covariance(value: Any, n_columns: int) -> Floats:
    matrix = finite_array("param of 'covariance'", value, (n_columns, n_columns))
    tolerance = 1e-6 * np.sqrt(np.abs(np.outer(matrix.diagonal(), matrix.diagonal())))
    if np.any(np.abs(matrix - matrix.T) > tolerance):
        raise ValueError("param of 'covariance' must be a symmetric matrix")
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError("param of 'covariance' must be a positive definite matrix") from None
    return (matrix + matrix.T) / 2


def _eigenvalues(value: Any, n_columns: int) -> Floats:
    if n_columns > core.MAX_EIGENVALUE_COLUMNS:
        raise ValueError(
            f"family 'eigenvalues' takes at most {core.MAX_EIGENVALUE_COLUMNS} columns, and X has "
            f"{n_columns}: reduce them first, for example by PCA"
        )
    values = np.sort(finite_array("param of 'eigenvalues'", value, (n_columns,)))
    if values[0] <= 0:
        raise ValueError(f"param of 'eigenvalues' must be positive, got {value!r}")
    return values


def _mean(value: Any, n_columns: int) -> Floats:
    return finite_array("param of 'mean'", value, (n_columns,))


_PARAM_READERS = {
    "fixedr": _variance,
    "covariance": _covariance,
    "eigenvalues": _eigenvalues,
    "mean": _mean,
}


def _full_name(name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(f"family must be a name or a list of names, got {name!r}")
    matches = [family for family in FAMILIES if family.startswith(name)]
    if len(matches) != 1:
        raise ValueError(
            message(f"`family` must be one of {FAMILIES}, or the start of one; got {name!r}")
        )
    return matches[0]


def read_models(family: Any, param: Any, n_columns: int) -> tuple[Model, ...]:
    """One model for all the clusters, or one for each."""
    is_list = np.iterable(family) and not isinstance(family, str)
    names = [_full_name(name) for name in (family if is_list else [family])]
    if not names:
        raise ValueError("family must not be an empty list")
    takers = [name for name in names if name in _PARAM_READERS]
    values = [] if param is None else list(param) if is_list and np.iterable(param) else [param]
    if len(values) == len(names):
        values = [value for value in values if value is not None]
    if len(values) != len(takers):
        raise ValueError(
            message(
                f"`param` must give one value for each family that takes one, in order: those are "
                f"{takers or 'none'} here, but it gives {len(values)}"
            )
        )
    params = (_PARAM_READERS[name](v, n_columns) for name, v in zip(takers, values, strict=True))
    return tuple(Model(name, next(params) if name in takers else None) for name in names)
