"""The Bayesian mixture as a scikit-learn estimator."""

from ._estimator import DPMixture
from ._profiles import ClusterIntervals

__all__ = ["ClusterIntervals", "DPMixture"]
