"""What a fitted estimator found, for a terminal or a notebook."""

from dataclasses import dataclass
from html import escape

import pandas as pd


def _format_number(value: float) -> str:
    """Four significant digits, without an exponent for large values such as years or prices."""
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """The result of an estimator's ``summary()``.

    Attributes
    ----------
    headline : str
        The result in one line.
    clusters : pandas.DataFrame
        One row for each cluster.
    notes : tuple of str
        Further facts and cautions, one sentence each.
    """

    headline: str
    clusters: pd.DataFrame
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        table = self.clusters.to_string(float_format=_format_number, line_width=100)
        return "\n\n".join(filter(None, [self.headline, table, "\n".join(self.notes)]))

    def _repr_html_(self) -> str:
        table = self.clusters.to_html(float_format=_format_number, border=0, escape=True)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<div><p><strong>{escape(self.headline)}</strong></p>{table}{notes}</div>"
