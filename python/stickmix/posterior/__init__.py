"""The last stage: clusters, probabilities, densities and intervals, from a chain and its rows."""

from ._clustering import LOSSES, Hierarchy
from ._posterior import Level, Posterior
from ._predictor import Predictor
from ._profiles import ClusterIntervals
from ._tree import ClusterTree

__all__ = [
    "LOSSES",
    "ClusterIntervals",
    "ClusterTree",
    "Hierarchy",
    "Level",
    "Posterior",
    "Predictor",
]
