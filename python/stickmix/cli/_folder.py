"""The folder of a result.

A run prepares its files in a hidden subfolder, and moves them into place when all are whole. Only
a chain that replaces nothing is written in place from the start.
"""

import contextlib
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from .._common.files import replacing
from ._lock import locked
from ._request import Request, as_typed

LABELS, REPORT, CHAIN = "labels.csv", "report.html", "run.chain"
MODEL = "model.stickmix"
_LABEL_PART = re.compile(r"labels-\d{5,}\.(csv|parquet)")
_COPY = re.compile(r"input-[0-9a-f]{12}\.data")


class Folder:
    """Where a fit's files are, or will be."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.staging = path / ".stickmix-unfinished"
        self._pending = self.staging / "request.json"

    @property
    def resume_command(self) -> str:
        """To type."""
        return as_typed(["stickmix", "resume", str(self.path)])

    def results(self) -> list[Path]:
        """Those of a fit's files that exist."""
        paths = (self.path / name for name in (LABELS, REPORT, CHAIN, MODEL))
        return self.label_parts() + [path for path in paths if os.path.lexists(path)]

    def label_parts(self) -> list[Path]:
        """What a fit on Dask writes in place of labels.csv."""
        return sorted(p for p in self.path.glob("labels-*") if _LABEL_PART.fullmatch(p.name))

    def copy_for(self, request: Request) -> Path:
        """Where data from a pipe are kept."""
        return self.path / f"input-{request.digest[:12]}.data"

    def check(self, data: os.stat_result | None, force: bool) -> None:
        """Refuse a run that could not write here, or would destroy something."""
        nearest = next(path for path in (self.path, *self.path.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise ValueError(f"{nearest} is not a folder: choose another with --out")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise ValueError(f"{nearest} is not writable: choose another folder with --out")
        for path in [*self.results(), *self._copies()]:
            if path.is_dir():
                raise ValueError(f"{path} is a folder: move it, or choose another --out")
            if data and path.exists() and os.path.samestat(path.stat(), data):
                raise ValueError(f"{path} is the input, and would be replaced: set another --out")
        if self.results() and not force:
            finish = f"finish it with {self.resume_command}, " if self._pending.exists() else ""
            raise ValueError(
                f"{self.results()[0]} exists: replace the earlier result with --force, "
                f"{finish}or choose another --out"
            )

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out. A folder that is made here and stays empty is removed."""
        made = [path for path in (self.path, *self.path.parents) if not path.exists()]
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            with locked(self.path):
                yield
        finally:
            with contextlib.suppress(OSError):
                for path in made:
                    path.rmdir()

    def begin(self, request: Request, piped: bytes | None) -> None:
        """Keep all that ``resume`` would need, in place of any earlier unfinished run."""
        self._clear_staging()
        self.staging.mkdir()
        if piped is not None:
            with replacing(self.copy_for(request)) as temporary:
                temporary.write_bytes(piped)
        with replacing(self._pending) as temporary:
            temporary.write_text(request.to_json(), encoding="utf-8")

    def new_chain(self) -> Path:
        """Where a new run's chain goes."""
        return (self.staging if self.results() else self.path) / CHAIN

    def pending(self) -> Request | None:
        """The request of a run that has not finished."""
        if not self._pending.exists():
            return None
        return Request.from_json(self._pending.read_text(encoding="utf-8"))

    def publish(self, request: Request, chain: Path | None) -> None:
        """Put the new files in place. At no moment do files of two runs lie side by side."""
        for path in self.results():
            if path != chain:
                path.unlink()
        for path in filter(
            None, [chain, *(self.staging / name for name in (LABELS, REPORT, MODEL))]
        ):
            path.replace(self.path / path.name)
        self._clear_staging()
        for path in self._copies():
            if path != self.copy_for(request) or chain is None or request.path is not None:
                path.unlink()

    @contextlib.contextmanager
    def undone_on_failure(self, chain: Path) -> Iterator[None]:
        """Leave no trace of a new run that fails before it has a chain to resume from."""
        earlier = self._copies()
        try:
            yield
        except Exception:
            if not chain.exists():
                self._clear_staging()
                for path in set(self._copies()) - set(earlier):
                    path.unlink()
            raise

    @contextlib.contextmanager
    def staged_apart(self) -> Iterator[None]:
        """For files that no run needs to resume from."""
        if self.pending():
            raise ValueError(
                f"{self.path} has an unfinished fit: finish it with {self.resume_command}"
            )
        self._clear_staging()
        self.staging.mkdir()
        try:
            yield
        finally:
            self._clear_staging()

    def _copies(self) -> list[Path]:
        return [path for path in self.path.glob("input-*") if _COPY.fullmatch(path.name)]

    def _clear_staging(self) -> None:
        self._pending.unlink(missing_ok=True)
        if self.staging.exists():
            shutil.rmtree(self.staging)
