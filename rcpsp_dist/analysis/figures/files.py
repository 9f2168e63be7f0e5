"""Writing a figure or a page to a file that a user has named, on a disk or in a bucket."""

import tempfile
from collections.abc import Sequence
from os import PathLike
from pathlib import Path, PurePath

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import folder
from rcpsp_dist.results.errors import WriteError
from rcpsp_dist.results.storage.addresses import address

PICTURES = (".svg", ".png", ".pdf")


def format_of(place: str | PathLike[str], suffixes: Sequence[str] = PICTURES) -> str:
    """Such as `pdf`. Raises `InputError` on another suffix, or if the file cannot be written."""
    if (suffix := PurePath(place).suffix.lower()) not in suffixes:
        raise InputError(f"{place}: a chart's name must end in one of {', '.join(suffixes)}")
    check_writable(place)
    return suffix[1:]


def check_writable(place: str | PathLike[str]) -> None:
    """Raises `InputError` before long work, if its result could not be written to the disk."""
    if not isinstance(path := address(place), Path):
        return
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        nearest = next(parent for parent in path.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_file(place: str | PathLike[str], content: bytes) -> Path | str:
    """Replaces the file in one step, so that a failure leaves the old one whole."""
    try:
        return folder.write_file(place, content)
    except WriteError as error:
        raise InputError(str(error)) from None
