"""The command line: argument parsing and terminal output, one file a command."""

import gc
import logging
import sys

import typer

from rcpsp_dist.cli import (
    compare,
    download,
    generate,
    init,
    report,
    run,
    solve,
    status,
    summary,
    verify,
)
from rcpsp_dist.problem import InputError
from rcpsp_dist.version import __version__

BAD_INPUT = 2

app = typer.Typer(
    help="Run experiments in resource-constrained project scheduling.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for _module in (init, run, solve, summary, report, compare, status, verify, generate, download):
    app.command()(getattr(_module, _module.__name__.rpartition(".")[2]))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


def main() -> None:
    """Runs the command line. Bad input gets one message and no traceback."""
    logger = logging.getLogger("rcpsp_dist")
    logger.setLevel(logging.INFO)
    logger.addHandler(logging.StreamHandler())
    try:
        app(prog_name="rcpsp-dist")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    finally:
        gc.freeze()  # or Python spends half a second on collecting garbage as it exits
