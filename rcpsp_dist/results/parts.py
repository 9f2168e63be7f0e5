"""The files that hold the rows, and their way into `runs/`.

polars, DuckDB and Arrow look at a file's size or footer before they open it for the rows, so only
a migration changes a file in `runs/`. The part that a launch still adds to lies in `open/`.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO, TypeVar

from rcpsp_dist.results.schema import OPEN_FOLDER, RUNS_FOLDER
from rcpsp_dist.results.storage.store import Store

T = TypeVar("T")

_SUFFIX = ".parquet"


def part_file(writer_id: str, number: int) -> str:
    """Sorts by the time in `writer_id`, then by number."""
    return f"part-{writer_id}-{number:05}{_SUFFIX}"


def list_parts(store: Store) -> list[str]:
    """Their names, oldest first. An open part is passed over once `runs/` has its rows."""
    # In this order, a part that is closed meanwhile is not missed.
    opened = store.files(OPEN_FOLDER, _SUFFIX)
    closed = store.files(RUNS_FOLDER, _SUFFIX)
    names = closed + [name for name in opened if set(_closed_names(name)).isdisjoint(closed)]
    return sorted(names, key=lambda name: name.partition("/")[2])


def part_identity(name: str) -> str:
    """The same for a part while it is open and once it is closed."""
    return name.partition("/")[2].removesuffix(_SUFFIX).removesuffix("-left")


def closed_name(name: str) -> str:
    """Where `close_left_parts` would put a file. Any but an open part stays where it is."""
    return _closed_names(name)[1] if name.startswith(f"{OPEN_FOLDER}/") else name


def read_following(store: Store, name: str, read: Callable[[BinaryIO], T]) -> T:
    """`Store.read_with`, which follows a part that has been closed since it was listed."""
    for candidate in [name, *_closed_names(name)] if name.startswith(OPEN_FOLDER) else []:
        with suppress(FileNotFoundError):
            return store.read_with(candidate, read)
    return store.read_with(name, read)


def close_left_parts(store: Store) -> None:
    """Moves what a killed launch left open. The caller holds the folder."""
    for name in store.files(OPEN_FOLDER, _SUFFIX):
        by_its_launch, left = _closed_names(name)
        with suppress(FileNotFoundError):
            if store.kind(by_its_launch):
                store.remove(name)
            else:
                store.move(name, left)


def _closed_names(name: str) -> tuple[str, str]:
    """A part that another launch closes gets a name of its own, in case its launch lives on."""
    stem = RUNS_FOLDER + name.removeprefix(OPEN_FOLDER).removesuffix(_SUFFIX)
    return f"{stem}{_SUFFIX}", f"{stem}-left{_SUFFIX}"
