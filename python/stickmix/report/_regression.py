"""What the report says of a mixture of regressions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._common.arguments import Floats, Labels
from .._common.messages import counted, shortened
from .._common.palette import colour
from ..dataset import sample_rows
from ..mixture import DPRegressor
from ..posterior import PartialResiduals
from ..tables import Table
from ._chart import Axis, Chart
from ._doubts import Doubts, Memberships
from ._numbers import interval, rounded
from ._pictures import count_chart
from ._profile import Cell, Line
from ._sample import with_small_clusters

_SECTIONS = ("regimes", "doubts", "diagnostics", "provenance")
_MOST_MARKS, _MOST_CHARTS, _MOST_TERMS = 2000, 6, 100


def regression_findings(
    model: DPRegressor, table: Table, beside: Mapping[str, Any]
) -> dict[str, Any]:
    """What the templates read."""
    memberships, y = Memberships.of(model, table, beside), beside["y"]
    rows = with_small_clusters(sample_rows(len(table), _MOST_MARKS), memberships.labels, 300)
    cells = model.posterior_.schema.read(table.data.iloc[rows])
    matrix, labels = np.column_stack([cells, np.asarray(y, float)[rows]]), memberships.labels[rows]
    target = str(getattr(y, "name", None) or "y")
    telling = model.regimes_.telling_columns(matrix, labels)
    telling = list(dict.fromkeys([telling[0], *model.regimes_.gate_columns, *telling]))
    drawn = [j for j in telling if not np.isnan(matrix[:, j]).all()][:_MOST_CHARTS]
    return {
        "sections": _SECTIONS,
        "found": counted(model.n_clusters_, "regime"),
        "noun": "regime",
        "colours": list(map(colour, range(model.n_clusters_))),
        "for_script": None,
        "target": target,
        "n_marks": len(rows),
        "charts": [_chart(model, matrix, labels, j, target) for j in drawn],
        "lines": _lines(model),
        "counts": count_chart(model.posterior_, model.n_clusters_, "regimes"),
        "doubts": Doubts.of(memberships, table, [target, *(table.columns[j] for j in telling)]),
        "data_notes": [],
    }


def _chart(model: DPRegressor, matrix: Floats, labels: Labels, column: int, target: str) -> Chart:
    found = PartialResiduals.of(model.regimes_, matrix, labels, column, 0.95)
    name, categories = model.posterior_.schema.names[column], model.categories_.get(column)
    across = Axis.around(name, found.x)
    if categories:
        names = [shortened(category, 10) for category in categories]
        across = Axis(name, -0.6, len(names) - 0.4, names=names)
    chart = Chart(f"{target} against {name}", across, Axis.around(target, found.y))
    for k in found.lines:
        chart.dots(found.x[found.labels == k], found.y[found.labels == k], "dots", colour(k))
    for k, (x, means, (lower, upper)) in found.lines.items():
        chart.line(np.append(x, x[::-1]), np.append(lower, upper[::-1]), "area", colour(k))
        chart.line(x, means)
    return chart


def _lines(model: DPRegressor) -> list[Line]:
    """A coefficient is tinted if its interval leaves out 0."""

    def line(name: str, means: Floats, bounds: Floats, is_tinted: bool = False) -> Line:
        reach = float(np.ptp(bounds, axis=0).min())
        signs = (np.sign(bounds[0]) + np.sign(bounds[1])) / 2 * is_tinted
        cells = [
            Cell(rounded(mean, reach), interval(rounded(low, reach), rounded(high, reach)), sign)
            for mean, low, high, sign in zip(means, *bounds, signs, strict=True)
        ]
        return Line(name, "", cells)

    bounds = model.coef_intervals()
    return [
        line("intercept", model.intercept_, bounds.intercepts),
        *(
            line(name, model.coef_[:, j], bounds.coefficients[..., j], is_tinted=True)
            for j, name in enumerate(model.term_names_[:_MOST_TERMS])
        ),
        line("deviation of the errors", model.deviations_, bounds.deviations),
    ]
