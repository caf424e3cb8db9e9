"""The course of ``stickmix fit`` and ``stickmix resume``."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..cec import CEC
from ..chain import ChainFileError, load_to_resume
from ..mixture import DPMixture
from ..tables import Table, write_labels
from ._beside import fit_arguments
from ._console import say, saying_warnings
from ._data import Input, read_again, status_of
from ._folder import CHAIN, LABELS, MODEL, REPORT, Folder
from ._methods import Estimator, kind_of, make_estimator, validate
from ._predict import name_column, save_for_predict
from ._request import NOTE, Request
from ._results import print_result

_HEADER_START = 16  # bytes into a chain file


@dataclass(frozen=True)
class Settings:
    """The options that do not change the result."""

    jobs: int
    as_json: bool
    says_seed: bool = False


@dataclass(frozen=True)
class Run:
    """A fit of one table into one folder, which is locked."""

    request: Request
    table: Table
    folder: Folder
    settings: Settings
    extends: bool = False  # past the length that the request alone would give
    edits: Sequence[str] = ()  # the commands that changed its clusters

    def fit(self, piped: bytes | None) -> None:
        """From the beginning."""
        model = make_estimator(self.request, self.settings.jobs)
        validate(model, self.request, self.table)
        chain = self.folder.new_chain()
        with self._resumable(chain) as cautions, self.folder.undone_on_failure(chain):
            self.folder.begin(self.request, piped)
            self._announce()
            if isinstance(model, CEC):
                self.write(model.fit(self.table.data, **self.beside), None, cautions)
            else:
                notes = {NOTE: self.request.to_json()}
                model.fit(self.table.data, **self.beside, path=chain, notes=notes)
                self.write(model, chain, cautions)
        self.print(model, cautions)

    def resume(self, chain: Path, iterations: int | None) -> None:
        """From the chain's last checkpoint."""
        with self._resumable(chain) as cautions:
            model = kind_of(self.request).resume(
                chain,
                self.table.data,
                **self.beside,
                iterations=iterations,
                n_jobs=self.settings.jobs,
            )
            self.write(model, chain, cautions)
        self.print(model, cautions)

    @property
    def beside(self) -> dict[str, Any]:
        """The other arguments of the fit."""
        return fit_arguments(self.table, self.request.roles)

    def _announce(self) -> None:
        for notice in self.table.notices:
            say(notice)
        if self.settings.says_seed:
            say(f"Drew the seed {self.request.seed}: repeat with --seed {self.request.seed}.")

    @contextlib.contextmanager
    def _resumable(self, chain: Path) -> Iterator[list[str]]:
        """Gather the warnings, and say how to go on if the work stops."""
        try:
            with saying_warnings() as cautions:
                yield cautions
        except (KeyboardInterrupt, OSError) as error:
            if self.folder.pending() or chain.exists():
                error.add_note(f"To go on, run: {self.folder.resume_command}")
            raise

    def write(self, model: Estimator, chain: Path | None, cautions: list[str]) -> None:
        """The labels, the model and the report, which appear together."""
        from ..report import OUTLYING, Provenance, write_report

        staging = self.folder.staging
        staging.mkdir(exist_ok=True)
        chances = (
            model.predict_proba(self.table.data) if isinstance(model, CEC) else model.probabilities_
        )
        places, after = model.labels_, {}
        if isinstance(model, DPMixture):
            places = model.cluster_numbers_.searchsorted(model.labels_)
            after = name_column(model, model.labels_)
            after["outlier"] = (model.outlier_probabilities_ >= OUTLYING).astype(int)
            if "known" in self.request.fitting:
                after["suspect"] = np.bincount(model.suspect_labels_, minlength=len(places))
        certainty = chances[np.arange(len(chances)), places]
        write_labels(self.table, staging / LABELS, model.labels_, certainty, after=after)
        save_for_predict(model, staging / MODEL, self.request, self.table.description, self.edits)
        provenance = Provenance(self.request.name, *self._repeating(model), cautions)
        write_report(staging / REPORT, model, self.table, provenance, **self.beside)
        self.folder.publish(self.request, chain)

    def _repeating(self, model: Estimator) -> tuple[list[str], list[str]]:
        """The commands that repeat the run, and remarks on them."""
        request = self.request
        commands = [f"{request.command()} --out again"]
        if self.extends:
            commands.append(f"stickmix resume again --iterations {model.n_iter_}")
        commands += self.edits
        remarks = [f"The input's SHA-256 is {request.digest}."]
        if request.path is None and request.method != "cec":
            remarks.append(
                f"It came through a pipe: {self.folder.copy_for(request).name} is a copy."
            )
        if "max_seconds" in request.fitting:
            remarks.append("A run that --max-seconds cuts short does not repeat exactly.")
        return commands, remarks

    def print(self, model: Estimator, cautions: list[str]) -> None:
        """The summary, and what was written."""
        files, as_json = self.folder.results(), self.settings.as_json
        print_result(model, self.request, as_json, files, self.table.left_out, cautions)
        say(f"Wrote {', '.join(map(str, files))}")


def start(request: Request, out: Path, force: bool, settings: Settings) -> None:
    """``stickmix fit``. Nothing is written until the folder, the table and the options pass."""
    folder, status = Folder(out), status_of(request.data)
    folder.check(status, force)
    with folder.locked():
        folder.check(status, force)  # another run may have ended meanwhile
        given = Input.read(request.data)
        request = replace(request, path=given.path, digest=given.digest)
        table, piped = given.table(request), None if given.path else given.content
        del given
        Run(request, table, folder, settings).fit(piped)


def scheduled_run(path: Path) -> tuple[Request, Path] | None:
    """The request and the chain, if the folder's last run was on Dask."""
    chain = path if path.name == CHAIN and path.is_file() else path / CHAIN
    if not chain.is_file() or Folder(chain.parent).pending():
        return None
    note = load_to_resume(chain).notes.get(NOTE)
    request = None if note is None else Request.from_json(note)
    return (request, chain) if request and "scheduler" in request.fitting else None


def take_up(path: Path, iterations: int | None, data: str | None, settings: Settings) -> None:
    """``stickmix resume``."""
    folder = Folder(path.parent if path.name == CHAIN and path.is_file() else path)
    if not folder.path.is_dir():
        raise ValueError(f"{path} is not a folder: name the one that stickmix fit wrote to")
    with folder.locked():
        request, chain = _last_run(folder)
        data = data or request.path or str(folder.copy_for(request))
        table = read_again(request, data, chain)
        if chain and _can_go_on(chain, iterations):
            extends = bool(iterations) or not folder.pending()
            Run(request, table, folder, settings, extends).resume(chain, iterations)
        else:
            say("The run had saved no draw yet, and starts again with the same seed.")
            request = replace(request, iterations=iterations or request.iterations)
            Run(request, table, folder, settings).fit(None)


def _can_go_on(chain: Path, iterations: int | None) -> bool:
    """Whether the chain has a checkpoint, and would have a draw at this total."""
    stored = load_to_resume(chain)
    if (schedule := stored.schedule) is None:
        return False
    return len(stored) > 0 or not iterations or iterations >= schedule.burn_in + schedule.thin


def _last_run(folder: Folder) -> tuple[Request, Path | None]:
    """The request to take up, and its chain if it got as far as one."""
    if pending := folder.pending():
        chains = (folder.staging / CHAIN, folder.path / CHAIN)
        return pending, next((c for c in chains if _is_chain_of(c, pending)), None)
    chain = folder.path / CHAIN
    if not chain.exists():
        raise ValueError(
            f"{folder.path} has no {CHAIN} to resume: stickmix fit writes one, except for cec"
        )
    if folder.label_parts():
        raise ValueError(f"{folder.path} holds a fit on Dask that cannot be resumed: fit again")
    return request_in(chain), chain


def request_in(chain: Path) -> Request:
    """That of the fit that wrote the chain."""
    notes = load_to_resume(chain).notes
    if NOTE not in notes:
        raise ValueError(
            f"{chain} was not written by stickmix fit: look at it with stickmix inspect"
        )
    return Request.from_json(notes[NOTE])


def _is_chain_of(chain: Path, request: Request) -> bool:
    try:
        return request_in(chain) == request
    except ChainFileError as error:
        if (error.position or 0) > _HEADER_START:
            raise  # damage past the header: say so, and keep the file
        return False
    except (FileNotFoundError, ValueError):
        return False
