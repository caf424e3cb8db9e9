"""The parts of a model: a component for each cluster, a mixing for the partition, and priors."""

from ._base import Component, Mixing
from ._gaussian import NormalInverseGamma, NormalInverseWishart, NormalKnownCovariance
from ._mixings import DirichletProcess, FiniteMixture, PitmanYor
from ._other import Categorical, Laplace, Poisson, Product
from ._priors import Gamma, Normal, Wishart

__all__ = [
    "Categorical",
    "Component",
    "DirichletProcess",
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
    "Wishart",
]
