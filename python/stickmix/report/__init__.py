"""The self-contained report.html that ``stickmix fit`` writes."""

from ._doubts import Memberships
from ._page import Provenance, write_report

__all__ = ["Memberships", "Provenance", "write_report"]
