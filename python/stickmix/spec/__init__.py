"""The second stage: the model of a dataset, as plain data."""

from ._choice import COVARIANCE_TYPES, ModelSpec, choose_spec
from ._encoding import Encoding

__all__ = ["COVARIANCE_TYPES", "Encoding", "ModelSpec", "choose_spec"]
