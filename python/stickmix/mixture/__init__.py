"""The Bayesian mixture as a scikit-learn estimator."""

from ..posterior import ClusterIntervals, RegimeIntervals
from ._editing import described
from ._estimator import DPMixture
from ._record import Record, is_of_first_release
from ._regressor import DPRegressor
from ._summary import data_notes, run_note, verdict_on_one

__all__ = [
    "ClusterIntervals",
    "DPMixture",
    "DPRegressor",
    "Record",
    "RegimeIntervals",
    "data_notes",
    "described",
    "is_of_first_release",
    "run_note",
    "verdict_on_one",
]
