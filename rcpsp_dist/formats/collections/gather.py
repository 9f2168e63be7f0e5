"""Gathers the instances of a file, folder, glob or archive, with every fault among them."""

import glob
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePath, PurePosixPath

from rcpsp_dist.formats.collections import archives, names, sets
from rcpsp_dist.formats.collections.names import NameFilter, is_hidden, natural_key
from rcpsp_dist.formats.collections.side_files import SoundFiles, logs_and_backups, says_what_else
from rcpsp_dist.formats.errors import FormatError, naming, place
from rcpsp_dist.formats.instance_files.detect import Content, NoInstance, read_content, what_else
from rcpsp_dist.formats.text import WORKBOOK, kind_of, read_bytes
from rcpsp_dist.problem import InputError, Problem
from rcpsp_dist.problem.text import counted, printable

logger = logging.getLogger(__name__)

_SKIPPED_SHOWN = 8


@dataclass(frozen=True)
class Found:
    """An instance, the name of the folder or archive that holds it, and the path of its file.

    `folders` lead to that file from the root.
    """

    instance: Problem
    instance_set: str
    origin: str
    folders: tuple[str, ...] = ()


def collect(
    typed: str | os.PathLike[str],
    only: Sequence[str] = (),
    base: Path = Path(),
    excepted: Sequence[str] = (),
) -> list[Found]:
    """The instances in natural order, whose names fit a pattern of `only` and none of `excepted`.

    Raises one `InputError` for all the broken files, or if there is no instance.
    """
    path = locate(typed, base)
    with naming(path):
        if "\0" in str(path) or not os.fspath(typed):
            raise FormatError("this is not a path")
        name_filter = NameFilter(only, excepted)
        collector = _Collector(name_filter)
        if path.exists():
            collector.add(path, named=True)
        elif archive := archives.archive_above(path):
            collector = _Collector(name_filter, within=path)
            collector.add(archive, named=True)
        elif matching := matches(typed, base):
            for match in matching:
                collector.add(match, named=False)
        elif set("*?[") & set(os.fspath(typed)):
            raise FormatError("no file matches")
        else:
            raise FormatError(f"no such file or folder{sets.hint_for(os.fspath(typed))}")
        return collector.finish()


def locate(typed: str | os.PathLike[str], base: Path = Path()) -> Path:
    """The path, with `~` expanded and backslashes taken for separators."""
    literal = base / typed
    return literal if os.path.lexists(literal) else base / _portable(typed)


def matches(pattern: str | os.PathLike[str], base: Path = Path()) -> list[Path]:
    """What a glob matches, in natural order. Wildcards in `base` are plain characters."""
    found = glob.glob(_portable(pattern), root_dir=base, recursive=True)  # noqa: PTH207
    return [base / match for match in sorted(found, key=natural_key)]


def _files_under(folder: Path, visited: set[Path] | None = None) -> Iterator[Path]:
    """Everything below a folder in natural order. A hidden folder is listed but not entered."""
    visited = set() if visited is None else visited
    visited.add(folder.resolve())
    for path in sorted(folder.iterdir(), key=lambda path: natural_key(path.name)):
        if is_hidden(path.name) or not path.is_dir():
            yield path
        elif path.resolve() not in visited:
            yield from _files_under(path, visited)


def _portable(typed: str | os.PathLike[str]) -> str:
    # Path.expanduser raises on a name such as "~draft.sm"; this leaves it alone.
    return os.path.expanduser(os.fspath(typed).replace("\\", "/"))  # noqa: PTH111


def raise_together(faults: Sequence[str]) -> None:
    """Raises one `InputError` that lists all the faults, if there are any."""
    if len(faults) > 1:
        raise InputError("\n  ".join([f"{len(faults)} faults in the instances:", *faults]))
    if faults:
        raise InputError(faults[0])


class _Collector:
    def __init__(self, name_filter: NameFilter, within: Path | None = None) -> None:
        """`within` is a path or a glob that leads into an archive."""
        self._filter = name_filter
        self._within = within
        self._found: dict[PurePath, Found] = {}
        self._faults: list[str] = []
        self._skipped: dict[str, None] = {}
        self._notes: list[str] = []
        self._left_out: list[PurePath] = []
        self._doubtful: list[tuple[Path, NoInstance]] = []
        self._seen: set[Path] = set()
        self._set_and_folders = cache(_set_and_folders)

    def add(self, path: Path, named: bool) -> None:
        """`named` is for a file that the user pointed at, which is never skipped."""
        with self._noting_faults(path):
            if not path.is_dir():
                self._add_file(path, named)
            elif named or not is_hidden(path.name):
                for file in _files_under(path):
                    with self._noting_faults(file):
                        self._add_file(file, named=False)

    def finish(self) -> list[Found]:
        for path in sorted(logs_and_backups(list(self._found))):
            self._skipped[path.name] = None
            del self._found[path]
        sound_files = SoundFiles(list(self._found) if self._doubtful else [], self._left_out)
        for path, content in self._doubtful:
            if sound_files.is_side_file(path, content.shaped, content.numeric):
                self._skipped[path.name] = None
            else:
                sure = path.suffix.lower() in names.INSTANCE_SUFFIXES
                advice = "" if sure else "; if it is no instance, list it under `except`"
                self._faults.append(f"{place(path, content.fault.line)}: {content.fault}{advice}")
        raise_together(self._faults)
        skipped = [printable(name) for name in self._skipped]
        listed = ", ".join(skipped[:_SKIPPED_SHOWN])
        if len(skipped) > _SKIPPED_SHOWN:
            listed += f" and {len(skipped) - _SKIPPED_SHOWN} more"
        self._filter.check(kept=len(self._found))
        if not self._found:
            raise FormatError("there is no instance here" + (f", only {listed}" if listed else ""))
        if skipped:
            logger.info("Skipped what is no instance: %s", listed)
        if self._notes:
            others = f" (likewise in {counted(len(self._notes) - 1, 'other file')})"
            logger.info("%s%s", self._notes[0], others if self._notes[1:] else "")
        return list(self._found.values())

    def _add_file(self, path: Path, named: bool) -> None:
        if path in self._seen:  # "**" matches a folder and also the files in it
            return
        self._seen.add(path)
        special = not named and not path.is_file() and path.exists()
        if special or (not named and names.is_plainly_no_instance(path.name)):
            self._skipped[path.name] = None
        elif archives.is_archive(path):
            self._add_archive(path)
        elif path.suffix.lower() in archives.SUFFIXES:
            self._add_unpacked(path, named)
        elif self._wanted(path):
            self._read(path, read_bytes(path), named)

    def _add_archive(self, path: Path) -> None:
        before, self._found = self._found, {}
        try:
            self._add_members(path)
        finally:
            in_order = sorted(self._found, key=natural_key)
            before.update((member, self._found[member]) for member in in_order)
            self._found = before

    def _add_members(self, path: Path) -> None:
        for name, read in archives.members(path):
            member = PurePosixPath(name.lstrip("/"))
            if self._within and not _is_within(path / member, self._within):
                continue
            nested = member.suffix.lower() in archives.SUFFIXES
            if names.is_plainly_no_instance(*member.parts) or (
                nested and says_what_else(member.name)
            ):
                self._skipped[next(filter(is_hidden, member.parts), member.name)] = None
            elif self._wanted(member):
                with self._noting_faults(path / member):
                    if nested:
                        raise FormatError("an archive inside an archive is not read; unpack it")
                    self._read(path / member, read(), named=False)

    def _add_unpacked(self, path: Path, named: bool) -> None:
        """A file that is named as an archive, and is none. A browser may have unzipped it."""
        content = read_bytes(path)
        of_one = path.suffix.lower() in archives.OF_ONE_FILE and ".tar." not in path.name.lower()
        is_sound = isinstance(read_content(content, path.stem), Content)
        if not (of_one or is_sound or kind_of(content) == WORKBOOK):
            raise FormatError(f"the archive is damaged or cannot be read ({what_else(content)})")
        if self._wanted(path):
            self._read(path, content, named)

    def _wanted(self, path: PurePath) -> bool:
        if self._filter.keeps_all:
            return True
        name = names.stem(path.name)
        if not (kept := self._filter.keeps(name, path.name, f"{path.parent}/{name}", str(path))):
            self._left_out.append(path)
        return kept

    def _read(self, path: Path, content: bytes, named: bool) -> None:
        read = read_content(content, names.stem(path.name))
        if isinstance(read, Content):
            instance_set, folders = self._set_and_folders(path.parent)
            self._found[path] = Found(read.instance, instance_set, place(path), folders)
            if read.note:
                self._notes.append(f"{place(path)}: {read.note}")
        elif named:
            raise read.fault
        elif read.is_table:
            self._skipped[path.name] = None
        else:
            self._doubtful.append((path, read))

    @contextmanager
    def _noting_faults(self, path: Path) -> Iterator[None]:
        try:
            with naming(path):
                yield
        except InputError as error:
            self._faults.append(str(error))


def _set_and_folders(folder: Path) -> tuple[str, tuple[str, ...]]:
    absolute = PurePath(os.path.abspath(folder))  # noqa: PTH100 (a link keeps its name)
    return names.set_name(absolute.name), absolute.parts


def _is_within(path: Path, pattern: Path) -> bool:
    return any(part == pattern or part.match(str(pattern)) for part in (path, *path.parents))
