"""How our functions are compiled, and where the compiled code is kept.

Jitted code never allocates: Python hands it every buffer. So Numba's reference counting is
switched off, which would otherwise cost as much as a small decode.
"""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast
from unittest.mock import patch

import numba
import platformdirs
from filelock import FileLock, Timeout
from numba.core.caching import UserProvidedCacheLocator

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_LOCK_SECONDS = 120


def kernel(function: Function) -> Function:
    """Compiles a function that only other jitted functions call."""
    return cast(Function, _internal(function, forceinline=False))


def inline(function: Function) -> Function:
    """Like `kernel`, for a function so small or so hot that a call would show."""
    return cast(Function, _internal(function, forceinline=True))


def pasted(function: Function) -> Function:
    """Pastes a function's body into its callers, before any of it is compiled.

    It is for a function that returns part of an array, which a call could not. It is also for a
    thin one that leads to a decoder, since each function compiles all that it calls once more.
    """
    return cast(Function, numba.njit(inline="always")(function))


def _internal(function: Callable[..., Any], forceinline: bool) -> Any:
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)(function)
    resolve = compiled.get_call_template
    # Numba would compile the function again for each constant that a caller passes.
    compiled.get_call_template = lambda types, keywords: resolve(
        tuple(map(numba.types.unliteral, types)), keywords
    )
    return compiled


def entry_point(function: Function) -> Function:
    """Compiles a function that Python calls, at its first call, and keeps it on disk."""
    ready = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal ready
        if ready is None:
            ready = _compile(function, tuple(map(numba.typeof, arguments)))
        return ready(*arguments)

    return cast(Function, call)


def _compile(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    jit = functools.partial(numba.njit, [signature], nogil=True, **_OPTIONS)
    # The folder's name vouches for this package's source alone.
    if function.__module__.startswith("rcpsp_dist.") and (folder := cache_folder()):
        try:
            with _turn_to_compile(folder), _numba_caching_in(folder):
                return jit(cache=True)(function)
        except numba.core.errors.NumbaError:
            raise
        except Exception:
            # A full disk or a damaged file costs a compilation, and never a run.
            for stale in folder.glob(f"*/*.{function.__name__}-*"):
                with suppress(OSError):
                    stale.unlink()
    return jit()(function)


@contextmanager
def _turn_to_compile(folder: Path) -> Iterator[None]:
    """Of many workers on a cold cache one compiles, and the others load what it wrote."""
    with ExitStack() as stack:
        # Some network disks have no locks. Then each worker compiles for itself.
        with suppress(Timeout, OSError, NotImplementedError):
            stack.enter_context(FileLock(folder / "lock", timeout=_LOCK_SECONDS))
        yield


@contextmanager
def _numba_caching_in(folder: Path) -> Iterator[None]:
    # Numba names a subfolder after the source's path, which on a cluster is new in every session.
    subfolder = staticmethod(lambda file: Path(file).parent.name)
    with (
        patch.object(numba.config, "CACHE_DIR", str(folder)),
        patch.object(UserProvidedCacheLocator, "get_suitable_cache_subpath", subfolder),
    ):
        yield


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder for the compiled form of exactly this source, if there is any.

    Numba notices an edit only in the file of the cached function, not in those that it calls.
    So the folder is named after all of the jitted source.
    """
    for root in _cache_roots():
        with suppress(OSError):
            folder = root / f"compiled-{_source_hash()}"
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


def _source_hash() -> str:
    package = Path(__file__).parents[1]
    files = sorted([*package.glob("kernels/**/*.py"), *package.glob("algorithms/**/*.py")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
