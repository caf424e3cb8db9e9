"""Latent class and latent profile analysis: a stated model, of which each component is a class."""

from ._estimator import LatentClasses
from ._summary import classes_of

__all__ = ["LatentClasses", "classes_of"]
