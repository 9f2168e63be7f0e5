"""What the driver sends to each worker once, and what a worker must have of its own.

A worker imports this before it is known to be fit, so it imports only the standard library.
"""

import functools
import hashlib
import pickle
import socket
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rcpsp_dist.experiment.model import Experiment

PACKAGE = Path(__file__).parents[2]
# Ray gives a task one core.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)

_PROTOCOL = 5  # keeps arrays read-only, as the compiled code expects them
_KEPT_UNPICKLED = 512


@dataclass(frozen=True)
class Payload:
    """`libraries` and `source` are the driver's, or empty where the workers share its files."""

    experiment: bytes
    environment: dict[str, str]
    libraries: dict[str, str]
    source: str

    def mismatch(self) -> str | None:
        """Why this process would not make the rows that the driver would."""
        host = socket.gethostname()
        for name, wanted in self.libraries.items():
            found = installed_version(name)
            if not found or found.split(".")[:2] != wanted.split(".")[:2]:
                has = f"{name} {found}" if found else f"no {name}"
                return (
                    f"the worker on {host} has {has}, and this machine has {name} {wanted}; "
                    "install the same versions on every node"
                )
        if self.source and self.source != source_digest():
            return (
                f"the worker on {host} imports another copy of rcpsp-dist, from {PACKAGE}; "
                "if you call ray.init yourself, pass it runtime_env={'py_modules': [rcpsp_dist]}"
            )
        return None


def pack(experiment: "Experiment", environment: dict[str, str], remote: bool) -> Payload:
    """`environment` holds variables for the workers. `remote` ones have their own libraries."""
    cases, settings = _Pickled(experiment.cases), _Pickled(experiment.settings)
    content = pickle.dumps(replace(experiment, cases=cases, settings=settings, config={}))
    if not remote:
        return Payload(content, environment, {}, "")
    names = ["numpy", "numba", "pydantic"]
    if any(setting.algorithm.name == "cpsat" for setting in experiment.settings):
        names.append("ortools")
    libraries = {name: version for name in names if (version := installed_version(name))}
    return Payload(content, environment, libraries, source_digest())


def installed_version(name: str) -> str | None:
    """Found without importing the package."""
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def source_digest() -> str:
    """Identifies the code that makes a row."""
    folders = ("problem", "kernels", "algorithms", "experiment", "sweep")
    files = sorted(file for folder in folders for file in PACKAGE.glob(f"{folder}/**/[!.]*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


class _Pickled(Sequence[Any]):
    """Unpickles an item when it is asked for, so a worker pays only for those that it meets."""

    def __init__(self, items: Iterable[Any]) -> None:
        self._pickles = [pickle.dumps(item, _PROTOCOL) for item in items]

    def __len__(self) -> int:
        return len(self._pickles)

    def __getitem__(self, index: Any) -> Any:
        return _unpickle(self._pickles[index])


_unpickle = functools.lru_cache(maxsize=_KEPT_UNPICKLED)(pickle.loads)
