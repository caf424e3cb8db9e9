from typing import Any

from numpy.typing import ArrayLike

def contacts(
    points: ArrayLike, neighbours: ArrayLike, distances: ArrayLike, leaves: ArrayLike, /
) -> dict[str, Any]: ...
