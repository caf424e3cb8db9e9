"""The last stage: clusters, probabilities, densities and intervals, from a chain and its rows."""

from ..clustering import ClusterTree
from ._clusters import Clusters, blockwise
from ._earlier import Earlier
from ._edit import Edit
from ._editing import edited_clusters
from ._hierarchy import Hierarchy
from ._least_loss import LOSSES
from ._named_hierarchy import NamedHierarchy
from ._numbering import Level
from ._outcomes import outcome_table
from ._partial_residuals import PartialResiduals
from ._posterior import Posterior
from ._predictor import Predictor
from ._profiles import ClusterIntervals
from ._regimes import RegimeIntervals, Regimes
from ._true_values import denoised

__all__ = [
    "LOSSES",
    "ClusterIntervals",
    "ClusterTree",
    "Clusters",
    "Earlier",
    "Edit",
    "Hierarchy",
    "Level",
    "NamedHierarchy",
    "PartialResiduals",
    "Posterior",
    "Predictor",
    "RegimeIntervals",
    "Regimes",
    "blockwise",
    "denoised",
    "edited_clusters",
    "outcome_table",
]
