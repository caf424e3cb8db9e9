"""The report's pictures, as inline SVG, whose text the browser sets in any script."""

import io
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib.style
from markupsafe import Markup
from matplotlib.figure import Figure

from .. import plot
from .._arguments import Labels
from ..cec import CEC
from ..dataset import sample_rows
from ..mixture import DPMixture
from ..plot.style import GREY, INK
from ..tables import Table

_MANY_COLUMNS = 40  # past which each density is slow
_WIDE, _HALF, _SQUARE = (8.6, 5.4), (4.2, 2.6), (4.2, 3.5)  # inches
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "stickmix",
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
}


def draw_pictures(
    model: DPMixture | CEC, table: Table, labels: Labels, ranked: list[int]
) -> dict[str, Any]:
    """By name. ``ranked`` lists the columns, the most telling first."""
    dense = set(plot.continuous(model))
    columns = [j for j in ranked if j in dense][: 4 if len(ranked) <= _MANY_COLUMNS else 2]
    size = _HALF if len(columns) > 1 else (_WIDE[0], 3.0)
    pictures = {
        "clusters": _svg(partial(plot.clusters, model, table), _WIDE),
        "densities": [_svg(partial(plot.density, model, table, column=j), size) for j in columns],
    }
    if not isinstance(model, DPMixture):
        return pictures | {
            "weights": _svg(partial(plot.stick_weights, model), _HALF),
            "traces": [_svg(partial(plot.trace, model), _HALF)],
        }
    traces = ("log_posterior", "n_clusters")
    return pictures | {
        "count": _svg(partial(plot.n_clusters, model), _SQUARE),
        "tree": _svg(partial(plot.dendrogram, model), (_WIDE[0], 3.0))
        if model.tree_.n_leaves > 1
        else None,
        "similarity": _svg(
            partial(plot.similarity, *_similarity_of(model, table, labels)), _SQUARE
        ),
        "traces": [_svg(partial(plot.trace, model, name), _HALF) for name in traces],
    }


def _similarity_of(model: DPMixture, table: Table, labels: Labels) -> tuple[Any, Labels]:
    """A chain that lacks the table's rows has their components drawn, for some of them."""
    if model.chain_.has_allocations and model.chain_.n_rows == len(table):
        return model, labels
    rows = sample_rows(len(table), 500)
    matrix = model.posterior_.schema.read(table.data.iloc[rows])
    return model.posterior_.predictor.allocations(matrix), labels[rows]


def _svg(draw: Callable[..., object], size: tuple[float, float]) -> Markup:
    """matplotlib escapes the text in it."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Tight layout|Matplotlib currently does not support"
        )
        figure, text = Figure(size), io.StringIO()
        draw(ax=figure.add_subplot())
        figure.tight_layout(pad=0.4)
        figure.set_layout_engine(None)  # or saving would draw everything twice
        unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        figure.savefig(text, format="svg", dpi=170, metadata=unsigned)
    box, body = re.split(r"<svg [^>]*(viewBox=\"[^\"]*\")[^>]*>", text.getvalue(), maxsplit=1)[1:]
    return Markup(f'<svg role="img" {box}>' + re.sub(r'<g id="[^"]*"', "<g", body))
