"""`rcpsp-dist download`."""

import sys
from typing import Annotated
from urllib.parse import urlsplit

import typer

from rcpsp_dist.formats.collections.sets import DATA_VARIABLE, KNOWN_SETS, PSPLIB_URL, data_folder
from rcpsp_dist.problem import InputError


def download(
    sets: Annotated[
        list[str],
        typer.Argument(
            metavar="SET",
            help="j30, j60, j90, j120; j10mm, j30mm and so on; MMLIB50, MMLIB100, MMLIB+.",
        ),
    ],
    base_url: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="RCPSP_DIST_BASE_URL", help="A mirror to fetch from."),
    ] = None,
    timeout: Annotated[
        float,
        typer.Option(metavar="S", min=0.1, max=3600, help="Seconds of silence before a retry."),
    ] = 30,
    force: Annotated[bool, typer.Option("--force", help="Fetch what is there already.")] = False,
) -> None:
    """Fetch sets of PSPLIB, with their best known makespans, or of MMLIB.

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
                for path, fetched in downloader.fetch(KNOWN_SETS[name], force):
                    print(f"{'Fetched' if fetched else 'Already have'} {path}")
    except DownloadError as error:
        print(f"error: {error}", file=sys.stderr)
        print(f"Files fetched another way work too: put them in {data_folder()}", file=sys.stderr)
        raise typer.Exit(1) from None


def _check(sets: list[str], base_url: str | None) -> None:
    for name in sets:
        if name.lower() not in KNOWN_SETS:
            known = ", ".join(each.name for each in KNOWN_SETS.values())
            raise InputError(
                f"cannot download {name!r}, only {known}; to use another set, "
                f"put its archive in {data_folder()}, or point {DATA_VARIABLE} at its folder"
            )
    if base_url is None:
        return
    try:
        address = urlsplit(base_url)
        valid = address.scheme in ("http", "https") and address.hostname and address.port != 0
    except ValueError:
        valid = False
    if not valid or not base_url.isascii():
        raise InputError(f"the base URL must look like {PSPLIB_URL}, not {base_url!r}")
