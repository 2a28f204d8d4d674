"""The command `rzscan`. A command's module imports what is heavy only when it runs."""

import io
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

from rzscan.cli.command import Command, failure
from rzscan.cli.output import give_up_on, say
from rzscan.cli.signals import stop_on_signals
from rzscan.version import __version__

# Each is a module of this package, with a function of the same name.
COMMANDS = (
    "list_",
    "show",
    "scan",
    "survey",
    "info",
    "export",
    "plot",
    "constrain",
    "compare",
    "atlas",
    "paper",
)

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for _name in COMMANDS:
    _function: Callable[..., None] = getattr(import_module(f"rzscan.cli.{_name}"), _name)
    app.command(_name.rstrip("_"), cls=Command)(_function)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"rzscan {__version__}")
        raise typer.Exit


@app.callback()
def _rzscan(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Map static, spherical spacetimes in the Rezzolla-Zhidenko parametrisation.

    Start with `rzscan list`, `rzscan show bardeen q=0.5` or `rzscan scan bardeen`.
    """


def main() -> None:
    """Run the command line. Exit status: 0 done, 1 failed, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every terminal has ξ
    with stop_on_signals():
        try:
            app(prog_name="rzscan")
        except OSError as error:  # outside any command, as from --help on a full disk
            give_up_on(sys.stdout)
            with suppress(OSError):
                say(failure(error), err=True)
            sys.exit(1)
