"""Checks of the arrays that CEC is given."""

from typing import Any

import numpy as np
from sklearn.utils.validation import validate_data

from .._common.arguments import Floats
from .._common.messages import CellError, message
from .._common.rows import unmasked
from .._core import cec as core
from ..dataset import as_numbers, data_of
from ..tables import Table

MAX_ROWS = 2**31 - 1


def finite_array(name: str, value: Any, shape: tuple[int, ...]) -> Floats:
    """A copy of ``value`` as finite floats of this shape."""
    try:
        array = np.array(unmasked(value), dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be numbers of shape {shape}, got {value!r}") from None
    if array.shape != shape and not (array.size == 1 == np.prod(shape)):
        raise ValueError(f"{name} must have shape {shape}, got shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, with no NaN or inf")
    return array.reshape(shape)


def column_names(estimator: Any) -> list[str]:
    """How messages call the columns: by a data frame's names, or else by position."""
    if hasattr(estimator, "feature_names_in_"):
        return [repr(name) for name in estimator.feature_names_in_]
    return [str(column) for column in range(estimator.n_features_in_)]


def _check_shape(shape: tuple[Any, ...]) -> None:
    if len(shape) != 2:
        return
    if shape[0] > MAX_ROWS:
        raise ValueError(f"X has {shape[0]} rows, and CEC takes at most {MAX_ROWS}: fit a sample")
    if shape[1] > core.MAX_COLUMNS:
        raise ValueError(
            f"X has {shape[1]} columns, and CEC takes at most {core.MAX_COLUMNS}: "
            "reduce them first, for example by PCA"
        )


def _check_values(rows: Floats, estimator: Any) -> None:
    if rows.min() >= -core.MAX_MAGNITUDE and rows.max() <= core.MAX_MAGNITUDE:
        return
    row, column = np.unravel_index(np.argmin(np.abs(rows) <= core.MAX_MAGNITUDE), rows.shape)
    place = f"row {row}, column {column_names(estimator)[column]} (counting from 0)"
    if np.isnan(rows[row, column]):
        raise CellError(
            f"X has a missing value (NaN) at {place}. CEC takes none: drop or impute them, "
            "or use DPMixture, which models them",
            *(
                message(
                    "a missing value, which CEC cannot take: use `DPMixture`, or remove such rows"
                ),
                row,
                column,
            ),
        )
    raise CellError(
        f"X has the value {rows[row, column]} at {place}. Values must be finite and at most "
        f"{core.MAX_MAGNITUDE:g} in size: drop that row or rescale the column",
        *(f"the value is beyond ±{core.MAX_MAGNITUDE:g}: rescale the column", row, column),
    )


def read_rows(estimator: Any, X: Any, *, reset: bool) -> Floats:
    """X as a C-ordered float64 matrix, by scikit-learn's rules for shapes and column names."""
    _check_shape(getattr(X, "shape", ()))  # before any copy is made
    if isinstance(X, Table):
        X = X.with_data(data_of(estimator, X, reset))
    rows: Floats = validate_data(
        estimator, as_numbers(X), reset=reset, dtype=np.float64, order="C", ensure_all_finite=False
    )
    _check_shape(rows.shape)
    _check_values(rows, estimator)
    return rows


def read_weights(sample_weight: Any, n_rows: int) -> Floats | None:
    """Weights that count as repeats of the rows; the positive ones average at least 1."""
    if sample_weight is None:
        return None
    if np.isscalar(sample_weight):
        sample_weight = np.full(n_rows, sample_weight)
    weights = finite_array("sample_weight", sample_weight, (n_rows,))
    if weights.min() < 0 or weights.max() > 1e50:
        raise ValueError("sample_weight must lie between 0 and 1e50")
    if not weights.any():
        raise ValueError("sample_weight is zero for every row: at least one must be positive")
    weights /= min(weights[weights > 0].mean(), 1)
    weights[weights < 1e-50] = 0
    return weights
