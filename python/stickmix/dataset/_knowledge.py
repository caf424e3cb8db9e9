"""What a user may know beside the cells: their errors, and some rows' names."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import Floats
from .._common.messages import message
from .._common.rows import dense
from ._contents import in_order
from ._dataset import Dataset, LocalDataset
from ._frames import columns_of, numbers_of
from ._schema import Schema, codes_of

_MOST_NAMES = 1000


def with_errors(dataset: Dataset, errors: Any, measured: Sequence[int] | None = None) -> Dataset:
    """With a further column of deviations for each measured one, which a fit finds for itself."""
    if errors is None:
        for _ in measured or ():
            dataset = dataset.extended(dataset.map(_blank))
        return dataset
    matrix, names = _local(dataset, "errors").matrix, dataset.schema.names
    given = _by_column(errors, dataset.schema, len(matrix))
    for j, own in given.items():
        for row in np.flatnonzero((own < 0) | (own > 1e100))[:1]:
            problem = f"has {own[row]:g} in row {row}, column {names[j]!r}"
            raise ValueError(message(f"`errors` {problem}: deviations are finite, and 0 or more"))
    found = [j for j in sorted(given) if np.any((given[j] > 0) & ~np.isnan(matrix[:, j]))]
    for j in found:
        if j in dataset.schema.categories or (measured is not None and j not in measured):
            kind = "holds categories" if j in dataset.schema.categories else "had none in the fit"
            raise ValueError(message(f"`errors` must be 0 for {names[j]!r}, which {kind}"))
    kept = found if measured is None else list(measured)
    if not kept:
        return dataset
    extended = dataset.extended(np.transpose([given.get(j, _blank(matrix)) for j in kept]))
    extended.measured = kept
    return extended


def with_names(dataset: Dataset, known: Any) -> Dataset:
    """With the names' codes as a further column: NaN for a row that has none."""
    labels = pd.Series(_local(dataset, "known").entries(known, "known"), dtype=object)
    try:
        names = [name for name in labels.dropna().unique().tolist() if str(name).strip()]
    except TypeError:
        raise ValueError(message("`known` must hold a name or None for each row")) from None
    names = in_order([name for name in names if name != -1])  # scikit-learn's mark for no label
    if len(names) > _MOST_NAMES:
        problem = f"has {len(names):,} different names, and at most {_MOST_NAMES:,} are allowed"
        raise ValueError(message(f"`known` {problem}: give the rows' classes, and not their own"))
    if not names:
        return dataset
    extended = dataset.extended(codes_of(labels, names))
    extended.known = [
        str(int(name) if isinstance(name, float) and name.is_integer() else name) for name in names
    ]
    return extended


def without_names(dataset: Dataset) -> Dataset:
    """Rows to predict for, laid out as those of a fit with names."""
    return dataset.extended(dataset.map(_blank))


def look_like_partial_labels(y: Any) -> bool:
    """Whether some entries are blank or −1, and the others repeat."""
    if not isinstance(y, list | np.ndarray | pd.Series | pd.Categorical):
        return False
    labels = pd.Series(y) if np.ndim(y) == 1 else pd.Series([], dtype=object)
    named = labels[labels.notna() & ~labels.isin([-1, ""])].astype(str)
    is_sign = set(named) <= {"1", "1.0"} and labels.isin([-1]).any()
    return not is_sign and named.nunique() < len(named) < len(labels)


def _local(dataset: Dataset, argument: str) -> LocalDataset:
    if not isinstance(dataset, LocalDataset):
        raise ValueError(message(f"`{argument}` is not available on Dask: use rows in memory"))
    return dataset


def _blank(matrix: Any) -> Floats:
    return np.full(len(matrix), np.nan)


def _by_column(errors: Any, schema: Schema, n_rows: int) -> dict[int, Floats]:
    """A mapping or a data frame may name some of X's columns. All else has X's shape."""
    names, shape = schema.names, (n_rows, len(schema.names))
    given: dict[Any, Any] = dict(errors) if isinstance(errors, Mapping) else {}
    if (columns := columns_of(errors)) and any(own.name in names for own in columns):
        given = {own.name: own for own in columns}
    try:
        if not given:
            cells = np.asarray(_numbers(errors), float)
            cells = cells[:, None] if cells.ndim == 1 and len(names) == 1 else cells
            if cells.shape == shape:
                return dict(enumerate(cells.T))
        found = {key: numbers_of(pd.Series(own, name=key)) for key, own in given.items()}
    except (TypeError, ValueError) as error:
        raise ValueError(message(f"`errors` must be real numbers ({error})")) from None
    if not given:
        problem = f"must have a deviation for each cell, in X's shape {shape}; got {cells.shape}"
        raise ValueError(message(f"`errors` {problem}"))
    for key, own in found.items():
        if key not in names and key not in range(len(names)):
            raise ValueError(message(f"`errors` names {key!r}, which is no column of X"))
        if len(own) != n_rows:
            problem = f"has {len(own):,} deviations for {key!r}, and X has {n_rows:,} rows"
            raise ValueError(message(f"`errors` {problem}"))
    return {names.index(key) if key in names else key: own for key, own in found.items()}


def _numbers(errors: Any) -> Any:
    columns = columns_of(errors)
    return np.transpose(list(map(numbers_of, columns))) if columns else dense(errors, "errors")
