"""The columns that are read beside X, such as those of --weights, --groups and --target."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..tables import Table, TableError

_ARGUMENTS = {"weights": "sample_weight", "groups": "groups", "target": "y"}
Roles: TypeAlias = Mapping[str, Any]
"""For each argument of ``fit`` beside X: the name of its column, or a list of them."""


def roles_of(fitting: Mapping[str, Any]) -> dict[str, Any]:
    """Those that the options give."""
    roles = {name: fitting[option] for option, name in _ARGUMENTS.items() if option in fitting}
    if "covariates" in fitting:
        roles["covariates"] = [name for own in fitting["covariates"] for name in own.split(",")]
    return roles


def columns_in(roles: Roles) -> list[str]:
    """For ``read_table`` to read beside X."""
    return [name for own in roles.values() for name in ([own] if isinstance(own, str) else own)]


def fit_arguments(table: Table, roles: Roles) -> dict[str, Any]:
    """Those columns' cells. One that a fit would refuse is named by its line."""
    arguments: dict[str, Any] = {argument: table.beside[name] for argument, name in roles.items()}
    for argument, cells in arguments.items():
        if argument == "covariates":
            continue
        if argument == "groups":
            arguments[argument] = _group_names(cells)
        elif len(rows := np.flatnonzero(~_are_usable(cells, 0 if argument != "y" else -np.inf))):
            need = (
                "a target must be a number"
                if argument == "y"
                else "a weight must be a number from 0 up"
            )
            raise TableError(
                f"{need}: mend or remove the row", table.lines[rows[0]], roles[argument]
            )
    return arguments


def _are_usable(cells: "pd.Series[Any]", least: float) -> Any:
    return pd.to_numeric(cells.astype(object), errors="coerce").to_numpy(float) >= least


def _group_names(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """Site 3 is not called 3.0."""
    is_whole = cells.dtype.kind == "f" and bool(np.all(cells.dropna().abs().le(2**53)))
    if is_whole and not (cells % 1 > 0).any():
        cells = cells.astype("Int64")
    return cells.astype(object)
