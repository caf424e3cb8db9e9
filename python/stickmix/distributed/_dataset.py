"""A Dask array or data frame as a dataset, read by the rules for data on one machine."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial, reduce
from itertools import repeat
from operator import add
from typing import Any, Self

import dask.array as da
import numpy as np
from dask.delayed import Delayed, delayed
from distributed import Client, get_client
from numpy.typing import NDArray

from .._common.arguments import Floats, Labels
from .._common.rows import chunks
from ..dataset import (
    Contents,
    Dataset,
    Matrix,
    Schema,
    check_columns,
    checked_entries,
    contents_of,
    highest_rows,
    in_order,
    is_dask,
    names_of,
    sample_rows,
    top_rows,
    types_of,
)
from ..policy import POLICY
from ._assignable import Assignable
from ._blocks import Blocks

_MOST_ROWS = 50_000  # on the client


class DaskDataset(Dataset):
    """Nothing is read until the sample or a total is asked for."""

    def __init__(self, X: Any, schema: Schema, matrix: da.Array | None = None) -> None:
        self._given, self.schema = X, schema
        self._matrix = _lazy_matrix(X, schema) if matrix is None else matrix

    @classmethod
    def of(cls, estimator: Any, X: Any, schema: Schema | None = None) -> Self:
        """For a fit, or with the fit's schema for a prediction."""
        check_columns(estimator, X, schema)
        if schema is None:
            types = types_of(estimator)
            schema = Schema.of(names_of(estimator), _contents(_present_client(), X, types), types)
        return cls(X, schema)

    @cached_property
    def blocks(self) -> Blocks:
        """The rows, in the workers' memory."""
        blocks = Blocks(_present_client(), self._matrix)
        if not blocks.shape[0]:
            raise ValueError("X is empty: give it at least one row and one column")
        self._matrix = blocks.sized(self._matrix)
        return blocks

    @cached_property
    def _held(self) -> tuple[Labels, Floats]:
        """Some rows' numbers and cells. Which ones does not depend on the chunking."""
        n_rows, n_columns = self.blocks.shape
        size = int(np.clip(5 * POLICY.sample_cells // n_columns, POLICY.pilot_rows, _MOST_ROWS))
        return (rows := sample_rows(n_rows, size)), self.blocks.take(rows)

    @property
    def sample(self) -> Matrix:
        return self._held[1]

    def entries(self, values: Any, name: str) -> Any:
        if is_dask(values):
            array = values if isinstance(values, da.Array) else _as_array(values)
            values = self.keep(array).compute_chunk_sizes()
        values = checked_entries(values, name, self.blocks.shape[0])
        lengths = self.blocks.array.chunks[:1]
        return self.keep(
            values.rechunk(lengths) if is_dask(values) else da.from_array(values, lengths)
        )

    def extended(self, column: Any) -> Self:
        matrix = da.hstack([self.blocks.array, self.keep(column)[:, None]]).rechunk({1: -1})
        return type(self)(matrix, self.schema, matrix)

    def repeated(self, copies: Any) -> Self:
        array = self.blocks.array
        blocks = map(delayed(np.repeat), array.to_delayed().ravel(), copies.to_delayed(), repeat(0))
        matrix = _stacked(blocks, np.empty((0, self.blocks.shape[1])))
        return type(self)(matrix, self.schema, matrix)

    def include(self, rows: Labels) -> bool:
        """Add these rows to the sample. Returns whether any was new."""
        held, cells = self._held
        if len(new := np.setdiff1d(rows, held)):
            held, order = np.unique(np.r_[held, new], return_index=True)
            self._held = held, np.concatenate([cells, self.blocks.take(new)])[order]
        return bool(len(new))

    def include_highest(
        self, scores: Callable[[Floats], Floats], floor: float, count: int = 1
    ) -> bool:
        if len(self.sample) == self.blocks.shape[0] or not scores(self.sample[:1]).size:
            return False
        tops = self.blocks.map(partial(_highest, scores, count))
        return self.include(highest_rows(zip(self.blocks.starts, tops, strict=False), floor, count))

    def map(self, function: Callable[..., NDArray[Any]], *arrays: Any) -> Any:
        example = [
            np.full((1, int(self._matrix.shape[1])), np.nan),
            *(np.zeros(1, a.dtype) for a in arrays),
        ]
        empty = function(*example)[:0]
        inputs = [self._matrix, "ij", *(part for array in arrays for part in (array, "i"))]
        widths = {"k": empty.shape[1]} if empty.ndim > 1 else {}
        options = {"new_axes": widths, "concatenate": True, "align_arrays": False, "meta": empty}
        results = da.blockwise(
            _apply,
            "ik"[: empty.ndim],
            _shipped(function),
            None,
            _shipped(empty),
            None,
            *inputs,
            **options,
        )
        if empty.ndim > 1:
            return results
        return Assignable.of(results) if arrays else self.assignable(results, function)

    def total(self, function: Callable[..., Any], *arrays: Any) -> Any:
        shared, every = _shipped(function), (self.blocks.array, *arrays)
        blocks = zip(*(array.to_delayed().ravel() for array in every), strict=True)
        sums = self.blocks.client.compute(
            [delayed(_sum)(shared, *own) for own in blocks], sync=True
        )
        return reduce(add, (part for part in sums if part is not None))

    def keep(self, array: Any) -> Any:
        return self.blocks.client.persist(array)

    def assignable(self, array: Any, function: Callable[[Matrix], NDArray[Any]]) -> Any:
        if isinstance(self._given, da.Array):
            return Assignable.of(array)
        entries = partial(_entries, function, array._meta, self.schema)
        return Assignable.of(array, self._given, entries)

    def as_given(self, function: Callable[[Matrix], Floats]) -> Any:
        if isinstance(self._given, da.Array):
            return self.map(function)
        meta = _rewritten(self._given._meta, function, self.schema)
        return self._given.map_partitions(_rewritten, _shipped(function), self.schema, meta=meta)


def _present_client() -> Client:
    try:
        client = get_client()
    except ValueError:
        raise RuntimeError(
            "X is a Dask collection, and there is no client to fit it on: make one with "
            "dask.distributed.Client(...), or pass X.compute() to fit on this machine"
        ) from None
    if client.asynchronous:
        raise RuntimeError("a fit waits for its results: use a Client with asynchronous=False")
    return client


def _shipped(value: Any) -> Any:
    """The value as one node of a graph, for all blocks to share."""
    return delayed(lambda: value)()


def _apply(function: Callable[..., Any], empty: NDArray[Any], *blocks: NDArray[Any]) -> Any:
    return function(*blocks) if len(blocks[0]) else empty


def _entries(function: Callable[..., Any], empty: NDArray[Any], schema: Schema, part: Any) -> Any:
    return _apply(function, empty, _read(schema, part))


def _sum(function: Callable[..., Any], *blocks: NDArray[Any]) -> Any:
    parts = (function(*(block[chunk] for block in blocks)) for chunk in chunks(*blocks[0].shape))
    return reduce(add, parts) if len(blocks[0]) else None


def _rewritten(part: Any, function: Callable[[Matrix], Floats], schema: Schema) -> Any:
    return schema.write(function(_read(schema, part)), part)


def _highest(
    scores: Callable[[Floats], Floats], count: int, block: Floats
) -> tuple[Labels, Floats]:
    own = scores(block) if len(block) else scores(np.full((1, block.shape[1]), np.nan))[:0]
    return top_rows(own, count)


def _read(schema: Schema, block: Any) -> Floats:
    if not block.shape[0]:
        return np.empty((0, len(schema.names)))
    try:
        return np.asarray(schema.read(block), float)
    except ValueError as error:
        error.add_note("Rows are counted from the start of their Dask chunk or partition.")
        raise


def _contents(client: Client, X: Any, types: dict[int, str]) -> dict[int, Contents]:
    """Of all the partitions together. Only columns that are not plain numbers are read."""
    if isinstance(X, da.Array):
        return {}
    positions = [j for j, dtype in enumerate(X.dtypes) if dtype.kind not in "fiu"]
    if not positions:
        return {}
    partitions = client.compute(_partitions(X.iloc[:, positions]))
    own_types = {place: types[j] for place, j in enumerate(positions) if j in types}
    parts = client.gather(client.map(partial(contents_of, types=own_types), partitions, pure=False))
    totals = (reduce(add, column) for column in zip(*parts, strict=True))
    return {
        j: replace(total, values=in_order(total.values, X.dtypes.iloc[j]))
        for j, total in zip(positions, totals, strict=True)
    }


def _lazy_matrix(X: Any, schema: Schema) -> da.Array:
    """X as ``Schema.read`` would give it, with a block for each of its chunks of rows."""
    read, meta = partial(_read, schema), np.empty((0, len(schema.names)))
    if not isinstance(X, da.Array):
        return _stacked(map(delayed(read), _partitions(X)), meta)
    matrix: da.Array = X.rechunk({1: -1}).map_blocks(read, meta=meta)
    return matrix


def _stacked(blocks: Iterable[Delayed], meta: Floats) -> da.Array:
    """From blocks of rows whose lengths are not known yet."""
    shape = (np.nan, *meta.shape[1:])
    matrix: da.Array = da.concatenate([da.from_delayed(own, shape, meta=meta) for own in blocks])
    return matrix


def _as_array(series: Any) -> da.Array:
    is_plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "fiub"
    meta = np.empty(0, series.dtype if is_plain else object)
    return _stacked((delayed(np.asarray)(part, meta.dtype) for part in _partitions(series)), meta)


def _partitions(frame: Any) -> list[Delayed]:
    """As the frame has them, so that results line up with it.

    A full optimisation may join partitions, and dropping columns early moves those cut by size.
    """
    is_cut_by_size = any(getattr(step, "partition_size", None) for step in frame.expr.walk())
    return list((frame if is_cut_by_size else frame.simplify()).to_delayed(optimize_graph=False))
