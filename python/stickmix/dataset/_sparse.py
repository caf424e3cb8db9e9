"""Sparse rows that pass for a dense matrix."""

from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray
from scipy import sparse

from .._common.rows import chunks, dense
from ._schema import LARGEST, MOST_COLUMNS


class SparseRows(NDArrayOperatorsMixin):
    """Some of its rows stay sparse. Single columns, and whatever else is asked for, are dense."""

    ndim, dtype = 2, np.dtype(float)

    def __init__(self, cells: Any) -> None:
        self.cells = sparse.csr_array(cells, dtype=float)
        self.shape: tuple[int, int] = self.cells.shape

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        if isinstance(columns, slice) and (isinstance(rows, slice) or np.ndim(rows) == 1):
            whole = columns.indices(self.shape[1]) == (0, self.shape[1], 1)
            return SparseRows(self.cells[rows] if whole else self.cells[rows][:, columns])
        if isinstance(rows, slice):
            taken = self._by_column[:, np.arange(self.shape[1])[columns].reshape(-1)].toarray()
            return taken[rows] if np.ndim(columns) else taken[rows, 0]
        places = np.arange(len(self))[rows]
        taken = self.cells[places.reshape(-1)].toarray()
        return taken[np.arange(places.size).reshape(places.shape)[()], columns]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(dense(self.cells), dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc is np.matmul and inputs[1] is self and not options:
            return inputs[0] @ self.cells
        inputs = tuple(np.asarray(own) if isinstance(own, SparseRows) else own for own in inputs)
        return getattr(ufunc, method)(*inputs, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    @cached_property
    def _by_column(self) -> Any:
        return self.cells.tocsc()


def sparse_rows(X: Any) -> NDArray[Any] | None:
    """A copy of a SciPy matrix. None for anything else, or for what is to be refused."""
    if not (sparse.issparse(X) and X.ndim == 2 and X.dtype.kind in "fiub"):
        return None
    if not (min(X.shape) and X.shape[1] <= MOST_COLUMNS):
        return None
    cells = sparse.csr_array(X, dtype=float, copy=True)
    cells.sum_duplicates()
    cells.eliminate_zeros()
    return None if np.any(np.abs(cells.data) > LARGEST) else cast(NDArray[Any], SparseRows(cells))


def with_columns(matrix: Any, columns: Any) -> NDArray[Any]:
    """These come last. A sparse matrix stays sparse if they are one."""
    if isinstance(matrix, SparseRows) and np.ndim(columns) == 1:
        column = sparse.csr_array(np.asarray(columns, float)[:, None])
        return cast(NDArray[Any], SparseRows(sparse.hstack([matrix.cells, column])))
    return np.column_stack([matrix, columns])


def compressed(matrix: Any) -> Any:
    """As SciPy's CSR array, which must not be written to."""
    if isinstance(matrix, SparseRows):
        return matrix.cells
    parts = [sparse.csr_array(np.asarray(matrix[own], float)) for own in chunks(*matrix.shape)]
    return sparse.csr_array(sparse.vstack(parts) if parts else matrix.shape)


def as_floats(matrix: Any, order: Any = None) -> NDArray[Any]:
    """In double precision, and sparse if it was."""
    if isinstance(matrix, SparseRows):
        return cast(NDArray[Any], matrix)
    return np.asarray(matrix, float, order=order)
