"""Gathers the instances of a file, folder, glob or archive, with every fault among them."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath, PurePosixPath

from rcpsp_dist.formats.collections import archives, names, paths, sets
from rcpsp_dist.formats.collections.name_filter import NameFilter
from rcpsp_dist.formats.errors import FormatError, naming, place
from rcpsp_dist.formats.instance_files.detect import PSPLIB_TABLE_HEADING, parser_for
from rcpsp_dist.formats.text import NotTextError, decode, read_bytes
from rcpsp_dist.problem import InputError, Instance
from rcpsp_dist.problem.text import printable

logger = logging.getLogger(__name__)

_SKIPPED_SHOWN = 8


@dataclass(frozen=True)
class Found:
    """An instance, the name of the folder or archive that holds it, and the path of its file."""

    instance: Instance
    instance_set: str
    origin: str


def collect(
    typed: str | os.PathLike[str],
    only: Sequence[str] = (),
    base: Path = Path(),
    excepted: Sequence[str] = (),
) -> list[Found]:
    """The instances in natural order, whose names fit a pattern of `only` and none of `excepted`.

    Raises one `InputError` for all the broken files, or if there is no instance.
    """
    path = paths.locate(typed, base)
    with naming(path):
        if "\0" in str(path) or not os.fspath(typed):
            raise FormatError("this is not a path")
        name_filter = NameFilter(only, excepted)
        collector = _Collector(name_filter)
        if path.exists():
            collector.add(path, named=True)
        elif archive := _archive_above(path):
            collector = _Collector(name_filter, within=path)
            collector.add(archive, named=True)
        elif matches := paths.matches(typed, base):
            for match in matches:
                collector.add(match, named=False)
        elif set("*?[") & set(os.fspath(typed)):
            raise FormatError("no file matches")
        else:
            raise FormatError(f"no such file or folder{sets.hint_for(os.fspath(typed))}")
        return collector.finish()


def _archive_above(path: Path) -> Path | None:
    return next((up for up in path.parents if up.is_file() and archives.is_archive(up)), None)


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
        self._found: list[Found] = []
        self._faults: list[str] = []
        self._skipped: dict[str, None] = {}
        self._seen: set[Path] = set()

    def add(self, path: Path, named: bool) -> None:
        """`named` is for a file that the user pointed at, which is never skipped."""
        with self._noting_faults(path):
            if not path.is_dir():
                self._add_file(path, named)
            elif named or not names.is_hidden(path.name):
                for file in paths.files_under(path):
                    with self._noting_faults(file):
                        self._add_file(file, named=False)

    def finish(self) -> list[Found]:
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
        return self._found

    def _add_file(self, path: Path, named: bool) -> None:
        if path in self._seen:  # "**" matches a folder and also the files in it
            return
        self._seen.add(path)
        special = not named and path.exists() and not path.is_file()
        if special or (not named and names.is_plainly_no_instance(PurePath(path.name))):
            self._skipped[path.name] = None
        elif archives.is_archive(path):
            self._add_archive(path)
        elif self._wanted(path):
            folder = os.path.abspath(path.parent)  # noqa: PTH100 (a link keeps its own name)
            self._read(path, partial(read_bytes, path), PurePath(folder).name, named)

    def _add_archive(self, path: Path) -> None:
        first = len(self._found)
        for name, read in archives.members(path):
            member = PurePosixPath(name.lstrip("/"))
            if self._within and not _is_within(path / member, self._within):
                continue
            if names.is_plainly_no_instance(member):
                self._skipped[next(filter(names.is_hidden, member.parts), member.name)] = None
            elif self._wanted(member):
                with self._noting_faults(path / member):
                    if member.suffix.lower() in archives.SUFFIXES:
                        raise FormatError("an archive inside an archive is not read; unpack it")
                    self._read(path / member, read, member.parent.name or path.name, named=False)
        self._found[first:] = sorted(self._found[first:], key=lambda f: names.natural_key(f.origin))

    def _wanted(self, path: PurePath) -> bool:
        name = names.stem(path.name)
        return self._filter.keeps(name, path.name, f"{path.parent}/{name}", str(path))

    def _read(self, path: Path, read: Callable[[], bytes], folder: str, named: bool) -> None:
        expected = named or path.suffix.lower() in names.INSTANCE_SUFFIXES
        try:
            text = decode(read())
        except NotTextError:
            if expected:
                raise
            text = ""
        if parse := parser_for(text):
            instance = parse(text, names.stem(path.name))
            self._found.append(Found(instance, names.set_name(folder), place(path)))
            return
        is_table = PSPLIB_TABLE_HEADING.search(text)
        if is_table and named:
            raise FormatError("this is a table of best known makespans, not an instance")
        if expected and not is_table:
            raise FormatError(
                "this is not an instance in PSPLIB's, Patterson's or MiniZinc's format"
                if text.strip()
                else "the file is empty"
            )
        self._skipped[path.name] = None

    @contextmanager
    def _noting_faults(self, path: Path) -> Iterator[None]:
        try:
            with naming(path):
                yield
        except InputError as error:
            self._faults.append(str(error))


def _is_within(path: Path, pattern: Path) -> bool:
    return any(part == pattern or part.match(str(pattern)) for part in (path, *path.parents))
