"""Clusters at work: what marks them, their rules, their stability, and what is new to them."""

from ._census import Census
from ._drift import Drift, drift_of, unit_warnings
from ._markers import marker_sums, marker_table, split_marker_table
from ._novelty import NOVEL, Typicality
from ._rules import Rules
from ._stability import stability_of

__all__ = [
    "NOVEL",
    "Census",
    "Drift",
    "Rules",
    "Typicality",
    "drift_of",
    "marker_sums",
    "marker_table",
    "split_marker_table",
    "stability_of",
    "unit_warnings",
]
