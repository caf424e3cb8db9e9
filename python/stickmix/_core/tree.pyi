from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

class Contacts:
    def link(
        self, weights: Sequence[float], /
    ) -> tuple[NDArray[np.int32], NDArray[np.float64]]: ...

def contacts(
    points: ArrayLike,
    neighbours: ArrayLike,
    distances: ArrayLike,
    draws: ArrayLike,
    n_threads: int,
    /,
) -> list[Contacts]: ...
