"""The ``stickmix`` command. Each subcommand imports its libraries only when it runs."""

from ._commands import main

__all__ = ["main"]
