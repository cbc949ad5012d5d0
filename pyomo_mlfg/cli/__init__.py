"""The command ``mlfg``: one thin file for each of its commands."""

import logging
import sys
from typing import Annotated

import typer

from ..common.errors import InputError, SolverError
from ..version import __version__
from . import calibrate, compare, convert, export, generate, library, solve, sweep, verify, welfare
from .common import BAD_INPUT, UNDECIDED

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_COMMANDS = (solve, verify, welfare, compare, export, library, generate, calibrate, convert, sweep)
for module in _COMMANDS:
    app.command(module.__name__.rpartition(".")[2], epilog=f"\b\nExample:\n  {module.EXAMPLE}")(
        module.command
    )


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"pyomo-mlfg {__version__}")
        raise typer.Exit


@app.callback(epilog="\b\nExample:\n  mlfg solve gas-7")
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """All Nash equilibria of capacity booking games, and a fair judge for EPEC methods."""


class _Notices(logging.Handler):
    """Each message once, to whatever standard error is at the time."""

    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self.said:
            self.said.add(record.getMessage())
            print(record.getMessage(), file=sys.stderr, flush=True)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Pyomo logs to standard output, which belongs to the answer.
    for name, level in (("pyomo_mlfg", logging.INFO), ("pyomo", logging.WARNING)):
        logger = logging.getLogger(name)
        logger.handlers, logger.level = [_Notices()], level
    try:
        app(prog_name="mlfg")
    except (InputError, SolverError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else UNDECIDED)
