"""`errors.jsonl`: one line for each time that a run failed.

In a bucket, older lines move on to `errors-TIME.jsonl`.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from rcpsp_dist.results import schema
from rcpsp_dist.results.errors import reading, writing
from rcpsp_dist.results.folder import ResultsFolder

_OLDER_FILE = re.compile(r"errors-\d{8}T\d+\.jsonl")


class Failure(NamedTuple):
    """`error` is the reason in one line. A run that killed its worker has no `traceback`.

    The fields after those are as in a row of `runs/`, and None in the lines of format 1. `params`
    has only the values that differ from their defaults.
    """

    run_id: str
    launch_id: str
    failed_at: str
    instance: str
    instance_hash: str
    setting: str
    seed: int
    error: str
    traceback: str | None
    instance_set: str | None = None
    algorithm: str | None = None
    revision: int | None = None
    params: str | None = None
    max_iterations: int | None = None
    max_schedules: int | None = None
    max_seconds: float | None = None
    target: int | None = None


def append_failures(folder: ResultsFolder, failures: Sequence[Failure]) -> None:
    """Raises `WriteError`, and then leaves no half line behind."""
    if not failures:
        return
    with writing(folder.locate(schema.ERRORS_FILE)):
        folder.store.append_lines(schema.ERRORS_FILE, as_lines(failures))


def as_lines(failures: Sequence[Failure]) -> bytes:
    """As the file holds them."""
    return "".join(f"{json.dumps(failure._asdict())}\n" for failure in failures).encode()


def read_failures(folder: ResultsFolder) -> Iterator[Failure]:
    """Oldest first. A line that is not whole is passed over: its run merely counts as new."""
    for name in folder.files(suffix=".jsonl"):
        if name == schema.ERRORS_FILE or _OLDER_FILE.fullmatch(name):
            with reading(folder.locate(name)), folder.store.open(name) as lines:
                yield from filter(None, map(_parsed, lines))


def _parsed(line: bytes) -> Failure | None:
    with suppress(ValueError, TypeError):
        record = json.loads(line)
        return Failure(**{key: record[key] for key in Failure._fields if key in record})
    return None
