"""Markov chain samplers for mixtures with an unknown number of clusters."""

from ._base import SamplerBase
from ._chains import run_chains
from ._kinds import Neal1, Neal2, Neal3, Neal8, Sampler, Slice, SplitMerge

__all__ = [
    "Neal1",
    "Neal2",
    "Neal3",
    "Neal8",
    "Sampler",
    "SamplerBase",
    "Slice",
    "SplitMerge",
    "run_chains",
]
