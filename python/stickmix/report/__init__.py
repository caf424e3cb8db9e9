"""The self-contained report.html that ``stickmix fit`` writes."""

from ._doubts import OUTLYING
from ._page import Provenance, write_report

__all__ = ["OUTLYING", "Provenance", "write_report"]
