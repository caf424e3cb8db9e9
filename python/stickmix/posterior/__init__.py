"""The last stage: clusters, probabilities, densities and intervals, from a chain and its rows."""

from ._clustering import LOSSES
from ._clusters import Clusters
from ._earlier import Earlier
from ._forest import Forest
from ._partial_residuals import PartialResiduals
from ._posterior import Level, Posterior
from ._predictor import Predictor
from ._profiles import ClusterIntervals
from ._regimes import RegimeIntervals, Regimes
from ._tree import ClusterTree

__all__ = [
    "LOSSES",
    "ClusterIntervals",
    "ClusterTree",
    "Clusters",
    "Earlier",
    "Forest",
    "Level",
    "PartialResiduals",
    "Posterior",
    "Predictor",
    "RegimeIntervals",
    "Regimes",
]
