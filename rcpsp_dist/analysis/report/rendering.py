"""Filling the HTML templates, and writing what comes of it."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import jinja2

from rcpsp_dist.problem import InputError

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("rcpsp_dist.analysis.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: Any) -> str:
    """A page, with every value escaped."""
    return _TEMPLATES.get_template(template).render(**values)


def check_writable(path: Path) -> None:
    """Raises `InputError` before long work, if its result could not be written."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _unwritable(path, error) from None


def write_file(path: Path, content: bytes) -> None:
    """Replaces the file in one step, so that a failure leaves the old one whole."""
    draft = path.parent / f".{path.name}.{os.getpid()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {error.strerror}")
