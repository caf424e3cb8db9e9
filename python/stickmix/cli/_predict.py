"""``stickmix predict``: a saved model's labels for a table, a piece at a time."""

import contextlib
import json
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import Floats, Labels
from .._common.messages import CellError, counted
from ..cec import CEC
from ..classes import LatentClasses
from ..dataset import Schema, codes_of, names_of
from ..mixture import DPMixture, DPRegressor
from ..saving import load
from ..tables import (
    Description,
    Table,
    TableError,
    UnknownColumnError,
    labels_file,
    loosely,
    read_pieces,
)
from ._beside import columns_in, fit_arguments
from ._console import say, with_flags
from ._methods import Estimator
from ._novelty import NoveltyWatch
from ._request import EDITS, Request

NOTE = "stickmix predict"  # its key in a saved model's notes


def save_for_predict(
    model: Estimator,
    path: Path,
    request: Request,
    description: Description | None,
    edits: Sequence[str] = (),
) -> None:
    """With what the fit's options say of any table of the same kind."""
    if description and request.is_described:
        model.description_ = description
    of_fit = {"roles": request.roles, "missing": request.reading.get("missing", ())}
    model.save(
        path, notes={NOTE: json.dumps(of_fit)} | ({EDITS: "\n".join(edits)} if edits else {})
    )


def name_column(model: DPMixture, labels: Labels) -> dict[str, Any]:
    """If any cluster has a name. A label of −1 has none."""
    if not model.posterior_.names:
        return {}
    places = np.where(labels < 0, -1, model.cluster_numbers_.searchsorted(labels))
    return {"cluster_name": np.array([*model.cluster_names_, ""], object)[places]}


def predict(
    result: Path,
    data: str,
    out: Path,
    force: bool,
    jobs: int,
    reading: dict[str, Any],
    reject: float | None = None,
) -> None:
    """Nothing is left at ``out`` unless every row was labelled."""
    model = load(result, n_jobs=jobs)
    _check_out(out, [result, Path(data).expanduser()], force)
    watch = NoveltyWatch(model, reject)
    of_fit = json.loads(model.notes_.get(NOTE, "{}"))
    reading["missing"] = [*of_fit.get("missing", ()), *reading.get("missing", ())]
    name, n_rows = "standard input" if data == "-" else Path(data).name, 0
    try:
        with _rereadable(data) as source, labels_file(out) as write:
            labeller = _Labeller(model, source, reading, of_fit.get("roles", {}), watch)
            for piece in read_pieces(source, **labeller.options):
                for notice in piece.notices:
                    say(with_flags(notice))
                write(piece, *labeller(piece))
                n_rows += len(piece)
    except TableError as error:
        raise error.in_file(name) from None
    for column, (count, example) in labeller.unseen.items():
        say(
            f"{column!r} has {counted(count, 'cell')} with a value that the fit did not see, "
            f"such as {example!r}: they count as missing."
        )
    for caution in watch.cautions():
        say(caution)
    say(f"Wrote {counted(n_rows, 'row')} to {out}")


def _check_out(out: Path, inputs: list[Path], force: bool) -> None:
    if out.exists() and any(path.exists() and path.samefile(out) for path in inputs):
        raise ValueError(f"{out} is an input, and would be replaced: set another --out")
    if out.exists() and not force:
        raise ValueError(f"{out} exists: replace it with --force, or choose another --out")


@contextlib.contextmanager
def _rereadable(data: str) -> Iterator[Path]:
    """A pipe is copied to a temporary file, since its header is read twice."""
    path = Path(data).expanduser()
    if data != "-" and (path.is_file() or path.is_dir()):
        yield path
        return
    if data == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise ValueError("standard input holds no table: pipe one in, or name a file")
    with tempfile.TemporaryDirectory() as folder:
        with (
            contextlib.nullcontext(sys.stdin.buffer) if data == "-" else path.open("rb") as pipe,
            (copy := Path(folder, "input")).open("wb") as file,
        ):
            shutil.copyfileobj(pipe, file)
        yield copy


class _Labeller:
    """Finds the model's columns in a table, and labels its pieces."""

    def __init__(
        self,
        model: Estimator,
        source: Path,
        reading: dict[str, Any],
        roles: dict[str, Any],
        watch: NoveltyWatch,
    ) -> None:
        self._watch = watch
        self._model, self._has_names = model, hasattr(model, "feature_names_in_")
        self._schema = schema = _schema_of(model)
        self._used = [j for j in range(len(schema.names)) if j not in schema.left_out]
        self.unseen: dict[str, tuple[int, Any]] = {}
        like = getattr(model, "description_", None)
        self.options: dict[str, Any] = reading | {"like": like, "as_released": like is None}
        if self._has_names:
            if reading.get("columns"):
                raise ValueError("--columns is for a model without names: this one has them")
            names = [schema.names[j] for j in self._used]
            texts = [schema.names[j] for j in schema.categories]
            self.options |= {"columns": names} if like else {"columns": names, "text": texts}
        given = _input_columns(source, self.options)
        self._roles = {
            argument: name
            for argument, name in roles.items()
            if argument in ("groups", "y") and loosely(name) in given
        }
        if errors := roles.get("errors"):
            self._roles["errors"] = {
                c: name for c, name in errors.items() if loosely(name) in given
            }
            for name in sorted(set(errors.values()) - set(self._roles["errors"].values())):
                say(f"There is no column {name!r}, so rows get the fit's median error.")
        self.options["beside"] = columns_in(self._roles)
        if "groups" in roles and "groups" not in self._roles:
            say(f"There is no column {roles['groups']!r}, so rows get the shares of all groups.")

    def __call__(self, piece: Table) -> tuple[Any, ...]:
        """The labels, their probabilities, and any columns to go before and after those."""
        model, X = self._model, self._frame(piece)
        beside = {
            argument: piece.beside[name]
            for argument, name in self._roles.items()
            if argument != "errors"
        }
        if errors := self._roles.get("errors"):
            beside |= fit_arguments(piece, {"errors": errors})
        for j, known in self._schema.categories.items():
            self._note_unseen(X.iloc[:, j], known)
        if "groups" in beside and not getattr(model, "group_shifts", False):
            self._note_unseen(beside["groups"], model.groups_.tolist())
        rows: Any = X if self._has_names else X.to_numpy()
        try:
            if isinstance(model, DPRegressor):
                chances = _regime_probabilities(model, rows, beside.get("y"))
                return (
                    chances.argmax(axis=1),
                    chances.max(axis=1),
                    {"prediction": model.predict(rows)},
                )
            chances = model.predict_proba(rows, **beside)
        except CellError as error:
            place = piece.lines[error.row], self._schema.names[error.column]
            raise TableError(with_flags(error.problem), *place) from None
        numbers = getattr(model, "cluster_numbers_", np.arange(chances.shape[1]))
        labels, certainty, after = numbers[chances.argmax(axis=1)], chances.max(axis=1), {}
        if self._watch.is_on:
            after["novelty"], is_rejected = self._watch(rows, beside)
            labels[is_rejected], certainty[is_rejected] = -1, np.nan
        if isinstance(model, DPMixture):
            after = name_column(model, labels) | after
        return labels, certainty, {}, after

    def _frame(self, piece: Table) -> pd.DataFrame:
        if piece.shape[1] != len(self._used):
            raise TableError(
                f"the model was fitted to {counted(len(self._used), 'column')} without names, and "
                f"this table has {piece.shape[1]} of numbers: name those to use in `columns`"
            )
        names = self._schema.names
        return piece.data.set_axis([names[j] for j in self._used], axis=1).reindex(columns=names)

    def _note_unseen(self, cells: "pd.Series[Any]", known: list[Any]) -> None:
        if len(new := cells[np.isnan(codes_of(cells, known)) & cells.notna()]):
            count, example = self.unseen.get(str(cells.name), (0, new.tolist()[0]))
            self.unseen[str(cells.name)] = count + len(new), example


def _schema_of(model: Estimator) -> Schema:
    if isinstance(model, CEC):
        return Schema(names_of(model), {})
    return model.schema_ if isinstance(model, LatentClasses) else model.posterior_.schema


def _input_columns(source: Path, options: dict[str, Any]) -> set[str]:
    """A column of the model that the table lacks is the first thing that this finds."""
    try:
        first = next(read_pieces(source, cells=10_000, **options))
    except UnknownColumnError as error:
        raise TableError(f"the model needs a column {error.name!r}: {error.hint}") from None
    return set(map(loosely, first.input_columns))


def _regime_probabilities(model: DPRegressor, X: Any, y: "pd.Series[Any] | None") -> Floats:
    """Given the target too, for the rows that have one."""
    chances = model.regime_probabilities(X)
    if y is not None and (seen := y.notna().to_numpy()).any():
        chances[seen] = model.regime_probabilities(X[seen], y[seen])
    return chances
