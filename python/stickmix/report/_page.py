"""The report, put together."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import jinja2

from .. import __version__
from .._common.files import PathLike, replacing
from .._common.messages import counted
from ..cec import CEC
from ..classes import LatentClasses
from ..mixture import DPMixture, DPRegressor, run_note
from ..tables import Table
from ._classes import class_findings
from ._clustering import clustering_findings
from ._numbers import ordinal, percent
from ._pictures import traces
from ._regression import regression_findings


@dataclass(frozen=True)
class Provenance:
    """Where a result comes from."""

    name: str  # of the data
    commands: Sequence[str]  # that repeat the run
    remarks: Sequence[str] = ()  # on repeating it
    warnings: Sequence[str] = ()


def write_report(
    path: PathLike,
    model: DPMixture | DPRegressor | LatentClasses | CEC,
    table: Table,
    provenance: Provenance,
    **beside: Any,
) -> None:
    """Write the report on a model that was fitted to ``table.data``, whole or not at all.

    ``beside`` has the fit's other arguments that have a cell for each row.
    """
    if isinstance(model, LatentClasses):
        findings = class_findings(model, "covariates" in beside)
    else:
        note = "" if isinstance(model, CEC) else run_note(model.posterior_)
        findings = {"run_note": note, "traces": traces(model)} | (
            regression_findings(model, table, beside)
            if isinstance(model, DPRegressor)
            else clustering_findings(model, table, beside, provenance.name)
        )
    script = (resources.files(__package__) / "page" / "report.js").read_text(encoding="utf-8")
    page = (
        _templates()
        .get_template("report.html.jinja")
        .render(
            findings,
            model=model,
            is_bayesian=not isinstance(model, CEC),
            table=table,
            provenance=provenance,
            version=__version__,
            script=script,
            # The page's policy lets no other script run.
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace", newline="\n")


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "percent": percent, "ordinal": ordinal}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment
