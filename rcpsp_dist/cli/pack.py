"""`rcpsp-dist pack`"""

from pathlib import Path
from typing import Annotated

import typer


def pack(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A results folder.")],
    out: Annotated[str, typer.Option(metavar="FILE.zip", help="The package to write.")],
    without_instances: Annotated[
        bool,
        typer.Option("--without-instances", help="For instances that may not be passed on."),
    ] = False,
) -> None:
    """Make a replication package: the results, config, your code, versions and a README."""
    from rcpsp_dist.problem import InputError
    from rcpsp_dist.problem.text import printable
    from rcpsp_dist.results.folder import open_folder
    from rcpsp_dist.sweep import package

    if "://" in out or not out.lower().endswith(".zip"):
        raise InputError(f"--out must name a .zip file on a disk, not {printable(out)}")
    file = Path(out).expanduser()
    lacks = package.pack(open_folder(folder), file, not without_instances)
    print(printable(f"Wrote {file} ({file.stat().st_size / 1e6:,.2f} MB)."))
    if without_instances:
        print("The instances are left out, but for their names, hashes and bounds.")
    else:
        print("It contains the instances. If they may not be passed on, add --without-instances.")
    for sentence in lacks:
        print(f"It lacks: {sentence}")
