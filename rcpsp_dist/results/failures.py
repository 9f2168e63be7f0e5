"""`errors.jsonl`: one line for each time that a run failed.

In a bucket, older lines move on to `errors-TIME.jsonl`.
"""

import json
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from rcpsp_dist.results import schema
from rcpsp_dist.results.errors import reading, writing
from rcpsp_dist.results.folder import ResultsFolder

SHORT_ID = 12  # the characters of a run id that messages show
PROGRAM_FAILED = "ProgramError: "  # how the `error` of a program that failed begins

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


def rerun_command(folder: ResultsFolder, run_id: str, error: str = "") -> str:
    """The command that makes one run again, alone. A program that failed keeps its folder."""
    short = run_id[:SHORT_ID]
    keep = f" --keep run-{short}" * error.startswith(PROGRAM_FAILED)
    return f"rcpsp-dist rerun {shlex.quote(str(folder))} {short}{keep}"


def read_failures(folder: ResultsFolder) -> Iterator[Failure]:
    """Oldest first. A line that is not whole is passed over: its run merely counts as new."""
    return FailureLog(folder).new()


class FailureLog:
    """Reads a folder's failures as they come."""

    def __init__(self, folder: ResultsFolder) -> None:
        self._folder = folder
        self._reached: dict[str, tuple[bytes, int]] = {}  # a file's first line, and the bytes read

    def new(self) -> Iterator[Failure]:
        """Those since the last call. Lines that have moved on to an older file come again."""
        for name in self._folder.files(suffix=".jsonl"):
            is_new_older = _OLDER_FILE.fullmatch(name) and name not in self._reached
            if name == schema.ERRORS_FILE or is_new_older:
                yield from self._rest_of(name)

    def _rest_of(self, name: str) -> Iterator[Failure]:
        with reading(self._folder.locate(name)), self._folder.store.open(name) as lines:
            first = lines.readline()
            first_before, offset = self._reached.get(name, (b"", 0))
            offset = lines.seek(offset if first == first_before else 0)
            for line in lines:
                offset += len(line) if line.endswith(b"\n") else 0
                if failure := _parsed(line):
                    yield failure
            self._reached[name] = first, offset


def _parsed(line: bytes) -> Failure | None:
    with suppress(ValueError, TypeError):
        record = json.loads(line)
        return Failure(**{key: record[key] for key in Failure._fields if key in record})
    return None
