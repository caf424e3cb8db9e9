"""Where each step of the training leaves its results, and how it runs over many tables."""

import os
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits
from tqdm import tqdm

ROOT = Path(__file__).parents[1]
FEATURES = ROOT / "training/features.npz"
WEIGHTS = ROOT / "python/stickmix/clustering/weights.json"
CACHE = Path(os.environ.get("STICKMIX_TRAINING", ROOT / "build/training"))


def in_parallel(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """A process for each core, with one thread each."""
    items = list(items)
    with ProcessPoolExecutor(initializer=_quiet_and_single) as pool:
        return list(tqdm(pool.map(function, items), total=len(items), disable=None))


def _quiet_and_single() -> None:
    threadpool_limits(1)
    warnings.simplefilter("ignore")
