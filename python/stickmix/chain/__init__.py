"""The saved iterations of a run, in memory or in a file."""

from ..v1.chain_pb2 import IterationOutput
from ._chain import Chain, Schedule, arviz_object, checked_path, load_to_resume, stacked_traces
from ._errors import ChainFileError, ChainFileWarning
from ._predictive import ChainPredictive, model_of, predictive_of

__all__ = [
    "Chain",
    "ChainFileError",
    "ChainFileWarning",
    "ChainPredictive",
    "IterationOutput",
    "Schedule",
    "arviz_object",
    "checked_path",
    "load_to_resume",
    "model_of",
    "predictive_of",
    "stacked_traces",
]
