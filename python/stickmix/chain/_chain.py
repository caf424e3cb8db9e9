"""The Chain class."""

import io
import json
import math
import operator
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self, SupportsIndex, overload

import numpy as np
from google.protobuf.message import DecodeError
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._common.arguments import Floats, RandomState, credible_level, seed_from, whole_number
from .._common.files import PathLike
from .._common.memory import require_memory
from ..partitions import least_squares
from ..v1.chain_pb2 import Header, IterationOutput, Parameter
from . import _display, _saving
from ._errors import ChainFileError, ChainFileWarning
from ._predictive import ChainPredictive

if TYPE_CHECKING:
    import pandas as pd


class Schedule(NamedTuple):
    """Step t (from 1) is saved if t > burn_in and t − burn_in is a multiple of thin."""

    iterations: int
    burn_in: int
    thin: int


class _Traces(NamedTuple):
    iterations: NDArray[np.int64]
    n_clusters: NDArray[np.int64]
    log_posterior: Floats
    hyperparameters: Floats


class Chain:
    """The saved iterations (draws) of a run.

    A sampler's ``run()`` returns one, and ``Chain.load`` opens one from a file.
    ``len(chain)`` counts the draws, and ``chain[i]`` is one of them as a protobuf
    ``IterationOutput``. A sampler's chain grows as the sampler saves more.
    """

    __module__ = "stickmix.chain"
    known_model: Any = None
    """The component and the mixing, if a sampler here made the chain."""

    def __init__(self, core: _core.chain.Chain) -> None:
        if not isinstance(core, _core.chain.Chain):
            raise TypeError("a Chain comes from a sampler's run(), or from Chain.load(path)")
        self._core = core
        self._header = _parse_header(core.header_message())
        self._known_traces: _Traces | None = None
        self._known_allocations: NDArray[np.int32] | None = None

    @classmethod
    def load(cls, path: PathLike, *, recover: bool = False) -> Self:
        """Open a chain file of any size.

        The file is verified once. Its labels and clusters stay on disk until they are asked for.
        A file that stops early gives its whole iterations and a ``ChainFileWarning``.

        Parameters
        ----------
        path : str or path-like
        recover : bool, default False
            Give the iterations before a damaged record with a warning, instead of raising.

        Raises
        ------
        ChainFileError
            If the file is not a chain, is damaged, or has a newer format.
        """
        core = _core.chain.Chain.load(checked_path(path), bool(recover))
        try:
            chain = cls(core)
        except ChainFileError as error:
            raise ChainFileError(f"{os.fspath(path)}: {error}", error.position) from None
        if warning := core.warning():
            warnings.warn(warning, ChainFileWarning, stacklevel=2)
        return chain

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """A chain in memory, from the bytes of a file."""
        return cls(_core.chain.Chain.parse(data))

    @classmethod
    def excerpt(cls, draws: Sequence[tuple["Chain", int]], kept_notes: Sequence[str]) -> Self:
        """Some draws of chains of one model, without their labels and with only these notes."""
        return cls(_core.chain.excerpt([(chain._core, i) for chain, i in draws], kept_notes))

    def to_bytes(self) -> bytes:
        """The bytes that ``save`` would write."""
        # The buffer, and the caller's copy of it.
        require_memory(2 * self._core.stored_bytes(), "pickling the chain", "use chain.save(path)")
        buffer = io.BytesIO()
        self._core.serialize(buffer.write)
        return buffer.getvalue()

    def save(self, path: PathLike, overwrite: bool = False) -> None:
        """Write every draw and the last checkpoint to a file, whole or not at all."""
        _saving.save(self._core, checked_path(path), overwrite)

    def __len__(self) -> int:
        return len(self._core)

    @overload
    def __getitem__(self, index: SupportsIndex) -> IterationOutput: ...
    @overload
    def __getitem__(self, index: slice) -> list[IterationOutput]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> IterationOutput | list[IterationOutput]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        return IterationOutput.FromString(self._core.iteration_message(self._position(index)))

    def __iter__(self) -> Iterator[IterationOutput]:
        return (self[i] for i in range(len(self)))

    @property
    def has_allocations(self) -> bool:
        """False if the rows stayed on other machines."""
        return self._core.has_allocations()

    @property
    def allocations(self) -> NDArray[np.int32]:
        """Each row's label in each draw: a read-only array of shape (draws, rows).

        It is refused if it would not fit in memory: use ``iter_allocations`` then.
        """
        count = len(self)
        if self._known_allocations is None or len(self._known_allocations) != count:
            self._require_allocations()
            self._known_allocations = None
            advice = "use chain.iter_allocations(), which holds one draw at a time"
            require_memory(4 * count * self.n_rows, "chain.allocations", advice)
            labels = np.empty((count, self.n_rows), np.int32)
            for index, row in enumerate(labels):
                self._core.read_allocations(index, row)
            labels.flags.writeable = False
            self._known_allocations = labels
        return self._known_allocations

    def iter_allocations(self) -> Iterator[NDArray[np.int32]]:
        """Yield each draw's labels, of shape (rows,), holding only one at a time."""
        self._require_allocations()
        return map(self.labels, range(len(self)))

    @property
    def n_clusters(self) -> NDArray[np.int64]:
        """The number of clusters in each draw, of shape (draws,)."""
        return self._traces().n_clusters.copy()

    @property
    def iterations(self) -> NDArray[np.int64]:
        """The step at which each draw was saved, the burn-in included, of shape (draws,)."""
        return self._traces().iterations.copy()

    @property
    def log_posterior(self) -> Floats:
        """Each draw's log posterior density, up to a constant, of shape (draws,)."""
        return self._traces().log_posterior.copy()

    @property
    def hyperparameters(self) -> dict[str, Floats]:
        """Each hyperparameter by name, of shape (draws, ...)."""
        traces = self._traces()
        layout = self._header.hyperparameters
        return _by_name(traces.hyperparameters, len(traces.iterations), layout)

    def sizes(self, index: SupportsIndex) -> NDArray[np.int64]:
        """The number of rows in each cluster of one draw, of shape (clusters,)."""
        return self._core.clusters(self._position(index))[0]

    def unique_values(self, index: SupportsIndex) -> dict[str, Floats]:
        """Each parameter of one draw's clusters by name, of shape (clusters, ...)."""
        sizes, values = self._core.clusters(self._position(index))
        return _by_name(values, len(sizes), self._header.parameters)

    @property
    def model(self) -> dict[str, dict[str, Any]]:
        """The "sampler", "component" and "mixing", each a dict of "name" and "arguments"."""
        return _parse_model(self._header)

    @property
    def seed(self) -> int:
        """The seed of the run's random streams."""
        return self._header.seed

    @property
    def n_rows(self) -> int:
        """The number of rows in the data."""
        return self._header.n_rows

    @property
    def n_columns(self) -> int:
        """The number of columns in the data."""
        return self._header.n_columns

    @property
    def column_names(self) -> list[str]:
        """The names of the data's columns. Empty if they had none."""
        return list(self._header.column_names)

    @property
    def notes(self) -> dict[str, str]:
        """What the caller recorded about the run."""
        return {note.key: note.value for note in self._header.notes}

    @property
    def data_checksum(self) -> int:
        """The checksum by which ``resume`` knows the data."""
        return self._header.data_checksum

    @property
    def schedule(self) -> Schedule | None:
        """The run's ``(iterations, burn_in, thin)`` at its last checkpoint. None without one."""
        progress = self._core.progress()
        return None if progress is None else Schedule(*progress[1:])

    @property
    def checkpoint_iteration(self) -> int | None:
        """The step from which ``resume`` would go on. None without a checkpoint."""
        progress = self._core.progress()
        return None if progress is None else progress[0]

    @property
    def acceptances(self) -> dict[str, tuple[int, int]]:
        """Each move's ``(accepted, proposed)`` up to the last checkpoint. A sweep counts rows."""
        return self._core.acceptances()

    @property
    def findings(self) -> dict[str, Any] | None:
        """The clusters that a ``DPMixture`` made of these draws, if it got so far.

        It has their count, the probability of each count, their sizes and their means.
        """
        text = self._core.findings()
        return dict(json.loads(text)) if text else None

    def add_findings(self, findings: dict[str, Any], path: PathLike | None = None) -> None:
        """Note them with the last checkpoint, and in the file at ``path`` that this run wrote."""
        self._core.add_findings(json.dumps(findings), path and checked_path(path))

    @property
    def finished(self) -> bool:
        """False if the last checkpoint is short of the schedule, or the file stops early."""
        progress = self._core.progress()
        return not self._core.warning() and (progress is None or progress[0] >= progress[1])

    def cluster_estimate(self, *, n_jobs: int | None = None) -> int:
        """The index of the least-squares (Binder) draw: the nearest to the mean similarity.

        It streams the draws, and needs memory for the rows and for the labels that change.
        """
        if not len(self):
            raise ValueError("the chain has no draws: run its sampler past the burn-in")
        return least_squares(self.iter_allocations(), n_jobs=n_jobs)

    def diagnostics(self) -> "pd.DataFrame":
        """The mean, sd, ess and r_hat of the main traces. See ``diagnostics.diagnose``."""
        from .._common.convergence import diagnostics_table

        return diagnostics_table(stacked_traces([self]))

    def density(self, points: ArrayLike) -> Floats:
        """The posterior predictive density at each point, of shape (points,).

        A point has a cell for each column of the data, and NaN for one to integrate out.
        """
        return ChainPredictive(self).density(points)

    def density_band(self, points: ArrayLike, level: float = 0.95) -> Floats:
        """Pointwise credible bounds on the density: lower and upper, of shape (2, points)."""
        return ChainPredictive(self).band(points, credible_level(level))

    def log_likelihood(self, X: ArrayLike, *, leave_out: bool = False) -> Floats:
        """Each row's log density under each draw's mixture, of shape (draws, rows).

        With ``leave_out``, X must be the chain's own rows, and each is scored as if it had not
        been seated. Leave-one-out needs that, since a row can have a cluster to itself.
        """
        return ChainPredictive(self).log_likelihood(X, bool(leave_out))

    def replicate(self, n_rows: int | None = None, random_state: RandomState = 0) -> Floats:
        """A whole new data set from each draw, of shape (draws, n_rows, columns).

        Its rows share one mixture, new clusters included. By default it is as large as the data.
        """
        count = self.n_rows if n_rows is None else whole_number("n_rows", n_rows, 1)
        return ChainPredictive(self).replicates(count, seed_from(random_state))

    def to_arviz(self, X: ArrayLike | None = None) -> Any:
        """The traces as an ArviZ object. See ``diagnostics.to_arviz``."""
        return arviz_object([self], X)

    def __repr__(self) -> str:
        return _display.as_text(self)

    def _repr_html_(self) -> str:
        return _display.as_html(self)

    def __getstate__(self) -> bytes:
        return self.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        Chain.__init__(self, _core.chain.Chain.parse(state))

    def _position(self, index: SupportsIndex) -> int:
        position, count = operator.index(index), len(self)
        if not -count <= position < count:
            raise IndexError(f"index {position} is out of range for a chain of {count} draws")
        return position % count

    def _traces(self) -> _Traces:
        if self._known_traces is None or len(self._known_traces.iterations) != len(self):
            self._known_traces = _Traces(*self._core.traces())
        return self._known_traces

    def _require_allocations(self) -> None:
        if not self.has_allocations:
            raise ValueError(
                "this chain holds no allocations, since its rows stayed on other machines: "
                "use sizes(i) and unique_values(i)"
            )

    def labels(self, index: SupportsIndex) -> NDArray[np.int32]:
        """One draw's labels, of shape (rows,)."""
        self._require_allocations()
        position = self._position(index)
        labels = np.empty(self.n_rows, np.int32)
        self._core.read_allocations(position, labels)
        return labels

    def _flat_values(self, index: SupportsIndex) -> Floats:
        """One draw's parameters, of shape (clusters, values)."""
        sizes, values = self._core.clusters(self._position(index))
        return values.reshape(len(sizes), _width(self._header.parameters))


def stacked_traces(chains: Sequence[Chain]) -> dict[str, NDArray[Any]]:
    """Every trace by name, of shape (chains, draws, ...), cut to the last draws that all have."""
    if not chains or not all(isinstance(chain, Chain) for chain in chains):
        raise TypeError("chains must be one or more Chain objects, each an argument of its own")
    each: list[dict[str, NDArray[Any]]] = [
        {"n_clusters": c.n_clusters, "log_posterior": c.log_posterior, **c.hyperparameters}
        for c in chains
    ]
    kinds = {(c.data_checksum, c.n_rows, *traces) for c, traces in zip(chains, each, strict=True)}
    if len(kinds) > 1:
        raise ValueError("chains must be runs of one model on the same data: pass each by itself")
    length = min(len(trace) for traces in each for trace in traces.values())
    return {name: np.stack([t[name][len(t[name]) - length :] for t in each]) for name in each[0]}


def arviz_object(chains: Sequence[Chain], X: ArrayLike | None) -> Any:
    """With the data, it has their log likelihoods and their replicates too."""
    from .._common.convergence import arviz_data

    traces = stacked_traces(chains)
    if X is None or not (length := traces["n_clusters"].shape[1]):
        return arviz_data(traces)
    logs, replicates = [], []
    for number, chain in enumerate(chains):
        matrix = (own := ChainPredictive(chain)).matrix(X)
        logs.append(own.log_likelihood(matrix, own.was_sampled_from(matrix))[-length:])
        replicates.append(own.replicates(len(matrix), number)[-length:])
    columns = 0 if matrix.shape[1] == 1 else slice(None)
    groups = {
        "log_likelihood": {"X": np.array(logs)},
        "posterior_predictive": {"X": np.array(replicates)[..., columns]},
        "observed_data": {"X": np.asarray(matrix[:, columns], float)},
    }
    return arviz_data(traces, groups)


def load_to_resume(path: PathLike) -> Chain:
    """As ``Chain.load``, without the warning: a file that stops early is what resuming is for."""
    with warnings.catch_warnings(action="ignore", category=ChainFileWarning):
        return Chain.load(path)


def checked_path(path: PathLike) -> PathLike:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a path, got {type(path).__name__}")
    if not os.fspath(path) or "\0" in os.fsdecode(path):
        raise ValueError(f"path must name a file, got {path!r}")
    return path


def _parse_model(header: Header) -> dict[str, dict[str, Any]]:
    parts = ("sampler", "component", "mixing")
    return {part: json.loads(getattr(header, part) or "{}") for part in parts}


def _parse_header(message: bytes) -> Header:
    """The core checks a header's numbers. This checks its text."""
    try:
        header = Header.FromString(message)
        if not all(isinstance(part, dict) for part in _parse_model(header).values()):
            raise ValueError("its model is not made of JSON objects")
    except (DecodeError, ValueError, RecursionError) as error:
        raise ChainFileError(f"the chain's header at byte 16 is malformed: {error}", 16) from None
    return header


def _width(layout: Iterable[Parameter]) -> int:
    return sum(math.prod(field.shape) for field in layout)


def _by_name(values: Floats, count: int, layout: Iterable[Parameter]) -> dict[str, Floats]:
    """Split ``count`` flat runs of a layout into one new array a field."""
    rest = values.reshape(count, _width(layout))
    arrays = {}
    for field in layout:
        own, rest = np.hsplit(rest, [math.prod(field.shape)])
        arrays[field.name] = own.reshape(count, *field.shape).copy()
    return arrays
