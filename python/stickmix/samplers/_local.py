"""Samplers whose rows are on this machine: how they are made, pickled and resumed."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import RandomState, seed_from, thread_count
from .._common.files import PathLike
from .._common.rows import as_rows, read_rows
from .._common.rows import column_names as names_of
from .._core import samplers as core
from .._core.models import Rows
from ..chain import Chain
from ..models import (
    Component,
    DirichletProcess,
    Mixing,
    NormalInverseWishart,
    core_model,
    rebuild,
    scaled_model,
)
from ._base import SamplerBase, checked_labels, core_settings, set_start


class Extras(TypedDict, total=False):
    """The keyword arguments of ``LocalSampler`` that a subclass passes on."""

    init: ArrayLike | Chain | None
    hints: ArrayLike | None
    column_names: Sequence[str] | None
    notes: Mapping[str, str] | None


def checked_model(component: object, mixing: object) -> tuple[Component, Mixing]:
    """The component and the mixing, or their defaults."""
    component = NormalInverseWishart() if component is None else component
    mixing = DirichletProcess() if mixing is None else mixing
    if not isinstance(component, Component):
        raise TypeError(f"component must be one such as NormalInverseWishart(), got {component!r}")
    if not isinstance(mixing, Mixing):
        raise TypeError(f"mixing must be one such as DirichletProcess(1.0), got {mixing!r}")
    return component, mixing


class LocalSampler(SamplerBase):
    """What the samplers on one machine share. ``Sampler`` describes the arguments."""

    _kinds: ClassVar[dict[str, type["LocalSampler"]]] = {}
    _native_type: ClassVar[type["core._LocalSampler"]]
    _options: Mapping[str, int] = {}

    def __init_subclass__(cls) -> None:
        cls._kinds.setdefault(cls._native_type.__name__, cls)

    def __init__(
        self,
        X: ArrayLike | Rows,
        component: Component | None = None,
        mixing: Mixing | None = None,
        random_state: RandomState = None,
        n_jobs: int | None = None,
        *,
        init: ArrayLike | Chain | None = None,
        hints: ArrayLike | None = None,
        column_names: Sequence[str] | None = None,
        notes: Mapping[str, str] | None = None,
    ) -> None:
        component, mixing = checked_model(component, mixing)
        seed, self._n_threads = seed_from(random_state), thread_count(n_jobs)
        self._rows = rows = as_rows(X)
        component, mixing = scaled_model(component, mixing, rows)
        own = {"name": self._native_type.__name__, "arguments": dict(self._options)}
        names = names_of(X) if column_names is None else list(column_names)
        settings = core_settings(seed, self._n_threads, (own, component, mixing), names, notes)
        parts = core_model(component, mixing, rows.n_columns)
        set_start(settings, init, rows.n_rows)
        if hints is not None:
            settings.search_from(checked_labels("hints", hints, rows.n_rows))
        native = self._native_type(rows, *parts, settings, *self._options.values())
        super().__init__(native, component, mixing)

    def __reduce__(self) -> tuple[Any, ...]:
        with self._alone() as native:
            native.save_checkpoint()
        return _unpickle, (self.chain, read_rows(self._rows), self._n_threads)


def _like(chain: Chain, X: ArrayLike | Rows, n_jobs: int | None) -> LocalSampler:
    """A sampler with the chain's model and seed, at an arbitrary state."""
    model, rows = chain.model, as_rows(X)
    kind = LocalSampler._kinds.get(model["sampler"].get("name", ""))
    if kind is None or not model["component"].get("arguments"):
        raise ValueError(
            "this chain cannot be resumed: its rows stayed on other machines, or its header "
            "does not describe its model"
        )
    if (rows.n_rows, rows.checksum()) != (chain.n_rows, chain.data_checksum):
        raise ValueError("X is not the data that this chain was sampled from: the checksums differ")
    return kind(
        rows,
        component=rebuild(model["component"]),
        mixing=rebuild(model["mixing"]),
        random_state=chain.seed,
        n_jobs=n_jobs,
        init=np.zeros(rows.n_rows, np.int8),
        **model["sampler"]["arguments"],
    )


def _unpickle(chain: Chain, X: ArrayLike, n_threads: int) -> LocalSampler:
    sampler = _like(chain, X, n_threads)
    sampler._native.resume_chain(chain._core)
    sampler.chain = chain
    return sampler


@contextmanager
def reopened(
    path: PathLike, chain: Chain, X: ArrayLike | Rows, n_jobs: int | None
) -> Iterator[LocalSampler]:
    """The sampler that wrote ``chain`` to ``path``, at its last checkpoint, with the file open."""
    sampler = _like(chain, X, n_jobs)
    sampler._native.resume_file(path)
    sampler.chain = Chain(sampler._native.chain)
    try:
        yield sampler
    finally:
        sampler._native.close_file()
