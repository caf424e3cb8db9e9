"""``stickmix edit``: a result with its clusters named, merged or split."""

import contextlib
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..mixture import DPMixture, described
from ..saving import ModelFileError, load
from ._console import say, saying_warnings, show_summary
from ._data import read_again
from ._folder import CHAIN, MODEL, Folder
from ._request import EDITS, as_typed
from ._runs import Run, Settings, request_in, scheduled_run


@dataclass(frozen=True)
class Changes:
    """As they were typed."""

    merge: Sequence[str]
    split: Sequence[str]
    name: Sequence[str]

    @property
    def arguments(self) -> dict[str, Any]:
        """Of ``DPMixture.edit``."""
        names: dict[int | str, str] = {}
        for cluster, equals, name in (text.partition("=") for text in self.name):
            if not equals:
                raise ValueError(f"--name must be CLUSTER=NAME, such as 0=Loyal; got {cluster!r}")
            if names.setdefault(_cluster(cluster), name) != name:
                raise ValueError(f"--name gives cluster {cluster} two names")
        return {
            "merge": [list(map(_cluster, own.split(","))) for own in self.merge],
            "split": [_cluster(part) for own in self.split for part in own.split(",")],
            "names": names,
        }

    def command(self) -> str:
        """That repeats them."""
        words = [word for key, own in vars(self).items() for v in own for word in (f"--{key}", v)]
        return as_typed(["stickmix", "edit", "again", *words, "--out", "again", "--force"])


def edit(
    result: Path, changes: Changes, data: str | None, out: Path, force: bool, settings: Settings
) -> None:
    """Nothing is written until the changes have been made."""
    saved, folder, source = load(result, n_jobs=settings.jobs), Folder(out), Folder(result)
    if not isinstance(saved, DPMixture):
        raise ValueError(
            f"{result} is a fit of {type(saved).__name__}: only --method dp, with no "
            "--target, can be edited"
        )
    arguments, commands = changes.arguments, saved.notes_.get(EDITS, "").splitlines()
    commands.append(changes.command().replace("\n", " "))
    folder.check(None, force)
    if not (result / CHAIN).is_file() or scheduled_run(result):
        model = saved.edit(**arguments)
        if folder.results() not in ([], [out / MODEL]):
            raise ValueError(f"{out} has labels that would be out of date: choose another --out")
        with folder.locked():
            model.save(out / MODEL, notes=saved.notes_ | {EDITS: "\n".join(commands)})
        show_summary(model.summary())
        return say(f"Wrote {out / MODEL}. For labels, run stickmix predict with it.")

    saved.edit(merge=arguments["merge"], names=arguments["names"])  # to refuse at once
    request = request_in(result / CHAIN)
    copy = source.copy_for(request)
    table = read_again(request, data or request.path or str(copy), result / CHAIN)
    with folder.locked(), folder.staged_apart(), saying_warnings() as cautions:
        folder.check(None, force)  # another run may have ended meanwhile
        run = Run(request, table, folder, settings, edits=commands)
        chain = Path(shutil.copy(result / CHAIN, folder.staging / CHAIN))
        fitted = DPMixture.resume(chain, table.data, **run.beside, n_jobs=settings.jobs)
        model = described(fitted, saved.posterior_).edit(**arguments)
        if copy.exists() and not folder.copy_for(request).exists():
            shutil.copy(copy, folder.copy_for(request))
        run.write(model, chain, cautions)
    return run.print(model, cautions)


def refuse_edited(folder: Path) -> None:
    """To resume it would lose the edits."""
    notes: dict[str, str] = {}
    with contextlib.suppress(ModelFileError, OSError):
        notes = {} if Folder(folder).pending() else load(folder).notes_
    if EDITS in notes:
        raise ValueError(
            f"{folder} has been edited, and to resume it would undo that: resume the result that "
            "it was made from, or fit again"
        )


def _cluster(text: str) -> int | str:
    """A number, or a name."""
    return int(text) if text.strip().isdecimal() else text.strip()
