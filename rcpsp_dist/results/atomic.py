"""Writes a file so that a reader finds the old content or the new, never a mixture."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

# pandas passes over names that start with a dot. One name serves, since one launch writes.
_DRAFT = ".draft"


class WriteError(OSError):
    """The results folder cannot be written to. What it held before is intact."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure to write `path` into a `WriteError` that names it."""
    try:
        yield
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror or error}") from error


def replace_file(path: Path, content: bytes | pa.Buffer) -> None:
    """Raises `WriteError`, and then leaves `path` as it was."""
    draft = path.with_name(_DRAFT)
    try:
        with writing(path):
            with draft.open("wb") as stream:
                stream.write(content)
                stream.flush()
                # Without it, a power cut can leave the new name on an empty file.
                os.fsync(stream.fileno())
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_table(path: Path, table: pa.Table) -> None:
    """Writes Parquet, with checksums so that damage shows when it is read."""
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
    replace_file(path, sink.getvalue())
