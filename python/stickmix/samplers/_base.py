"""The interface that every sampler has."""

import json
import os
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arguments import Floats, Labels, whole_number
from .._common.files import PathLike
from .._common.memory import fits_in_memory, require_disk, require_memory
from .._common.messages import message
from .._common.progress import Progress
from .._core import samplers as core
from ..chain import Chain, ChainFileWarning, IterationOutput, Schedule, checked_path
from ..models import Component, Mixing, describe

_INDEX_BYTES = 80  # what a chain keeps in memory for each draw, beside its hyperparameters


def checked_schedule(iterations: int, burn_in: int | None, thin: int) -> Schedule:
    """The schedule, with a quarter of the iterations as the burn-in if none is given."""
    iterations = whole_number("iterations", iterations, 1, 2**53)
    burn_in = iterations // 4 if burn_in is None else whole_number("burn_in", burn_in, 0, 2**53)
    schedule = Schedule(iterations, burn_in, whole_number("thin", thin, 1, 2**53))
    if burn_in >= iterations:
        raise ValueError(
            message(
                f"`iterations` ({iterations}) includes the burn-in, and must be above `burn_in` "
                f"({burn_in}): lower `burn_in` or raise `iterations`"
            )
        )
    core.check_schedule(*schedule)
    return schedule


def core_settings(
    seed: int,
    n_threads: int,
    parts: tuple[Mapping[str, Any], Component, Mixing],
    names: Sequence[str],
    notes: Mapping[str, str] | None,
) -> core.Settings:
    """Settings whose header describes the sampler, the component and the mixing."""
    notes = dict(notes or {})
    if not all(isinstance(text, str) for note in notes.items() for text in note):
        raise TypeError("notes must map strings to strings")
    if not all(isinstance(name, str) for name in names):
        raise TypeError("column_names must be strings, one for each column")
    settings = core.Settings(seed, n_threads)
    sampler, component, mixing = (json.dumps(describe(part)) for part in parts)
    settings.describe(sampler, component, mixing, names, notes)
    return settings


def checked_labels(name: str, given: ArrayLike, n_rows: int) -> Labels:
    """An integer for each row."""
    labels = np.asarray(given)
    if labels.shape != (n_rows,) or labels.dtype.kind not in "iu":
        raise ValueError(f"{name} must be {n_rows} integer labels, one for each row")
    return labels


def set_start(settings: core.Settings, init: ArrayLike | Chain | None, n_rows: int) -> None:
    """Start from a label for each row, or from the clusters of a chain's last draw."""
    if isinstance(init, Chain):
        if not len(init):
            raise ValueError("init is a chain with no draws: run its sampler first")
        settings.start_from_clusters(init._core, len(init) - 1)
    elif init is not None:
        labels = checked_labels("init", init, n_rows)
        settings.start_from_labels(np.unique(labels, return_inverse=True)[1])


class SamplerBase:
    """A Markov chain over partitions and the clusters' parameters.

    Attributes
    ----------
    component, mixing
        The model, with the arguments that were left out filled in.
    chain : Chain
        The saved iterations.
    """

    def __init__(self, native: core.SamplerBase, component: Component, mixing: Mixing) -> None:
        self._native = native
        self._lock = threading.Lock()
        self._estimate = (0, 0)  # the chain's length, and its least-squares draw
        self._closed_path: PathLike | None = None
        self.component, self.mixing = component, mixing
        self.chain = Chain(native.chain)
        self.chain.known_model = component, mixing  # one that is written in Python has no header

    def run(
        self,
        iterations: int = 2000,
        burn_in: int | None = None,
        thin: int = 1,
        path: PathLike | None = None,
        *,
        overwrite: bool = False,
        progress: bool | None = None,
    ) -> Chain:
        """Take more steps, and add every ``thin``-th after the burn-in to the chain.

        Ctrl-C stops it between two steps, with the chain and its file in order.

        Parameters
        ----------
        iterations : int
            The number of steps, the burn-in included.
        burn_in : int, optional
            The steps at the start that are not saved. By default, a quarter.
        thin : int
        path : str or path-like, optional
            A file to stream the whole chain to, with checkpoints for ``resume``. Draws that would
            take over half of the free memory stay there, and the chain reads them when asked.
        overwrite : bool
            Replace a file that is already at ``path``.
        progress : bool, optional
            By default, a bar is shown on a terminal or in a notebook.
        """
        schedule = checked_schedule(iterations, burn_in, thin)
        first = self.iteration
        with self.writing(path, overwrite, schedule), Progress(iterations, progress) as bar:
            self._run(schedule, lambda step: bar(step - first))
        return self.chain

    def step(self) -> None:
        """Take one step, and save nothing."""
        with self._alone() as native:
            native.step()

    def save_iteration(self) -> None:
        """Add the present state to the chain. It warns if a run has closed its file."""
        with self._alone() as native:
            native.save_iteration()
        if (path := self._closed_path) is not None:
            self._closed_path = None
            warnings.warn(
                f"{os.fspath(path)} was closed when its run ended, so this draw and later ones are "
                "only in memory: write them all with sampler.chain.save(path, overwrite=True)",
                ChainFileWarning,
                stacklevel=2,
            )

    def cluster_estimate(self) -> int:
        """The index of the saved iteration nearest to the mean similarity, in least squares."""
        with self._alone() as native:
            if not len(self.chain) or self._estimate[0] != len(self.chain):
                self._estimate = (len(self.chain), native.cluster_estimate())
        return self._estimate[1]

    @property
    def best_clust(self) -> IterationOutput:
        """The iteration that ``cluster_estimate`` picks."""
        return self.chain[self.cluster_estimate()]

    @property
    def iteration(self) -> int:
        """The steps taken so far."""
        return self._native.iteration

    @property
    def allocations(self) -> NDArray[np.int32]:
        """Each row's present cluster, of shape (rows,), counted from 0 with no gaps."""
        with self._alone() as native:
            return native.allocations()

    @property
    def unique_values(self) -> list[dict[str, Floats]]:
        """Each present cluster's parameters, by name."""
        values = self.present().unique_values(0)
        return [dict(zip(values, own, strict=True)) for own in zip(*values.values(), strict=True)]

    def present(self) -> Chain:
        """A chain whose one draw is the present state."""
        with self._alone() as native:
            return Chain(native.present())

    def add_notes(self, notes: Mapping[str, str]) -> None:
        """Add to the chain's header, before the first draw."""
        with self._alone() as native:
            native.add_notes(notes)
            self.chain = Chain(native.chain)

    def _run(self, schedule: Schedule, report: Callable[[int], None]) -> None:
        with self._alone() as native:
            native.run(*schedule, report)

    @property
    def _schedule(self) -> Schedule:
        """The last run's, counted from the sampler's first step."""
        return self.chain.schedule or Schedule(0, 0, 1)

    def _extend(self, total: int, report: Callable[[int], None]) -> None:
        _, burn_in, thin = self._schedule
        rest = Schedule(total, max(burn_in, self.iteration), thin)
        self._require_room(rest, self._native.open_path())
        with self._alone() as native:
            native.extend(total, report)

    @contextmanager
    def _alone(self) -> Iterator[core.SamplerBase]:
        """The core runs without the GIL, so a second thread must be kept out."""
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("this sampler is running: wait for it, or read its chain instead")
        try:
            yield self._native
        finally:
            self._lock.release()

    def _require_room(self, schedule: Schedule, path: PathLike | None = None) -> None:
        """Refuse draws that have no room. Those that would crowd memory stay in their file."""
        n_draws = max(schedule.iterations - schedule.burn_in, 0) // schedule.thin
        present, what = self.present(), f"a chain of {n_draws:,} draws"
        index = n_draws * (_INDEX_BYTES + sum(v.nbytes for v in present.hyperparameters.values()))
        draws = n_draws * present._core.stored_bytes()
        advice = "raise `thin`, or lower `iterations`"
        if path is None:
            require_memory(index + draws, what, f"give a path for it, {advice}")
            return
        require_memory(index, f"the index of {what}", advice)
        require_disk(draws, path, what, advice)
        self._native.keep_draws_in_file(not fits_in_memory(2 * (index + draws)))

    @contextmanager
    def writing(self, path: PathLike | None, overwrite: bool, schedule: Schedule) -> Iterator[None]:
        """Check that the schedule's draws have room, and stream them to the path if given."""
        self._require_room(schedule, None if path is None else checked_path(path))
        if path is not None:
            with self._alone() as native:
                native.open_file(path, bool(overwrite))
            self._closed_path = None
        try:
            yield
        finally:
            if path is not None:
                self._native.close_file()
                self._closed_path = path

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__} on {self.chain.n_rows:,} × {self.chain.n_columns} data, "
            f"at step {self.iteration:,} with {len(self.chain):,} saved\n"
            f"  component {self.component!r}\n  mixing    {self.mixing!r}"
        )

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"
