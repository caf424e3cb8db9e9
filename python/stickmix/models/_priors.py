"""Priors on hyperparameters, and the conversion of arguments that may be given one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import Floats, positive_number, real_number
from .._core import models as core
from ._base import Described


@dataclass(frozen=True, eq=False, repr=False)
class Gamma(Described):
    """A gamma prior, with mean shape / rate.

    For the scales of ``NormalInverseGamma``, ``rate`` may have one entry for each column.
    """

    shape: float
    rate: ArrayLike

    def __post_init__(self) -> None:
        positive_number("shape", self.shape)
        for rate in numbers("rate", self.rate).flat:
            positive_number("rate", rate)


@dataclass(frozen=True, eq=False, repr=False)
class Beta(Described):
    """A beta prior on the ``share`` of ``WithNoise``, with mean a / (a + b)."""

    a: float
    b: float

    def __post_init__(self) -> None:
        positive_number("a", self.a)
        positive_number("b", self.b)


@dataclass(frozen=True, eq=False, repr=False)
class Normal(Described):
    """Independent normal priors on a component's ``mean``: numbers, or one for each column."""

    mean: ArrayLike
    variance: ArrayLike

    def __post_init__(self) -> None:
        numbers("mean", self.mean)
        for variance in numbers("variance", self.variance).flat:
            positive_number("variance", variance)


@dataclass(frozen=True, eq=False, repr=False)
class Wishart(Described):
    """A Wishart prior on the ``scale`` of ``NormalInverseWishart``, with mean dof × scale."""

    dof: float
    scale: ArrayLike

    def __post_init__(self) -> None:
        positive_number("dof", self.dof)
        numbers("scale", self.scale)


def numbers(name: str, value: object) -> Floats:
    """A number or an array of numbers, as floats."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must be a number or an array of numbers, got {value!r}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold only finite numbers")
    return array.astype(np.float64)


def vector(name: str, value: object, n_columns: int) -> Floats:
    """One number for each column. A single number stands for all."""
    array = numbers(name, value)
    if array.shape not in ((), (n_columns,)):
        raise ValueError(
            f"{name} must be a number, or have one entry for each of the {n_columns} columns; "
            f"got shape {array.shape}"
        )
    return np.broadcast_to(array, n_columns).copy()


def matrix(name: str, value: object, n_columns: int) -> Floats:
    """A square matrix, flattened by rows. A number or a vector gives its diagonal."""
    array = numbers(name, value)
    if array.ndim < 2:
        array = np.diag(vector(name, array, n_columns))
    if array.shape != (n_columns, n_columns):
        raise ValueError(
            f"{name} must be a {n_columns} × {n_columns} matrix to match the columns, "
            f"got shape {array.shape}"
        )
    return array.ravel()


def positive(name: str, value: object) -> core.Positive:
    """A fixed number, or a ``Gamma`` prior. The core checks its range."""
    if isinstance(value, Gamma):
        return core.Positive(value.shape, real_number(f"the rate of {name}'s prior", value.rate))
    return core.Positive(real_number(name, value))


def centre(value: object, n_columns: int) -> core.Centre:
    """A fixed mean, or a ``Normal`` prior."""
    if isinstance(value, Normal):
        variance = vector("variance", value.variance, n_columns)
        return core.Centre(vector("mean", value.mean, n_columns), variance)
    return core.Centre(vector("mean", value, n_columns))
