"""What the command says, and how it ends."""

import atexit
import contextlib
import gc
import json
import math
import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NoReturn

import click

from .._common.messages import Message

_INTERRUPTED, _CLOSED_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE
# The command's words for the library's arguments, where they are not the flag of the same name.
_WORDS = {
    "DPMixture": "--method dp",
    "column_types": "--type",
    "max_iter": "--iterations",
    "means_": "--json",
    "n_classes": "--clusters",
    "n_clusters": "--clusters",
    "n_init": "--starts",
    "n_jobs": "--jobs",
    "sample_weight": "--weights",
    "beside": "an option that names a column",
    "numbers": "--type",
    "like": "the model",
    "errors": "--error",
    "coef_": "--json",
    "y": "--target",
    "thin": "--burn-in",
}
# What to run, where the library's advice is a call.
_COMMANDS = {
    "open it with Chain.load": "name the folder of its fit, or look at it with stickmix inspect",
    "Chain.load(path, recover=True)": "stickmix inspect --recover",
    "resume a copy made with Chain.load(path).save(copy)": "fit again with --force",
    ", and a copy saved from that can be resumed": "; to get a result, fit again with --force",
}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def flag(name: str) -> str:
    """The flag for a Python argument."""
    return "--" + name.replace("_", "-")


def with_flags(text: object) -> str:
    """A message of the library, or an exception that carries one, with flags for its arguments."""
    if isinstance(text, Exception) and len(text.args) == 1:
        text = text.args[0] if isinstance(text.args[0], Message) else text
    return (
        text.spelled(lambda name: _WORDS.get(name) or flag(name))
        if isinstance(text, Message)
        else str(text)
    )


def say(message: str) -> None:
    """One line on standard error. A run does not fail because nobody listens."""
    line = _CONTROL.sub("?", re.sub(r"\s*[\r\n]\s*", " ", message))
    try:
        click.echo(line, err=True)
    except OSError:
        _silence(sys.stderr)


def show(text: str) -> None:
    """Text on standard output, in whatever characters that has."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    text = _CONTROL.sub("?", text).replace("–", "-")
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))


def show_summary(summary: Any) -> None:
    """An estimator's, in the command's terms."""
    show(repr(replace(summary, notes=tuple(map(with_flags, summary.notes)))))


def show_json(value: object) -> None:
    """One line of JSON on standard output."""
    click.echo(json_text(value))


def json_text(value: object) -> str:
    """Strict JSON, with null for NaN and infinity."""
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        if value.dtype.kind in "iub":
            return value.tolist()
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextlib.contextmanager
def saying_warnings() -> Iterator[list[str]]:
    """Say each warning once, in one line, and gather them."""
    said: list[str] = []

    def say_once(message: Warning | str, *_: Any, **__: Any) -> None:
        message = with_flags(message)
        if message not in said:
            said.append(message)
            say(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = say_once
        yield said


class Program(click.Group):
    """A group of commands that ends every failure with one line, and no traceback."""

    def main(self, *args: Any, **kwargs: Any) -> NoReturn:
        kwargs |= {"standalone_mode": False, "windows_expand_args": False}  # a * is for Dask
        gc.set_threshold(200_000)  # the imports make many objects, and no garbage
        atexit.register(gc.freeze)
        try:
            with saying_warnings():
                status = super().main(*args, **kwargs)
        except click.exceptions.NoArgsIsHelpError:
            _fail(
                "name a command: fit, predict, edit, inspect or resume. See 'stickmix --help'.", 2
            )
        except click.UsageError as error:
            command = error.ctx.command_path if error.ctx else "stickmix"
            _fail(f"{error.format_message()} See '{command} --help'.", 2)
        except (KeyboardInterrupt, click.Abort):
            sys.exit(_INTERRUPTED)
        except Exception as error:
            if os.environ.get("STICKMIX_TRACEBACK"):
                raise
            _fail(_explained(error), 1)
        sys.exit(status or 0)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt as interrupt:
            say(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", [])]))
            ctx.exit(_INTERRUPTED)
        except BrokenPipeError:
            _silence(sys.stdout)
            ctx.exit(_CLOSED_PIPE)


def _explained(error: Exception) -> str:
    for call, command in _COMMANDS.items():
        if call in str(error):
            error.args = tuple(
                own.replace(call, command) if isinstance(own, str) else own for own in error.args
            )
    if isinstance(error, OSError) and error.strerror:
        place = "" if error.filename is None else f"{os.fsdecode(error.filename)}: "
        message = place + with_flags(error.strerror)
    elif isinstance(error, MemoryError):
        message = with_flags(error) or "out of memory: use fewer rows or columns"
    elif isinstance(error, ValueError | TypeError | ImportError | OSError | click.ClickException):
        message = with_flags(error)
    else:
        message = f"{type(error).__name__}: {error} (set STICKMIX_TRACEBACK=1 to see where)"
    return ". ".join([message, *getattr(error, "__notes__", [])])


def _fail(message: str, status: int) -> NoReturn:
    say(f"Error: {message}")
    try:
        sys.stdout.flush()
    except (OSError, AttributeError):
        _silence(sys.stdout)
    sys.exit(status)


def _silence(stream: Any) -> None:
    """Python flushes the stream at exit, and would complain then."""
    with contextlib.suppress(OSError, AttributeError), open(os.devnull, "wb") as null:  # noqa: PTH123
        os.dup2(null.fileno(), stream.fileno())
