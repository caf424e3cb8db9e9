"""Draws from the Dirichlet process in its several forms, and what its alpha means."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._common.arguments import (
    Floats,
    Labels,
    RandomState,
    positive_number,
    real_number,
    seed_from,
    whole_number,
)
from ._common.memory import require_memory

__all__ = [
    "RandomMeasure",
    "alpha_for",
    "chinese_restaurant",
    "dirichlet_process",
    "expected_n_clusters",
    "n_clusters_prior",
    "normalized_gamma",
    "stick_breaking",
]

_TRIALS_PER_BLOCK = 64


class _Distribution(Protocol):
    def rvs(self, *args: Any, **kwargs: Any) -> Any: ...


class RandomMeasure(NamedTuple):
    """A discrete distribution: ``weights``, which sum to 1, and one of the ``atoms`` for each."""

    weights: Floats
    atoms: NDArray[Any]


def stick_breaking(
    alpha: float, truncation: int, random_state: RandomState = None, *, size: int | None = None
) -> Floats:
    """Weights that each take a Beta(1, alpha) share of what the ones before have left.

    Parameters
    ----------
    alpha : float
        The concentration. A larger one spreads the weight over more pieces.
    truncation : int
        The number of weights. The last takes all that is left, which is
        (alpha / (1 + alpha)) ** (truncation − 1) on average, so that they sum to 1.
    random_state : int or numpy generator, optional
    size : int, optional
        The number of independent draws.

    Returns
    -------
    array of shape (truncation,) or (size, truncation)
    """
    alpha, shape = positive_number("alpha", alpha), _shape("truncation", truncation, size)
    # The share that a break leaves is U ** (1 / alpha).
    with np.errstate(over="ignore"):
        log_kept = -_generator(random_state).standard_exponential(shape) / alpha
        log_kept[..., -1] = -np.inf
        weights: Floats = -np.expm1(log_kept)
        weights[..., 1:] *= np.exp(np.cumsum(log_kept[..., :-1], axis=-1))
    return weights


def normalized_gamma(
    alpha: float, truncation: int, random_state: RandomState = None, *, size: int | None = None
) -> Floats:
    """Gamma draws of shape alpha / truncation, over their sum: a symmetric Dirichlet draw.

    Parameters
    ----------
    alpha : float
        The concentration.
    truncation : int
        The number of weights. As it grows, they approach a Dirichlet process's, in random order.
    random_state : int or numpy generator, optional
    size : int, optional
        The number of independent draws.

    Returns
    -------
    array of shape (truncation,) or (size, truncation)
    """
    alpha, shape = positive_number("alpha", alpha), _shape("truncation", truncation, size)
    generator, gamma_shape = _generator(random_state), alpha / shape[-1]
    # Gamma(a) is Gamma(a + 1) U ** (1 / a). For small a that underflows, so it stays in logs.
    waits = generator.standard_exponential(shape)
    waits -= waits.min(axis=-1, keepdims=True)
    with np.errstate(over="ignore"):
        logs = np.log(generator.standard_gamma(gamma_shape + 1, shape)) - waits * shape[-1] / alpha
    weights: Floats = np.exp(logs - logs.max(axis=-1, keepdims=True))
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def chinese_restaurant(
    n: int, alpha: float, random_state: RandomState = None, *, size: int | None = None
) -> Labels:
    """Seat customers who join a table in proportion to its size, or a new one to alpha.

    Parameters
    ----------
    n : int
        The number of customers.
    alpha : float
        The concentration.
    random_state : int or numpy generator, optional
    size : int, optional
        The number of independent seatings.

    Returns
    -------
    array of shape (n,) or (size, n)
        Each customer's table. Tables count from 0 in the order in which they are opened.
    """
    alpha, shape = positive_number("alpha", alpha), _shape("n", n, size)
    generator, customers = _generator(random_state), np.arange(shape[-1])
    opens = generator.random(shape) < alpha / (alpha + customers)
    # Joining a table by its size is sitting beside any earlier customer, with equal chances.
    hosts = np.where(opens, customers, generator.integers(np.maximum(customers, 1), size=shape))
    while not np.take_along_axis(opens, hosts, axis=-1).all():
        hosts = np.take_along_axis(hosts, hosts, axis=-1)
    return np.take_along_axis(np.cumsum(opens, axis=-1) - 1, hosts, axis=-1)


def dirichlet_process(
    alpha: float,
    base: _Distribution | Callable[[np.random.Generator, int], ArrayLike],
    truncation: int,
    random_state: RandomState = None,
) -> RandomMeasure:
    """A distribution drawn from the Dirichlet process, by `stick_breaking`.

    Parameters
    ----------
    alpha : float
        The concentration. A larger one keeps the draw closer to ``base``.
    base : scipy.stats distribution, or function
        Where the atoms come from, such as ``scipy.stats.norm(0, 1)``. A function is called as
        ``base(generator, count)`` and returns that many atoms.
    truncation : int
        The number of atoms.
    random_state : int or numpy generator, optional

    Returns
    -------
    RandomMeasure
        ``weights`` of shape (truncation,) and ``atoms`` of shape (truncation, ...).
    """
    if not hasattr(base, "rvs") and not callable(base):
        raise TypeError(
            "base must be a distribution such as scipy.stats.norm(0, 1), "
            f"or a function of (generator, count), got {base!r}"
        )
    generator = _generator(random_state)
    weights = stick_breaking(alpha, truncation, generator)
    if hasattr(base, "rvs"):
        # Asked for one atom, scipy's multivariate distributions drop the first axis.
        atoms = np.asarray(base.rvs(size=max(truncation, 2), random_state=generator))[:truncation]
    else:
        atoms = np.asarray(base(generator, truncation))
    if atoms.shape[:1] != weights.shape:
        raise ValueError(f"base must return {truncation} atoms, got shape {atoms.shape}")
    return RandomMeasure(weights, atoms)


def n_clusters_prior(n: int, alpha: float) -> Floats:
    """The distribution of the number of clusters among ``n`` rows under a Dirichlet process.

    Returns
    -------
    array of shape (n + 1,)
        Entry k is the probability of k clusters, so entry 0 is 0.
    """
    alpha, (n,) = positive_number("alpha", alpha), _shape("n", n, None)
    # Row i opens a cluster with chance alpha / (alpha + i), independently of the others.
    odds_against = np.pad(np.arange(n, dtype=float), (0, -n % _TRIALS_PER_BLOCK))
    opens, joins = alpha / (alpha + odds_against), odds_against / (alpha + odds_against)
    opens[n:], joins[n:] = 0, 1
    least, chances = _convolve_all(_successes_in_blocks(opens, joins))
    return np.pad(chances, (least, n + 1 - least - len(chances)))


def expected_n_clusters(n: int, alpha: float) -> float:
    """The mean number of clusters among ``n`` rows: Σ alpha / (alpha + i), for i below n."""
    from scipy.special import digamma

    n, alpha = whole_number("n", n, 1, 2**53), positive_number("alpha", alpha)
    if alpha < 1e3:
        return float(1 + alpha * (digamma(alpha + n) - digamma(alpha + 1)))
    # The two digammas would cancel, so take the difference of their asymptotic series.
    share = alpha / (alpha + n)
    return float(alpha * np.log1p(n / alpha) + (1 - share) / 2 + (1 - share**2) / (12 * alpha))


def alpha_for(n_clusters: float, n: int) -> float:
    """The alpha at which a Dirichlet process expects ``n_clusters`` clusters among ``n`` rows.

    ``n_clusters`` must be above 1 and below ``n``.
    """
    from scipy.optimize import brentq

    n, target = whole_number("n", n, 2, 2**53), real_number("n_clusters", n_clusters)
    if not 1 < target < n:
        raise ValueError(
            f"n_clusters must be above 1 and below n = {n}, got {n_clusters}: every alpha "
            "expects a count between them, so ask for 1.1, say, to mean about one"
        )
    # The mean is below 1 + alpha n, and above n - n² / alpha.
    bracket = np.log([(target - 1) / (2 * n), 2 * n**2 / (n - target)])
    log_alpha = brentq(lambda log: expected_n_clusters(n, np.exp(log)) - target, *bracket)
    return float(np.exp(log_alpha))


def _generator(random_state: RandomState) -> np.random.Generator:
    if isinstance(random_state, np.random.Generator):
        return random_state
    return np.random.default_rng(seed_from(random_state))


def _shape(name: str, length: int, size: int | None) -> tuple[int, ...]:
    length = whole_number(name, length, 1)
    count = 1 if size is None else whole_number("size", size, 1)
    advice = f"lower {name}" if size is None else f"lower {name} or size"
    require_memory(48 * count * length, f"working with {count * length:,} values", advice)
    return (length,) if size is None else (count, length)


def _successes_in_blocks(succeeds: Floats, fails: Floats) -> Floats:
    """The distribution of the number of successes in each block of independent trials."""
    succeeds, fails = (chances.reshape(-1, _TRIALS_PER_BLOCK).T for chances in (succeeds, fails))
    table = np.zeros((_TRIALS_PER_BLOCK + 1, succeeds.shape[1]))
    table[0] = 1
    for trial in range(_TRIALS_PER_BLOCK):
        raised = table[: trial + 1] * succeeds[trial]
        table[: trial + 1] *= fails[trial]
        table[1 : trial + 2] += raised
    return table.T


def _convolve_all(distributions: Floats) -> tuple[int, Floats]:
    """The least value of a sum of counts that does not underflow, and the chances from it on."""
    if len(distributions) == 1:
        least, chances = 0, distributions[0]
    else:
        half = len(distributions) // 2
        first_least, first = _convolve_all(distributions[:half])
        second_least, second = _convolve_all(distributions[half:])
        least, chances = first_least + second_least, np.convolve(first, second)
    possible = np.flatnonzero(chances)
    return least + int(possible[0]), chances[possible[0] : possible[-1] + 1]
