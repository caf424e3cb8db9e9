"""The course of ``stickmix fit --scheduler``. The workers read the files and write the labels."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import Floats, Labels, thread_count
from .._common.extras import import_extra
from ..dataset import sample_rows
from ..report import OUTLYING, Provenance, write_report
from ..tables import Layout, Part, Table, TableError, files_of, parts_of, root_of
from ._beside import fit_arguments
from ._console import say, saying_warnings, with_flags
from ._folder import CHAIN, MODEL, REPORT, Folder
from ._methods import kind_of, make_estimator
from ._predict import save_for_predict
from ._request import NOTE, Request
from ._results import print_result
from ._runs import Settings

_REPORTED_CELLS, _FEWEST_REPORTED, _MOST_REPORTED = 1_000_000, 500, 10_000


class _PartsFolder(Folder):
    """A folder whose labels come in parts."""

    def check_inputs(self, files: list[Path], force: bool) -> None:
        """As ``check``, for many inputs."""
        for path in {path.resolve() for path in self.results()} & {f.resolve() for f in files}:
            raise ValueError(f"{path} is an input, and would be replaced: set another --out")
        self.check(None, force)

    @contextlib.contextmanager
    def staged(self, chain: Path) -> Iterator[None]:
        """The files other than this chain appear only if all goes well."""
        self._clear_staging()
        self.staging.mkdir()
        try:
            yield
            for path in set(self.results()) - {chain}:
                path.unlink()
            for path in Folder(self.staging).results():
                path.replace(self.path / path.name)
        finally:
            with contextlib.suppress(OSError):  # a worker may still be writing
                self._clear_staging()


def start_on_dask(request: Request, out: str | None, force: bool, settings: Settings) -> None:
    """Fit the files that ``request.data`` matches."""
    for name in (name for name in ("known", "error") if name in request.fitting):
        raise ValueError(f"--{name} is not available on Dask: leave out --scheduler")
    model: Any = make_estimator(request, settings.jobs)
    model.validate()
    files = files_of(request.data)
    request = replace(request, path=str(Path(request.data).expanduser().absolute()))
    folder = _PartsFolder(Path(out or _default_folder(request, files)).expanduser())
    folder.check_inputs(files, force)
    with folder.locked():
        folder.check_inputs(files, force)  # another run may have ended meanwhile
        chain = folder.new_chain()
        fit = partial(model.fit, path=chain, notes={NOTE: request.to_json()})
        _run(fit, request, files, root_of(request.data), folder, chain, settings)


def take_up_on_dask(
    request: Request, path: Path, iterations: int | None, data: str | None, settings: Settings
) -> None:
    """Finish or extend the fit whose chain is at ``path``."""
    data = data or request.path or request.data
    folder, files = _PartsFolder(path.parent), files_of(data, not request.is_described)
    with folder.locked():
        fit = partial(kind_of(request).resume, path, iterations=iterations, n_jobs=settings.jobs)
        _run(fit, request, files, root_of(data), folder, path, settings)


def _run(
    fit: Callable[..., Any],
    request: Request,
    files: list[Path],
    root: Path,
    folder: _PartsFolder,
    chain: Path,
    settings: Settings,
) -> None:
    scheduler = request.fitting["scheduler"]
    with saying_warnings() as cautions, _connected(scheduler, settings.jobs) as client:
        parts, layout = _survey(client, files, root, request)
        for notice in layout.notices:
            say(f"{parts[0].name}: {with_flags(notice)}")
        if settings.says_seed:
            say(f"Drew the seed {request.seed}: repeat with --seed {request.seed}.")
        with folder.staged(chain):
            X, beside = _frames(parts, layout, request.roles)
            model = fit(X, **beside)
            sample = _write_labels(client, model, parts, layout, folder.staging.absolute())
            save_for_predict(model, folder.staging / MODEL, request, layout.description)
            provenance = _provenance(request, model, len(sample), cautions)
            beside = fit_arguments(sample, request.roles)
            write_report(folder.staging / REPORT, model, sample, provenance, **beside)
    print_result(model, request, settings.as_json, folder.results(), layout.left_out, cautions)
    say(
        f"Wrote {', '.join(str(folder.path / name) for name in ('labels-*', REPORT, CHAIN, MODEL))}"
    )


def _default_folder(request: Request, files: list[Path]) -> str:
    """For a pattern, after the folder of its files."""
    if Path(request.data).expanduser().is_file():
        return request.default_folder
    folder = Path(os.path.commonpath([file.parent for file in files])).resolve()
    while "=" in folder.name and folder != root_of(request.data).resolve():  # a lone partition
        folder = folder.parent
    return f"{folder.name}-clusters"


@contextlib.contextmanager
def _connected(scheduler: str, jobs: int) -> Iterator[Any]:
    distributed = import_extra("distributed", "dask", "--scheduler")
    import_extra("dask.dataframe", "dask", "--scheduler")
    from ..distributed import local_cluster

    if not scheduler:
        raise ValueError("--scheduler is empty: give an address, such as tcp://HOST:8786, or local")
    with contextlib.ExitStack() as stack:
        if scheduler == "local":
            scheduler = stack.enter_context(local_cluster(thread_count(jobs))).scheduler_address
        try:
            client = stack.enter_context(distributed.Client(scheduler))
        except (OSError, ValueError) as error:
            raise ValueError(
                f"found no Dask scheduler at {scheduler} ({error}): check the address, "
                "or use --scheduler local"
            ) from None
        if not client.nthreads():
            say("The scheduler has no workers yet: waiting for one.")
        yield client


def _survey(
    client: Any, files: list[Path], root: Path, request: Request
) -> tuple[list[Part], Layout]:
    found = client.gather(client.map(parts_of, files, root=root, pure=False))
    if not (parts := [part for own in found for part in own]):
        raise ValueError(f"{request.data} holds no rows")
    return parts, client.submit(parts[0].layout, request.table_options, pure=False).result()


def _frames(parts: list[Part], layout: Layout, roles: dict[str, str]) -> tuple[Any, dict[str, Any]]:
    """X, and the other arguments of the fit."""
    import dask.dataframe as dd
    from dask.dataframe.utils import clear_known_categories

    def from_parts(function: Callable[..., Any], meta: Any, *more: Any) -> Any:
        return dd.from_map(function, parts, args=[layout, *more], meta=meta, enforce_metadata=False)

    return from_parts(_data_of, clear_known_categories(layout.empty)), {
        argument: from_parts(_cells_of, pd.Series(dtype=object), {argument: name})
        for argument, name in roles.items()
    }


def _data_of(part: Part, layout: Layout) -> pd.DataFrame:
    return part.table(layout).data


def _cells_of(part: Part, layout: Layout, role: dict[str, str]) -> Any:
    try:
        [cells] = fit_arguments(part.table(layout), role).values()
    except TableError as error:
        raise error.in_file(part.path) from None
    return cells


def _write_labels(
    client: Any, model: Any, parts: list[Part], layout: Layout, folder: Path
) -> Table:
    """Returns a sample of the rows."""
    from dask.delayed import delayed

    labels: Any = model.labels_
    starts = np.cumsum([0, *labels.chunks[0]])
    size = np.clip(_REPORTED_CELLS // model.n_features_in_, _FEWEST_REPORTED, _MOST_REPORTED)
    sample = sample_rows(starts[-1], size)
    samples = np.split(sample, np.searchsorted(sample, starts[1:-1]))
    chances = model.probabilities_.rechunk({1: -1}).to_delayed().ravel()
    is_mixture = hasattr(model, "cluster_names_")
    outlying = model.outlier_probabilities_.to_delayed() if is_mixture else [None] * len(parts)
    tasks = [
        delayed(_label)(
            parts[i],
            layout,
            own,
            chances[i],
            outlying[i],
            folder / f"labels-{i:05}",
            samples[i] - starts[i],
        )
        for i, own in enumerate(labels.to_delayed())
    ]
    data, typed, notices = zip(*client.compute(tasks, sync=True), strict=True)
    if len(Folder(folder).label_parts()) != len(parts):
        raise ValueError(f"the workers do not share {folder.parent}: choose another --out")
    _say_of_later_parts(parts, notices, layout)
    return layout.joined(list(data), list(typed))


def _say_of_later_parts(parts: list[Part], notices: Sequence[list[str]], layout: Layout) -> None:
    """What was skipped or guessed in them, and not in the first. Each notice is said once."""
    names: dict[str, list[str]] = {}
    for part, own in zip(parts, notices, strict=True):
        for notice in own:
            if notice not in layout.notices:
                names.setdefault(with_flags(notice), []).append(part.name)
    for notice, (first, *others) in names.items():
        say(f"{first}{f' and {len(others)} more' if others else ''}: {notice}")


def _label(
    part: Part,
    layout: Layout,
    labels: Labels,
    chances: Floats,
    outlying: Floats | None,
    stem: Path,
    rows: Labels,
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    table = part.table(layout)
    if len(table) != len(labels):
        raise ValueError(f"{part.path} has changed during the fit: fit again")
    after = {} if outlying is None else {"outlier": (outlying >= OUTLYING).astype(int)}
    part.write_labels(table, stem, labels, chances[np.arange(len(labels)), labels], after)
    return (
        pd.concat([table.data, table.beside], axis=1).iloc[rows],
        part.excerpt(table, rows),
        table.notices,
    )


def _provenance(request: Request, model: Any, n_sampled: int, cautions: list[str]) -> Provenance:
    scope = (
        f"This fit covers {model.posterior_.n_rows:,} rows on Dask, as do the sizes and means "
        f"here. The pictures and the other counts of rows are of a sample of {n_sampled:,}. "
        "The labels are in parts, labels-00000 and so on."
    )
    return Provenance(request.data, [f"{request.command()} --out again"], [], [scope, *cautions])
