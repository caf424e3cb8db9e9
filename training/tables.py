"""The labelled tables that the weights are fitted to and scored on, and their folds."""

import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.labelled_sets import load, recorded, reference

from .generators import FAMILIES, mixed_table
from .terms import N_FOLDS

SEEDS = range(2)
_PARTS_OF_REAL, _PARTS_OF_SUITE, _OF_EACH_FAMILY, _MIXED = 8, 2, 60, 300
CHECKED_MIXED = range(1000, 1300)  # seeds of tables that are scored, and never fitted to
# Sets of the battery or the suite that share their rows, or their source, with another.
_SAME_STUDY = {
    **dict.fromkeys(["a1", "a2", "a3"], "a-sets"),
    **dict.fromkeys(["s1", "s2", "s3", "s4"], "s-sets"),
    **dict.fromkeys(["ring", "ring_noisy", "ring_outliers"], "ring"),
    **dict.fromkeys(["zigzag", "zigzag_noisy", "zigzag_outliers"], "zigzag"),
    **dict.fromkeys(["chameleon_t4_8k", "chameleon_t5_8k", "chameleon_t8_8k"], "chameleon"),
    "iris5": "iris",
    "wine": "wine27",
}


class Table(NamedTuple):
    """A recipe. The seed is that of the fit, and of whatever is generated or picked."""

    group: str
    name: str
    seed: int

    @property
    def source(self) -> str:
        """The group of the table that it is, or is a part of."""
        return self.group.removesuffix(" part")

    @property
    def study(self) -> str:
        """Tables of one study, or of one family of generator, are never in different folds."""
        if self.source == "real":
            return str(reference("real_tables")["INDEX"].study[self.name])
        name = self.name.rpartition("/")[2]
        return _SAME_STUDY.get(name, name)

    @property
    def fold(self) -> int:
        """By a hash, so that no new table moves another."""
        return zlib.crc32(self.study.encode()) % N_FOLDS

    def load(self) -> tuple[Any, list[np.ndarray]]:
        """The rows and their labellings, in which a row of no group is negative."""
        rng = np.random.default_rng([zlib.crc32(self.name.encode()), self.seed])
        if self.group in ("mixed", "checked"):
            rows, labels, _ = mixed_table(self.seed, most_rows=1500)
        elif self.group == "generated":
            rows, labels = next(own for own in FAMILIES if own.__name__ == self.name)(rng)
        elif self.group == self.source:
            return load(self.group, self.name, self.seed)
        else:
            return _part(rng, *load(self.source, self.name, self.seed))
        return rows, list(np.atleast_2d(labels))


def _part(
    rng: np.random.Generator, rows: Any, labellings: list[np.ndarray]
) -> tuple[Any, list[np.ndarray]]:
    """Some of the classes, some of their rows, and at times some of the columns."""
    table, labels = pd.DataFrame(rows), labellings[0]
    classes = np.flatnonzero(np.bincount(labels[labels >= 0]) >= 10)
    kept = np.arange(len(table))
    if len(classes) > 2 and rng.random() < 0.8:
        count = round(np.exp(rng.uniform(np.log(1.6), np.log(len(classes)))))
        kept = np.flatnonzero(np.isin(labels, rng.choice(classes, count, replace=False)))
    # A shape in the plane needs more rows than a real class does.
    fewest = min(len(kept), max(15 * len(np.unique(labels[kept])), 400 // table.shape[1], 60))
    size = round(np.exp(rng.uniform(np.log(fewest), np.log(max(min(len(kept), 1500), fewest)))))
    kept = np.sort(rng.choice(kept, size, replace=False))
    if table.shape[1] >= 8 and rng.random() < 0.4:
        count = round(table.shape[1] * rng.uniform(0.5, 0.9))
        table = table.iloc[:, np.sort(rng.choice(table.shape[1], count, replace=False))]
    return table.iloc[kept], [own[kept] for own in labellings]


@cache
def catalogue() -> list[Table]:
    """Every table."""
    return list(_tables())


def _tables() -> Iterator[Table]:
    messy = reference("messy_tables")
    real, suite = reference("real_tables")["NAMES"], list(recorded("suite").index)
    named = {
        "real": (real, SEEDS),
        "real part": (real, range(_PARTS_OF_REAL)),
        "suite": (suite, SEEDS),
        "suite part": (suite, range(_PARTS_OF_SUITE)),
        "battery": (recorded("battery").index, SEEDS),
        "messy": ([make.__name__ for make in messy["TABLES"]], SEEDS),
        "null": (messy["NULLS"], SEEDS),
        "generated": ([make.__name__ for make in FAMILIES], range(_OF_EACH_FAMILY)),
    }
    for group, (names, seeds) in named.items():
        yield from (Table(group, name, seed) for name in names for seed in seeds)
    for group, seeds in ("mixed", range(_MIXED)), ("checked", CHECKED_MIXED):
        for seed in seeds:
            yield Table(group, mixed_table(seed, most_rows=1500)[2].partition(",")[0], seed)
