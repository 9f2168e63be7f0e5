"""Opens a results folder for reading, at any moment of a launch."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import schema


class DamagedFileError(InputError):
    """A table of a results folder cannot be read. Our own writes never leave one so."""

    def __init__(self, folder: Path, path: Path, cause: str) -> None:
        super().__init__(
            f"{path} is damaged: {cause}. "
            f"`rcpsp-dist verify {shlex.quote(str(folder))} --set-aside` moves it out of the way, "
            "and the next launch then makes again what it held"
        )
        self.path = path


@dataclass(frozen=True)
class ResultsFolder:
    """Readers get one from `open_folder`. `columns=None` means all columns."""

    path: Path

    def parts(self) -> list[Path]:
        """The part files, oldest first. Like pandas, it passes over names that start . or _"""
        return sorted((self.path / schema.RUNS_FOLDER).glob("[!._]*.parquet"))

    def read_part(self, part: Path, columns: Sequence[str] | None = None) -> pa.Table:
        """The rows of one part. Raises `DamagedFileError`, or `InputError` on a newer format."""
        return self._read(part, schema.RUNS, columns)

    def tables(self, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """The runs, a part at a time."""
        return (self.read_part(part, columns) for part in self.parts())

    def runs(self, columns: Sequence[str] | None = None) -> pa.Table:
        """All runs. With none, the table still has its columns."""
        return pa.concat_tables([_empty(schema.RUNS, columns), *self.tables(columns)])

    def instances(self, columns: Sequence[str] | None = None) -> pa.Table:
        """One row for each name and content of an instance."""
        path = self.path / schema.INSTANCES_FILE
        if not path.exists():
            return _empty(schema.INSTANCES, columns)
        return self._read(path, schema.INSTANCES, columns)

    def _read(self, path: Path, layout: pa.Schema, columns: Sequence[str] | None) -> pa.Table:
        wanted = _empty(layout, columns).schema
        try:
            # One open file for footer and pages: a launch may rename a new version over the path.
            with path.open("rb") as stream:
                file = pq.ParquetFile(stream, page_checksum_verification=True)
                stamp = (file.schema_arrow.metadata or {}).get(schema.FORMAT_KEY, b"")
                if not stamp.isdigit():
                    raise DamagedFileError(self.path, path, "rcpsp-dist did not write it")
                check_format_version(path, int(stamp))
                return file.read(wanted.names).select(wanted.names).cast(wanted)
        except (InputError, MemoryError):
            raise
        except (OSError, pa.ArrowException, KeyError, ValueError) as error:
            if isinstance(error, OSError) and error.errno:
                raise InputError(f"cannot read {path}: {error.strerror}") from None
            cause = str(error).strip().partition("\n")[0].rstrip(".")
            raise DamagedFileError(self.path, path, ascii(cause)[1:-1]) from None


def open_folder(path: str | PathLike[str]) -> ResultsFolder:
    """Raises `InputError` if there is no results folder at `path`, or at its `runs` folder."""
    path = Path(path).expanduser()
    if not path.is_dir():
        cause = "it is a file" if path.exists() else "it does not exist"
        raise InputError(f"{path} is not a results folder: {cause}")
    if is_results_folder(path):
        return ResultsFolder(path)
    if path.name == schema.RUNS_FOLDER:
        return ResultsFolder(path.parent)
    inside = sorted(str(child) for child in path.iterdir() if is_results_folder(child))
    hint = f"; did you mean {' or '.join(inside[-3:])}?" if inside else ""
    raise InputError(f"{path} is not a results folder: it has no {schema.RUNS_FOLDER}/{hint}")


def is_results_folder(path: Path) -> bool:
    """Whether a launch has begun to write there."""
    return (path / schema.RUNS_FOLDER).is_dir() or (path / schema.INSTANCES_FILE).is_file()


def check_format_version(path: Path, version: int) -> None:
    """Raises `InputError` if a file is of a format that this release does not know."""
    if version > schema.FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this rcpsp-dist knows versions up to "
            f"{schema.FORMAT_VERSION}; upgrade rcpsp-dist"
        )


def _empty(layout: pa.Schema, columns: Sequence[str] | None) -> pa.Table:
    names = layout.names if columns is None else dict.fromkeys(columns)
    fields = pa.schema([layout.field(name) for name in names], layout.metadata)
    return pa.Table.from_batches([], fields)
