"""What a fitted estimator found, for a terminal or a notebook."""

import shutil
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from html import escape
from typing import Any, Self

import numpy as np
import pandas as pd

from ._common.arguments import Floats
from ._common.messages import shortened

NOTABLE, MOST_TRAITS = 0.5, 3  # a trait lies so many standard deviations from the overall mean
_MOST_COLUMNS, _USUAL_WIDTH, _GAP = 20, 100, "  "


def category_contrasts(shares: Floats, overall: Floats) -> Floats:
    """Shares less the overall ones, in standard deviations. A rare category is no large trait."""
    return np.asarray((shares - overall) / np.sqrt(np.maximum(overall * (1 - overall), 0.01)))


@dataclass(frozen=True, eq=False)
class Digest:
    """What tells the clusters apart, in words.

    Attributes
    ----------
    facts : pandas.DataFrame
        Each cluster's size and the like.
    traits : list of list of str
        For each cluster, what most sets it apart.
    profile : pandas.DataFrame
        Each cluster's means and shares in the most telling columns, as text.
    order : list of int
        The positions of all the columns, the most telling first.
    """

    facts: pd.DataFrame
    traits: list[list[str]]
    profile: pd.DataFrame
    order: list[int]

    @classmethod
    def of(
        cls,
        facts: pd.DataFrame,
        names: Sequence[str],
        means: Floats,
        variances: Floats,
        categories: Mapping[int, tuple[Sequence[object], Floats]],
    ) -> Self:
        """``facts`` has a "share". ``categories`` gives, by position, values and their shares."""
        weights = facts["share"].to_numpy(float)
        offsets = means - weights @ means
        spreads = np.sqrt(weights @ (variances.clip(0) + offsets**2))
        varies = spreads > 1e-12 * abs(weights @ means)
        contrasts = np.divide(offsets, spreads, out=np.zeros(means.shape), where=varies)
        telltales = {}  # the category that each cluster has most in excess
        for j, (_, shares) in categories.items():
            excess = category_contrasts(shares, weights @ shares)
            contrasts[:, j], telltales[j] = excess.max(axis=1), excess.argmax(axis=1)
        order = np.argsort(-weights @ contrasts**2, kind="stable").tolist()

        def share(k: int, j: int, category: int) -> str:
            values, shares = categories[j]
            return f"{shortened(values[category], 16, '...')} ({shares[k, category]:.0%})"

        def trait(k: int, j: int) -> str:
            name = shortened(names[j], 40, "...")
            if j in categories:
                return f"{name} = {share(k, j, telltales[j][k])}"
            return f"{'high' if contrasts[k, j] > 0 else 'low'} {name}"

        def cell(k: int, j: int) -> str:
            if j in categories:
                return share(k, j, categories[j][1][k].argmax())
            return "-" if np.isnan(means[k, j]) else _format_number(means[k, j])

        def mild_traits(k: int) -> list[str]:
            """A large cluster is near the average because it makes it: it is held against the rest.
            One that lies between others is marked by where it is narrow."""
            against_rest = abs(contrasts[k]) / max(1 - weights[k], 1e-9)
            narrowness = np.nan_to_num(1 - np.sqrt(variances[k].clip(0)) / spreads.clip(1e-300))
            strengths = np.maximum(against_rest, narrowness * varies)
            return [
                trait(k, j)
                if j in categories or against_rest[j] >= min(NOTABLE, strengths[j])
                else f"middling {shortened(names[j], 40, '...')}"
                for j in np.argsort(-strengths, kind="stable")[:MOST_TRAITS].tolist()
                if strengths[j] >= strengths.max() / 2 > 0 and len(weights) > 1
            ]

        traits = [
            [trait(k, j) for j in np.argsort(-own)[:MOST_TRAITS].tolist() if own[j] >= NOTABLE]
            or mild_traits(k)
            for k, own in enumerate(abs(contrasts))
        ]
        shown = order[:_MOST_COLUMNS]
        cells = [[cell(k, j) for j in shown] for k in range(len(facts))]
        profile = pd.DataFrame(cells, facts.index, [names[j] for j in shown])
        return cls(facts, traits, profile, order)


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """The result of an estimator's ``summary()``. Printed, it fits the terminal's width.

    Attributes
    ----------
    headline : str
        The result in one line.
    clusters : pandas.DataFrame
        One row for each cluster.
    notes : tuple of str
        Further facts and cautions, one sentence each.
    digest : Digest or None
        What tells the clusters apart. It is shown in place of ``clusters``.
    """

    headline: str
    clusters: pd.DataFrame
    notes: tuple[str, ...] = ()
    _: KW_ONLY
    digest: Digest | None = None

    def to_values(self) -> dict[str, Any]:
        """As lists, text and numbers, for a saved model."""
        digest = self.digest and {
            "facts": _as_values(self.digest.facts),
            "traits": self.digest.traits,
            "profile": _as_values(self.digest.profile),
            "order": self.digest.order,
        }
        table = _as_values(self.clusters)
        return {"headline": self.headline, "clusters": table, "notes": self.notes, "digest": digest}

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> Self:
        """The inverse of ``to_values``."""
        table, own = partial(pd.DataFrame.from_dict, orient="tight"), values["digest"]
        digest = own and Digest(
            table(own["facts"]), own["traits"], table(own["profile"]), own["order"]
        )
        return cls(
            values["headline"], table(values["clusters"]), tuple(values["notes"]), digest=digest
        )

    def __repr__(self) -> str:
        terminal = shutil.get_terminal_size((0, 0)).columns
        width, digest = terminal or _USUAL_WIDTH, self.digest
        table = self.clusters if digest is None else digest.profile
        text, n_shown = _fitted(table, width)
        notes = [*self._on_hidden_columns(table, n_shown), *self.notes]

        def wrapped(sentence: str) -> str:  # in a file or a pipe, a sentence stays one line
            return textwrap.fill(sentence, width, subsequent_indent=_GAP) if terminal else sentence

        overview = "" if digest is None else _overview(digest, width)
        parts = [wrapped(self.headline), overview, text, "\n".join(map(wrapped, notes))]
        return "\n\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        table, notes = self.clusters, list(self.notes)
        if (digest := self.digest) is not None:
            traits = {"marked by": [", ".join(own) for own in digest.traits]}
            table = pd.concat([digest.facts.assign(**traits), digest.profile], axis=1)
            notes[:0] = self._on_hidden_columns(digest.profile, digest.profile.shape[1])
        body = table.to_html(float_format=_format_number, border=0, escape=True)
        body += "".join(f"<p>{escape(note)}</p>" for note in notes)
        return f"<div><p><strong>{escape(self.headline)}</strong></p>{body}</div>"

    def _on_hidden_columns(self, table: pd.DataFrame, n_shown: int) -> list[str]:
        total = table.shape[1] if self.digest is None else len(self.digest.order)
        which = f"first {n_shown}" if self.digest is None else f"{n_shown} most telling"
        return [f"The table shows the {which} of {total:,} columns."] if n_shown < total else []


def _format_number(value: float) -> str:
    """Four significant digits, without an exponent for large values such as years or prices."""
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def _overview(digest: Digest, width: int) -> str:
    """A line for each cluster. Traits that have no room beside its facts go below them."""
    facts = digest.facts.assign(share=[f"{share:.1%}" for share in digest.facts["share"]])
    heading, *lines = _lines(_grid(facts))
    if not any(digest.traits):
        return "\n".join([heading, *lines])
    indent = _width(heading + _GAP)
    is_beside = width - indent >= 30
    margin = " " * (indent if is_beside else 4)
    rows = [f"{heading}{_GAP}marked by" if is_beside else heading]
    for line, traits in zip(lines, digest.traits, strict=True):
        rows.append(line)
        for n, trait in enumerate(traits):
            joined = rows[-1] + (", " if n else _GAP) + trait
            if (n or is_beside) and _width(joined) <= width:
                rows[-1] = joined
            else:
                rows.append(shortened(margin + trait, width, "..."))
    return "\n".join(rows)


def _fitted(table: pd.DataFrame, width: int) -> tuple[str, int]:
    """The table whichever way round shows more of its columns, and how many those are."""
    grid = _grid(table.iloc[:, : 2 * _MOST_COLUMNS])
    ends = np.cumsum([max(map(_width, cells)) + len(_GAP) for cells in zip(*grid, strict=True)])
    n_fitting = max(int(np.sum(ends - len(_GAP) <= width)) - 1, 1)
    if n_fitting < table.shape[1]:
        turned = _lines(list(zip(*grid, strict=True)))
        if _width(turned[0]) <= width:
            return "\n".join(turned), len(turned) - 1
    return "\n".join(_lines([row[: 1 + n_fitting] for row in grid])), n_fitting


def _grid(table: pd.DataFrame) -> list[Sequence[str]]:
    """With the names, and in ASCII but for the user's own text."""
    rows = [(table.index.name or "", *table.columns), *table.itertuples(name=None)]
    return [
        [_format_number(x) if isinstance(x, float) else shortened(x, 28, "...") for x in row]
        for row in rows
    ]


def _lines(grid: Sequence[Sequence[str]]) -> list[str]:
    """The first column flush left, and the others flush right."""
    first, *others = (max(map(_width, cells)) for cells in zip(*grid, strict=True))
    return [
        _GAP.join(
            [name + " " * (first - _width(name))]
            + [" " * (room - _width(cell)) + cell for cell, room in zip(cells, others, strict=True)]
        )
        for name, *cells in grid
    ]


def _width(text: str) -> int:
    """In a terminal's cells."""
    letters = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in letters)


def _as_values(table: pd.DataFrame) -> dict[str, Any]:
    """A user's column may be called "size" too, and pandas 2 warns of any name that repeats."""
    values = table.set_axis(range(table.shape[1]), axis=1).to_dict("tight")
    return {**values, "columns": table.columns.tolist(), "column_names": list(table.columns.names)}
