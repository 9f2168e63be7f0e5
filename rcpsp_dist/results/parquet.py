"""Our tables as Parquet, with checksums and a format version."""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import schema


class UnreadableError(Exception):
    """The bytes are not a table of ours."""


def encode(table: pa.Table) -> bytes:
    """With checksums, so that damage shows when it is read."""
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def decode(
    stream: BinaryIO, path: Path | str, layout: pa.Schema, columns: Sequence[str] | None
) -> pa.Table:
    """Raises `UnreadableError`, `OSError` if the disk fails, or `InputError` on a newer format."""
    wanted = empty(layout, columns).schema
    try:
        file = pq.ParquetFile(stream, page_checksum_verification=True)
        stamp = (file.schema_arrow.metadata or {}).get(schema.FORMAT_KEY, b"")
        if not stamp.isdigit():
            raise UnreadableError("rcpsp-dist did not write it")
        check_format_version(path, int(stamp))
        return file.read(wanted.names).select(wanted.names).cast(wanted)
    except (InputError, MemoryError):
        raise
    except (OSError, pa.ArrowException, KeyError, ValueError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise UnreadableError(ascii(cause)[1:-1]) from None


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
