"""The files of a user's algorithm, held in memory so that they travel with it.

They are those that its config lists, and the user's own modules that it imports. Imports are found
by reading the code, so one inside a function counts, and the run ids are known before any run.
"""

import ast
import codecs
import hashlib
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from rcpsp_dist.problem import InputError

MAX_BYTES = 500 * 2**20

# Where to look for modules: each folder, and its place in the copy.
Roots = Mapping[Path, str]

_NEVER_OWN = {*sys.stdlib_module_names, "rcpsp_dist"}
_FALSE_ON_IMPORT = {"__name__ == '__main__'", "TYPE_CHECKING", "typing.TYPE_CHECKING"}


class File(NamedTuple):
    """`path` is its place in a copy of the algorithm's folder, and `origin` where it was read."""

    path: str
    origin: str
    content: bytes
    executable: bool = False


def files_at(place: Path, base: Path) -> list[File]:
    """A file, or those in a folder and below it, with paths that start from `base`."""
    try:
        paths = list(_walk(place))
        if sum(path.stat().st_size for path in paths) > MAX_BYTES:
            raise InputError(
                f"{place} is over the limit of {MAX_BYTES >> 20} MB for what is sent to the "
                "workers; put it on a disk that they share, and name it by its full path"
            )
        return [
            File(p.relative_to(base).as_posix(), str(p), p.read_bytes(), os.access(p, os.X_OK))
            for p in paths
        ]
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None


def is_wanted(path: Path) -> bool:
    """False for what Python, editors and version control leave behind."""
    return not (path.name.startswith(".") or path.name.endswith("~") or path.name == "__pycache__")


def normal(path: Path) -> Path:
    """Absolute and without `..`. A link keeps its own name, by which the algorithm knows it."""
    return Path(os.path.normpath(path.absolute()))


def distinct(files: Iterable[File]) -> tuple[File, ...]:
    """Each file once, in the order of their paths."""
    by_path: dict[str, File] = {}
    for file in files:
        if (first := by_path.setdefault(file.path, file)).origin != file.origin:
            raise InputError(f"{first.origin} and {file.origin} would both arrive as {file.path}")
    return tuple(sorted(by_path.values()))


def revision(text: str, files: Iterable[File]) -> int:
    """Identifies an algorithm by its text and its files, wherever they lie."""
    digest = hashlib.sha256(text.encode())
    for file in files:
        digest.update(b"\0%b\0%b" % (os.fsencode(file.path), hashlib.sha256(file.content).digest()))
    return int(digest.hexdigest()[:13], 16)  # exact as a float, too


def write_files(files: Iterable[File], folder: Path) -> None:
    """Makes a copy of the algorithm's folder."""
    for file in files:
        path = folder / file.path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(file.content)
        if file.executable:
            path.chmod(0o700)


def imported_files(names: Iterable[str], roots: Roots, known: Iterable[File] = ()) -> list[File]:
    """The `known` files, the modules of these names, and what all of those import in turn.

    A package comes whole, with its data.
    """
    found: dict[File, None] = {}
    waiting, seen = list(names), set()

    def add(files: Iterable[File]) -> None:
        for file in map(as_python_reads, files):
            if file not in found:
                found[file] = None
                waiting.extend(imported_names(file))

    add(known)
    while waiting:
        parts = waiting.pop().split(".")
        for root, prefix in roots.items():
            if parts[0] not in _NEVER_OWN and (place := _module_at(root, parts)):
                if place not in seen:
                    seen.add(place)
                    add(f._replace(path=_joined(prefix, f.path)) for f in files_at(place, root))
                break
    return list(found)


def imported_names(file: File) -> Iterator[str]:
    """The full name of all that a file may import."""
    if not file.path.endswith(".py"):
        return
    try:
        with warnings.catch_warnings(action="ignore"):  # they come when it is imported
            tree = ast.parse(file.content)
    except (SyntaxError, ValueError):
        return
    path = PurePosixPath(file.path)
    for node in _reachable(tree):
        match node:
            case ast.Import(names=aliases):
                yield from (alias.name for alias in aliases)
            case ast.ImportFrom(module=module, names=aliases, level=level):
                package = [*(path.parts[:-level] if level else ()), *filter(None, [module])]
                yield from (".".join([*package, alias.name]) for alias in aliases)
                if level:  # which works only if the file itself is imported from its package
                    yield ".".join(path.with_suffix("").parts)
            case ast.Call(
                func=ast.Attribute(attr="import_module") | ast.Name("import_module" | "__import__"),
                args=[ast.Constant(str(name)), *_],
            ):
                yield name


def as_python_reads(file: File) -> File:
    """A module with no byte order mark, no CRLF and no UTF-16, so that saving changes no id."""
    if not file.path.endswith(".py"):
        return file
    content = file.content
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    return file._replace(content=content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n"))


def _walk(place: Path) -> Iterator[Path]:
    if place.is_file():
        yield place
    elif place.is_dir():
        for entry in sorted(filter(is_wanted, place.iterdir())):
            # A link to a folder above it would have no end.
            if not (entry.is_symlink() and place.resolve().is_relative_to(entry.resolve())):
                yield from _walk(entry)


def _reachable(tree: ast.AST) -> Iterator[ast.AST]:
    """The nodes of a module, except those that run only when it is a script."""
    waiting = [tree]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, ast.If) and ast.unparse(node.test) in _FALSE_ON_IMPORT:
            waiting += node.orelse
        else:
            waiting += ast.iter_child_nodes(node)


def _module_at(folder: Path, parts: Sequence[str]) -> Path | None:
    """The module or package that holds a dotted name. Folders on the way need no __init__.py."""
    for part in parts:
        if not part.isidentifier():
            break
        if (folder / part / "__init__.py").is_file():
            return folder / part
        for suffix in (*EXTENSION_SUFFIXES, ".py"):
            if (file := folder / f"{part}{suffix}").is_file():
                return file
        folder /= part
    return None


def _joined(prefix: str, path: str) -> str:
    return str(PurePosixPath(prefix, path))
