"""The command line: argument parsing and terminal output, one file a command."""

import gc
import logging
import sys

import typer

from rcpsp_dist.cli import (
    best,
    compare,
    download,
    generate,
    init,
    merge,
    pack,
    plot,
    report,
    reproduce,
    rerun,
    run,
    solve,
    status,
    summary,
    trend,
    tune,
    verify,
)
from rcpsp_dist.cli.streams import guarded_streams
from rcpsp_dist.problem import InputError
from rcpsp_dist.results.errors import FolderBusyError, WriteError
from rcpsp_dist.results.storage.background import prompt_exit
from rcpsp_dist.version import __version__

_EXIT_STATUS = {WriteError: 1, InputError: 2, FolderBusyError: 4}  # the first that fits

app = typer.Typer(
    help="Run experiments in resource-constrained project scheduling.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_COMMANDS = (
    *(init, run, tune, solve, status, rerun),
    *(summary, report, plot, compare, trend, best),
    *(verify, merge, pack, reproduce, generate, download),
)
for _module in _COMMANDS:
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
    with prompt_exit(), guarded_streams():
        logger = logging.getLogger("rcpsp_dist")
        logger.setLevel(logging.INFO)
        logger.addHandler(logging.StreamHandler())
        try:
            app(prog_name="rcpsp-dist")
        except tuple(_EXIT_STATUS) as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(next(code for kind, code in _EXIT_STATUS.items() if isinstance(error, kind)))
        finally:
            gc.freeze()  # or Python spends half a second on collecting garbage as it exits
