"""Components that users write in Python."""

import json
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import Floats
from .._common.rows import Columns
from .._core import models as core
from ._base import Component, describe

Parameters: TypeAlias = Mapping[str, Any]
_UNSTORED = "(not stored)"


class PythonComponent(Component):
    """The base of a component of your own, for ``Neal8``, ``Slice``, ``Sampler`` and ``DPMixture``.

    Write ``log_density``, ``draw_prior``, and either ``log_prior`` or ``update``. A cluster's
    parameters are a dict of numbers and arrays. Take every random number from ``random``, and keep
    nothing between calls. X may have no missing cells.

    ``diagnostics.joint_distribution_test`` checks that the methods agree with each other.
    """

    _subclasses: ClassVar[dict[str, type["PythonComponent"]]] = {}

    @abstractmethod
    def log_density(self, X: Floats, parameters: Parameters) -> ArrayLike:
        """For each row of X, of shape (rows, columns), its log density in one cluster."""

    @abstractmethod
    def draw_prior(self, random: np.random.Generator) -> Parameters:
        """One cluster's parameters, drawn from their prior."""

    def log_prior(self, parameters: Parameters) -> float:
        """The prior's log density, and −inf outside its support.

        With it and no ``update``, each parameter is slice sampled in turn.
        """
        raise NotImplementedError(f"{type(self).__name__} has no log_prior")

    def update(self, X: Floats, parameters: Parameters, random: np.random.Generator) -> Parameters:
        """Any move that leaves the posterior of the parameters, given these rows, invariant."""
        raise NotImplementedError(f"{type(self).__name__} has no update")

    def draw_rows(
        self, count: int, parameters: Parameters, random: np.random.Generator
    ) -> ArrayLike:
        """Rows of one cluster, of shape (count, columns). Only sampling and testing need it."""
        raise NotImplementedError(f"write draw_rows, to draw rows from {type(self).__name__}")

    def __init_subclass__(cls) -> None:
        cls._subclasses[cls._path()] = cls  # the latest, since notebooks define a class again

    def __post_init__(self) -> None:
        """There is nothing to check before the columns are known."""

    def __repr__(self) -> str:
        attributes = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({attributes})"

    @classmethod
    def _path(cls) -> str:
        return f"{cls.__module__}.{cls.__qualname__}"

    @classmethod
    def _stored_name(cls) -> str:
        return PythonComponent.__name__

    def _arguments(self) -> dict[str, Any]:
        return {"class": self._path()} | {name: _storable(v) for name, v in vars(self).items()}

    @classmethod
    def _from_arguments(cls, arguments: dict[str, Any]) -> Any:
        """No module is imported for a file's sake: the class must be defined already."""
        path = arguments.pop("class")
        if path not in cls._subclasses:
            raise ValueError(f"the component is {path}, written in Python: define or import it")
        component = object.__new__(cls._subclasses[path])
        for name, value in arguments.items():
            if isinstance(value, str) and value == _UNSTORED:
                raise ValueError(f"{path}.{name} was not stored: only numbers, arrays and text are")
            vars(component)[name] = np.array(value) if isinstance(value, list) else value
        return component

    def _needs_data(self) -> bool:
        return False

    def _defaults(self, columns: Columns) -> dict[str, Any]:
        return {}

    def _scaled_from(self, columns: Columns) -> Self:
        return self

    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        flat = FlatComponent(self, d)
        return core.python_component(flat, type(self).__name__, d, list(flat.shapes.items()))


def _storable(value: Any) -> Any:
    try:
        json.dumps(describe(value))
    except (TypeError, ValueError):
        return _UNSTORED
    return _UNSTORED if isinstance(value, dict) else value


class FlatComponent:
    """What the core calls: parameters are one run of numbers, and a stream is a seed."""

    def __init__(self, component: PythonComponent, n_columns: int) -> None:
        self._component, self._name, self._n_columns = (
            component,
            type(component).__name__,
            n_columns,
        )
        self._has_prior, self._has_update = (
            getattr(type(component), name) is not getattr(PythonComponent, name)
            for name in ("log_prior", "update")
        )
        if not self._has_prior and not self._has_update:
            raise TypeError(f"{self._name} needs a log_prior or an update: write either")
        random = np.random.default_rng(0)
        first = self.example = component.draw_prior(random)
        if not (isinstance(first, Mapping) and first and all(isinstance(k, str) for k in first)):
            raise TypeError(f"{self._name}.draw_prior must return a dict by name, got {first!r}")
        self.shapes = {name: np.shape(value) for name, value in first.items()}
        ends = np.cumsum([np.size(value) for value in first.values()]).tolist()
        self._places = list(map(slice, [0, *ends], ends))
        draws = [self.draw_prior(random) for _ in range(32)]
        self._widths = 2 * np.ptp(np.quantile(draws, [0.1, 0.9], axis=0), axis=0)

    def named(self, values: Floats) -> Parameters:
        """The parameters as the user's methods take them."""
        return {
            name: values[place].reshape(shape).copy() if shape else values[place.start]
            for (name, shape), place in zip(self.shapes.items(), self._places, strict=True)
        }

    def _flat(self, parameters: Parameters, method: str) -> Floats:
        is_dict = isinstance(parameters, Mapping)
        if not is_dict or {name: np.shape(v) for name, v in parameters.items()} != self.shapes:
            raise ValueError(
                f"{self._name}.{method} must return a dict with the shapes {self.shapes}, "
                f"got {parameters!r}"
            )
        values = np.concatenate([np.ravel(parameters[name]) for name in self.shapes], dtype=float)
        if not np.isfinite(values).all():
            raise ValueError(f"{self._name}.{method} must give finite numbers, got {parameters!r}")
        return values

    def draw_prior(self, seed: Any) -> Floats:
        """``seed`` is anything that numpy's ``default_rng`` takes."""
        return self._flat(self._component.draw_prior(np.random.default_rng(seed)), "draw_prior")

    def draw_rows(self, values: Floats, count: int, seed: Any) -> Floats:
        """(count, columns)"""
        rows = self._component.draw_rows(count, self.named(values), np.random.default_rng(seed))
        if np.size(rows) != count * self._n_columns:
            raise ValueError(
                f"{self._name}.draw_rows must return shape {(count, self._n_columns)}, "
                f"got {np.shape(rows)}"
            )
        return np.asarray(rows, float).reshape(count, self._n_columns)

    def log_density(self, values: Floats, X: Floats) -> Floats:
        """(rows,)"""
        logs = np.asarray(self._component.log_density(X, self.named(values)), float)
        if logs.shape not in ((len(X),), (len(X), 1)):
            raise ValueError(
                f"{self._name}.log_density must return one number for each of the {len(X)} rows, "
                f"got shape {logs.shape}: sum over the columns"
            )
        if not (logs < np.inf).all():
            row = int(np.argmin(logs < np.inf))
            raise ValueError(
                f"{self._name}.log_density gives {logs.flat[row]} for the row {X[row]} at "
                f"{self.named(values)}: return −inf for a row that is impossible"
            )
        return logs.ravel().clip(-1e100)  # so that some cluster can always take a row

    def log_joint(self, values: Floats, X: Floats) -> float:
        """Without the prior, if there is no ``log_prior``."""
        prior = float(self._component.log_prior(self.named(values))) if self._has_prior else 0.0
        return prior + float(self.log_density(values, X).sum()) if prior > -np.inf else -np.inf

    def update(self, values: Floats, X: Floats, seed: Any) -> Floats:
        """The user's move, or else a slice of each number, shrunk from the prior's width."""
        random = np.random.default_rng(seed)
        if self._has_update:
            return self._flat(self._component.update(X, self.named(values), random), "update")
        height = self.log_joint(values, X)
        for j, width in enumerate(self._widths):
            level, start = height - random.exponential(), values[j]
            low = start - width * random.random()
            high = low + width
            for _ in range(100):
                values[j] = random.uniform(low, high)
                if (tried := self.log_joint(values, X)) >= level:
                    height = tried
                    break
                low, high = (values[j], high) if values[j] < start else (low, values[j])
            else:
                values[j] = start
        return values

    def draw_auxiliary(self, row: int, key: int) -> Floats:
        """The draw from the prior that this row of a block was offered."""
        return self.draw_prior([key, row])

    def score_auxiliaries(self, X: Floats, key: int) -> Floats:
        """Each row under its own auxiliary."""
        scores = [self.log_density(self.draw_auxiliary(i, key), X[i, None]) for i in range(len(X))]
        return np.concatenate(scores)
