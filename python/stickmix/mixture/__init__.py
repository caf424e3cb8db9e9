"""The Bayesian mixture as a scikit-learn estimator."""

from ..posterior import ClusterIntervals
from ._estimator import DPMixture

__all__ = ["ClusterIntervals", "DPMixture"]
