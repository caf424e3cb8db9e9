"""The parts of a model: a component for each cluster, a mixing for the partition, and priors."""

from ._axes import principal_axes
from ._base import Component, Mixing, describe, rebuild
from ._factors import FactorAnalyser
from ._gaussian import NormalInverseGamma, NormalInverseWishart, NormalKnownCovariance
from ._latent import UNBOUNDED, Censored, StudentT, WithNoise, within_bounds
from ._mixings import DirichletProcess, FiniteMixture, PitmanYor
from ._other import Categorical, Laplace, Poisson, Product
from ._priors import Beta, Gamma, Normal, Wishart, vector

__all__ = [
    "UNBOUNDED",
    "Beta",
    "Categorical",
    "Censored",
    "Component",
    "DirichletProcess",
    "FactorAnalyser",
    "FiniteMixture",
    "Gamma",
    "Laplace",
    "Mixing",
    "Normal",
    "NormalInverseGamma",
    "NormalInverseWishart",
    "NormalKnownCovariance",
    "PitmanYor",
    "Poisson",
    "Product",
    "StudentT",
    "Wishart",
    "WithNoise",
    "describe",
    "principal_axes",
    "rebuild",
    "vector",
    "within_bounds",
]
