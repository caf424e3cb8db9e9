"""Checks of the arguments that many functions share."""

import numbers
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .messages import message

Floats: TypeAlias = NDArray[np.float64]
Labels: TypeAlias = NDArray[np.integer[Any]]
RandomState: TypeAlias = int | np.random.Generator | np.random.RandomState | None


def whole_number(name: str, value: object, least: int, most: int = 2**31 - 1) -> int:
    """Return ``value`` as an int, or say what is wrong with it."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(message(f"`{name}` must be a whole number, got {value!r}"))
    if not least <= int(value) <= most:
        raise ValueError(message(f"`{name}` must be between {least} and {most}, got {value}"))
    return int(value)


def real_number(name: str, value: object) -> float:
    """Return ``value`` as a finite float, or say what is wrong with it."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    if not np.isfinite(float(value)):
        raise ValueError(message(f"`{name}` must be finite, got {value}"))
    return float(value)


def positive_number(name: str, value: object) -> float:
    """Return ``value`` as a float above zero, or say what is wrong with it."""
    number = real_number(name, value)
    if number <= 0:
        raise ValueError(message(f"`{name}` must be positive, got {value}"))
    return number


def choice(name: str, value: object, choices: tuple[Any, ...]) -> Any:
    """Return ``value`` if it is one of the choices."""
    if not isinstance(value, str | bool | np.bool_) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(message(f"`{name}` must be one of {listed}; got {value!r}"))
    return value


def credible_level(level: object) -> float:
    """Return the level of an interval, or say what is wrong with it."""
    if not 0 < (number := real_number("level", level)) < 1:
        raise ValueError(f"level must be between 0 and 1, such as 0.95; got {level}")
    return number


def seed_from(random_state: RandomState) -> int:
    """The seed of the core's streams: the integer itself, or a draw from the generator.

    None stands for NumPy's global generator, as in scikit-learn, so ``np.random.seed`` governs it.
    """
    if random_state is None:
        return int.from_bytes(np.random.bytes(4), "little")  # noqa: NPY002
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(random_state.bytes(4), "little")
    return whole_number("random_state", random_state, 0, 2**64 - 1)


def thread_count(n_jobs: int | None) -> int:
    """Threads to use: None means 1, −1 every core, −2 all but one, as in scikit-learn."""
    if n_jobs is None:
        return 1
    count = whole_number("n_jobs", n_jobs, -1024, 1024)
    if count == 0:
        raise ValueError(
            message("`n_jobs` must not be 0: use 1 for one thread, or -1 for every core")
        )
    if count > 0:
        return count
    from joblib import cpu_count  # which knows the affinity mask and a container's quota

    return max(1, int(cpu_count()) + 1 + count)
