"""The maximum of the likelihood for each number of classes, by EM from many starts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, cycle, islice

import numpy as np
from scipy import special

from .._common.arguments import Floats
from .._common.rows import as_rows
from ..dataset import sample_rows
from ..models import FixedMixture
from ..policy import POLICY
from ..samplers import Slice, chain_seed
from ._items import Items
from ._parameters import Parameters, draws_of
from ._responses import Responses, has_collapsed

# A race in single precision: so many starts each go so many cycles, and the best go on.
_HEATS = ((30, 7), (10, 16), (3, 50))
# A heat of their own picks so many of the starts that add a class with one of these shares.
_SMALL_HEAT, _SMALL_STARTS, _SMALL_SHARES = (60, 3), 8, (0.002, 0.01, 0.05)
_MOST_CYCLES, _TOLERANCE = 1000, 1e-5
_DRAWN_STARTS, _STEPS_BETWEEN = 6, 10


@dataclass(frozen=True, eq=False)
class Maximum:
    """A point that EM has reached."""

    totals: Floats
    parameters: Parameters
    log_likelihood: float  # of standardised items

    @property
    def rank(self) -> tuple[bool, float]:
        """Higher is better."""
        return not has_collapsed(self.parameters), self.log_likelihood


class Maxima:
    """Each count's search starts from the one below, so none depends on which were asked for."""

    def __init__(
        self, items: Items, cells: Floats, weights: Floats, sampled: Floats, seed: int
    ) -> None:
        """``cells`` are distinct rows, and ``sampled`` has them as often as a sampler sees them."""
        self._sample, self._seed, is_answered = sampled, seed, ~np.isnan(cells).all(axis=1)
        cells, weights = cells[is_answered], weights[is_answered]
        self._exact = self._rough = Responses(items, cells, weights)
        if not items.n_numeric:  # whose squares and sums would cancel in single precision
            self._rough = Responses(items, cells, weights, np.float32)
        self._found = [_climbed(self._exact, self._exact.totals_of(np.ones((1, len(cells)))))]

    def __getitem__(self, n_classes: int) -> Maximum:
        while len(self._found) < n_classes:
            self._found.append(self._searched(self._found[-1]))
        return self._found[n_classes - 1]

    def offer(self, starts: list[Parameters]) -> Maximum:
        """The highest of that count's maximum and of those that EM reaches from these."""
        raced = self._raced([self._rough.totals(own)[0] for own in starts], _HEATS[1:2])
        return max(self[len(starts[0])], raced, key=lambda own: own.rank)

    def row(self, maximum: Maximum) -> dict[str, float]:
        """Of the table that compares counts."""
        responses, at = self._exact, maximum.parameters
        n_rows, n_parameters = responses.weights.sum(), responses.items.n_parameters(len(at))
        doubt = special.entr(responses.memberships(at)[0]).sum(axis=0) @ responses.weights
        fit = maximum.log_likelihood + responses.log_jacobian if maximum.rank[0] else np.nan
        return {
            "log_likelihood": fit,
            "n_parameters": n_parameters,
            "bic": n_parameters * np.log(n_rows) - 2 * fit,
            "entropy": 1 - doubt / (n_rows * np.log(max(len(at), 2))),
            "smallest_share": at.shares.min(),
            "aic": 2 * n_parameters - 2 * fit,
            "adjusted_bic": n_parameters * np.log((n_rows + 2) / 24) - 2 * fit,
        }

    def count_by_bic(self) -> int:
        """The first that the next one does not improve on."""
        bics = (self.row(self[k])["bic"] for k in count(1))
        best, lowest = 1, next(bics)
        while best < len(self._exact.cells) and (bic := next(bics)) < lowest:
            best, lowest = best + 1, bic
        return best

    def _searched(self, fewer: Maximum) -> Maximum:
        n_classes = len(fewer.parameters) + 1
        random = np.random.default_rng([self._seed, n_classes])
        drawn = [self._rough.totals(own)[0] for own in self._draws(n_classes, random)]
        chances = self._exact.memberships(fewer.parameters)[0]
        small = map(self._rough.totals_of, self._small_classes(chances, random))
        starts = drawn + self._ranked(small, *_SMALL_HEAT)[:_SMALL_STARTS]
        guesses = map(self._rough.totals_of, self._guesses(chances, random))
        found = self._raced(chain(starts, guesses), _HEATS)
        copied = np.vstack([fewer.totals[:1] / 2, fewer.totals[:1] / 2, fewer.totals[1:]])
        level = _climbed(self._exact, copied, 1)  # more classes can do all that fewer can
        return found if found.rank >= level.rank or not found.rank[0] else level

    def _raced(self, starts: Iterable[Floats], heats: tuple[tuple[int, int], ...]) -> Maximum:
        for heat in heats:
            starts = self._ranked(starts, *heat)
        return _climbed(self._exact, next(iter(starts)))

    def _ranked(self, starts: Iterable[Floats], n_kept: int, n_cycles: int) -> list[Floats]:
        """Where the first so many have come to, the highest first."""
        reached = [_climbed(self._rough, own, n_cycles) for own in islice(starts, n_kept)]
        return [own.totals for own in sorted(reached, key=lambda own: own.rank)[::-1]]

    def _draws(self, n_classes: int, random: np.random.Generator) -> list[Parameters]:
        items, rows = self._exact.items, sample_rows(len(self._sample), POLICY.studied_rows)
        sampler = Slice(
            as_rows(self._sample[rows]),
            *(items.component(), FixedMixture(n_classes), chain_seed(self._seed, n_classes)),
            init=random.integers(n_classes, size=len(rows)),
        )
        steps = _DRAWN_STARTS * _STEPS_BETWEEN
        drawn = sampler.run(2 * steps, steps, _STEPS_BETWEEN, progress=False)
        return draws_of(drawn, items, n_classes, range(len(drawn))).thinned(_DRAWN_STARTS)

    def _guesses(self, chances: Floats, random: np.random.Generator) -> Iterator[Floats]:
        """In turn: one of the classes with these memberships cut in two, and classes about rows."""
        points = self._points
        for turn in count():
            own, side = chances[turn % len(chances)], points @ random.normal(size=points.shape[1])
            moved = own * np.where(side > side @ own / own.sum(), 0.9, 0.1)
            guess = np.vstack([chances, moved])
            guess[turn % len(chances)] -= moved
            yield guess
            centres = points[random.integers(len(points), size=len(guess))]
            yield special.softmax(centres @ points.T / np.sqrt(points.shape[1]), axis=0)

    def _small_classes(self, chances: Floats, random: np.random.Generator) -> Iterator[Floats]:
        """Beside these memberships, about a row. A spare class has many such maxima."""
        points, squares = self._points, np.sum(self._points**2, axis=1)
        for share in cycle(_SMALL_SHARES):
            distances = squares - 2 * (points @ points[random.integers(len(points))])
            moved = 0.9 * (distances <= np.quantile(distances, share))
            yield np.vstack([chances * (1 - moved), moved + 1e-4])

    @cached_property
    def _points(self) -> Floats:
        """The rows, standardised."""
        cells = self._exact.cells
        points = np.nan_to_num(cells - np.ma.masked_invalid(cells).mean(axis=0).data)
        return np.asarray(points / (points.std(axis=0) + 1e-300))


def _climbed(responses: Responses, totals: Floats, n_cycles: int = _MOST_CYCLES) -> Maximum:
    """EM, with the squared extrapolation of Varadhan and Roland (2008) where that climbs."""

    def step(sums: Floats) -> tuple[Floats, float]:
        return responses.totals(responses.maximised(sums))

    last, most = -np.inf, 4.0
    for _ in range(n_cycles):
        second, height = step(first := step(totals)[0])
        change, bend = first - totals, second - 2 * first + totals
        reach = min(np.linalg.norm(change) / (np.linalg.norm(bend) + 1e-300), most)
        leapt, higher = step(totals + 2 * reach * change + reach**2 * bend)
        if reach > 1 and higher >= height:
            totals, height, most = leapt, higher, most * (4 if reach == most else 1)
        else:
            totals, most = second, max(most / 4, 4)
        if height - last < _TOLERANCE:
            break
        last = height
    at = responses.maximised(totals)
    return Maximum(totals, at, responses.totals(at)[1])
