"""Tables in the forms that a paper takes, as links that hold their own files."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import pandas as pd

from ..tables import safe_field

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": "$<$", ">": "$>$", "−": "$-$", "–": "--"} | {c: "\\" + c for c in "&%$#_{}"}


def data_url(kind: str, content: bytes) -> str:
    """Of a file of this media type."""
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def csv_url(table: pd.DataFrame) -> str:
    """With every digit. The byte order mark is for Excel."""
    rows = [list(table.columns), *table.astype(object).where(table.notna(), "").to_numpy()]
    lines = (",".join(safe_field(str(cell)) for cell in row) + "\n" for row in rows)
    return data_url("text/csv", "".join(lines).encode("utf-8-sig", "replace"))


@dataclass(frozen=True)
class Exhibit:
    """A table as it is shown, with its files."""

    name: str
    headings: list[str]
    rows: list[list[str]]
    n_stubs: int  # the first columns, which name the rows
    files: Mapping[str, str]  # by their extension

    @classmethod
    def of(cls, name: str, shown: pd.DataFrame, figures: pd.DataFrame, n_stubs: int = 1) -> Self:
        """``shown`` is text, and goes to LaTeX. ``figures`` go to CSV."""
        headings, rows = list(map(str, shown.columns)), shown.astype(str).to_numpy().tolist()
        first, *rest = (" & ".join(map(_as_latex, row)) + r" \\" for row in [headings, *rows])
        sides = "l" * n_stubs + "r" * (len(headings) - n_stubs)
        lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline", first, r"\hline", *rest, r"\hline"]
        latex = "\n".join([*lines, r"\end{tabular}", ""]).encode("utf-8", "replace")
        files = {"csv": csv_url(figures), "tex": data_url("text/plain", latex)}
        return cls(name, headings, rows, n_stubs, files)


def _as_latex(text: str) -> str:
    return re.sub(".", lambda match: _LATEX.get(match[0], match[0]), text)
