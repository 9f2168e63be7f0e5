"""Checks the place that a user names for new results, before any work is done."""

import os
from os import PathLike
from pathlib import Path

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import schema
from rcpsp_dist.results.folder import ResultsFolder, is_results_folder
from rcpsp_dist.results.storage.addresses import address, split


def output_place(out: str | PathLike[str]) -> Path | str:
    """A path, or a bucket's URL. Nothing is made there. Raises `InputError`."""
    if not os.fspath(out):
        raise InputError("--out is empty")
    path = address(out)
    if isinstance(path, Path):
        _check_path(path)
    parent, last = split(path)
    is_part = last == schema.RUNS_FOLDER and ResultsFolder(parent).files(schema.LAUNCHES_FOLDER)
    if is_part and not is_results_folder(path):
        raise InputError(f"{path} is part of a results folder; did you mean {parent}?")
    return path


def _check_path(path: Path) -> None:
    try:
        os.fsencode(path)
        nearest = next(folder for folder in (path, *path.absolute().parents) if folder.exists())
    except UnicodeEncodeError:
        cause = "this locale cannot spell it; use another name, or set PYTHONUTF8=1"
        raise InputError(f"cannot use {path} for results: {cause}") from None
    except OSError as error:
        raise InputError(f"cannot use {path} for results: {error.strerror}") from None
    if not nearest.is_dir():
        raise InputError(f"cannot use {path} for results: {nearest} is a file")
