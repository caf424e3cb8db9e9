"""Flow cytometry's FCS files: a row for each event, and a column for each channel."""

import io
import warnings
from typing import Any

import numpy as np

from .._common.arguments import Floats
from .._common.extras import import_extra
from ._errors import TableError, reading
from ._grid import Column, Grid
from ._stored import stored_grid


def read_fcs(content: bytes, notices: list[str]) -> Grid:
    """The first data set, on a linear scale and without the amplifiers' gains."""
    flowio = import_extra("flowio", "fcs", "Reading an FCS file")
    with reading("FCS"), warnings.catch_warnings():
        # Many instruments put the end of the data one byte late. The count of events tells.
        warnings.simplefilter("ignore")
        flow = flowio.FlowData(io.BytesIO(content), ignore_offset_error=True, nextdata_offset=0)
        events, has_more = flow.as_array(), int(flow.text.get("nextdata", 0))
        columns = [
            Column(n, numbers=_narrow(v)) for n, v in zip(_names(flow), events.T, strict=True)
        ]
    if len(events) != flow.event_count:
        raise TableError(
            f"the FCS file declares {flow.event_count:,} events, and holds {len(events):,}: "
            "export it again"
        )
    if flow.time_index is not None:
        columns[flow.time_index].holds = "the time of each event"
    if has_more:
        notices.append("The FCS file holds several data sets, of which the first was read.")
    if flow.text.keys() & {"spill", "spillover", "comp"}:
        notices.append("The FCS file's spillover matrix was not applied: the values are as stored.")
    return stored_grid(columns, len(events), notices)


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
