"""``stickmix inspect``: what a chain file says by itself, read one draw at a time."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import partitions
from .._common.arguments import Floats, Labels
from .._common.messages import counted
from ..chain import Chain, ChainFileError
from ..mixture import Record
from ..summary import Summary
from ._console import json_text, show, show_json
from ._folder import CHAIN
from ._request import NOTE, Request

_MOST_LABELS = 50_000_000  # held at once, in the search for the least-squares draw
_MOST_COLUMNS = 12
_COMPONENTS = (
    "The draws are of the mixture's components, in the model's own columns. "
    "A cluster is made of one or more of them."
)
_NO_FINDINGS = "This file does not hold the clusters: resuming the fit adds them."


def load(path: Path, recover: bool) -> Chain:
    """From the file, or from the folder of a fit."""
    try:
        return Chain.load(path / CHAIN if path.is_dir() else path, recover=recover)
    except ChainFileError as error:
        if error.n_recoverable is None:
            raise
        raise ValueError(f"{error.problem}. --recover {error.recovery}") from None


def summarise(chain: Chain, as_json: bool) -> None:
    """Print the run, a fit's clusters, one typical draw and the diagnostics."""
    counts, times = np.unique(chain.n_clusters, return_counts=True)
    posterior = dict(zip(counts.tolist(), times / max(len(chain), 1), strict=True))
    draw, why = _typical_draw(chain) if len(chain) else (None, "")
    record, findings = Record.of(chain), chain.findings
    is_fit = record is not None and record.estimator != "LatentClasses"
    notes = [_COMPONENTS] * is_fit + [_NO_FINDINGS] * (is_fit and not findings)
    if as_json:
        facts = _facts(chain, draw) | {"n_clusters_posterior": posterior, "notes": notes}
        components = {
            "n_components": facts["n_clusters"],
            "n_components_posterior": posterior,
            "sizes": facts["sizes"],
        }
        show_json(facts | {"clusters": findings, "components": components})
        return
    parts, noun = [repr(chain)], "component" if is_fit else "cluster"
    if findings:
        sizes = np.array(findings["sizes"])
        table = _table(sizes, np.array(findings["means"], float), findings["columns"], "cluster")
        supports = {int(k): p for k, p in findings["n_clusters_posterior"].items()}
        parts += [
            repr(Summary(f"The fit found {counted(len(sizes), 'cluster')}", table)),
            _counts(
                supports, f"{'Support for' if is_fit else 'Probability of'} each number of clusters"
            ),
        ]
    if draw is not None:
        names = chain.column_names or [f"x{j}" for j in range(chain.n_columns)]
        table = _table(chain.sizes(draw), chain.unique_values(draw).get("mean"), names, noun)
        parts += [
            _counts(posterior, f"Probability of each number of {noun}s"),
            repr(Summary(f"Draw {draw} (iteration {chain.iterations[draw]:,}), {why}", table)),
            chain.diagnostics().to_string(float_format="{:.2f}".format),
        ]
    show("\n\n".join([*parts, *notes]))


def _counts(posterior: dict[int, float], title: str) -> str:
    likely = sorted(sorted(posterior, key=lambda count: -posterior[count])[:10])
    lines = [f"  {count:>4}  {posterior[count]:.3f}" for count in likely]
    return "\n".join([title, *lines])


def _typical_draw(chain: Chain) -> tuple[int, str]:
    if not chain.has_allocations:
        return int(chain.log_posterior.argmax()), "the most probable"
    step = math.ceil(len(chain) / np.clip(_MOST_LABELS // chain.n_rows, 5, 20_000))
    draws = range(0, len(chain), step)
    best = draws[partitions.least_squares(map(chain.labels, draws), n_jobs=-1)]
    return best, "the least-squares one" + (f" of {len(draws):,} evenly spaced" if step > 1 else "")


def _table(sizes: Labels, means: Floats | None, names: list[str], noun: str) -> pd.DataFrame:
    table = pd.DataFrame({"size": sizes, "share": sizes / sizes.sum()})
    if means is not None and means.size == len(sizes) * len(names):
        own = pd.DataFrame(means.reshape(len(sizes), -1), columns=names).dropna(axis=1, how="all")
        table = pd.concat([table, own.iloc[:, :_MOST_COLUMNS]], axis=1)
    return table.iloc[np.argsort(-sizes, kind="stable")].rename_axis(noun)


def _facts(chain: Chain, draw: int | None) -> dict[str, Any]:
    sizes = [] if draw is None else sorted(chain.sizes(draw), reverse=True)
    return {
        "n_rows": chain.n_rows,
        "n_columns": chain.n_columns,
        "columns": chain.column_names,
        "n_draws": len(chain),
        "finished": chain.finished,
        "checkpoint_iteration": chain.checkpoint_iteration,
        "schedule": chain.schedule._asdict() if chain.schedule else None,
        "seed": chain.seed,
        "model": {part: spec.get("name") for part, spec in chain.model.items()},
        "command": Request.from_json(chain.notes[NOTE]).command() if NOTE in chain.notes else None,
        "draw": draw,
        "n_clusters": len(sizes) or None,
        "sizes": sizes,
        "acceptances": chain.acceptances,
        "diagnostics": chain.diagnostics().to_dict("index"),
    }


def export(chain: Chain, form: str, draws: slice, labels: bool) -> None:
    """Print the chosen draws as CSV or as a JSON array, one a line."""
    labels = labels and chain.has_allocations
    lines = _csv_lines if form == "csv" else _json_lines
    for line in lines(chain, range(len(chain))[draws], labels):
        show(line)


def _scalars(chain: Chain) -> dict[str, Any]:
    return {
        "iteration": chain.iterations,
        "n_clusters": chain.n_clusters,
        "log_posterior": chain.log_posterior,
    }


def _csv_lines(chain: Chain, draws: range, labels: bool) -> Iterator[str]:
    traces = _scalars(chain) | {n: v for n, v in chain.hyperparameters.items() if v.ndim == 1}
    yield ",".join([*traces, *(f"row_{i}" for i in range(chain.n_rows * labels))])
    for t in draws:
        cells = [values[t].item() for values in traces.values()]
        yield ",".join(map(str, cells + (chain.labels(t).tolist() if labels else [])))


def _json_lines(chain: Chain, draws: range, labels: bool) -> Iterator[str]:
    scalars, hyperparameters = _scalars(chain), chain.hyperparameters
    yield "["
    for t in draws:
        record = {name: values[t] for name, values in scalars.items()} | {
            "hyperparameters": {name: values[t] for name, values in hyperparameters.items()},
            "sizes": chain.sizes(t),
            "unique_values": chain.unique_values(t),
        }
        if labels:
            record["allocations"] = chain.labels(t)
        yield json_text(record) + ("" if t == draws[-1] else ",")
    yield "]"
