"""What the report says of clusters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common.messages import counted
from ..cec import CEC
from ..mixture import DPMixture, data_notes, verdict_on_one
from ..tables import Table
from ._chart import Chart
from ._doubts import Doubts, Memberships, Outliers, outlier_probabilities
from ._exports import csv_url
from ._groups import GroupComparison
from ._histograms import Histogram
from ._levels import Level
from ._map import Map
from ._modelling import roles
from ._pictures import count_chart, dendrogram
from ._profile import Estimates, Profile
from ._sample import Sample
from ._segments import Segments

_SECTIONS = (
    *("findings", "segments", "overview", "clusters", "groups", "left_out", "columns"),
    *("certainty", "doubts", "outliers", "diagnostics", "provenance"),
)
_MOST_COLUMNS, _MOST_CELLS, _MOST_HISTOGRAMS = 30, 6000, 6


@dataclass(frozen=True)
class View:
    """All that changes with the level. The page holds each view ready, and a script swaps them."""

    level: Level
    profile: Profile
    map: Chart
    histograms: list[Chart]
    tree: Chart | None
    counts: Chart | None


def clustering_findings(
    model: DPMixture | CEC, table: Table, beside: Mapping[str, Any], data_name: str
) -> dict[str, Any]:
    """What the templates read."""
    memberships, is_bayesian = Memberships.of(model, table, beside), isinstance(model, DPMixture)
    outlying = outlier_probabilities(model, table) if is_bayesian else np.zeros(len(table))
    weights = np.asarray(beside["sample_weight"], float) if "sample_weight" in beside else None
    sample = Sample.of(model, table, memberships, outlying, weights)
    telling, rows_map = [column.name for column in sample.columns], Map(sample, weights is not None)
    views = _views(model, sample, rows_map)
    fitted, parts = next(view for view in views if view.level.is_fitted), list(roles(model, sample))
    segments = None
    if isinstance(model, DPMixture) and model.n_clusters_ > 1:
        segments = Segments.of(model, fitted.profile, data_name.partition(".")[0] or "data")
    return {
        "segments": segments,
        "names": fitted.level.names,
        "role_files": {"csv": csv_url(pd.DataFrame(parts))},
        "sections": _SECTIONS,
        "found": counted(model.n_clusters_, "cluster"),
        "noun": "cluster",
        "verdict": _verdict(model),
        "colours": sample.fitted.colours,
        "is_weighted": weights is not None,
        "groups": GroupComparison.of(model) if hasattr(model, "groups_") else None,
        "for_script": {"fitted": model.n_clusters_, "rows": rows_map.for_script()},
        "sample": sample,
        "map": rows_map,
        "views": views,
        "fitted": fitted,
        "roles": parts,
        "data_notes": list(data_notes(model.posterior_)) if is_bayesian else [],
        "doubts": Doubts.of(memberships, table, telling),
        "outliers": Outliers.of(outlying, memberships.labels, table, telling),
    }


def _verdict(model: DPMixture | CEC) -> str:
    if model.n_clusters_ > 1 or not isinstance(model, DPMixture) or model.n_clusters:
        return ""
    return verdict_on_one(model.posterior_)


def _views(model: DPMixture | CEC, sample: Sample, rows_map: Map) -> list[View]:
    columns = sample.columns[: min(_MOST_COLUMNS, max(_MOST_CELLS // model.n_clusters_, 3))]
    numeric = [column for column in columns if column.categories is None and column.varies]
    histograms = [Histogram(model, column) for column in numeric[:_MOST_HISTOGRAMS]]
    estimates, is_bayesian = Estimates.of(model), isinstance(model, DPMixture)
    has_tree = is_bayesian and model.tree_.n_leaves > 1
    return [
        View(
            level,
            Profile(level, columns, sample.left_out, estimates),
            rows_map.chart(level),
            [histogram.chart(level) for histogram in histograms],
            dendrogram(model.tree_, level) if has_tree else None,
            count_chart(model.posterior_, level.count) if is_bayesian else None,
        )
        for level in sample.levels
    ]
