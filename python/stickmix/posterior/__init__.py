"""The last stage: clusters, probabilities, densities and intervals, from a chain and its rows."""

from ._clustering import LOSSES
from ._posterior import Posterior
from ._predictor import Predictor
from ._profiles import ClusterIntervals

__all__ = ["LOSSES", "ClusterIntervals", "Posterior", "Predictor"]
