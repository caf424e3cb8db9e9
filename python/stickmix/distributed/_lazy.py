"""A fitted mixture's results for each row, as Dask collections that are not yet computed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import dask.array as da
import numpy as np
from dask.delayed import delayed
from numpy.typing import NDArray

from .._arguments import Floats
from ..mixture._fitted import Fitted
from ..mixture._inputs import as_given
from ._reading import Reader, check_columns, lazy_matrix

_Method: TypeAlias = Callable[..., NDArray[Any]]  # of a Fitted, a matrix and any options


def for_rows(estimator: Any, X: Any, method: _Method, *options: float) -> da.Array:
    """One of Fitted's methods, on each block of X."""
    check_columns(estimator, X, fitting=False)
    return map_rows(lazy_matrix(estimator, X), estimator._fitted, method, *options)


def map_rows(matrix: da.Array, fitted: Fitted, method: _Method, *options: float) -> da.Array:
    """One of Fitted's methods, on each block of a matrix."""
    meta = method(fitted, np.full((1, matrix.shape[1]), np.nan), *options)[:0]
    results: da.Array = da.map_blocks(
        _apply,
        matrix,
        shipped(fitted),
        method,
        options,
        meta,
        chunks=(matrix.chunks[0], *((width,) for width in meta.shape[1:])),
        drop_axis=[1] if meta.ndim == 1 else [],
        meta=meta,
    )
    return results


def imputed_frame(estimator: Any, X: Any) -> Any:
    """X with its missing cells filled in."""
    check_columns(estimator, X, fitting=False)
    reader = Reader.of(estimator)
    meta = _impute(X._meta, estimator._fitted, reader)
    return X.map_partitions(_impute, shipped(estimator._fitted), reader, meta=meta)


def shipped(fitted: Fitted) -> Any:
    """The model as one node of a graph, for all blocks to share. A task takes one thread."""
    return delayed(_Parcel(replace(fitted, n_threads=1)).open)()


class _Parcel:
    """Opaque to Dask, which would take a dataclass apart."""

    def __init__(self, fitted: Fitted) -> None:
        self._fitted = fitted

    def open(self) -> Fitted:
        return self._fitted


def _apply(
    block: Floats,
    fitted: Fitted,
    method: _Method,
    options: tuple[float, ...],
    empty: NDArray[Any],
) -> NDArray[Any]:
    return method(fitted, block, *options) if len(block) else empty


def _impute(part: Any, fitted: Fitted, reader: Reader) -> Any:
    return as_given(fitted.imputed(reader.read(part)), part, reader.categories_)
