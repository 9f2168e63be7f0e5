"""An algorithm in Python is imported from a private copy of its files, wherever it runs.

So it is the version that the run ids name, however its files are edited meanwhile, and it sees the
same in this process as on a distant node. Two algorithms may each have a `helper` of their own.
"""

import functools
import linecache
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import decode_source
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, Self

from numba.core import caching

from rcpsp_dist.algorithms.own.files import File, revision, write_files
from rcpsp_dist.algorithms.own.printing import prints_to_standard_error
from rcpsp_dist.kernels.cache import cache_folder


class PrivateCopy:
    """`roots` are its folders to import from. With `inside`, it is the working folder too."""

    def __init__(self, files: Sequence[File], roots: Sequence[str], inside: bool) -> None:
        folder = Path(tempfile.mkdtemp(dir=_scratch().name))
        write_files(files, folder)
        self.files = {str(folder / file.path): file for file in files}
        self._working_folder = folder if inside else Path()
        self._roots = [str(folder / root) for root in roots]
        self._names = {
            Path(path).relative_to(root).parts[0].partition(".")[0]
            for root in self._roots
            for path in self.files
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
            with chdir(self._working_folder), prints_to_standard_error():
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
        if spec is None or not (spec.origin in self.files or name.partition(".")[0] in self._names):
            return None
        if spec.origin in self.files and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.origin, self.files[spec.origin], self._numba_cache)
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


class _CacheLocator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Keeps what `cache=True` compiles in our cache, under a name that any edit changes.

    Beside the user's file it would spoil their own imports, and a distant node has no such file.
    """

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self | None:
        loader = function.__globals__.get("__loader__")
        if not isinstance(loader, _Loader):
            return None
        locator = cls(function, file)
        locator._cache_path = str(loader.numba_cache / loader.name)
        return locator

    def get_source_stamp(self) -> int:
        return 0


caching.CacheImpl._locator_classes.insert(0, _CacheLocator)


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """A folder that goes with this process. A worker is usually killed, so a shell stands by."""
    scratch = tempfile.TemporaryDirectory(prefix="rcpsp-dist-own-", ignore_cleanup_errors=True)
    ending, _held_open = os.pipe()
    # In the background, because Ray kills a worker's children.
    script = 'exec 3<&0; (trap "" TERM; read _ <&3; rm -rf "$0") >/dev/null 2>&1 &'
    with suppress(OSError):
        command = ["/bin/sh", "-c", script, scratch.name]
        # Without the variables by which a local Ray's processes are found and killed.
        bare = {"PATH": os.environ.get("PATH", os.defpath)}
        subprocess.run(command, stdin=ending, cwd="/", env=bare, start_new_session=True)
    os.close(ending)
    return scratch
