"""Generated tables whose groups are known. A label of −1 marks a row of no group."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.spatial.distance import cdist, pdist

Draw = Callable[[Generator, int, int], np.ndarray]  # rows about 0, of about unit spread


def _bent(rng: Generator, n: int, d: int) -> np.ndarray:
    along, (first, second) = rng.standard_normal((n, 1)), np.eye(2, d)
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


def _count(rng: Generator, least: float, most: float) -> int:
    """Uniform in its logarithm."""
    return round(np.exp(rng.uniform(np.log(least), np.log(most))))


def _centres(rng: Generator, k: int, d: int, gap: float) -> np.ndarray:
    """Scattered so that many have a neighbour not much further than ``gap``, and none nearer."""
    found, reach = np.zeros((1, d)), gap / np.sqrt(2 * d)
    while len(found) < k:
        centre = reach * rng.uniform(-1.7, 1.7, d)
        if np.linalg.norm(found - centre, axis=1).min() > gap:
            found = np.vstack([found, centre])
        else:
            reach *= 1 + 0.05 / (d * np.sqrt(len(found)))
    return found


def _groups(rng: Generator, n: int, centres: np.ndarray, shape: str) -> tuple[Any, np.ndarray]:
    (k, d), rows = centres.shape, []
    labels = np.sort(np.r_[np.arange(k).repeat(2), rng.choice(k, n, p=rng.dirichlet([8.0] * k))])
    for centre, size in zip(centres, np.bincount(labels), strict=True):
        turn = np.linalg.qr(rng.standard_normal((d, d)))[0] * rng.uniform(0.7, 1.1, (d, 1))
        rows.append(centre + SHAPES[shape](rng, size, d) @ turn)
    return np.vstack(rows), labels


def _shape(rng: Generator) -> str:
    return str(rng.choice(["gaussian", "gaussian", "heavy", "skewed", "flat"]))


def many(rng: Generator) -> tuple[Any, np.ndarray]:
    """Dozens or hundreds of small groups."""
    k, d = _count(rng, 9, 250), int(rng.choice([2, 2, 3, 5, 10, 20]))
    centres = _centres(rng, k, d, rng.uniform(4, 9) + d / 5)
    return _groups(rng, min(k * _count(rng, 12, 150), 3500), centres, _shape(rng))


def tiny(rng: Generator) -> tuple[Any, np.ndarray]:
    """A few rows in each group."""
    k, d = int(rng.integers(1, 5)), _count(rng, 1, 10)
    centres = _centres(rng, k, d, rng.uniform(5, 14))
    return _groups(rng, _count(rng, 4, 100), centres, _shape(rng))


def overlapping(rng: Generator) -> tuple[Any, np.ndarray]:
    """Gaussians with shallow valleys between them."""
    k, d = _count(rng, 2, 12), _count(rng, 1, 12)
    centres = _centres(rng, k, d, rng.uniform(2.8, 4.2))
    return _groups(rng, min(k * _count(rng, 80, 600), 2500), centres, "gaussian")


def in_field(rng: Generator) -> tuple[Any, np.ndarray]:
    """Small dense groups within a broad one."""
    k, d, n = int(rng.integers(1, 4)), int(rng.integers(2, 8)), _count(rng, 500, 2500)
    labels = np.r_[
        np.zeros(n, int), 1 + rng.integers(k, size=round(n * 10 ** rng.uniform(-1.5, -0.5)))
    ]
    rows = np.hstack(
        [SHAPES[_shape(rng)](rng, len(labels), width) for width in (d // 2, d - d // 2)]
    )
    centres, widths = 0.7 * rng.standard_normal((k, d)), rng.uniform(0.02, 0.04 * d, (k, d))
    own = labels[n:] - 1
    rows[n:] = centres[own] + widths[own] * rng.standard_normal((len(own), d))
    return rows, labels


def with_strays(rng: Generator) -> tuple[Any, np.ndarray]:
    """Groups, and rows scattered over their box."""
    k, d, n = _count(rng, 2, 10), _count(rng, 2, 8), _count(rng, 300, 2000)
    rows, labels = _groups(rng, n, _centres(rng, k, d, rng.uniform(5, 10)), _shape(rng))
    size = round(n * rng.uniform(0.01, 0.2))
    strays = rng.uniform(rows.min(axis=0) - 2, rows.max(axis=0) + 2, (size, d))
    return np.r_[rows, strays], np.r_[labels, np.full(size, -1)]


def wide(rng: Generator) -> tuple[Any, np.ndarray]:
    """Groups in many columns, each of which varies along a few directions of its own."""
    k, d, n = _count(rng, 0.7, 10), _count(rng, 25, 300), _count(rng, 60, 800)
    labels = rng.choice(k, n, p=rng.dirichlet([6.0] * k))
    rows = rng.uniform(6, 12) / np.sqrt(d) * rng.standard_normal((k, d))[labels]
    for group in range(k):
        scores = SHAPES[_shape(rng)](rng, np.sum(labels == group), 4)
        rows[labels == group] += scores @ rng.standard_normal((4, d)) * 2 / np.sqrt(d)
    return rows + rng.standard_normal((n, d)), labels


def answers(rng: Generator) -> tuple[Any, np.ndarray]:
    """Yes or no, or ratings, from groups and from a trait that every answer shares."""
    k, d, n = int(rng.integers(1, 6)), _count(rng, 10, 30), _count(rng, 150, 1000)
    labels = rng.choice(k, n, p=rng.dirichlet([6.0] * k))
    latent = rng.uniform(1, 1.6) * rng.choice([-1, 1], (k, d))[labels] * (k > 1)
    latent += rng.uniform(0, 0.8) * rng.standard_normal((n, 1)) + rng.standard_normal((n, d))
    codes = np.digitize(latent, [[0], [-0.6, 0.6], [-1.5, -0.5, 0.5, 1.5]][rng.integers(3)])
    return pd.DataFrame(codes).astype("category") if codes.max() == 2 else codes, labels


def uneven(rng: Generator) -> tuple[Any, np.ndarray]:
    """Groups far apart in size and in spread, as cell types are."""
    k, d, n = _count(rng, 2, 9), _count(rng, 2, 12), _count(rng, 800, 3000)
    shares, widths = np.exp(rng.uniform(0, 4, k)), np.exp(rng.uniform(-1.2, 0.2, (k, d)))
    labels = np.r_[np.arange(k).repeat(15), rng.choice(k, n, p=shares / shares.sum())]
    offsets = SHAPES[_shape(rng)](rng, len(labels), d) * widths[labels]
    return _centres(rng, k, d, rng.uniform(4, 7))[labels] + offsets, labels


def outlines(rng: Generator) -> tuple[Any, np.ndarray]:
    """Arcs, strokes and patches in the plane, each grown where it keeps clear of the others."""
    k, n, width = _count(rng, 1, 7), _count(rng, 400, 2500), rng.uniform(0.01, 0.06)
    parts: list[np.ndarray] = []
    for _ in range(300):
        size, length = round(n / k * rng.uniform(0.6, 1.4)), rng.uniform(0.7, 4)
        along, bend = rng.uniform(-0.5, 0.5, size), rng.normal(0, 2.5)
        across = rng.uniform(-1, 1, size) * rng.choice([0, 0.1, 0.3])
        part = (length / bend + across)[:, None] * _circle(bend * along) - [length / bend, 0]
        part = part @ np.linalg.qr(rng.standard_normal((2, 2)))[0] + rng.normal(0, 0.8, 2)
        gap = 5 * width + 5 / np.sqrt(n)
        if all(cdist(part[:200], other[:200]).min() > gap for other in parts):
            parts.append(part)
        if len(parts) == k:
            break
    rows = np.vstack(parts)
    labels = np.arange(len(parts)).repeat(list(map(len, parts)))
    return rows + width * rng.standard_normal(rows.shape), labels


def loops(rng: Generator) -> tuple[Any, np.ndarray]:
    """One or two closed curves, along which chance leaves gaps."""
    k, n = int(rng.choice([1, 1, 2])), _count(rng, 200, 1500)
    labels, angles = rng.integers(k, size=n), rng.uniform(0, 2 * np.pi, n)
    radii = (1 + 1.2 * labels) * (1 + rng.uniform(0, 0.2) * np.cos(rng.integers(2, 5) * angles))
    return radii[:, None] * _circle(angles) + rng.normal(0, rng.uniform(0.03, 0.15), (n, 2)), labels


def nested(rng: Generator) -> tuple[Any, np.ndarray]:
    """Groups within far-apart groups. Both levels are fair, and either may come first."""
    d, n_outer = _count(rng, 2, 6), int(rng.integers(2, 6))
    inner = [_centres(rng, _count(rng, 2, 12), d, _count(rng, 8, 100)) for _ in range(n_outer)]
    outer = _centres(rng, n_outer, d, rng.uniform(4, 20) * np.abs(np.vstack(inner)).max())
    owners = np.arange(n_outer).repeat(list(map(len, inner)))
    centres = outer[owners] + np.vstack(inner)
    rows, labels = _groups(rng, len(centres) * _count(rng, 15, 60), centres, "gaussian")
    return rows, rng.permutation([owners[labels], labels])


def cloud(rng: Generator) -> tuple[Any, np.ndarray]:
    """One group, of any shape, with a flaw."""
    d, n = _count(rng, 2, 30), _count(rng, 60, 3000)
    rows = SHAPES[str(rng.choice(list(SHAPES)))](rng, n, d)
    rows = rows @ (np.eye(d) + rng.choice([0, 0.3, 1]) * rng.standard_normal((d, d)))
    return FLAWS[str(rng.choice(list(FLAWS)))](rng, rows), np.zeros(n, int)


FAMILIES = [
    *(many, tiny, overlapping, in_field, with_strays, wide),
    *(answers, uneven, outlines, loops, nested, cloud),
]
