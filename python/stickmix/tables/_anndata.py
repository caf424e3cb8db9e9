"""AnnData's h5ad files: a row for each cell, with its notes and its coordinates."""

import io
import warnings
from typing import Any

import numpy as np
import pandas as pd

from .._common.extras import import_extra
from .._common.rows import dense
from ._declared import Declared
from ._errors import reading
from ._grid import Column, Grid
from ._stored import blocks_of, stored_grid


def read_h5ad(content: bytes, notices: list[str]) -> Grid:
    """The principal components if it has them, as scanpy would take them; or else X."""
    anndata = import_extra("anndata.io", "anndata", "Reading an h5ad file")
    h5py = import_extra("h5py", "anndata", "Reading an h5ad file")
    with reading("h5ad"), warnings.catch_warnings(), h5py.File(io.BytesIO(content)) as file:
        warnings.simplefilter("ignore")  # about files of older releases
        notes = anndata.read_elem(file["obs"])
        if "obsm/X_pca" in file:
            matrix = np.asarray(anndata.read_elem(file["obsm/X_pca"]))
            names = [f"PC{j}" for j in range(1, matrix.shape[1] + 1)]
            notices.append(f"Read the {len(names)} principal components in X_pca, and not X.")
        else:
            matrix = dense(anndata.read_elem(file["X"]))
            names = list(map(str, anndata.read_elem(file["var"]).index))
    index = Column(
        notes.index.name or "cell",
        blocks_of(notes.index),
        declared=Declared("text", holds="row names"),
    )
    columns = [index, *(_note(str(name), cells) for name, cells in notes.items())]
    columns += [
        Column(name, numbers=np.ma.array(own)) for name, own in zip(names, matrix.T, strict=True)
    ]
    return stored_grid(columns, len(notes), notices)


def _note(name: str, cells: "pd.Series[Any]") -> Column:
    holds = "in obs"
    if cells.dtype.kind in "fiu":
        numbers = np.ma.array(
            cells.fillna(0).to_numpy(getattr(cells.dtype, "numpy_dtype", None)), mask=cells.isna()
        )
        return Column(name, numbers=numbers, declared=Declared(holds=holds))
    texts = blocks_of(cells.astype(object).where(cells.notna(), None))
    if cells.dtype != "category":
        return Column(name, texts, declared=Declared("text", holds=holds))
    levels, is_ordered = list(map(str, cells.cat.categories)), bool(cells.cat.ordered)
    return Column(name, texts, declared=Declared("categories", levels, is_ordered, holds=holds))
