"""The columns that are read beside X, such as those of --weights, --groups and --target."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..tables import Table, TableError, loosely

_ARGUMENTS = {"weights": "sample_weight", "groups": "groups", "target": "y", "known": "known"}
Roles: TypeAlias = Mapping[str, Any]
"""For each argument of ``fit`` beside X: the name of its column, or a list of them; for ``errors``,
the names of theirs by those of X's."""


def roles_of(fitting: Mapping[str, Any]) -> dict[str, Any]:
    """Those that the options give."""
    roles = {name: fitting[option] for option, name in _ARGUMENTS.items() if option in fitting}
    if "covariates" in fitting:
        roles["covariates"] = [name for own in fitting["covariates"] for name in own.split(",")]
    for column, _, errors in (text.partition("=") for text in fitting.get("error", ())):
        if (
            not (column and errors)
            or roles.setdefault("errors", {}).setdefault(column, errors) != errors
        ):
            raise ValueError(f"--error must be COLUMN=ERRORS, once for a column; got {column!r}")
    return roles


def columns_in(roles: Roles) -> list[str]:
    """For ``read_table`` to read beside X."""
    lists = (own.values() if isinstance(own, dict) else own for own in roles.values())
    names = (name for own in lists for name in ([own] if isinstance(own, str) else own))
    return list(dict.fromkeys(names))


def fit_arguments(table: Table, roles: Roles) -> dict[str, Any]:
    """Those columns' cells. One that a fit would refuse is named by its line."""
    arguments: dict[str, Any] = {
        argument: _errors(table, name) if argument == "errors" else table.beside[name]
        for argument, name in roles.items()
    }
    for argument, cells in arguments.items():
        if argument in ("covariates", "errors"):
            continue
        if argument in ("groups", "known"):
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


def _errors(table: Table, names: Mapping[str, str]) -> dict[str, Any]:
    modelled, found = {loosely(name): name for name in table.columns}, {}
    for column, name in names.items():
        if loosely(column) not in modelled:
            raise TableError(f"`error` names {column!r}, which is not among the modelled columns")
        cells = table.beside[name]
        for row in np.flatnonzero(cells.notna() & ~_are_usable(cells, 0))[:1]:
            raise TableError("an error must be a number from 0 up", table.lines[row], name)
        found[modelled[loosely(column)]] = cells.astype(float)
    return found


def _are_usable(cells: "pd.Series[Any]", least: float) -> Any:
    return pd.to_numeric(cells.astype(object), errors="coerce").to_numpy(float) >= least


def _group_names(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """Site 3 is not called 3.0."""
    is_whole = cells.dtype.kind == "f" and bool(np.all(cells.dropna().abs().le(2**53)))
    if is_whole and not (cells % 1 > 0).any():
        cells = cells.astype("Int64")
    return cells.astype(object)
