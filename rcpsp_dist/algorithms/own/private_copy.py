"""An algorithm in Python is imported from a private copy of its files, wherever it runs.

So it is the version that the run ids name, however its files are edited meanwhile, and it sees the
same in this process as on a distant node. Two algorithms may each have a `helper` of their own.
"""

import ctypes
import linecache
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, chdir, contextmanager, redirect_stdout, suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import decode_source
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from rcpsp_dist.algorithms.guard import needing_room, scratch_folder
from rcpsp_dist.algorithms.own.files import File, revision, write_files
from rcpsp_dist.kernels.cache import cache_folder
from rcpsp_dist.kernels.numba_internals import caching_in

_C_LIBRARY = ctypes.CDLL(None) if os.name == "posix" else None

_redirection_lock = threading.Lock()
_redirection = ExitStack()
_redirected = 0  # the runs that need it


class PrivateCopy:
    """`roots` are its folders to import from. With `inside`, it is the working folder too."""

    def __init__(self, files: Sequence[File], roots: Sequence[str], inside: bool) -> None:
        with needing_room():
            folder = Path(tempfile.mkdtemp(dir=scratch_folder()))
            write_files(files, folder)
        self._files = {str(folder / file.path): file for file in files}
        self._working_folder = folder if inside else Path()
        self._roots = [str(folder / root) for root in roots]
        self._names = {
            Path(path).relative_to(root).parts[0].partition(".")[0]
            for root in self._roots
            for path in self._files
            if Path(path).is_relative_to(root) and path.endswith((".py", ".so"))
        }
        self._numba_cache = (cache_folder() or folder) / f"own-{revision('', files):x}"
        self._modules: dict[str, ModuleType] = {}
        self._found: set[str] = set()

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Its modules are the ones of their names. Afterwards the process is as it was."""
        hidden = self._hide_namesakes()
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)
        sys.path[:0] = self._roots  # which a pool's new processes inherit
        try:
            with chdir(self._working_folder), _prints_to_standard_error(), caching_in(_cache_of):
                yield
        finally:
            sys.meta_path.remove(self)
            for root in self._roots:
                with suppress(ValueError):
                    sys.path.remove(root)
            self._modules |= {n: sys.modules.pop(n) for n in self._found if n in sys.modules}
            sys.modules.update(hidden)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Python asks this first for each import."""
        spec = PathFinder.find_spec(name, [*self._roots, *sys.path] if path is None else path)
        if spec is None or not (
            spec.origin in self._files or name.partition(".")[0] in self._names
        ):
            return None
        if spec.origin in self._files and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.origin, self._files[spec.origin], self._numba_cache)
        self._found.add(name)
        return spec

    def _hide_namesakes(self) -> dict[str, ModuleType]:
        if not (taken := self._names & sys.modules.keys()):
            return {}
        return {n: sys.modules.pop(n) for n in list(sys.modules) if n.partition(".")[0] in taken}


class _Loader(SourceFileLoader):
    """Tracebacks and debuggers are to name the user's file, and not the copy."""

    def __init__(self, name: str, path: str, file: File, numba_cache: Path) -> None:
        super().__init__(name, path)
        self.file, self.numba_cache = file, numba_cache

    def get_code(self, fullname: str) -> CodeType:
        origin = self.file.origin
        code = compile(self.file.content, origin, "exec", dont_inherit=True)
        text = decode_source(self.file.content)
        linecache.cache[origin] = (len(text), None, text.splitlines(keepends=True), origin)
        return code


def _cache_of(function: Callable[..., Any]) -> str | None:
    """What `cache=True` compiles in a copy goes to our cache, under a name that any edit changes.

    Beside the user's file it would spoil their own imports, and a distant node has no such file.
    """
    loader = function.__globals__.get("__loader__")
    return str(loader.numba_cache / loader.name) if isinstance(loader, _Loader) else None


@contextmanager
def _prints_to_standard_error() -> Iterator[None]:
    """Standard output is for a command's result. This holds for C and child processes too.

    Threads may enter and leave in any order.
    """
    global _redirected
    try:
        with _redirection_lock:
            _redirected += 1
            if _redirected == 1:
                _redirect()
        yield
    finally:
        with _redirection_lock:
            _redirected -= 1
            if _redirected == 0:
                _redirection.close()


def _redirect() -> None:
    with suppress(OSError):  # a stream may be closed
        _flush()
        saved = os.dup(1)
        _redirection.callback(os.close, saved)
        _redirection.callback(os.dup2, saved, 1)
        _redirection.callback(_flush)
        os.dup2(2, 1)
    _redirection.enter_context(redirect_stdout(sys.stderr))


def _flush() -> None:
    if sys.stdout:
        sys.stdout.flush()
    if _C_LIBRARY:
        _C_LIBRARY.fflush(None)
