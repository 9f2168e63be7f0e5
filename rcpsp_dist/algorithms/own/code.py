"""Carries a user's Python code to the process that runs it, on any node.

An algorithm that is named `module:function`, or given as a function, becomes a `_Bundle` of all
that it needs. Its runs call the function that is rebuilt from the bundle, in this process too. So
they run the code that their ids name, and change none of the caller's variables.
"""

import functools
import inspect
import io
import pickle
import sys
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from importlib.util import decode_source, find_spec, module_from_spec
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any, NamedTuple

from rcpsp_dist.algorithms.own.files import (
    File,
    as_python_reads,
    distinct,
    imported_files,
    imported_names,
    normal,
    revision,
)
from rcpsp_dist.algorithms.own.fingerprint import Fingerprint
from rcpsp_dist.algorithms.own.private_copy import PrivateCopy
from rcpsp_dist.algorithms.own.python import from_function
from rcpsp_dist.kernels.numba_internals import CPUDispatcher, cloudpickle, reduce_uncompiled
from rcpsp_dist.problem import InputError, suggestion

# A module that no other imports gets a name of ours, since its own may be that of a library.
_PRIVATE_PREFIX = "rcpsp_dist_plugin_"
_PICKLE = "function.pickle"
_CACHED_FUNCTION = type(functools.cache(len))


# Makes an algorithm, or a program's parser, from the rebuilt function: see `from_function`.
Build = Callable[..., Any]


class _Bundle(NamedTuple):
    """All that a worker needs to rebuild an algorithm."""

    name: str
    revision: int
    main: File  # the function's module, or its pickle
    others: tuple[File, ...]
    roots: tuple[str, ...]  # the folders of the copy to import from
    lists_files: bool  # if so, the copy is the working folder
    build: Build


def from_file(
    name: str, folder: Path, listed: Sequence[File] = (), build: Build = from_function
) -> Any:
    """The algorithm `module:function`, from `module.py` in a folder. This runs the file."""
    main, text = _read_module(name, folder)
    folder, home = normal(folder), Path(main.origin).parent
    place = PurePosixPath(home.relative_to(folder).as_posix() if folder in home.parents else "")
    main = main._replace(path=str(place / main.path))
    in_package = bool(place.parts) and (home / "__init__.py").is_file()
    # A module imports from beside itself, as a script does, unless it is part of a package.
    roots = ({} if in_package else {home: str(place)}) | {folder: "."}
    own_name = PurePosixPath(main.path).stem
    names = [n for n in imported_names(main) if n.partition(".")[0] != own_name or in_package]
    others = distinct(imported_files(names, roots, listed))
    number = revision(text, [file for file in others if file.origin != main.origin])
    if not _is_among(main.path, others):
        roots = {home: str(place)} | roots
    return _unpacked(
        _Bundle(name, number, main, others, tuple(roots.values()), bool(listed), build)
    )


def from_object(
    function: Callable[..., object],
    name: str,
    folder: Path,
    listed: Sequence[File] = (),
    build: Build = from_function,
) -> Any:
    """The algorithm that calls the function as it is now. It imports from `folder` as it runs."""
    try:
        found = Fingerprint(function)
        pickled = _pickled(function, found.modules)
    except Exception as error:
        raise InputError(
            f"algorithm '{name}' cannot be sent to a worker: {error}. Make what it uses inside "
            "the function, or put the function in a file and name it as module:function"
        ) from None
    others = distinct(imported_files(sorted(found.imports), {normal(folder): "."}, listed))
    path = _PICKLE
    while _is_among(path, others):
        path = f"_{path}"
    main, number = File(path, name, pickled), revision(found.digest, others)
    return _unpacked(_Bundle(name, number, main, others, (".",), bool(listed), build))


@functools.lru_cache(maxsize=256)
def _unpacked(bundle: _Bundle) -> Any:
    main, others = bundle.main, bundle.others
    if main.path.endswith(_PICKLE):
        copy = PrivateCopy(others, bundle.roots, bundle.lists_files)
        function = pickle.loads(main.content)
    else:
        module, files = _module_and_files(bundle)
        copy = PrivateCopy(files, bundle.roots, bundle.lists_files)
        with copy.entered():
            function = _function_in(_imported(module, files, bundle.name), bundle)
    return bundle.build(
        function,
        bundle.name,
        revision=bundle.revision,
        files=others if _is_among(main.path, others) else (main, *others),
        constructor=(_unpacked, (bundle,)),
        surroundings=copy.entered,
    )


def _is_among(path: str, files: Iterable[File]) -> bool:
    return any(file.path == path for file in files)


def _read_module(name: str, folder: Path) -> tuple[File, str]:
    module = name.rpartition(":")[0].removesuffix(".py")
    file = folder / f"{module if '/' in module else module.replace('.', '/')}.py"
    try:
        main = as_python_reads(File(file.name, str(normal(file)), file.read_bytes()))
        return main, decode_source(main.content)
    except OSError as error:
        raise InputError(f"algorithm '{name}': cannot read {file}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"{file}: Python cannot decode this file; save it as UTF-8") from None


def _module_and_files(bundle: _Bundle) -> tuple[str, tuple[File, ...]]:
    """The name under which to import the function's module, and the files of the copy."""
    path = PurePosixPath(bundle.main.path)
    if _is_among(bundle.main.path, bundle.others):
        return ".".join(path.with_suffix("").parts), bundle.others
    module = f"{_PRIVATE_PREFIX}{bundle.revision:x}"
    return module, (*bundle.others, bundle.main._replace(path=str(path.with_stem(module))))


def _imported(name: str, files: Sequence[File], algorithm: str) -> ModuleType:
    try:
        if len(files) > 1 or not (spec := find_spec(name)) or not spec.loader:
            __import__(name)
        else:
            # An algorithm of one file may read what lies beside it, on the nodes that can.
            sys.modules[name] = module = module_from_spec(spec)
            module.__file__ = files[0].origin
            spec.loader.exec_module(module)
        return sys.modules[name]
    except (Exception, SystemExit) as error:
        raise InputError(_import_fault(error, files, algorithm)) from None


def _import_fault(error: BaseException, files: Sequence[File], algorithm: str) -> str:
    """Names the last of the user's lines that ran."""
    origins = {file.origin for file in files}
    if isinstance(error, SyntaxError) and error.filename in origins:
        return f"{error.filename}, line {error.lineno}: {error.msg}"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in origins]
    place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else algorithm
    hint = ""
    if isinstance(error, ModuleNotFoundError):
        hint = "; it must lie beside the config, or be installed"
    elif isinstance(error, OSError):
        hint = "; a file that the algorithm reads must be listed under 'files'"
    return f"{place}: {type(error).__name__}: {error}{hint}"


def _function_in(module: ModuleType, bundle: _Bundle) -> Any:
    name = bundle.name.rpartition(":")[2]
    if not callable(function := getattr(module, name, None)):
        own = [k for k, v in vars(module).items() if inspect.isfunction(getattr(v, "py_func", v))]
        hint = suggestion(name, own)
        raise InputError(f"{bundle.main.origin}: it has no function '{name}'; {hint}")
    return function


def _pickled(function: object, modules: Iterable[ModuleType]) -> bytes:
    """With the code of the user's own modules, which a worker may not have."""
    with ExitStack() as registered:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(stream := io.BytesIO()).dump(function)
    return stream.getvalue()


class _Pickler(cloudpickle.CloudPickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # Numba would give back the same object, compiled with helpers that may since be edited.
        if isinstance(value, CPUDispatcher):
            return reduce_uncompiled(value)
        # A cache pickles as its name, which a worker would look up in vain.
        if isinstance(value, _CACHED_FUNCTION):
            return _cached, (value.__wrapped__, value.cache_parameters())
        reduced = super().reducer_override(value)
        if isinstance(value, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            # Given the class's id, a process that knows it would reuse it, with its old globals.
            make, (*definition, _id, extra), *state = reduced
            return make, (*definition, None, extra), *state
        return reduced


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)
