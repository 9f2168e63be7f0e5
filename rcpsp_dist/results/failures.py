"""`errors.jsonl`: one line for each time that a run failed."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from rcpsp_dist.results import schema
from rcpsp_dist.results.atomic import writing
from rcpsp_dist.results.folder import ResultsFolder


class Failure(NamedTuple):
    """`error` is the reason in one line. A run that killed its worker has no `traceback`."""

    run_id: str
    launch_id: str
    failed_at: str
    instance: str
    instance_hash: str
    setting: str
    seed: int
    error: str
    traceback: str | None


def append_failures(folder: ResultsFolder, failures: Sequence[Failure]) -> None:
    """Raises `WriteError`, and then leaves no half line behind."""
    if not failures:
        return
    path = folder.path / schema.ERRORS_FILE
    lines = "".join(f"{json.dumps(failure._asdict())}\n" for failure in failures).encode()
    with writing(path):
        try:
            with path.open("ab") as stream:
                stream.write(lines)
        except OSError:
            drop_half_line(folder)
            raise


def drop_half_line(folder: ResultsFolder) -> None:
    """Removes what a killed launch left of its last line, which would spoil the next one."""
    path = folder.path / schema.ERRORS_FILE
    with suppress(FileNotFoundError):
        with path.open("rb") as stream:
            whole = sum(len(line) for line in stream if line.endswith(b"\n"))
        if whole < path.stat().st_size:
            os.truncate(path, whole)


def read_failures(folder: ResultsFolder) -> Iterator[Failure]:
    """Oldest first. A line that is not whole is passed over: its run merely counts as new."""
    path = folder.path / schema.ERRORS_FILE
    if not path.exists():
        return
    with path.open("rb") as stream:
        for line in stream:
            try:
                record = json.loads(line)
                failure = Failure(*(record[key] for key in Failure._fields))
            except (ValueError, KeyError, TypeError):
                continue
            yield failure
