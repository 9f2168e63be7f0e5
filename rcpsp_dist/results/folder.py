"""A results folder, on a disk or in a bucket. It can be read at any moment of a launch."""

import contextlib
import os
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import BinaryIO, Self, TypeAlias, TypeVar
from urllib.parse import quote

import pyarrow as pa

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import parquet, schema
from rcpsp_dist.results.errors import DamagedFileError, reading, writing
from rcpsp_dist.results.parts import close_left_parts, list_parts, read_following
from rcpsp_dist.results.storage import lease
from rcpsp_dist.results.storage.addresses import address, open_store, split
from rcpsp_dist.results.upgrade import EffortLogs, upgraded_instances, upgraded_runs

T = TypeVar("T")


class ResultsFolder:
    """The one reader of a folder's tables. It gives them in the current format, whatever is stored.

    Making one touches nothing; `open_folder` also checks that it is there.

    A file's `name` is relative to the folder, with `/`. `columns=None` means all columns. What
    reads raises `InputError`, and what writes raises `WriteError`.
    """

    def __init__(self, place: str | PathLike[str]) -> None:
        self.store = open_store(place)
        self.held_since: float | None = None
        self.effort_logs = EffortLogs(self.store)
        self._has_fresh_logs = False
        self._versions: dict[str, int] = {}

    def __str__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"ResultsFolder({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ResultsFolder) and self.store.identity == other.store.identity

    def __hash__(self) -> int:
        return hash(self.store.identity)

    @property
    def path(self) -> Path | str:
        """A bucket's URL, or the path as given, made absolute if the working directory changed."""
        return self.store.locate()

    @property
    def name(self) -> str:
        """The last part of the path."""
        return split(address(self.store.identity))[1]

    def locate(self, name: str) -> Path | str:
        """The path or URL of a file in it."""
        return self.store.locate(name)

    def for_pandas(self, name: str) -> str:
        """The same as text for `pandas.read_parquet`, which takes a URL only with `%20` escapes."""
        location = self.locate(name)
        return str(location) if isinstance(location, Path) else quote(location, safe="/:")

    def exists(self) -> bool:
        """Whether a launch has begun to write there."""
        with reading(self.path):
            kind = self.store.kind
            return kind(schema.INSTANCES_FILE) == "file" or kind(schema.RUNS_FOLDER) == "folder"

    def files(self, subfolder: str = "", suffix: str = "") -> list[str]:
        """The names of the files directly there, sorted. Like pandas, it passes over . and _"""
        with reading(self.locate(subfolder)):
            return self.store.files(subfolder, suffix)

    def read(self, name: str) -> bytes | None:
        """The content of a file, if it is there."""
        with reading(self.locate(name)), contextlib.suppress(FileNotFoundError):
            return self.store.read(name)
        return None

    def write(self, name: str, content: bytes) -> Path | str:
        """Creates or replaces a file in one step, and returns where it is."""
        with writing(self.locate(name)):
            self.store.write(name, content)
        return self.locate(name)

    def write_table(self, name: str, table: pa.Table, version: int = schema.FORMAT_VERSION) -> None:
        """Creates or replaces a Parquet file in one step."""
        self.write(name, parquet.encode(table, version))
        self._versions[name] = version

    def remove(self, name: str) -> None:
        """Deletes a file, if it is there."""
        with writing(self.locate(name)), contextlib.suppress(FileNotFoundError):
            self.store.remove(name)

    def set_aside(self, name: str) -> Path | str:
        """Moves a damaged file where no reader looks, and returns its new path."""
        target = PurePosixPath(schema.DAMAGED_FOLDER, PurePosixPath(name).name)
        if str(target) in self.files(schema.DAMAGED_FOLDER):
            target = target.with_stem(f"{target.stem}-{secrets.token_hex(3)}")
        hold = lease.hold(self.store) if self.held_since is None else contextlib.nullcontext()
        with hold, writing(self.locate(str(target))):
            self.store.move(name, str(target))
        return self.locate(str(target))

    @contextlib.contextmanager
    def held(self) -> Iterator[Self]:
        """Makes the folder, and keeps other launches out. Blocks on one object may be nested.

        Raises `FolderBusyError` if another launch holds it, or `InputError`.
        """
        if self.held_since is not None:
            yield self
            return
        with lease.hold(self.store):
            self.refuse_half_a_merge()
            with writing(self.locate(schema.RUNS_FOLDER)):
                self.store.make_folder(schema.RUNS_FOLDER)
                self.store.make_folder(schema.LAUNCHES_FOLDER)
                close_left_parts(self.store)
            self._versions.clear()
            self.held_since = time.monotonic()
            try:
                yield self
            finally:
                self.held_since = None

    def is_held(self) -> bool:
        """Whether a launch is live."""
        with reading(self.path):
            return lease.is_held(self.store)

    def refuse_half_a_merge(self) -> None:
        """Raises `InputError` if a merge into it has not ended, since it would pass for whole."""
        if self.read(schema.MERGING_FILE) is not None:
            raise InputError(
                f"the merge into {self} is unfinished; if it was cut short, repeat it or remove "
                f"the folder. To use it as it is, delete {self.locate(schema.MERGING_FILE)}"
            )

    def part_names(self) -> list[str]:
        """The names of the files that hold the rows, oldest first."""
        self._has_fresh_logs = False
        with reading(self.locate(schema.RUNS_FOLDER)):
            return list_parts(self.store)

    def parts(self) -> list[Path | str]:
        """The same files, as paths or URLs."""
        return [self.locate(name) for name in self.part_names()]

    def read_part(self, part: Path | str, columns: Sequence[str] | None = None) -> pa.Table:
        """The rows of one part, given by name or as one of `parts()`, in the current format.

        Raises `DamagedFileError`, or `InputError` on a newer format.
        """
        subfolder, file_name = split(address(part))
        name = f"{split(subfolder)[1]}/{file_name}"
        wanted = parquet.empty(schema.RUNS, columns).column_names
        if not self._has_fresh_logs or name.startswith(schema.OPEN_FOLDER):
            with reading(self.locate(schema.EFFORT_FOLDER)):
                self.effort_logs.refresh()
            self._has_fresh_logs = True

        def rows(file: parquet.TableFile) -> pa.Table:
            if file.version == 1:
                return upgraded_runs(file, wanted, self.effort_logs)
            return file.read(schema.RUNS, wanted)

        with reading(self.locate(name)):
            return self._decode(name, rows)

    def tables(self, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """The runs, a part at a time."""
        return (self.read_part(name, columns) for name in self.part_names())

    def runs(self, columns: Sequence[str] | None = None) -> pa.Table:
        """All runs. With none, the table still has its columns."""
        return pa.concat_tables([parquet.empty(schema.RUNS, columns), *self.tables(columns)])

    def instances(self, columns: Sequence[str] | None = None) -> pa.Table:
        """One row for each name and content of an instance."""
        none = parquet.empty(schema.INSTANCES, columns)

        def rows(file: parquet.TableFile) -> pa.Table:
            if file.version == 1:
                return upgraded_instances(file, none.column_names)
            return file.read(schema.INSTANCES, columns)

        with reading(self.locate(schema.INSTANCES_FILE)), contextlib.suppress(FileNotFoundError):
            return self._decode(schema.INSTANCES_FILE, rows)
        return none

    def version_of(self, name: str) -> int | None:
        """The format of a table's file when it was last read or written, or None with no file."""
        if name not in self._versions:
            with reading(self.locate(name)), contextlib.suppress(FileNotFoundError):
                self._decode(name, lambda _: None)
        return self._versions.get(name)

    def _decode(self, name: str, take: Callable[[parquet.TableFile], T]) -> T:
        def decode(stream: BinaryIO) -> T:
            file = parquet.TableFile(stream, self.locate(name))
            self._versions[name] = file.version
            return take(file)

        try:
            return read_following(self.store, name, decode)
        except parquet.UnreadableError as error:
            raise DamagedFileError(self.path, name, str(error)) from None


Place: TypeAlias = str | PathLike[str] | ResultsFolder


def as_folder(place: Place) -> ResultsFolder:
    """The folder there, whether or not it exists."""
    return place if isinstance(place, ResultsFolder) else ResultsFolder(place)


def open_folder(place: Place) -> ResultsFolder:
    """Raises `InputError` if there is no results folder at `place`, or at its `runs` folder."""
    folder = as_folder(place)
    if folder.exists():
        folder.refuse_half_a_merge()
        return folder
    with reading(folder.path):
        kind = folder.store.kind()
        children = folder.store.names("", "folder")
    if kind != "folder":
        cause = "it is a file" if kind else "it does not exist"
        raise InputError(f"{folder} is not a results folder: {cause}")
    parent, name = split(folder.path)
    if name == schema.RUNS_FOLDER:
        return open_folder(parent)
    inside = [str(path) for path in map(folder.locate, children) if is_results_folder(path)]
    hint = f"; did you mean {' or '.join(inside[-3:])}?" if inside else ""
    raise InputError(f"{folder} is not a results folder: it has no {schema.RUNS_FOLDER}/{hint}")


def is_results_folder(place: Place) -> bool:
    """Whether a launch has begun to write there."""
    return as_folder(place).exists()


def folder_of(part: Path | str) -> ResultsFolder:
    """The folder that one of `parts()`, or its text, belongs to."""
    return ResultsFolder(split(split(address(part))[0])[0])


def write_file(place: str | PathLike[str], content: bytes) -> Path | str:
    """`ResultsFolder.write`, for a file that a user has named, on a disk or in a bucket."""
    parent, name = split(address(place))
    return ResultsFolder(parent).write(name, content)


def output_place(out: str | PathLike[str]) -> Path | str:
    """Checks a user's place for new results, and makes nothing there. Raises `InputError`."""
    if not os.fspath(out):
        raise InputError("--out is empty")
    path = address(out)
    if isinstance(path, Path):
        _check_path(path)
    parent, last = split(path)
    is_part = last == schema.RUNS_FOLDER and ResultsFolder(parent).files(schema.LAUNCHES_FOLDER)
    if is_part and not is_results_folder(path):
        raise InputError(f"{path} is part of a results folder; did you mean {parent}?")
    return path


def _check_path(path: Path) -> None:
    try:
        os.fsencode(path)
        nearest = next(folder for folder in (path, *path.absolute().parents) if folder.exists())
    except UnicodeEncodeError:
        cause = "this locale cannot spell it; use another name, or set PYTHONUTF8=1"
        raise InputError(f"cannot use {path} for results: {cause}") from None
    except OSError as error:
        raise InputError(f"cannot use {path} for results: {error.strerror}") from None
    if not nearest.is_dir():
        raise InputError(f"cannot use {path} for results: {nearest} is a file")
