"""An estimator's arguments, checked against the data and put in the core's terms."""

import math
import numbers
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from .._common.arguments import Floats, choice, seed_from, thread_count, whole_number
from .._common.messages import message
from .._core import cec as core
from ._families import Model, read_models
from ._inputs import finite_array

DEFAULT_COUNT = 10
MAX_COVARIANCE_ENTRIES = 2**27
MAX_STARTS = 1_000_000


@dataclass(frozen=True)
class Plan:
    """Everything that decides a fit, but for the rows."""

    counts: tuple[int, ...]  # the number of clusters that each start begins with
    models: tuple[Model, ...]
    centres: Floats | None
    random_rows: bool
    seed: int
    min_size: float
    max_iter: int
    stop_like_r: bool
    split: tuple[int, int, int, bool]  # depth, tries, limit, and whether to use BIC
    n_jobs: int | None
    ridge: Floats | None = None


def _centres(init: Any, n_columns: int) -> Floats | None:
    if isinstance(init, str) or not np.iterable(init):
        if init not in ("k-means++", "kmeans++", "random"):
            raise ValueError(f"init must be 'k-means++', 'random' or centres, got {init!r}")
        return None
    return finite_array("init", init, (len(init), n_columns))  # type: ignore[arg-type]


def _counts(n_clusters: Any, centres: Floats | None, n_models: int) -> list[int]:
    """The starting counts. Centres and a list of families say theirs, over the default."""
    given = list(n_clusters) if np.iterable(n_clusters) else [n_clusters]
    counts = [whole_number("n_clusters", count, 1, core.MAX_CLUSTERS) for count in given]
    if not counts:
        raise ValueError("n_clusters must not be an empty list")
    if centres is None and n_models == 1:
        return counts
    source, implied = ("family", n_models) if centres is None else ("init", len(centres))
    if n_models not in (1, implied):
        raise ValueError(f"family lists {n_models} clusters but init {implied}: make them agree")
    if counts not in ([implied], [DEFAULT_COUNT]):
        lists = f"`{source}` lists {implied} clusters"
        raise ValueError(message(f"{lists} but `n_clusters` is {n_clusters}: make them agree"))
    return [whole_number(f"the number of clusters in {source}", implied, 1, core.MAX_CLUSTERS)]


def _share_of(text: str, total: float) -> int:
    try:
        percent = Fraction(text.strip()[:-1] if text.strip().endswith("%") else "")
    except (ValueError, ZeroDivisionError):
        percent = Fraction(-1)
    if not 0 <= percent <= 100:
        raise ValueError(
            message(f"`min_size` must be 'auto', a count or '0%' to '100%', got {text!r}")
        )
    return math.floor(percent * Fraction(total) / 100)


def _min_size(value: Any, total: float, needed: int, split: bool) -> int:
    if isinstance(value, str):
        if value == "auto":
            return max(5, 2 * needed) if split else _share_of("5%", total)
        return _share_of(value, total)
    if not isinstance(value, numbers.Integral):
        raise TypeError(f"min_size must be a count, or a share such as '5%', got {value!r}")
    return whole_number("min_size", value, 0, math.floor(total + 1e-6))


def _split(model: Any) -> tuple[int, int, int, bool]:
    split = choice("split", model.split, (False, True))
    depth = whole_number("split_depth", model.split_depth, 1)
    tries = whole_number("split_tries", model.split_tries, 1)
    limit = whole_number("split_limit", model.split_limit, 1, core.MAX_CLUSTERS)
    use_bic = choice("split_criterion", model.split_criterion, ("bic", "cost")) == "bic"
    return (depth, tries, limit, use_bic) if split else (0, 0, 0, False)


def _check_size(n_clusters: int, n_columns: int) -> None:
    most = MAX_COVARIANCE_ENTRIES // n_columns**2
    if n_clusters > most:
        raise ValueError(
            f"the covariances of {n_clusters} clusters in {n_columns} columns would pass 1 GiB: "
            f"keep n_clusters (and split_limit, in split mode) to {most}, or use fewer columns"
        )


def make_plan(model: Any, total_weight: float, n_columns: int) -> Plan:
    """Check every argument of the estimator."""
    models = read_models(model.family, model.param, n_columns)
    centres = _centres(model.init, n_columns)
    counts = _counts(model.n_clusters, centres, len(models))
    n_init = whole_number("n_init", model.n_init, 1, MAX_STARTS // len(counts))
    depth, _, limit, _ = split = _split(model)
    if depth and max(counts) > limit:
        if centres is not None or len(models) > 1:
            raise ValueError(f"split_limit is below the {counts[0]} starting clusters: raise it")
        counts = [min(count, limit) for count in counts]
    _check_size(max(*counts, limit), n_columns)
    thread_count(model.n_jobs)
    if choice("standardise", model.standardise, (False, True)) and model.param is not None:
        raise ValueError(message("`param` is in the data's own units: leave out `standardise`"))

    needed = [one.needed_size(n_columns) for one in models]
    is_determined = centres is not None and not depth
    return Plan(
        counts=tuple(counts) * (1 if is_determined else n_init),
        models=models,
        centres=centres,
        random_rows=centres is None and model.init == "random",
        seed=seed_from(model.random_state),
        min_size=max(_min_size(model.min_size, total_weight, max(needed), depth > 0), min(needed)),
        max_iter=whole_number("max_iter", model.max_iter, 0),
        stop_like_r=bool(choice("stop_like_r", model.stop_like_r, (False, True))) and is_determined,
        split=split,
        n_jobs=model.n_jobs,
    )
