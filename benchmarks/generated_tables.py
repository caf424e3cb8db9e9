"""Generated tables of mixed kinds, whose groups are known, for the benchmarks and the tests."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import pdist

Draw = Callable[[Generator, int, int], np.ndarray]  # rows about 0, of about unit spread


def _bent(rng: Generator, n: int, d: int) -> np.ndarray:
    along, (first, second) = rng.standard_normal((n, 1)), np.eye(d)[:2]
    return 0.45 * rng.standard_normal((n, d)) + along * first + 0.4 * (along**2 - 1) * second


def _lumpy(rng: Generator, n: int, d: int) -> np.ndarray:
    """Three overlapping parts with one mode between them."""
    part = rng.integers(3, size=n)
    centres = rng.standard_normal((3, d)) * 0.7 / np.sqrt(d)
    return centres[part] + rng.uniform(0.6, 1.2, (3, d))[part] * rng.standard_normal((n, d))


SHAPES: dict[str, Draw] = {
    "gaussian": lambda rng, n, d: rng.standard_normal((n, d)),
    "heavy": lambda rng, n, d: (
        0.8 * rng.standard_normal((n, d)) / np.sqrt(rng.chisquare(4, (n, 1)) / 4)
    ),
    "skewed": lambda rng, n, d: (rng.gamma(2, size=(n, d)) - 2) / 1.5,
    "flat": lambda rng, n, d: rng.uniform(-1.7, 1.7, (n, d)),
    "bent": _bent,
    "lumpy": _lumpy,
}
FLAWS: dict[str, Callable[[Generator, np.ndarray], np.ndarray]] = {
    "none": lambda rng, x: x,
    "exponential": lambda rng, x: np.exp(x / x.std(axis=0)),
    "clipped": lambda rng, x: np.clip(x, *np.quantile(x, [0.08, 0.92], axis=0)),
    "rounded": lambda rng, x: x.round(),
    "noise columns": lambda rng, x: np.c_[x, rng.exponential(size=(len(x), 6))],
    "gaps": lambda rng, x: np.where(rng.random(x.shape) < 0.03, np.nan, x),
}


def _circle(angle: np.ndarray) -> np.ndarray:
    return np.c_[np.cos(angle), np.sin(angle)]


# The points of curve g, of k, at places t from 0 to 1. Curves are about 1 apart.
CURVES: dict[str, Callable[[np.ndarray, np.ndarray, int], np.ndarray]] = {
    "rings": lambda t, g, k: (1 + g)[:, None] * _circle(2 * np.pi * t),
    "spirals": lambda t, g, k: (
        (k * (0.5 + t**0.6))[:, None] * _circle(2 * np.pi * (t**0.6 + g / k))
    ),
    "bars": lambda t, g, k: np.c_[6 * t, g],
    "waves": lambda t, g, k: np.c_[6 * t, 1.5 * g + 0.6 * np.sin(9 * t)],
}


def _curves(rng: Generator, n: int) -> tuple[np.ndarray, np.ndarray, str]:
    kind, k, d = str(rng.choice(list(CURVES))), int(rng.integers(1, 4)), int(rng.choice([2, 2, 3]))
    labels = rng.integers(k, size=n)
    rows = np.c_[CURVES[kind](rng.random(n), labels, k), np.zeros((n, d - 2))]
    rows += rng.uniform(0.02, 0.11) * rng.standard_normal((n, d))
    return rows @ np.linalg.qr(rng.standard_normal((d, d)))[0], labels, kind


def mixed_table(seed: int, most_rows: int = 3000) -> tuple[np.ndarray, np.ndarray, str]:
    """Rows, their groups, and the table's kind.

    Most have one to eight groups of one shape, from touching to far apart, and one flaw.
    """
    rng = np.random.default_rng([13, seed])
    n = int(np.exp(rng.uniform(np.log(200), np.log(most_rows))))
    if seed % 5 == 4:
        return _curves(rng, max(n, 500))
    d, k = int(rng.choice([2, 2, 3, 4, 6, 10, 20])), int(rng.choice([1, 2, 2, 3, 3, 4, 5, 6, 8]))
    shape, flaw = str(rng.choice(list(SHAPES))), str(rng.choice(list(FLAWS)))
    centres = np.zeros((1, d))
    if k > 1:
        tries = rng.standard_normal((20, k, d))
        centres = max(tries, key=lambda own: pdist(own).min() / pdist(own).max())
        centres *= rng.uniform(3.5, 8) / pdist(centres).min()
    labels = rng.choice(k, n, p=rng.dirichlet(np.full(k, 5.0)))
    if k > 2 and rng.random() < 0.2:  # a rare group, further off
        labels[labels == 0] = 1
        labels[: max(12, n // 100)] = 0
        centres[0] += 8 * centres[0] / np.linalg.norm(centres[0])
    rows = centres[labels]
    for group in range(k):
        turn = np.linalg.qr(rng.standard_normal((d, d)))[0] * rng.uniform(0.6, 1.15, (d, 1))
        rows[labels == group] += SHAPES[shape](rng, np.sum(labels == group), d) @ turn
    return FLAWS[flaw](rng, rows), np.unique(labels, return_inverse=True)[1], f"{shape}, {flaw}"
