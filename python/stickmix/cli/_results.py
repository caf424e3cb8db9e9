"""A fitted estimator as text and as JSON."""

from pathlib import Path
from typing import Any

from ..cec import CEC
from ..classes import LatentClasses
from ..mixture import DPRegressor
from ._console import show_json, show_summary, with_flags
from ._methods import Estimator
from ._request import Request


def print_result(
    model: Estimator,
    request: Request,
    as_json: bool,
    files: list[Path],
    left_out: dict[str, str],
    cautions: list[str],
) -> None:
    """The summary, or one JSON object."""
    if not as_json:
        return show_summary(model.summary())
    run = {"method": request.method, "seed": request.seed, "files": list(map(str, files))}
    reasons = {name: with_flags(why) for name, why in left_out.items()}
    return show_json(_as_facts(model, request) | run | {"left_out": reasons, "warnings": cautions})


def _as_facts(model: Estimator, request: Request) -> dict[str, Any]:
    """What ``--json`` says of the estimator."""
    if isinstance(model, LatentClasses):
        return _class_facts(model, "covariates" in request.fitting)
    facts = {
        "n_rows": len(model.labels_) if isinstance(model, CEC) else model.posterior_.n_rows,
        "columns": model.feature_names_in_,
        "n_clusters": model.n_clusters_,
        "sizes": model.sizes_,
        "iterations": model.n_iter_,
        "converged": model.converged_,
    }
    if isinstance(model, CEC):
        own = {"means": model.sample_means_, "families": model.families_, "cost": model.cost_}
        return facts | own
    facts |= {
        "n_clusters_posterior": model.n_clusters_posterior_,
        "diagnostics": model.diagnostics().to_dict("index"),
    }
    if isinstance(model, DPRegressor):
        return facts | {
            "target": request.fitting["target"],
            "terms": model.term_names_,
            "intercepts": model.intercept_,
            "coefficients": model.coef_,
            "deviations": model.deviations_,
            "intervals": model.coef_intervals()._asdict(),
            "gating_columns": model.gating_columns_,
        }
    if hasattr(model, "groups_"):
        facts |= {
            "groups": model.groups_,
            "group_weights": model.group_weights_,
            "group_intervals": model.group_intervals(),
        }
    return facts | {
        "cluster_numbers": model.cluster_numbers_,
        "cluster_names": model.cluster_names_,
        "means": model.means_,
        "column_types": model.column_types_,
        "relevance": model.relevance_,
    }


def _class_facts(model: LatentClasses, has_covariates: bool) -> dict[str, Any]:
    tables = {
        "shares": model.shares().reset_index(),
        "compare": model.compare().reset_index(),
        "profiles": model.profiles(),
    } | ({"covariate_effects": model.covariate_effects()} if has_covariates else {})
    return {
        "n_rows": len(model.labels_),
        "columns": model.feature_names_in_,
        "column_types": model.column_types_,
        "n_clusters": model.n_classes_,
        "n_clusters_posterior": model.n_classes_posterior_,
        "sizes": model.sizes_,
        "iterations": model.n_iter_,
        "converged": model.converged_,
        "diagnostics": model.diagnostics().to_dict("index"),
    } | {name: table.to_dict("records") for name, table in tables.items()}
