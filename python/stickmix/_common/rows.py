"""From a user's X to the core's rows, a chunk at a time so that nothing is copied whole."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.models import Rows
from .arguments import Floats
from .memory import require_memory

_CHUNK_CELLS = 1 << 19
_SAMPLE_CELLS = 1 << 20


def dense(X: Any, name: str = "X") -> Any:
    """X out of sparse storage or an Arrow table, and with NaN for an object array's gaps.

    The cells that a sparse matrix does not store are zeros, and not missing.
    """
    if hasattr(X, "toarray"):
        needed = math.prod(X.shape) * X.dtype.itemsize
        require_memory(needed, f"{name} as a dense array", "reduce its columns, as by TruncatedSVD")
        return X.toarray()
    if type(X).__module__.startswith("pyarrow") and hasattr(X, "column_names"):
        return X.to_pandas()
    if isinstance(X, np.ma.MaskedArray):
        return unmasked(X)
    if type(X) is np.ndarray and X.dtype == object:
        return _with_nan(X)
    _refuse_other_containers(X, name)
    return X


def unmasked(values: Any) -> Any:
    """With NaN for the cells that a masked array hides."""
    if not isinstance(values, np.ma.MaskedArray):
        return values
    kind = values.dtype.kind
    dtype = values.dtype if kind in "fc" else float if kind in "iub" else object
    return np.ma.filled(values.astype(dtype), np.nan)


def _refuse_other_containers(X: Any, name: str) -> None:
    """NumPy would take one apart item by item, which may never end."""
    if hasattr(X, "obsm"):
        raise TypeError(
            f"{name} is an AnnData: pass adata.obsm['X_pca'] or adata.X, or use "
            "stickmix.cluster_anndata"
        )
    is_table = hasattr(type(X), "__array__") or hasattr(type(X), "columns")
    if hasattr(type(X), "__getitem__") and not (is_table or isinstance(X, Sequence | Mapping)):
        raise TypeError(
            f"{name} must be an array, a sparse matrix or a data frame, got {type(X).__name__}"
        )


def as_matrix(X: ArrayLike, name: str = "X") -> NDArray[Any]:
    """X as a 2-D array of real numbers, in its own type. A 1-D array is one column."""
    X = dense(X, name)
    try:
        matrix = np.asarray(X)
        if matrix.dtype.kind == "O" and not any(isinstance(cell, str) for cell in matrix.flat):
            matrix = _with_nan(matrix).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers ({error})") from None
    if matrix.dtype.kind not in "fiub":
        found = "text" if matrix.dtype.kind in "OSU" else f"{matrix.dtype} values"
        raise ValueError(f"{name} must hold real numbers, not {found}: pass its numeric columns")
    if matrix.ndim not in (1, 2):
        raise ValueError(f"{name} must have shape (rows, columns) or (rows,), got {matrix.shape}")
    if matrix.size == 0:
        raise ValueError(f"{name} is empty: give it at least one row and one column")
    return matrix.reshape(len(matrix), -1)


def _with_nan(cells: NDArray[np.object_]) -> NDArray[np.object_]:
    import pandas as pd

    return np.where(pd.isna(cells), np.nan, cells)


def column_names(X: object) -> list[str]:
    """A data frame's column names, or none."""
    return [str(name) for name in getattr(X, "columns", ())]


def chunks(n_rows: int, n_columns: int) -> Iterator[slice]:
    """Slices of the rows, each of a few megabytes unless the rows are very wide."""
    step = max(256, _CHUNK_CELLS // max(n_columns, 1))
    return (slice(first, min(first + step, n_rows)) for first in range(0, n_rows, step))


def fill_rows(n_rows: int, n_columns: int, cells: Callable[[slice], ArrayLike]) -> Rows:
    """The core's copy of the data, from a function that gives any slice of the rows."""
    require_memory(8 * n_rows * n_columns, "X", "fit a sample of the rows, or use Dask")
    rows = Rows(n_rows, n_columns)
    for chunk in chunks(n_rows, n_columns):
        rows.append(cells(chunk))
    return rows


def as_rows(X: ArrayLike | Rows, name: str = "X") -> Rows:
    """The core's copy of X."""
    if isinstance(X, Rows):
        return X
    matrix = as_matrix(X, name)
    return fill_rows(len(matrix), matrix.shape[1], matrix.__getitem__)


def read_rows(rows: Rows, chunk: slice = slice(None)) -> Floats:
    """Some of the rows as they were given, with NaN in the missing cells."""
    return rows.select(np.arange(*chunk.indices(rows.n_rows)))


@dataclass(frozen=True)
class Columns:
    """What priors are scaled from: each column's mean, variance and highest value."""

    mean: Floats
    variance: Floats
    highest: Floats
    sample: Floats | None = None  # some of the rows; None if there are no data

    @classmethod
    def of(cls, rows: Rows) -> Self:
        """A column that does not vary is given a variance of 1."""

        def each_chunk(summary: Callable[[Floats], Floats]) -> Floats:
            slices = chunks(rows.n_rows, rows.n_columns)
            return np.array([summary(read_rows(rows, chunk)) for chunk in slices])

        counts, sums, lows, highs = each_chunk(_extent).swapaxes(0, 1)
        count, low, high = np.maximum(counts.sum(0), 1), np.fmin.reduce(lows), np.fmax.reduce(highs)
        mean = sums.sum(0) / count
        scatter = each_chunk(lambda cells: np.nansum((cells - mean) ** 2, axis=0)).sum(0)
        variance = np.where(low < high, scatter / count, 1.0)
        if np.any(variance < 1e-200):
            column = int(np.argmin(variance))
            raise ValueError(f"column {column} of X varies by less than 1e-100: rescale it")
        size = min(rows.n_rows, int(np.clip(_SAMPLE_CELLS // rows.n_columns, 500, 5000)))
        chosen = np.random.default_rng(0).choice(rows.n_rows, size, replace=False)
        return cls(mean, variance, np.nan_to_num(high), rows.select(np.sort(chosen)))

    @classmethod
    def of_cells(cls, cells: Floats) -> Self:
        """The same, of an array."""
        return cls.of(as_rows(cells))

    @classmethod
    def standard(cls, n_columns: int) -> Self:
        """Columns with mean 0 and variance 1."""
        return cls(np.zeros(n_columns), np.ones(n_columns), np.ones(n_columns))

    def __len__(self) -> int:
        return len(self.mean)

    def take(self, columns: list[int]) -> Self:
        """Some of the columns."""
        sample = None if self.sample is None else self.sample[:, columns]
        return type(self)(self.mean[columns], self.variance[columns], self.highest[columns], sample)

    def without_outliers(self) -> Self:
        """Of the sample's cells that lie within three widths of their column's middle 90%."""
        if self.sample is None:
            return self
        ordered, last = np.sort(self.sample, axis=0), np.sum(~np.isnan(self.sample), axis=0) - 1
        places = np.round(np.outer([0.05, 0.95], last)).astype(int)
        low, high = np.take_along_axis(ordered, places, axis=0)
        reach = np.where(low < high, 3 * (high - low), np.inf)
        far = (self.sample < low - reach) | (self.sample > high + reach)
        return self.of_cells(np.where(far, np.nan, self.sample))

    def extent(self) -> tuple[Floats, Floats]:
        """Each column's range in the sample. Where it has none, three deviations about its mean."""
        low = high = self.mean
        if self.sample is not None:
            low, high = np.fmin.reduce(self.sample), np.fmax.reduce(self.sample)
        reach, varies = np.maximum(3 * np.sqrt(self.variance), 1e-9 * np.abs(self.mean)), low < high
        return np.where(varies, low, self.mean - reach), np.where(varies, high, self.mean + reach)


def _extent(cells: Floats) -> Floats:
    """The count, sum, lowest and highest of each column's observed cells."""
    count = np.count_nonzero(~np.isnan(cells), axis=0)
    return np.array([count, np.nansum(cells, 0), np.fmin.reduce(cells), np.fmax.reduce(cells)])


def bin_edges(distinct: Floats, width: float) -> Floats:
    """About so wide, over rising values. Each bin spans equally many of their steps of rounding."""
    step = np.diff(distinct).min() if len(distinct) > 1 else max(1, 1e-6 * abs(distinct[0]))
    width = step * np.ceil(max(width / step, 1)) if step > 1e-3 * width else width
    n_bins = np.ceil((np.ptp(distinct) + step) / width)
    return np.asarray(distinct[0] - step / 2 + width * np.arange(n_bins + 1))
