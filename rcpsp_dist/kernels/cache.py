"""Where compiled code is kept, and under which name.

Numba's own cache notices an edit only in the file of the cached function, not in those that it
calls. Here a file is named after all that its code depends on. So no file is ever stale, and
reading one needs no lock.
"""

import functools
import hashlib
import os
import re
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout

from rcpsp_dist.version import __version__

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^(?:from|import) rcpsp_dist\.((?:algorithms|kernels)[\w.]*)", re.M)
_LOCK_SECONDS = 120


def digest(parts: Iterable[object]) -> str:
    """A short name for some values, which is the same in every process."""
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:16]


@functools.cache
def source_digest(module: str) -> str | None:
    """Of a module and all the jitted code that it imports. None if it is not this package's."""
    package, _, name = module.partition(".")
    if package != _PACKAGE.name:
        return None
    sources: dict[str, bytes] = {}
    names = [name]
    while names:
        if (name := names.pop()) not in sources:
            sources[name], imported = _source(name)
            names += imported
    return digest(sorted(sources.values()))


@functools.cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A hash of a module, or of a whole package, and the modules that it imports.

    It is taken once, on import, so that it is of the source that runs, whatever is edited later.
    """
    path = _PACKAGE.joinpath(*module.split("."))
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path.with_suffix(".py")]
    source = b"".join(file.read_bytes() for file in files)
    return hashlib.sha256(source).digest(), [name.decode() for name in _IMPORT.findall(source)]


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder for this release's compiled code, if there is any."""
    for root in _cache_roots():
        with suppress(OSError):
            folder = root / f"compiled-{__version__}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "rcpsp-dist"
    with suppress(RuntimeError):  # an account with no home
        yield platformdirs.user_cache_path("rcpsp-dist")
    # The cache holds code, so in a shared place it must be ours and closed to others.
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir()) / f"rcpsp-dist-cache-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private


@contextmanager
def turn_to_compile(file: Path, wait: bool) -> Iterator[bool]:
    """Of many workers that miss a file one compiles, and the others load what it wrote.

    It gives False if it is another's turn, and we are not to `wait`.
    """
    with ExitStack() as stack:
        is_ours = True
        try:
            stack.enter_context(FileLock(f"{file}.lock", timeout=_LOCK_SECONDS * wait))
        except Timeout:
            is_ours = wait
        except (OSError, NotImplementedError):
            pass  # some network disks have no locks, so each worker compiles for itself
        yield is_ours


def keep(file: Path, content: bytes) -> None:
    """Writes a whole file or none. A full disk costs a later compilation, and never a run."""
    draft = file.with_name(f"{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    except OSError:
        with suppress(OSError):
            draft.unlink()
