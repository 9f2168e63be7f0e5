"""What a worker must have of its own, to make the rows that the driver would.

A worker imports this before its libraries are checked, so it imports only the standard library.
"""

import functools
import hashlib
import socket
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rcpsp_dist.experiment.model import Experiment

PACKAGE = Path(__file__).parents[2]
# Ray gives a task one core.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)


class MismatchError(Exception):
    """This worker's software is not the driver's."""


@dataclass(frozen=True)
class Software:
    """The versions of the driver's libraries, and a digest of its copy of this package."""

    libraries: dict[str, str]
    source: str

    def check(self) -> None:
        """Raises `MismatchError` unless this process has the same."""
        host = socket.gethostname()
        for name, wanted in self.libraries.items():
            found = installed_version(name)
            if not found or found.split(".")[:2] != wanted.split(".")[:2]:
                has = f"{name} {found}" if found else f"no {name}"
                raise MismatchError(
                    f"the worker on {host} has {has}, and this machine has {name} {wanted}; "
                    "install the same versions on every node"
                )
        if self.source != _source_digest():
            raise MismatchError(
                f"the worker on {host} imports another copy of rcpsp-dist, from {PACKAGE}; "
                "if you call ray.init yourself, pass it runtime_env={'py_modules': [rcpsp_dist]}"
            )


def software_for(experiment: "Experiment") -> Software:
    """That of this process, as far as the experiment's rows depend on it."""
    names = ["numpy", "numba", "pydantic"]
    if any(setting.algorithm.name == "cpsat" for setting in experiment.settings):
        names.append("ortools")
    libraries = {name: version for name in names if (version := installed_version(name))}
    return Software(libraries, _source_digest())


@functools.cache
def installed_version(name: str) -> str | None:
    """Found without importing the package."""
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


@functools.cache
def _source_digest() -> str:
    folders = ("problem", "kernels", "algorithms", "experiment", "sweep")
    files = sorted(file for folder in folders for file in PACKAGE.glob(f"{folder}/**/[!.]*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
