"""Reading and writing instance files."""

import os
from pathlib import Path

from rcpsp_dist.formats.collections.gather import collect
from rcpsp_dist.formats.errors import FormatError, naming, place
from rcpsp_dist.formats.instance_files import dzn, rcp, sm
from rcpsp_dist.problem import InputError, Instance

WRITERS = {".sm": sm.render, ".rcp": rcp.render, ".dzn": dzn.render}


def read_instance(path: str | os.PathLike[str]) -> Instance:
    """Reads a PSPLIB, Patterson or MiniZinc file, whatever its suffix and encoding.

    The path may lead into an archive, as in `j30.sm.zip/j301_1.sm`. The instance takes the name
    of the file. Raises `InputError` with the file, line and cause.
    """
    first, *others = collect(path)
    if others:
        raise InputError(
            f"{place(path)} holds {len(others) + 1} instances; name one, such as {first.origin}"
        )
    return first.instance


def read_instances(path: str | os.PathLike[str]) -> list[Instance]:
    """Reads a file, folder, glob or archive, in natural order.

    What is plainly no instance is skipped, with a logged note. Raises one `InputError` that
    lists every broken file.
    """
    return [found.instance for found in collect(path)]


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Writes PSPLIB's format to a path that ends in `.sm`, and Patterson's to one in `.rcp`."""
    path = Path(path)
    with naming(path):
        if (suffix := path.suffix.lower()) not in (".sm", ".rcp"):
            raise FormatError("the name must end in .sm or .rcp")
        path.write_text(WRITERS[suffix](instance), encoding="ascii", newline="\n")
