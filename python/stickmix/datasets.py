"""Generators of the usual demonstration sets. Each returns shuffled rows and their true labels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._common.arguments import Floats, Labels, RandomState, seed_from, whole_number

__all__ = ["make_coins_and_matches", "make_four_gaussians", "make_mouse", "make_t_shape"]


class _Scene:
    """Deals rows among shapes in the plane, in proportion to their shares."""

    def __init__(self, n_samples: int, shares: Sequence[float], random_state: RandomState) -> None:
        n_samples = whole_number("n_samples", n_samples, 1)
        self.rng = np.random.default_rng(seed_from(random_state))
        ends = np.round(n_samples * np.cumsum([0, *shares]) / sum(shares)).astype(int)
        self.sizes = np.diff(ends)
        self.labels = np.repeat(np.arange(len(shares)), self.sizes)

    def shuffled(self, shapes: Sequence[Floats]) -> tuple[Floats, Labels]:
        order = self.rng.permutation(len(self.labels))
        return np.concatenate(shapes)[order], self.labels[order]

    def disc(self, shape: int, centre: ArrayLike, radius: float) -> Floats:
        angles = self.rng.uniform(0, 2 * np.pi, self.sizes[shape])
        radii = radius * np.sqrt(self.rng.random((self.sizes[shape], 1)))
        return _placed(radii * np.column_stack([np.cos(angles), np.sin(angles)]), centre, 0)

    def bar(self, shape: int, centre: ArrayLike, sides: ArrayLike, degrees: float) -> Floats:
        square = self.rng.uniform(-0.5, 0.5, (self.sizes[shape], 2))
        return _placed(square * np.asarray(sides), centre, degrees)

    def gaussian(self, shape: int, centre: ArrayLike, spreads: ArrayLike, degrees: float) -> Floats:
        ball = self.rng.standard_normal((self.sizes[shape], 2))
        return _placed(ball * np.asarray(spreads), centre, degrees)


def _placed(points: Floats, centre: ArrayLike, degrees: float) -> Floats:
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    placed: Floats = points @ np.array([[cosine, sine], [-sine, cosine]]) + np.asarray(centre)
    return placed


def make_mouse(n_samples: int = 3000, *, random_state: RandomState = None) -> tuple[Floats, Labels]:
    """A head of radius 2 (label 0) that touches two ears of radius 1.1, all evenly filled.

    Returns
    -------
    X : ndarray of shape (n_samples, 2)
    labels : ndarray of shape (n_samples,)
    """
    head, ear = 2.0, 1.1
    scene = _Scene(n_samples, [head**2, ear**2, ear**2], random_state)
    reach = (head + ear) / np.sqrt(2)
    discs = [((0, 0), head), ((-reach, reach), ear), ((reach, reach), ear)]
    return scene.shuffled([scene.disc(k, *disc) for k, disc in enumerate(discs)])


def make_four_gaussians(
    n_samples: int = 1000, *, random_state: RandomState = None
) -> tuple[Floats, Labels]:
    """Four Gaussians that differ in size, shape and direction.

    Returns
    -------
    X : ndarray of shape (n_samples, 2)
    labels : ndarray of shape (n_samples,)
    """
    scene = _Scene(n_samples, [4, 3, 2, 1], random_state)
    gaussians = [
        ((0, 0), (2.0, 0.5), 30),
        ((-3, 5), (1.0, 1.0), 0),
        ((6, -2), (1.5, 0.3), 110),
        ((3, 6), (0.4, 0.4), 0),
    ]
    return scene.shuffled([scene.gaussian(k, *one) for k, one in enumerate(gaussians)])


def make_t_shape(
    n_samples: int = 2000, *, random_state: RandomState = None
) -> tuple[Floats, Labels]:
    """The letter T: a top (label 0) and a stem, each evenly filled and 10 by 1.

    Returns
    -------
    X : ndarray of shape (n_samples, 2)
    labels : ndarray of shape (n_samples,)
    """
    scene = _Scene(n_samples, [1, 1], random_state)
    return scene.shuffled([scene.bar(0, (0, 10.5), (10, 1), 0), scene.bar(1, (0, 5), (10, 1), 90)])


def make_coins_and_matches(
    n_samples: int = 3500, *, random_state: RandomState = None
) -> tuple[Floats, Labels]:
    """Two coins (labels 0 and 1) and five matches on a table, all evenly filled.

    A coin's variance is 350 in every direction; a match's is 9000 along it and 8 across.

    Returns
    -------
    X : ndarray of shape (n_samples, 2)
    labels : ndarray of shape (n_samples,)
    """
    radius, sides = np.sqrt(4 * 350), np.sqrt([12 * 9000, 12 * 8])
    scene = _Scene(n_samples, 2 * [np.pi * radius**2] + 5 * [sides.prod()], random_state)
    coins = [(250, 330), (560, 190)]
    matches = [((90, 300), 80), ((300, 520), 10), ((300, 110), 160), ((450, 340), 55)]
    matches.append(((700, 330), 100))
    return scene.shuffled(
        [scene.disc(k, centre, radius) for k, centre in enumerate(coins)]
        + [scene.bar(k, centre, sides, turn) for k, (centre, turn) in enumerate(matches, 2)]
    )
