"""Figures for a paper, which matplotlib draws. It is slow to import, so this module is too."""

import io
import warnings

from matplotlib import rc_context
from matplotlib.figure import Figure

from ..classes import LatentClasses
from ..plot import profiles
from ._exports import data_url

_KINDS = {"svg": ("image/svg+xml", "Date"), "pdf": ("application/pdf", "CreationDate")}


def profile_files(model: LatentClasses) -> dict[str, str]:
    """The profile plot as SVG and as PDF, the same bytes on every run."""
    figure, files = Figure((9, 4.8), layout="constrained"), {}
    profiles(model, ax=figure.add_subplot())
    for extension, (kind, date) in _KINDS.items():
        with rc_context({"svg.hashsalt": "stickmix"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables have the names too
            figure.savefig(buffer := io.BytesIO(), format=extension, metadata={date: None})
        files[extension] = data_url(kind, buffer.getvalue())
    return files
