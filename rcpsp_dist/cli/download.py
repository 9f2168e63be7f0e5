"""`rcpsp-dist download`."""

import sys
from typing import Annotated
from urllib.parse import urlsplit

import typer

from rcpsp_dist.formats.collections.sets import DATA_VARIABLE, PSPLIB_SETS, PSPLIB_URL, data_folder
from rcpsp_dist.problem import InputError


def download(
    sets: Annotated[list[str], typer.Argument(metavar="SET", help="j30, j60, j90 or j120.")],
    base_url: Annotated[
        str,
        typer.Option(
            metavar="URL", envvar="RCPSP_DIST_BASE_URL", help="PSPLIB's address, or a mirror's."
        ),
    ] = PSPLIB_URL,
    timeout: Annotated[
        float,
        typer.Option(metavar="S", min=0.1, max=3600, help="Seconds of silence before a retry."),
    ] = 30,
    force: Annotated[bool, typer.Option("--force", help="Fetch what is there already.")] = False,
) -> None:
    """Fetch PSPLIB sets and their best known makespans.

    They go to the data folder: RCPSP_DIST_DATA, or else the user's cache folder.
    """
    from rich import progress
    from rich.console import Console

    from rcpsp_dist.formats.download import Downloader, DownloadError

    _check(sets, base_url)
    console = Console(stderr=True)
    bar = progress.Progress(
        "{task.description}",
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        console=console,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not console.is_terminal,
    )
    task = bar.add_task("Connecting", total=None)

    def show(name: str, done: int, total: int | None) -> None:
        bar.update(task, description=name, completed=done, total=total)

    downloader = Downloader(data_folder(), base_url, timeout, progress=show)
    try:
        with bar:
            for name in dict.fromkeys(map(str.lower, sets)):
                for path, fetched in downloader.fetch(PSPLIB_SETS[name], force):
                    print(f"{'Fetched' if fetched else 'Already have'} {path}")
    except DownloadError as error:
        print(f"error: {error}", file=sys.stderr)
        print(f"Files fetched another way work too: put them in {data_folder()}", file=sys.stderr)
        raise typer.Exit(1) from None


def _check(sets: list[str], base_url: str) -> None:
    for name in sets:
        if name.lower() not in PSPLIB_SETS:
            raise InputError(
                f"cannot download {name!r}, only {', '.join(PSPLIB_SETS)}; to use another set, "
                f"put its archive in {data_folder()}, or point {DATA_VARIABLE} at its folder"
            )
    try:
        address = urlsplit(base_url)
        valid = address.scheme in ("http", "https") and address.hostname and address.port != 0
    except ValueError:
        valid = False
    if not valid or not base_url.isascii():
        raise InputError(f"the base URL must look like {PSPLIB_URL}, not {base_url!r}")
