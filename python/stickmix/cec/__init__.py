"""Cross-entropy clustering."""

from ._degenerate import DegenerateDataWarning
from ._estimator import CEC

__all__ = ["CEC", "DegenerateDataWarning"]
