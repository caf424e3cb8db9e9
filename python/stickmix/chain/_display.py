"""How a chain prints in a terminal and in a notebook."""

from html import escape
from typing import Any

import numpy as np

from .._common.messages import counted


def as_text(chain: Any) -> str:
    """A headline, then one fact a line."""
    facts = _facts(chain)
    lines = [f"  {name:<{max(map(len, facts))}} {value}" for name, value in facts.items()]
    return "\n".join([_headline(chain), *lines])


def as_html(chain: Any) -> str:
    """The same as a table."""
    left = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {left}>{name}</th><td {left}>{escape(value)}</td></tr>"
        for name, value in _facts(chain).items()
    )
    return f"<div><p><strong>{_headline(chain)}</strong></p><table>{rows}</table></div>"


def _headline(chain: Any) -> str:
    data = f"{counted(chain.n_rows, 'row')} and {counted(chain.n_columns, 'column')}"
    return f"Chain of {counted(len(chain), 'draw')} on {data}"


def _facts(chain: Any) -> dict[str, str]:
    facts = {part: str(spec["name"]) for part, spec in chain.model.items() if "name" in spec}
    facts["seed"] = str(chain.seed)
    if schedule := chain.schedule:
        done = "" if chain.finished else f"unfinished, {chain.checkpoint_iteration:,} of "
        facts["run"] = (
            f"{done}{counted(schedule.iterations, 'iteration')}, "
            f"burn-in {schedule.burn_in:,}, thin {schedule.thin:,}"
        )
    if len(chain):
        counts = chain.n_clusters
        low, high = counts.min(), counts.max()
        spread = f"{low} to {high}, most often {np.bincount(counts).argmax()}"
        facts["components" if "DPMixture" in chain.notes else "clusters"] = (
            f"always {low}" if low == high else spread
        )
    if rates := [f"{move} {a / n:.1%}" for move, (a, n) in chain.acceptances.items() if n]:
        facts["accepted"] = ", ".join(rates)
    return facts
