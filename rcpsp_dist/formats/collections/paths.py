"""From a path as a user types it to the files that it stands for."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path

from rcpsp_dist.formats.collections.names import is_hidden, natural_key


def locate(typed: str | os.PathLike[str], base: Path = Path()) -> Path:
    """The path, with `~` expanded and backslashes taken for separators."""
    literal = base / typed
    return literal if os.path.lexists(literal) else base / _portable(typed)


def matches(pattern: str | os.PathLike[str], base: Path = Path()) -> list[Path]:
    """What a glob matches, in natural order. Wildcards in `base` are plain characters."""
    found = glob.glob(_portable(pattern), root_dir=base, recursive=True)  # noqa: PTH207
    return [base / match for match in sorted(found, key=natural_key)]


def files_under(folder: Path, visited: set[Path] | None = None) -> Iterator[Path]:
    """Everything below a folder in natural order. A hidden folder is listed but not entered."""
    visited = set() if visited is None else visited
    visited.add(folder.resolve())
    for path in sorted(folder.iterdir(), key=lambda path: natural_key(path.name)):
        if is_hidden(path.name) or not path.is_dir():
            yield path
        elif path.resolve() not in visited:
            yield from files_under(path, visited)


def _portable(typed: str | os.PathLike[str]) -> str:
    # Path.expanduser raises on a name such as "~draft.sm"; this leaves it alone.
    return os.path.expanduser(os.fspath(typed).replace("\\", "/"))  # noqa: PTH111
