"""Our tables as Parquet, with checksums and a format version."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import schema


class UnreadableError(Exception):
    """The bytes are not a table of ours."""


class TableFile:
    """An open Parquet file, and the `version` of its format.

    Raises `UnreadableError`, `OSError` if the disk fails, or `InputError` on a newer format.
    """

    def __init__(self, stream: BinaryIO, path: Path | str) -> None:
        with _decoding():
            self._file = pq.ParquetFile(stream, page_checksum_verification=True)
            layout = self._file.schema_arrow
        stamp = (layout.metadata or {}).get(schema.FORMAT_KEY, b"")
        if not stamp.isdigit():
            raise UnreadableError("rcpsp-dist did not write it")
        self.version = int(stamp)
        check_format_version(path, self.version)
        self._absent = schema.NEW_IN_FORMAT_2 - set(layout.names) if self.version == 1 else set()

    def read(self, layout: pa.Schema, columns: Sequence[str] | None = None) -> pa.Table:
        """These columns, or all. Those that the file's format lacks are null."""
        wanted = empty(layout, columns).schema
        with _decoding():
            table = self._file.read([name for name in wanted.names if name not in self._absent])
            rows = self._file.metadata.num_rows
            arrays = [
                pa.nulls(rows, field.type) if field.name in self._absent else table[field.name]
                for field in wanted
            ]
            return pa.table(arrays, names=wanted.names).cast(wanted)


@contextmanager
def _decoding() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (OSError, pa.ArrowException, KeyError, ValueError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise UnreadableError(ascii(cause)[1:-1]) from None


def encode(table: pa.Table, version: int = schema.FORMAT_VERSION) -> bytes:
    """With checksums, so that damage shows when it is read."""
    sink = pa.BufferOutputStream()
    stamped = table.replace_schema_metadata({schema.FORMAT_KEY: str(version)})
    pq.write_table(stamped, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def check_format_version(path: Path | str, version: int) -> None:
    """Raises `InputError` if a file is of a format that this release does not know."""
    if version > schema.FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this rcpsp-dist knows versions up to "
            f"{schema.FORMAT_VERSION}; upgrade rcpsp-dist"
        )


def empty(layout: pa.Schema, columns: Sequence[str] | None) -> pa.Table:
    """No rows, in these columns or else in all."""
    names = layout.names if columns is None else dict.fromkeys(columns)
    fields = pa.schema([layout.field(name) for name in names], layout.metadata)
    return pa.Table.from_batches([], fields)
