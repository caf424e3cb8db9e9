"""From a request to a fitted estimator, in the data's own units."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._arguments import positive_number
from ..cec import CEC
from ..cec._plan import make_plan
from ..mixture import DPMixture
from ..mixture._inputs import _LARGEST
from ..tables import Table, TableError
from ._console import reworded
from ._request import NOTE, Request

# The estimators' messages name their Python arguments.
WORDS = {
    "dp": {
        "raise iterations": "raise --iterations",
        "Raise iterations": "Raise --iterations",
        "iterations is the total": "--iterations is the total",
        "raise thin, or lower iterations": "lower --iterations",
        "longer burn-in": "longer --burn-in",
        "means_": "--json",
        "X": "the table",
    },
    "cec": {
        "n_clusters": "--clusters",
        "n_init": "--starts",
        "max_iter": "--iterations",
        "min_size": "--min-size",
        "family=": "--family ",
        "family must": "--family must",
        "param": "--param",
        "X": "the table",
    },
}


def make_estimator(request: Request, table: Table, jobs: int) -> DPMixture | CEC:
    """The estimator, with its options and the table checked."""
    too_large = table.data.select_dtypes("number").abs() > _LARGEST
    _refuse_first(too_large, "the value is beyond ±1e100: rescale the column", table, request)
    if request.method == "dp":
        seconds = request.fitting.get("max_seconds")
        burn_in = request.fitting.get("burn_in")
        if burn_in and request.iterations and burn_in >= request.iterations:
            raise ValueError("--iterations includes the burn-in, and must be above --burn-in")
        return DPMixture(
            iterations=request.iterations,
            burn_in=burn_in,
            max_seconds=None if seconds is None else positive_number("--max-seconds", seconds),
            n_jobs=jobs,
            random_state=request.seed,
        )
    _require_numbers(table, request)
    model = CEC(**_cec_arguments(request), n_jobs=jobs, random_state=request.seed)
    try:
        make_plan(model, *table.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(reworded(str(error), WORDS["cec"])) from None
    return model


def fit_estimator(model: DPMixture | CEC, request: Request, table: Table, chain: Path) -> None:
    """Only a ``DPMixture`` writes the chain."""
    if isinstance(model, DPMixture):
        model.fit(table.data, path=chain, notes={NOTE: request.to_json()})
    elif request.fitting.get("standardise", "param" not in request.fitting):
        _fit_standardised(model, table)
    else:
        model.fit(table.data)


def _cec_arguments(request: Request) -> dict[str, Any]:
    options = request.fitting
    if "param" in options and options.get("standardise"):
        raise ValueError("--param is in the data's own units: leave out --standardise")
    families = options.get("family", "all").split(",")
    size = options.get("min_size", "auto")
    arguments = {
        "n_clusters": options.get("clusters"),
        "family": families if len(families) > 1 else families[0],
        "param": _parsed(options["param"]) if "param" in options else None,
        "min_size": int(size) if size.isdecimal() else size,
        "n_init": options.get("starts"),
        "max_iter": request.iterations,
        "split": options.get("split", "clusters" not in options and len(families) == 1),
    }
    return {name: value for name, value in arguments.items() if value is not None}


def _parsed(param: str) -> Any:
    try:
        return json.loads(param)
    except ValueError:
        raise ValueError(f"--param must be JSON, such as 350 or [9000, 8]; got {param!r}") from None


def _require_numbers(table: Table, request: Request) -> None:
    for column in table.data.select_dtypes("category"):
        problem = "CEC takes only numbers: take it out of --columns, or use --method dp"
        raise ValueError(f"{request.name}: {TableError(problem, column=str(column))}")
    problem = "a missing value, which CEC cannot take: use --method dp, or remove such rows"
    _refuse_first(table.data.isna(), problem, table, request)


def _refuse_first(faults: pd.DataFrame, problem: str, table: Table, request: Request) -> None:
    for row, column in np.argwhere(faults.to_numpy())[:1]:
        error = TableError(problem, table.lines[row], faults.columns[column])
        raise ValueError(f"{request.name}: {error}")


def _fit_standardised(model: CEC, table: Table) -> None:
    """Fit in standard units, then restate the Gaussians in the data's own."""
    rows = table.data.to_numpy()
    centre = rows.mean(axis=0)
    scale = np.where(np.ptp(rows, axis=0) > 0, rows.std(axis=0), 0)
    scale[scale == 0] = 1
    model.fit((table.data - centre) / scale)
    model.means_ = model.means_ * scale + centre
    model.sample_means_ = model.sample_means_ * scale + centre
    model.covariances_ = model.covariances_ * np.outer(scale, scale)
    model.sample_covariances_ = model.sample_covariances_ * np.outer(scale, scale)
    model.cost_ += np.log(scale).sum()
    model.cost_history_ = model.cost_history_ + np.log(scale).sum()
