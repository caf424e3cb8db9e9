"""Quantities that each draw gives a value of."""

import numpy as np
from scipy.special import stdtrit

from .._common.arguments import Floats


def interval_of(draws: Floats, level: float) -> Floats:
    """(2, ...), from draws along the first axis that are near normal, and may be few."""
    degrees = max(len(draws) - 1, 1)
    deviation = draws.std(axis=0) * np.sqrt(len(draws) / degrees)
    reach = stdtrit(degrees, (1 + level) / 2) * deviation
    return np.stack([draws.mean(axis=0) - reach, draws.mean(axis=0) + reach])
