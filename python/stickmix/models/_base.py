"""What components, mixings and priors share: they are values, and describe themselves as JSON."""

from abc import ABC, abstractmethod
from dataclasses import Field, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from .._common.arguments import Floats
from .._common.rows import Columns
from .._core import models as core


class Described:
    """A named set of arguments, as a chain's header stores it. They are a dataclass's fields."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]
    _by_name: ClassVar[dict[str, type["Described"]]] = {}

    def __init_subclass__(cls) -> None:
        cls._by_name.setdefault(cls.__name__, cls)

    def _arguments(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def _stored_name(cls) -> str:
        return cls.__name__

    @classmethod
    def _from_arguments(cls, arguments: dict[str, Any]) -> Any:
        return cls(**arguments)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and describe(other) == describe(self)

    def __hash__(self) -> int:
        return hash(str(describe(self)))

    def __repr__(self) -> str:
        defaults = {field.name: field.default for field in fields(self)}
        given = (item for item in self._arguments().items() if item[1] is not defaults[item[0]])
        return f"{type(self).__name__}({', '.join(f'{name}={_short(v)}' for name, v in given)})"


def _short(value: object) -> str:
    if not isinstance(value, np.ndarray):
        return repr(value)
    return " ".join(np.array2string(value, precision=4, threshold=16, separator=", ").split())


def describe(value: Any) -> Any:
    """The value in JSON's types: ``{"name": ..., "arguments": {...}}`` for a part of a model."""
    if isinstance(value, Described):
        arguments = {name: describe(item) for name, item in value._arguments().items()}
        return {"name": value._stored_name(), "arguments": arguments}
    if isinstance(value, list | tuple | range):
        return [describe(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def rebuild(description: Any) -> Any:
    """The inverse of ``describe``."""
    if isinstance(description, list):
        return [rebuild(item) for item in description]
    if not isinstance(description, dict):
        return description
    kind = Described._by_name.get(description.get("name", ""))
    if kind is None:
        raise ValueError(f"this stickmix has no model {description.get('name')!r}: upgrade it")
    arguments = description["arguments"].items()
    return kind._from_arguments({name: rebuild(item) for name, item in arguments})


class Component(Described, ABC):
    """What one cluster looks like: a likelihood, and a prior on its parameters.

    A number given for an argument is fixed, and a prior given for it is learned from. An argument
    that is left out is scaled from the data, so that a change of units changes nothing.
    """

    def __post_init__(self) -> None:
        columns = Columns.standard(self._n_columns())
        self._build(len(columns), self._completed(columns))

    @abstractmethod
    def _defaults(self, columns: Columns) -> dict[str, Any]:
        """A value for each argument that may be left out."""

    @abstractmethod
    def _build(self, d: int, given: dict[str, Any]) -> core.Component:
        """The core's component for d columns, from every argument."""

    def coordinates(self, cells: Floats) -> Floats:
        """(rows, axes): points of about unit spread, near each other where the rows are alike.

        This is the component's geometry, which the tree of clusters is built in. NaN is a gap.
        """
        bulk = Columns.of_cells(cells).without_outliers()
        return np.clip((cells - bulk.mean) / np.sqrt(bulk.variance), -1e3, 1e3)

    def _n_columns(self) -> int:
        """The columns that the arguments imply, so that they can be checked without data."""
        return max(map(length_of, self._arguments().values()))

    def _completed(self, columns: Columns) -> dict[str, Any]:
        given = {name: value for name, value in self._arguments().items() if value is not None}
        return self._defaults(columns) | given

    def _needs_data(self) -> bool:
        """Whether any argument is left to be scaled from the data."""
        return any(value is None for value in self._arguments().values())

    def _scaled_from(self, columns: Columns) -> Self:
        """This component with no argument left out."""
        arguments = self._completed(columns)
        self._build(len(columns), arguments)  # so that an error counts the data's columns
        return replace(self, **arguments)

    def _core(self, n_columns: int) -> core.Component:
        return self._build(n_columns, self._completed(Columns.standard(n_columns)))


def length_of(value: Any) -> int:
    """The columns that an argument implies."""
    if isinstance(value, Described):
        return max(map(length_of, value._arguments().values()))
    is_sequence = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return max(len(value), 1) if is_sequence else 1


class Mixing(Described, ABC):
    """The prior on partitions. A number is fixed; a ``Gamma`` prior, or nothing, is learned."""

    def __post_init__(self) -> None:
        self._core()

    @abstractmethod
    def _core(self) -> core.Mixing:
        """The core's mixing."""
