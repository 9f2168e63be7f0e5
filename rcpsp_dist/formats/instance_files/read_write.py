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

    Args:
        path: The file. It may lead into an archive, as in `j30.sm.zip/j301_1.sm`.

    Returns:
        The `Instance`, with the name of the file and its jobs numbered from 0.

    Raises:
        InputError: With the file, line and cause, if the file is damaged or describes another
            problem. Also if the path holds no instance, or several.
    """
    first, *others = collect(path)
    if others:
        raise InputError(
            f"{place(path)} holds {len(others) + 1} instances; name one, such as {first.origin}"
        )
    return first.instance


def read_instances(path: str | os.PathLike[str]) -> list[Instance]:
    """Reads all the instances of a collection.

    Args:
        path: A file, a folder with its subfolders, a glob, or a zip or tar archive.

    Returns:
        The instances in natural order. Solutions, logs, tables and other files that are no
        instances are skipped, with one logged note.

    Raises:
        InputError: One that lists every broken instance, or says that there is none at all.
    """
    return [found.instance for found in collect(path)]


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Writes an instance so that `read_instance` gives it back.

    Args:
        instance: The project. Its name is not stored, since a file's name says it.
        path: The file, which is replaced if it exists. `.sm` chooses PSPLIB's format, and `.rcp`
            Patterson's.

    Raises:
        InputError: On any other suffix, or if the file cannot be written.
    """
    path = Path(path)
    with naming(path):
        if (suffix := path.suffix.lower()) not in (".sm", ".rcp"):
            raise FormatError("the name must end in .sm or .rcp")
        path.write_text(WRITERS[suffix](instance), encoding="ascii", newline="\n")
