"""The saved iterations of a run, in memory or in a file."""

from ..v1.chain_pb2 import IterationOutput
from ._chain import Chain, Schedule, checked_path, load_to_resume, stacked_traces
from ._errors import ChainFileError, ChainFileWarning

__all__ = [
    "Chain",
    "ChainFileError",
    "ChainFileWarning",
    "IterationOutput",
    "Schedule",
    "checked_path",
    "load_to_resume",
    "stacked_traces",
]
