"""From a request to an estimator."""

import json
from typing import Any, TypeAlias

from .._common.messages import CellError
from ..cec import CEC
from ..classes import LatentClasses
from ..mixture import DPMixture, DPRegressor
from ..tables import Table, TableError
from ._beside import fit_arguments
from ._console import with_flags
from ._request import Request

Estimator: TypeAlias = DPMixture | DPRegressor | LatentClasses | CEC


def kind_of(request: Request) -> Any:
    """The class of the request's Bayesian estimator."""
    if request.method == "classes":
        return LatentClasses
    return DPRegressor if "target" in request.fitting else DPMixture


def make_estimator(request: Request, jobs: int) -> Estimator:
    """The estimator that the options describe."""
    common: dict[str, Any] = {"n_jobs": jobs, "random_state": request.seed}
    if request.method == "cec":
        return CEC(**_cec_arguments(request), **common)
    options = request.fitting
    common |= {"iterations": request.iterations, "burn_in": options.get("burn_in")}
    if "target" in options:
        return DPRegressor(max_seconds=options.get("max_seconds"), **common)
    common["column_types"] = request.column_types or None
    names = ("weight_type", "max_seconds", "covariance_type", "shared_covariance")
    common |= {name: options[name] for name in names if name in options}
    if request.method == "classes":
        return LatentClasses(options.get("clusters"), **common)
    size = options.get("min_size")
    return DPMixture(
        n_clusters=options.get("clusters"),
        min_size=int(size) if size and size.isdecimal() else size,
        group_shifts=options.get("group_shifts", False),
        **common,
    )


def validate(model: Estimator, request: Request, table: Table) -> None:
    """Refuse bad options, and bad cells by their line in the file."""
    for column in table.data.select_dtypes("category") if isinstance(model, CEC) else ():
        problem = "CEC takes only numbers: take it out of --columns, or use --method dp"
        raise TableError(problem, column=str(column)).in_file(request.name)
    for column in request.column_types:
        if reason := table.left_out.get(column):
            problem = f"--type names it, but it is left out ({reason}): name it in --columns"
            raise TableError(with_flags(problem), column=column).in_file(request.name)
    try:
        beside = fit_arguments(table, request.roles)
        model.validate(table.data, **beside)
    except TableError as error:
        raise error.in_file(request.name) from None
    except CellError as error:
        place = table.lines[error.row], table.columns[error.column]
        raise TableError(with_flags(error.problem), *place).in_file(request.name) from None


def _cec_arguments(request: Request) -> dict[str, Any]:
    options = request.fitting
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
        "standardise": options.get("standardise", "param" not in options),
    }
    return {name: value for name, value in arguments.items() if value is not None}


def _parsed(param: str) -> Any:
    try:
        return json.loads(param)
    except ValueError:
        raise ValueError(f"--param must be JSON, such as 350 or [9000, 8]; got {param!r}") from None
