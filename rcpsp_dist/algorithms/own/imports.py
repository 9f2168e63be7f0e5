"""Finds the user's own modules that an algorithm imports, by reading it and never by running it.

So an import inside a function is found, and the run ids are known before any run.
"""

import ast
import codecs
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path, PurePosixPath

from rcpsp_dist.algorithms.own.files import File, files_at

# Where to look: each folder, and its place in the copy.
Roots = Mapping[Path, str]

_NEVER_OWN = {*sys.stdlib_module_names, "rcpsp_dist"}
_FALSE_ON_IMPORT = {"__name__ == '__main__'", "TYPE_CHECKING", "typing.TYPE_CHECKING"}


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
    """A module without the marks of how it was saved. Python itself refuses UTF-16."""
    if not file.path.endswith(".py"):
        return file
    content = file.content
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    return file._replace(content=content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n"))


def _reachable(tree: ast.AST) -> Iterator[ast.AST]:
    """What a file imports only as a script is no part of the algorithm."""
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
