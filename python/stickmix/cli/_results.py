"""A fitted estimator as text and as JSON."""

from dataclasses import replace
from typing import Any

from ..cec import CEC
from ..mixture import DPMixture
from ._console import reworded
from ._methods import WORDS

_MOST_CEC_COLUMNS = 15


def as_text(model: DPMixture | CEC) -> str:
    """The estimator's summary, in the command's terms."""
    summary = model.summary()
    notes = [reworded(n, WORDS["cec" if isinstance(model, CEC) else "dp"]) for n in summary.notes]
    if isinstance(model, CEC) and summary.clusters.shape[1] > _MOST_CEC_COLUMNS:
        summary = replace(summary, clusters=summary.clusters.iloc[:, :_MOST_CEC_COLUMNS])
        notes.append("The table shows the first columns; --json has them all.")
    return repr(replace(summary, notes=tuple(notes)))


def as_facts(model: DPMixture | CEC) -> dict[str, Any]:
    """What ``--json`` says of the estimator."""
    facts = {
        "n_rows": len(model.labels_) if isinstance(model, CEC) else model.chain_.n_rows,
        "columns": model.feature_names_in_,
        "n_clusters": model.n_clusters_,
        "sizes": model.sizes_,
        "iterations": model.n_iter_,
        "converged": model.converged_,
    }
    if isinstance(model, CEC):
        own = {"means": model.sample_means_, "families": model.families_, "cost": model.cost_}
        return facts | own
    return facts | {
        "means": model.means_,
        "n_clusters_posterior": model.n_clusters_posterior_,
        "diagnostics": model.diagnostics().to_dict("index"),
    }
