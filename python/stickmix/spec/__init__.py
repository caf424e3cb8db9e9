"""The second stage: the model of a dataset, as plain data."""

from ._choice import COVARIANCE_TYPES, ModelSpec, choose_spec, declared_types
from ._encoding import Encoding
from ._released import JitteredEncoding
from ._relevance import column_relevance

__all__ = [
    "COVARIANCE_TYPES",
    "Encoding",
    "JitteredEncoding",
    "ModelSpec",
    "choose_spec",
    "column_relevance",
    "declared_types",
]
