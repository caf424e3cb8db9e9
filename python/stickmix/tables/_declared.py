"""What is known of a column besides its cells: as a file states it, or as a fit found it."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Self, TypeAlias

Kind: TypeAlias = Literal["numbers", "categories", "text", "cells"]


@dataclass(frozen=True)
class Declared:
    """A reader fills in what its format says, and leaves the rest open.

    "text" is stored as such, and may be categories or prose. "cells" is a workbook's text, which
    people also use for measurements.
    """

    kind: Kind | None = None
    levels: list[str] = field(default_factory=list)
    is_ordered: bool = False
    labels: dict[str, str] = field(default_factory=dict)  # by the code's plainest spelling
    unit: str = ""
    missing: list[list[float]] = field(default_factory=list)  # ranges of codes, with their ends
    holds: str | None = None  # such as "dates", if that is no measurement
    are_fractions: bool = False  # whether its numbers lie within ±1

    @property
    def is_text(self) -> bool:
        """Whether the file stores strings, and so has nulls of its own."""
        return self.kind in ("text", "cells")


@dataclass(frozen=True)
class Description:
    """How a table's columns were read. A model that was fitted to a `Table` keeps it.

    Attributes
    ----------
    columns, beside : dict
        By name: the kind, the levels and whether they are ordered, the value labels, the unit and
        the codes for a missing value.
    missing : list of str
        The further spellings of a missing value that were given.
    """

    columns: dict[str, Declared]
    beside: dict[str, Declared]
    missing: list[str]

    def to_values(self) -> dict[str, Any]:
        """In JSON's types."""
        return asdict(self)

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> Self:
        """The inverse of ``to_values``."""
        columns, beside = (
            {name: Declared(**own) for name, own in values[part].items()}
            for part in ("columns", "beside")
        )
        return cls(columns, beside, values["missing"])

    def agrees_with(self, other: "Description") -> bool:
        """Whether a table of the other's would be read no differently against this one."""
        return list(self.columns) == list(other.columns) and all(
            replace(own, levels=[], are_fractions=False)
            == replace(theirs, levels=[], are_fractions=False)
            and set(theirs.levels) <= set(own.levels)
            for own, theirs in zip(self.columns.values(), other.columns.values(), strict=True)
        )


def code_text(code: float) -> str:
    """3 for 3.0."""
    return f"{code:.15g}"


def merged_order(orders: Iterable[Sequence[Any]]) -> list[Any]:
    """One order that keeps those of the parts of a table, each of which may lack some levels."""
    merged: list[Any] = []
    for order in orders:
        known, place = set(merged), len(merged)
        for level in reversed(order) if not known.issuperset(order) else ():
            if level in known:
                place = merged.index(level)
            else:
                merged.insert(place, level)
    return merged
