"""Markov chain samplers for mixtures with an unknown number of clusters."""

from ._base import SamplerBase, checked_schedule, core_settings, set_start
from ._chains import run_chains
from ._draw import Draw
from ._following import follow, side_by_side
from ._kinds import Neal1, Neal2, Neal3, Neal8, Sampler, Slice, SplitMerge
from ._local import checked_model, reopened
from ._plan import Budget, Plan, make_plan
from ._short_chains import ShortChains, chain_seed, short_chain_rows

__all__ = [
    "Budget",
    "Draw",
    "Neal1",
    "Neal2",
    "Neal3",
    "Neal8",
    "Plan",
    "Sampler",
    "SamplerBase",
    "ShortChains",
    "Slice",
    "SplitMerge",
    "chain_seed",
    "checked_model",
    "checked_schedule",
    "core_settings",
    "follow",
    "make_plan",
    "reopened",
    "run_chains",
    "set_start",
    "short_chain_rows",
    "side_by_side",
]
