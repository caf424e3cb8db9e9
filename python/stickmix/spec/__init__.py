"""The second stage: the model of a dataset, as plain data."""

from ._choice import COVARIANCE_TYPES, ModelSpec, choose_spec, declared_types
from ._columns import Derived, Discrete, Numeric
from ._encoding import Encoding
from ._refitting import refitted
from ._regression import RegressionEncoding, choose_regression, terms_of
from ._released import JitteredEncoding
from ._relevance import column_relevance
from ._weighting import choose_weighting

__all__ = [
    "COVARIANCE_TYPES",
    "Derived",
    "Discrete",
    "Encoding",
    "JitteredEncoding",
    "ModelSpec",
    "Numeric",
    "RegressionEncoding",
    "choose_regression",
    "choose_spec",
    "choose_weighting",
    "column_relevance",
    "declared_types",
    "refitted",
    "terms_of",
]
