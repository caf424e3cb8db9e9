"""What a fit was asked for, in a form that outlives the process."""

import json
import re
import shlex
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ._beside import columns_in, roles_of
from ._console import flag

NOTE = "stickmix fit"  # its key in a chain's notes
EDITS = "stickmix edit"  # in a model's notes, the key of the commands that changed it
_OF_LEVELS, _OF_NUMBERS = ("categorical", "ordinal"), ("y", "sample_weight", "errors")


@dataclass(frozen=True)
class Request:
    """The options that decide the result, and where the data are."""

    data: str  # as typed
    method: str
    seed: int
    iterations: int | None
    reading: dict[str, Any]  # for read_table
    fitting: dict[str, Any]  # the method's own options, named as their flags
    path: str | None = None  # absolute; None if the data came through a pipe
    digest: str = ""  # SHA-256 of the input's bytes
    is_described: bool = (
        False  # whether its table's description is kept, as earlier releases did not
    )

    @classmethod
    def from_json(cls, text: str) -> "Request":
        """The inverse of ``to_json``."""
        try:
            return cls(**json.loads(text))
        except (TypeError, ValueError):
            raise ValueError("this stickmix cannot read the run's options: fit again") from None

    def to_json(self) -> str:
        """For a chain's notes."""
        return json.dumps(asdict(self))

    @property
    def roles(self) -> dict[str, Any]:
        """For each argument of ``fit`` beside X, the name of its column."""
        return roles_of(self.fitting)

    @property
    def table_options(self) -> dict[str, Any]:
        """For ``read_table``. Regressions and classes take all categories, unless told."""
        takes_all = "target" in self.fitting or self.method == "classes"
        categories = takes_all and not self.reading.get("columns")
        options = {"beside": columns_in(self.roles), "categories": categories} | self.reading
        if not self.is_described:
            return options | {"as_released": True}
        numbers = [name for name, kind in self.column_types.items() if kind not in _OF_LEVELS]
        numbers += columns_in({k: v for k, v in self.roles.items() if k in _OF_NUMBERS})
        if self.method == "cec":
            numbers += self.reading.get("columns") or ()
        return options | {"numbers": list(dict.fromkeys(numbers)), "order": self.orders}

    @property
    def orders(self) -> dict[str, str]:
        """From --order."""
        pairs = [text.partition("=") for text in self.reading.get("order", ())]
        for column, _, levels in pairs:
            if not (column and levels):
                raise ValueError(f"--order must be COLUMN=A,B,C, from the lowest; got {column!r}")
        return {column: levels for column, _, levels in pairs}

    @property
    def column_types(self) -> dict[str, str]:
        """From --type. A column that has an order is ordinal."""
        types = dict.fromkeys(self.orders, "ordinal")
        for text in self.fitting.get("type", ()):
            column, _, kind = text.rpartition("=")
            if not column:
                raise ValueError(
                    f"--type must be COLUMN=TYPE, such as hour=circular:24; got {text!r}"
                )
            types[column] = kind
        return types

    @property
    def name(self) -> str:
        """What to call the data."""
        return "standard input" if self.data == "-" else Path(self.data).name

    @property
    def default_folder(self) -> str:
        """penguins-clusters for penguins.csv or penguins.csv.gz."""
        unpacked = re.sub(r"\.(gz|bz2|xz)$", "", self.name)
        return f"{'stdin' if self.data == '-' else Path(unpacked).stem}-clusters"

    def command(self) -> str:
        """The command that repeats the fit."""
        common = {"method": self.method, "seed": self.seed, "iterations": self.iterations}
        words = ["stickmix", "fit", f"./{self.data}" if re.match("-.", self.data) else self.data]
        for name, value in (common | self.fitting | self.reading).items():
            words += _words(name, value)
        return as_typed(words)


def as_typed(words: list[str]) -> str:
    """A command, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _words(name: str, value: object) -> list[str]:
    if isinstance(value, bool):
        return [flag(name if value else f"no_{name}")]
    values = value if isinstance(value, list | tuple) else [] if value is None else [value]
    return [word for one in values for word in (flag(name), str(one))]
