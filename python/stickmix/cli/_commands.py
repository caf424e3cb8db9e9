"""The commands and their options."""

import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .. import __version__
from ._console import Program, flag

_Decorator = Callable[[Callable[..., None]], Callable[..., None]]
_TITLES = {
    None: "Options",
    "table": "Reading the table (by default, found from its content)",
    "dp": "With --method dp",
    "classes": "With --method classes, which also takes --type, --weight-type and --burn-in",
    "cec": "With --method cec, which also takes --min-size",
}
_ALSO_TAKEN = {"classes": ("type", "weight_type", "burn_in"), "cec": ("min_size",)}


class _Whole(click.IntRange):
    """A range that the help does not spell out."""

    name = "whole number"

    def _describe_range(self) -> str:
        return ""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return super().convert(value, param, ctx)
        except click.BadParameter:
            self.fail(f"{value!r} is no whole number from {self.min} to {self.max}.", param, ctx)


_COUNT, _NATURAL = _Whole(1, 2**31 - 1), _Whole(0, 2**31 - 1)


class _Option(click.Option):
    """An option that belongs to a section of the help."""

    def __init__(self, *args: Any, section: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section


class _Sectioned(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for section, title in _TITLES.items():
            options = (p for p in self.get_params(ctx) if isinstance(p, click.Option))
            own = [p for p in options if getattr(p, "section", None) == section]
            if own:
                with formatter.section(title):
                    formatter.write_dl(filter(None, (p.get_help_record(ctx) for p in own)))


def _option(section: str, name: str, metavar: str | None, text: str, **more: Any) -> _Decorator:
    more.setdefault("default", None)
    return click.option(name, cls=_Option, section=section, metavar=metavar, help=text, **more)


def _given(section: str, values: dict[str, Any]) -> dict[str, Any]:
    """The options of a section that the user set."""
    params = click.get_current_context().command.params
    names = [str(p.name) for p in params if getattr(p, "section", None) == section]
    return {name: values[name] for name in names if values[name] not in (None, ())}


def _method_options(method: str, values: dict[str, Any]) -> dict[str, Any]:
    """Those that the user set. One of another method's is refused."""
    found = {}
    for section in ("dp", "classes", "cec"):
        for name, value in _given(section, values).items():
            if section != method and name not in _ALSO_TAKEN.get(method, ()):
                raise click.UsageError(f"{flag(name)} needs --method {section}.")
            found[name] = value
    return found


def _format_options(command: Callable[..., None]) -> Callable[..., None]:
    """One for each option of ``read_table`` that says how a file is written."""
    options: list[tuple[str, str | None, str, dict[str, Any]]] = [
        ("--missing", "TEXT", "Another spelling of a missing value.", {"multiple": True}),
        ("--encoding", "NAME", "Such as utf-8 or cp1252.", {}),
        ("--delimiter", "MARK", "One character, 'tab' or 'whitespace'.", {}),
        ("--decimal", "MARK", "'.' or ','.", {}),
        ("--thousands", "MARK", "',', '.', \"'\" or 'space'.", {}),
        ("--header/--no-header", None, "Whether the first row holds names.", {}),
        ("--units-row/--no-units-row", None, "Whether to skip the row below the header.", {}),
        ("--skip-rows", "N", "Lines above the table.", {"type": _NATURAL}),
        ("--skip-footer", "N", "Rows to drop at the end.", {"type": _NATURAL}),
        ("--fill", None, "End short rows with missing values.", {"is_flag": True}),
        ("--sheet", "NAME", "A workbook's sheet, or its number from 1.", {}),
    ]
    for name, metavar, text, more in reversed(options):
        command = _option("table", name, metavar, text, **more)(command)
    return command


_jobs = click.option(
    "--jobs",
    type=_Whole(-1, 1024),
    default=-1,
    metavar="N",
    help="Threads, which never change the result. Default: every core.",
)
_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


@click.group("stickmix", cls=Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="stickmix %(version)s")
def main() -> None:
    """Cluster a table when nobody knows how many clusters there are."""


@main.command(cls=_Sectioned)
@click.argument("data")
@click.option(
    "--method",
    type=click.Choice(["dp", "classes", "cec"]),
    default="dp",
    help="A Bayesian mixture, which says how sure it is (the default); "
    "latent class analysis; or cross-entropy clustering, which is quicker.",
)
@click.option(
    "--columns",
    metavar="A,B",
    multiple=True,
    help="The columns to use. Default: the numeric ones but for identifiers, or else the "
    "categories.",
)
@click.option(
    "--clusters",
    type=_COUNT,
    metavar="N",
    help="Exactly this many. For cec, start from this many and do not split. Default: found.",
)
@click.option("--weights", metavar="COLUMN", help="Each row's count, or its weight in a survey.")
@click.option("--seed", type=_Whole(0, 2**64 - 1), metavar="N", help="Default: drawn.")
@click.option(
    "--iterations",
    type=_COUNT,
    metavar="N",
    help="Steps, the burn-in included. Default: chosen for you. For cec, the most sweeps.",
)
@click.option("--out", metavar="DIR", help="Default: NAME-clusters, for NAME.csv.")
@click.option("--force", is_flag=True, help="Replace an earlier result in DIR.")
@_jobs
@_json
@_option("table", "--categories", None, "Also use all text with few values.", is_flag=True)
@_option("table", "--text", "A,B", "Columns whose numbers are codes.", multiple=True)
@_option("table", "--order", "COLUMN=A,B,C", "Its levels, from the lowest.", multiple=True)
@_format_options
@_option(
    "dp",
    "--type",
    "COLUMN=TYPE",
    "continuous, ordinal, count, categorical or circular:PERIOD. Default: inferred.",
    multiple=True,
)
@_option("dp", "--groups", "COLUMN", "Samples, sites or batches, each with its own shares.")
@_option("dp", "--group-shifts", None, "Each of the groups moves the clusters.", is_flag=True)
@_option("dp", "--known", "COLUMN", "Names for some of the rows, and blanks for the others.")
@_option(
    "dp",
    "--error",
    "COLUMN=ERRORS",
    "The column that has another's standard errors of measurement.",
    multiple=True,
)
@_option("dp", "--target", "COLUMN", "Fit a mixture of regressions of this column on the others.")
@_option(
    "dp",
    "--weight-type",
    "TYPE",
    "frequency or sampling. Default: found from the weights.",
    type=click.Choice(["frequency", "sampling"]),
)
@_option("dp", "--min-size", "N|P%", "A smaller cluster is given up to its neighbours.")
@_option("dp", "--burn-in", "N", "Steps at the start that are not saved.", type=_NATURAL)
@_option("dp", "--max-seconds", "S", "A budget for the sampling.", type=float)
@_option(
    "dp", "--scheduler", "ADDRESS", "A Dask scheduler, or 'local'. DATA may then be 'a/*.csv'."
)
@_option("classes", "--covariates", "A,B", "Columns that may predict the class.", multiple=True)
@_option(
    "classes",
    "--covariance-type",
    "TYPE",
    "Of the continuous items within a class: diag (the default) or full.",
    type=click.Choice(["diag", "full"]),
)
@_option("classes", "--shared-covariance", None, "The same in every class.", is_flag=True)
@_option("cec", "--split/--no-split", None, "Whether to find more clusters by splitting.")
@_option("cec", "--family", "NAME", "all (the default), spherical, diagonal, or one with --param.")
@_option("cec", "--param", "JSON", "The family's parameter, in the data's units.")
@_option("cec", "--starts", "N", "Starts, of which the best is kept.", type=_COUNT)
@_option("cec", "--standardise/--no-standardise", None, "Default: yes, but not with --param.")
def fit(data: str, method: str, out: str | None, force: bool, **options: Any) -> None:
    """Find the clusters in the table DATA.

    DATA is a CSV, TSV, text, xlsx, Parquet, SPSS, Stata, FCS, h5ad or npy file, packed or not; a
    folder of Parquet files; or - for standard input.
    DIR gets labels.csv (the rows with their clusters), report.html, model.stickmix (for predict)
    and, but for cec, run.chain.
    """
    fitting = _method_options(method, options)
    for name in (
        "weights",
        "weight_type",
        "groups",
        "clusters",
        "type",
        "known",
        "error",
        "group_shifts",
        "min_size",
    ):
        if options["target"] is not None and options[name]:
            raise click.UsageError(f"{flag(name)} does not go with --target.")
    if options["weight_type"] and options["weights"] is None:
        raise click.UsageError("--weight-type needs --weights.")
    if "" in (data, out):
        raise click.UsageError(f"{'--out' if data else 'DATA'} is empty.")
    if Path(data).name in ("", ".."):  # such a folder has no name to call its result after
        data = str(Path(data).resolve())
    from ._request import Request
    from ._runs import Settings, start

    common = {name: options[name] for name in ("clusters", "weights") if options[name] is not None}
    request = Request(
        data=data,
        method=method,
        seed=secrets.randbelow(10**6) if options["seed"] is None else options["seed"],
        iterations=options["iterations"],
        reading={"columns": options["columns"] or None, **_given("table", options)},
        fitting=fitting | common,
        is_described=True,
    )
    settings = Settings(options["jobs"], options["as_json"], says_seed=options["seed"] is None)
    if options["scheduler"] is None:
        start(request, Path(out or request.default_folder).expanduser(), force, settings)
    else:
        from ._distributed import start_on_dask

        start_on_dask(request, out, force, settings)


@main.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--iterations", type=_COUNT, metavar="N", help="Go on to this many steps in all.")
@click.option("--data", metavar="FILE", help="Where the table is now, if it has moved.")
@click.option("--scheduler", metavar="ADDRESS", help="For a fit on Dask. Default: as before.")
@_jobs
@_json
def resume(
    folder: Path,
    iterations: int | None,
    data: str | None,
    scheduler: str | None,
    jobs: int,
    as_json: bool,
) -> None:
    """Finish the stopped fit in DIR, or extend a finished one.

    On the same machine, the result is that of a fit that was never stopped.
    """
    from ._edit import refuse_edited
    from ._runs import Settings, scheduled_run, take_up

    refuse_edited(folder.expanduser().parent if folder.is_file() else folder.expanduser())
    if run := scheduled_run(folder.expanduser()):
        from ._distributed import take_up_on_dask

        request, chain = run
        request.fitting["scheduler"] = scheduler or request.fitting["scheduler"]
        take_up_on_dask(request, chain, iterations, data, Settings(jobs, as_json))
    elif scheduler is not None:
        raise click.UsageError("--scheduler is for a fit that ran on Dask.")
    else:
        take_up(folder.expanduser(), iterations, data, Settings(jobs, as_json))


@main.command()
@click.argument("result", type=click.Path(path_type=Path))
@click.option("--merge", metavar="A,B", multiple=True, help="They keep the lowest number.")
@click.option("--split", metavar="A", multiple=True, help="Its smaller half gets a new number.")
@click.option("--name", metavar="A=NAME", multiple=True, help="Such as 0=Loyal.")
@click.option(
    "--out", metavar="DIR", required=True, type=click.Path(path_type=Path), help="The new result."
)
@click.option("--force", is_flag=True, help="Replace an earlier result in DIR.")
@click.option("--data", metavar="FILE", help="Where the table is now, if it has moved.")
@_jobs
@_json
def edit(
    result: Path, out: Path, force: bool, data: str | None, jobs: int, as_json: bool, **changes: Any
) -> None:
    """Name, merge or split the clusters of RESULT, by their present numbers.

    DIR gets new labels, a report and a model, from the same draws. Of a saved model or a fit on
    Dask it gets only the model, and nothing can be split.
    """
    if not any(changes.values()):
        raise click.UsageError("Give --merge, --split or --name.")
    from . import _edit
    from ._runs import Settings

    typed = _edit.Changes(**changes)
    _edit.edit(result.expanduser(), typed, data, out.expanduser(), force, Settings(jobs, as_json))


@main.command(cls=_Sectioned)
@click.argument("result", type=click.Path(path_type=Path))
@click.argument("data", metavar="NEW_DATA")
@click.option(
    "--out", metavar="FILE", required=True, type=click.Path(path_type=Path), help="A CSV file."
)
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@click.option("--columns", metavar="A,B", multiple=True, help="For a model fitted without names.")
@click.option(
    "--reject",
    metavar="NOVELTY",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    help="Label a row -1 if its novelty is above this, such as 0.99.",
)
@_jobs
@_format_options
def predict(result: Path, data: str, out: Path, force: bool, jobs: int, **options: Any) -> None:
    """Label the rows of NEW_DATA with a fitted model.

    RESULT is the folder of a fit, or a saved model. Columns are found by their names. FILE is like
    labels.csv, with each row's novelty, or for a regression its prediction.
    """
    from . import _predict

    reading = {"columns": options["columns"] or None, **_given("table", options)}
    _predict.predict(
        result.expanduser(), data, out.expanduser(), force, jobs, reading, options["reject"]
    )


def _slice(ctx: click.Context, param: click.Parameter, text: str | None) -> slice | None:
    """A position or a slice, as in Python."""
    if text is None:
        return None
    try:
        ends = [int(part) if part else None for part in text.split(":")]
        chosen = slice(*ends) if ":" in text else slice(int(text), int(text) + 1 or None)
        chosen.indices(1)
    except (TypeError, ValueError):
        raise click.BadParameter(f"{text!r} is not like 7, -1, 100:200 or ::10.") from None
    return chosen


@main.command()
@click.argument("path", metavar="CHAIN", type=click.Path(path_type=Path))
@_json
@click.option("--export", type=click.Choice(["json", "csv"]), help="Print the draws instead.")
@click.option(
    "--draws", metavar="A:B:STEP", callback=_slice, help="Which to export, as in Python: ::10, -1."
)
@click.option("--no-labels", is_flag=True, help="Export without each row's label.")
@click.option("--recover", is_flag=True, help="Read a damaged file as far as it is sound.")
def inspect(
    path: Path,
    as_json: bool,
    export: str | None,
    draws: slice | None,
    no_labels: bool,
    recover: bool,
) -> None:
    """Summarise a chain file, or export its draws.

    CHAIN is the file, or the folder of a fit. The data are not needed.
    """
    if export and as_json:
        raise click.UsageError("--json is for the summary: leave it out with --export.")
    if not export and (draws or no_labels):
        raise click.UsageError(f"{'--draws' if draws else '--no-labels'} needs --export.")
    from . import _inspect

    chain = _inspect.load(path.expanduser(), recover)
    if export:
        _inspect.export(chain, export, draws or slice(None), not no_labels)
    else:
        _inspect.summarise(chain, as_json)
