"""An algorithm that is named `module:function`."""

import functools
import inspect
import sys
import traceback
from collections.abc import Sequence
from importlib.util import decode_source, find_spec, module_from_spec
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import NamedTuple

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.files import File, distinct, normal, revision
from rcpsp_dist.algorithms.own.imports import as_python_reads, imported_files, imported_names
from rcpsp_dist.algorithms.own.private_copy import PrivateCopy
from rcpsp_dist.algorithms.own.python import from_function
from rcpsp_dist.problem import InputError, suggestion

# The name of the algorithm's own module, which may be called after a library that it imports.
_PRIVATE = "rcpsp_dist_plugin_"


class Source(NamedTuple):
    """All that a worker needs to rebuild the algorithm. `module` is the name to import."""

    name: str
    revision: int
    module: str
    files: tuple[File, ...]
    roots: tuple[str, ...]
    lists_files: bool


def from_file(name: str, folder: Path, listed: Sequence[File] = ()) -> Algorithm:
    """The algorithm `module:function`, from `module.py` in a folder. This runs the file."""
    module = name.rpartition(":")[0].removesuffix(".py")
    file = folder / f"{module if '/' in module else module.replace('.', '/')}.py"
    try:
        main = as_python_reads(File(file.name, str(normal(file)), file.read_bytes()))
        text = decode_source(main.content)
    except OSError as error:
        raise InputError(f"algorithm '{name}': cannot read {file}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"{file}: Python cannot decode this file; save it as UTF-8") from None
    return _from_source(_gather(name, main, text, normal(folder), listed))


def _gather(name: str, main: File, text: str, folder: Path, listed: Sequence[File]) -> Source:
    home = Path(main.origin).parent
    place = PurePosixPath(home.relative_to(folder).as_posix() if folder in home.parents else "")
    main = main._replace(path=str(place / main.path))
    in_package = bool(place.parts) and (home / "__init__.py").is_file()
    # A module imports from beside itself, as a script does, unless it is part of a package.
    roots = ({} if in_package else {home: str(place)}) | {folder: "."}
    own_name = PurePosixPath(main.path).stem
    names = [n for n in imported_names(main) if n.partition(".")[0] != own_name or in_package]
    files = distinct(imported_files(names, roots, listed))
    number = revision(text, [file for file in files if file.origin != main.origin])
    if main.path in [file.path for file in files]:  # others may import it by its own name
        module = ".".join(PurePosixPath(main.path).with_suffix("").parts)
    else:
        module = f"{_PRIVATE}{number:x}"
        files += (main._replace(path=str(place / f"{module}.py")),)
        roots = {home: str(place)} | roots
    return Source(name, number, module, files, tuple(roots.values()), bool(listed))


@functools.cache
def _from_source(source: Source) -> Algorithm:
    copy, name = PrivateCopy(source.files, source.roots, source.lists_files), source.name
    with copy.entered():
        module = _imported(source)
    attribute = name.rpartition(":")[2]
    if not callable(function := getattr(module, attribute, None)):
        own = [k for k, v in vars(module).items() if inspect.isfunction(getattr(v, "py_func", v))]
        origin = copy.files.get(module.__file__ or "", source.files[0]).origin
        raise InputError(
            f"{origin}: it has no function '{attribute}'; {suggestion(attribute, own)}"
        )
    return from_function(function, name, source.revision, (_from_source, (source,)), copy.entered)


def _imported(source: Source) -> ModuleType:
    try:
        if len(source.files) > 1 or not (spec := find_spec(source.module)) or not spec.loader:
            __import__(source.module)
        else:
            # An algorithm of one file may read what lies beside it, on the nodes that can.
            sys.modules[source.module] = module = module_from_spec(spec)
            module.__file__ = source.files[0].origin
            spec.loader.exec_module(module)
        return sys.modules[source.module]
    except (Exception, SystemExit) as error:
        raise InputError(_import_fault(error, source)) from None


def _import_fault(error: BaseException, source: Source) -> str:
    """Names the last of the user's lines that ran."""
    origins = {file.origin for file in source.files}
    if isinstance(error, SyntaxError) and error.filename in origins:
        return f"{error.filename}, line {error.lineno}: {error.msg}"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in origins]
    place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else source.name
    hint = ""
    if isinstance(error, ModuleNotFoundError):
        hint = "; it must lie beside the config, or be installed"
    elif isinstance(error, OSError):
        hint = "; a file that the algorithm reads must be listed under 'files'"
    return f"{place}: {type(error).__name__}: {error}{hint}"
