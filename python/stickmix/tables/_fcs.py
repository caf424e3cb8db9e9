"""Flow cytometry's FCS files: a row for each event, and a column for each channel."""

import io
import re
import warnings
from functools import partial
from typing import Any

import numpy as np

from .._common.arguments import Floats
from .._common.extras import import_extra
from ._declared import Declared
from ._errors import TableError, reading
from ._grid import Column, Grid
from ._options import Options
from ._stored import stored_grid

_BYTE_ORDERS = ("1,2,3,4", "4,3,2,1", "1,2", "2,1")
# The makers' names for the clock, for its two halves, and for the count of events.
_CLOCK = re.compile(
    r"(elapsed|acquisition|event)?[ _-]?time([ _-]?(stamp|[lm]sw|\d|\(.*\)))?|t[lm]sw"
    r"|hdr-(t|tm|ce|se)|event[ _-]?(#|count|number|id)|clock",
    re.IGNORECASE,
)


def read_fcs(content: bytes, options: Options, notices: list[str]) -> Grid:
    """The first data set, on a linear scale and without the amplifiers' gains."""
    flowio = import_extra("flowio", "fcs", "Reading an FCS file")
    with reading("FCS"), warnings.catch_warnings():
        # Many instruments put the end of the data one byte late. The count of events tells.
        warnings.simplefilter("ignore")
        read = partial(flowio.FlowData, ignore_offset_error=True, nextdata_offset=0)
        _refuse_unusual(read(io.BytesIO(content), only_text=True).text)
        flow = read(io.BytesIO(content))
        events, has_more = flow.as_array(), int(flow.text.get("nextdata", 0))
        columns = [
            Column(n, numbers=_narrow(v)) for n, v in zip(_names(flow), events.T, strict=True)
        ]
    if len(events) != flow.event_count:
        raise TableError(
            f"the FCS file declares {flow.event_count:,} events, and holds {len(events):,}: "
            "export it again"
        )
    for j, column in enumerate(columns):
        words = flow.pnn_labels[j], flow.pns_labels[j], flow.text.get(f"p{j + 1}type", "")
        is_clock = any(_CLOCK.fullmatch(word.strip()) for word in words) and not options.as_released
        if is_clock or j == flow.time_index:
            column.declared = Declared(holds="the time of each event")
    if has_more:
        notices.append("The FCS file holds several data sets, of which the first was read.")
    if flow.text.keys() & {"spill", "spillover", "comp"}:
        notices.append("The FCS file's spillover matrix was not applied: the values are as stored.")
    return stored_grid(columns, len(events), notices)


def _refuse_unusual(keywords: dict[str, str]) -> None:
    """FlowIO would read these wrongly, or fail without saying why."""
    kind, order = keywords["datatype"].upper(), keywords["byteord"].replace(" ", "")
    channels = range(1, int(keywords["par"]) + 1)
    widths = {keywords[f"p{j}b"].strip() for j in channels}
    problems = {
        f"the byte order {order}": order not in _BYTE_ORDERS,
        "a data type of its own for some channels": any(
            keywords.get(f"p{j}datatype", kind).upper() != kind for j in channels
        ),
        f"the data type {kind}": kind not in ("I", "F", "D"),
        f"integers of {' and '.join(sorted(widths))} bits": kind == "I"
        and not widths <= {"8", "16", "32"},
    }
    for problem in (problem for problem, holds in problems.items() if holds):
        raise TableError(
            f"the FCS file has {problem}, which cannot be read: export it as FCS 3.1 with "
            "floating-point values, or as CSV"
        )


def _names(flow: Any) -> list[str]:
    """A channel's marker, such as CD4, if it has one to itself; or else its detector."""
    markers = [marker.strip() for marker in flow.pns_labels]
    return [
        marker if marker and markers.count(marker) == 1 else detector
        for marker, detector in zip(markers, flow.pnn_labels, strict=True)
    ]


def _narrow(values: Floats) -> Any:
    """Most files store single precision, which should print with no more digits than it has."""
    single = values.astype(np.float32)
    return np.ma.array(single if np.array_equal(single, values, equal_nan=True) else values)
