"""The parts of a model: a component for each cluster, a mixing for the partition, and priors."""

from ._axes import principal_axes
from ._base import Component, Mixing, describe, rebuild
from ._covariates import CovariateMixing, GroupShares, core_model, covariate_count, scaled_model
from ._factors import FactorAnalyser
from ._gaussian import (
    NormalInverseGamma,
    NormalInverseWishart,
    NormalKnownCovariance,
    NormalSharedCovariance,
)
from ._knowledge import Measured, Names
from ._latent import UNBOUNDED, Censored, StudentT, WithNoise, within_bounds
from ._mixings import DirichletProcess, FiniteMixture, FixedMixture, PitmanYor
from ._other import Categorical, Laplace, Poisson, Product
from ._priors import Beta, Gamma, Normal, Wishart, vector
from ._python import FlatComponent, PythonComponent
from ._regression import LinearRegression

__all__ = [
    "UNBOUNDED",
    "Beta",
    "Categorical",
    "Censored",
    "Component",
    "CovariateMixing",
    "DirichletProcess",
    "FactorAnalyser",
    "FiniteMixture",
    "FixedMixture",
    "FlatComponent",
    "Gamma",
    "GroupShares",
    "Laplace",
    "LinearRegression",
    "Measured",
    "Mixing",
    "Names",
    "Normal",
    "NormalInverseGamma",
    "NormalInverseWishart",
    "NormalKnownCovariance",
    "NormalSharedCovariance",
    "PitmanYor",
    "Poisson",
    "Product",
    "PythonComponent",
    "StudentT",
    "Wishart",
    "WithNoise",
    "core_model",
    "covariate_count",
    "describe",
    "principal_axes",
    "rebuild",
    "scaled_model",
    "vector",
    "within_bounds",
]
