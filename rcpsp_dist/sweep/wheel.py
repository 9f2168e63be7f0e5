"""The running rcpsp-dist as a wheel, so that a package's reader needs no other copy of it."""

import base64
import csv
import hashlib
import io
import zipfile
from importlib import metadata
from pathlib import Path

from rcpsp_dist.problem import InputError
from rcpsp_dist.version import __version__

WHEEL = f"rcpsp_dist-{__version__}-py3-none-any.whl"

_INFO = f"rcpsp_dist-{__version__}.dist-info"
_COPIED = ("Summary", "Requires-Python", "Requires-Dist", "Provides-Extra")
_FORMAT = "Wheel-Version: 1.0\nGenerator: rcpsp-dist\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def own_wheel() -> bytes:
    """The content of `WHEEL`. Raises `InputError` if rcpsp-dist runs without being installed."""
    files = _sources() | {f"{_INFO}/{name}": text.encode() for name, text in _info().items()}
    record, content = io.StringIO(), io.BytesIO()
    rows = [(name, f"sha256={_digest(data)}", len(data)) for name, data in files.items()]
    csv.writer(record).writerows([*rows, (f"{_INFO}/RECORD", "", "")])
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
        archive.writestr(f"{_INFO}/RECORD", record.getvalue())
    return content.getvalue()


def _sources() -> dict[str, bytes]:
    package = Path(__file__).parents[1]
    names = (path.relative_to(package) for path in sorted(package.rglob("*")) if path.is_file())
    return {
        f"{package.name}/{name.as_posix()}": (package / name).read_bytes()
        for name in names
        if not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


def _info() -> dict[str, str]:
    try:
        installed = metadata.distribution("rcpsp-dist")
    except metadata.PackageNotFoundError:
        raise InputError("a package holds the installed rcpsp-dist, so install it first") from None
    lines = ["Metadata-Version: 2.1", "Name: rcpsp-dist", f"Version: {__version__}"]
    lines += [f"{key}: {each}" for key in _COPIED for each in installed.metadata.get_all(key) or ()]
    return {
        "METADATA": "\n".join(lines) + "\n",
        "WHEEL": _FORMAT,
        "entry_points.txt": installed.read_text("entry_points.txt") or "",
    }


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
