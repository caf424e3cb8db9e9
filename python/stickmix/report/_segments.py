"""The first screen: what someone who decides needs to know of each cluster."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ..mixture import DPMixture
from ._exports import csv_url, data_url
from ._profile import Profile

_MOST_SHOWN, _MOST_RULED = 24, 60
_FIRM, _WEAK = 0.85, 0.6  # Hennig's (2007) marks for the Jaccard index


@dataclass(frozen=True)
class Segment:
    """One cluster."""

    name: str
    size: float
    share: float
    description: str
    rule: str
    turn: int  # of its rule, from 1
    precision: float
    recall: float
    stability: float
    left_out: list[str]

    @property
    def firmness(self) -> str:
        """The stability in a word."""
        return "firm" if self.stability > _FIRM else "fair" if self.stability >= _WEAK else "weak"


@dataclass(frozen=True)
class Segments:
    """The first clusters, and files with all of them."""

    shown: list[Segment]
    otherwise: str
    agreement: float
    files: dict[str, str]

    @classmethod
    def of(cls, model: DPMixture, profile: Profile, table_name: str) -> Self:
        """Very many clusters get no rules, and no resampling."""
        count, files = model.n_clusters_, {}
        table = pd.DataFrame(
            {
                "name": model.cluster_names_,
                "size": model.sizes_,
                "share": model.weights_,
                "description": model.cluster_descriptions_,
                **{"rule": "", "turn": 0, "precision": np.nan, "recall": np.nan},
                "stability": np.nan,
            },
            pd.Index(model.cluster_numbers_, name="cluster"),
        )
        otherwise, agreement = "", np.nan
        if count <= _MOST_RULED:
            rules = model.rules()
            found = rules.table.drop(columns="name").assign(turn=range(1, count + 1))
            table[found.columns], table["stability"] = found, model.stability()
            otherwise, agreement = str(table["name"][rules.otherwise]), rules.agreement
            files["sql"] = data_url(
                "text/plain", rules.to_sql(table_name).encode("utf-8", "replace")
            )
        differences = list(map(profile.left_out_traits, range(count)))
        shown = [
            Segment(*row, own)  # type: ignore[call-arg]
            for row, own in zip(
                table.head(_MOST_SHOWN).itertuples(False), differences, strict=False
            )
        ]
        table["left_out"] = ["; ".join(own) for own in differences]
        return cls(shown, otherwise, agreement, {"csv": csv_url(table.reset_index())} | files)
