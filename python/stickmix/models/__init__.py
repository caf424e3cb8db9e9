"""The parts of a model: a component for each cluster, a mixing for the partition, and priors."""

from ._base import Component, Geometry, Mixing, describe, rebuild
from ._gaussian import NormalInverseGamma, NormalInverseWishart, NormalKnownCovariance
from ._mixings import DirichletProcess, FiniteMixture, PitmanYor
from ._other import Categorical, Laplace, Poisson, Product
from ._priors import Gamma, Normal, Wishart, vector

__all__ = [
    "Categorical",
    "Component",
    "DirichletProcess",
    "FiniteMixture",
    "Gamma",
    "Geometry",
    "Laplace",
    "Mixing",
    "Normal",
    "NormalInverseGamma",
    "NormalInverseWishart",
    "NormalKnownCovariance",
    "PitmanYor",
    "Poisson",
    "Product",
    "Wishart",
    "describe",
    "rebuild",
    "vector",
]
