"""Reading and writing instance files."""

import os
from pathlib import Path
from typing import cast

from rcpsp_dist.formats.collections.gather import collect, locate
from rcpsp_dist.formats.collections.sets import find_set, is_set
from rcpsp_dist.formats.errors import FormatError, naming, place, quoted
from rcpsp_dist.formats.instance_files import dzn, rcp, sm
from rcpsp_dist.problem import InputError, Instance, MultiModeInstance, Problem

_RENDERERS = {".sm": sm.render, ".rcp": rcp.render, ".dzn": dzn.render, ".mm": sm.render}
SUFFIXES = tuple(_RENDERERS)


def suffixes_for(instance: Problem) -> tuple[str, ...]:
    """The formats that can hold an instance of this kind. The first is the usual one."""
    return (".mm", ".dzn") if isinstance(instance, MultiModeInstance) else SUFFIXES


def render(suffix: str, instance: Problem) -> str:
    """The text of the instance's file. Raises `InputError` if that format cannot hold it."""
    if suffix not in suffixes_for(instance):
        raise FormatError(
            f"a {suffix} file cannot hold the {instance.kind} instance {quoted(instance.name)}; "
            f"use {suffixes_for(instance)[0]}"
        )
    return _RENDERERS[suffix](instance)


def read_instance(path: str | os.PathLike[str]) -> Instance | MultiModeInstance:
    """Reads a PSPLIB, MMLIB, Patterson or MiniZinc file, whatever its suffix and encoding.

    Args:
        path: The file. It may lead into an archive, as in `j30.sm.zip/j301_1.sm`.

    Returns:
        An `Instance`, or a `MultiModeInstance` if a job has several modes or a resource is
        nonrenewable. It has the name of the file, and its jobs and modes are numbered from 0.

    Raises:
        InputError: With the file, line and cause, if the file is damaged or describes another
            problem. Also if the path holds no instance, or several.

    Example:
        >>> read_instance("j30.sm.zip/j301_1.sm")  # doctest: +SKIP
        Instance(name='j301_1', jobs=32, resources=4)
    """
    first, *others = collect(path)
    if others:
        raise InputError(
            f"{place(path)} holds {len(others) + 1} instances; name one, such as {first.origin}"
        )
    return cast(Instance | MultiModeInstance, first.instance)


def read_instances(path: str | os.PathLike[str]) -> list[Instance | MultiModeInstance]:
    """Reads all the instances of a collection.

    Args:
        path: A file, a folder with its subfolders, a glob, or a zip or tar archive. Where no such
            path exists, it may be the name of a set in the data folder, such as `j30` or `MMLIB50`.

    Returns:
        The instances in natural order. Solutions, logs, tables and other files that are no
        instances are skipped, with one logged note.

    Raises:
        InputError: One that lists every broken instance, or says that there is none at all.

    Example:
        >>> len(read_instances("j30"))  # doctest: +SKIP
        480
    """
    if isinstance(path, str) and not os.path.lexists(locate(path)) and is_set(path):
        path = find_set(path).path
    return [cast(Instance | MultiModeInstance, found.instance) for found in collect(path)]


def write_instance(instance: Problem, path: str | os.PathLike[str]) -> None:
    """Writes an instance so that `read_instance` gives it back.

    Args:
        instance: The project. Its name is not stored, since a file's name says it.
        path: The file, which is replaced if it exists. `.sm` and `.mm` choose PSPLIB's format, and
            `.rcp` Patterson's. A multi-mode instance needs `.mm`.

    Raises:
        InputError: On any other suffix, or if the file cannot be written.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> shed = Instance([3, 2], [[2], [1]], [3], [[1], []], name="shed")
        >>> with TemporaryDirectory() as folder:
        ...     write_instance(shed, f"{folder}/shed.rcp")
        ...     read_instance(f"{folder}/shed.rcp") == shed
        True
    """
    path = Path(path)
    with naming(path):
        if (suffix := path.suffix.lower()) not in (".sm", ".mm", ".rcp"):
            raise FormatError("the name must end in .sm, .mm or .rcp")
        path.write_text(render(suffix, instance), encoding="ascii", newline="\n")
