from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .._common.arguments import Floats

MAX_COLUMNS: int
MAX_EIGENVALUE_COLUMNS: int
MAX_CLUSTERS: int
MAX_MAGNITUDE: float

def fit(
    rows: Floats,
    weights: Floats | None,
    n_clusters: int,
    models: Sequence[tuple[int, Floats | None]],
    centres: Floats | None,
    random_rows: bool,
    seed: int,
    stream: int,
    min_size: float,
    max_iter: int,
    stop_like_r: bool,
    ridge: Floats | None,
    split: tuple[int, int, int, int],
    poll: Callable[[], None] | None,
) -> tuple[NDArray[np.int32], NDArray[np.int32], float, float, Floats, bool] | None: ...
def moments(
    rows: Floats, weights: Floats | None, labels: NDArray[np.int32], n_clusters: int
) -> tuple[Floats, Floats, Floats]: ...
