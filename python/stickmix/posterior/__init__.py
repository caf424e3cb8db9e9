"""The last stage: clusters, probabilities, densities and intervals, from a chain and its rows."""

from ..clustering import ClusterTree
from ._clusters import Clusters
from ._earlier import Earlier
from ._hierarchy import Hierarchy
from ._least_loss import LOSSES
from ._outcomes import outcome_table
from ._partial_residuals import PartialResiduals
from ._posterior import Level, Posterior
from ._predictor import Predictor
from ._profiles import ClusterIntervals
from ._regimes import RegimeIntervals, Regimes

__all__ = [
    "LOSSES",
    "ClusterIntervals",
    "ClusterTree",
    "Clusters",
    "Earlier",
    "Hierarchy",
    "Level",
    "PartialResiduals",
    "Posterior",
    "Predictor",
    "RegimeIntervals",
    "Regimes",
    "outcome_table",
]
