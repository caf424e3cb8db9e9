"""The cells of npy files."""

import io
import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._declared import Declared
from ._errors import TableError, reading
from ._grid import Column, Grid
from ._stored import blocks_of, stored_grid
from ._text import DATES, DURATIONS


def read_npy(content: bytes, notices: list[str]) -> Grid:
    """The columns of a vector, a matrix or a record array. Nothing is ever unpickled."""
    with reading("npy"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about headers from Python 2
        array = _load_array(content)
    if array.dtype.names:
        parts = [(name, array[name]) for name in array.dtype.names]
    else:
        matrix = array.reshape(-1, 1) if array.ndim == 1 else array
        parts = [(f"x{j}", values) for j, values in enumerate(np.atleast_1d(matrix.T), 1)]
    if any(values.ndim != 1 for _, values in parts):
        raise TableError(f"the array has shape {array.shape}: reshape it to rows × columns")
    with reading("npy"):
        return stored_grid([_array_column(*part) for part in parts], len(array), notices)


def _load_array(content: bytes) -> NDArray[Any]:
    file, npy = io.BytesIO(content), np.lib.format
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise TableError(
            "the array holds Python objects, which are unsafe to load: "
            "save it with .astype(float), or as CSV"
        )
    size = math.prod(shape) * dtype.itemsize
    if size == 0:
        raise TableError(f"the array has shape {shape} and no values: check how it was saved")
    if size > len(content) - file.tell():  # checked before the shape decides an allocation
        raise TableError(f"the npy file is too short for its shape {shape}: save it again")
    return npy.read_array(io.BytesIO(content), allow_pickle=False)


def _array_column(name: str, values: NDArray[Any]) -> Column:
    if values.dtype.kind in "iuf":
        return Column(name, numbers=np.ma.array(values))
    if holds := {"M": DATES, "m": DURATIONS}.get(values.dtype.kind):
        return Column(
            name, blocks_of(values.astype(str)), declared=Declared("categories", holds=holds)
        )
    return Column(name, blocks_of(values.tolist()))
