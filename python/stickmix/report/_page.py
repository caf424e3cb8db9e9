"""The report, put together."""

from collections.abc import Sequence
from dataclasses import dataclass

import jinja2

from .. import __version__
from .._files import PathLike, replacing
from .._messages import counted
from ..cec import CEC
from ..mixture import DPMixture, column_notes
from ..tables import Table
from ._doubts import Doubts, Memberships
from ._pictures import draw_pictures
from ._profile import Profile, percent


@dataclass(frozen=True)
class Provenance:
    """Where a result comes from."""

    name: str  # of the data
    commands: Sequence[str]  # that repeat the run
    remarks: Sequence[str] = ()  # on repeating it
    warnings: Sequence[str] = ()


def write_report(
    path: PathLike, model: DPMixture | CEC, table: Table, provenance: Provenance
) -> None:
    """Write the report on a model that was fitted to ``table.data``, whole or not at all."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "percent": percent}
    rows = Memberships.of(model, table)
    profile = Profile(model, table, rows.labels)
    page = environment.get_template("report.html.jinja").render(
        model=model,
        is_bayesian=isinstance(model, DPMixture),
        table=table,
        provenance=provenance,
        profile=profile,
        column_notes=list(column_notes(model.posterior_)) if isinstance(model, DPMixture) else [],
        doubts=Doubts.of(rows, table, profile.ranked),
        pictures=draw_pictures(model, table, rows.labels, profile.ranked),
        version=__version__,
    )
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")
