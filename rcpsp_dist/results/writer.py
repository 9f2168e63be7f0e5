"""Writes `runs/`: adds a launch's rows, decides when, and migrates the parts of format 1."""

import logging
import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import pyarrow as pa

from rcpsp_dist.problem.text import counted
from rcpsp_dist.results import schema
from rcpsp_dist.results.errors import WriteError
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.parts import part_file

logger = logging.getLogger(__name__)

WRITE_SECONDS = 2.0

_SHARE_AT_STAKE = 0.05
_YOUTH_SECONDS = 30.0
_LONGEST_OPEN_SECONDS = 600.0
_ROW = pa.struct(schema.RUNS)


class PartWriter:
    """Adds to one open part, replacing its file at each write, until it closes that into `runs/`.

    The parts bear the launch's id, so two launches that overlap cost each other no row.
    """

    def __init__(
        self, folder: ResultsFolder, launch_id: str, part_bytes: int | None = None
    ) -> None:
        self._folder = folder
        self._launch_id = launch_id
        # Each write costs time, and in a bucket an upload, in proportion to this.
        self._part_bytes = part_bytes or folder.store.pace.part_bytes
        # A launch may write in several rounds, each with a writer of its own.
        own = rf"/part-{re.escape(launch_id)}-(\d+)\."
        numbers = re.findall(own, " ".join(folder.files(schema.RUNS_FOLDER)))
        self._number = max(map(int, numbers), default=0) + 1
        self._open = schema.RUNS.empty_table()

    @property
    def is_open(self) -> bool:
        """Whether some rows are stored that `runs/` lacks."""
        return len(self._open) > 0

    def write(self, rows: Sequence[Mapping[str, Any]], close: bool = True) -> None:
        """The rows are stored when it returns. After a `WriteError`, they may be given again.

        A part that is full is closed in any case.
        """
        if not rows and not (close and self.is_open):
            return
        added = pa.Table.from_arrays(pa.array(rows, _ROW).flatten(), schema=schema.RUNS)
        table = pa.concat_tables([self._open, added]).combine_chunks()
        file = part_file(self._launch_id, self._number)
        if not close and table.nbytes < self._part_bytes:
            self._folder.write_table(f"{schema.OPEN_FOLDER}/{file}", table)
            self._open = table
            return
        self._folder.write_table(f"{schema.RUNS_FOLDER}/{file}", table)
        if self.is_open:
            with suppress(WriteError):  # readers pass over it, and the next launch removes it
                self._folder.remove(f"{schema.OPEN_FOLDER}/{file}")
        self._number, self._open = self._number + 1, schema.RUNS.empty_table()


class Timetable:
    """When a launch stores its rows, and when it closes a part. Both grow rarer as it ages.

    All times are of `time.monotonic`.
    """

    def __init__(self, folder: ResultsFolder) -> None:
        self._longest_pause = folder.store.pace.longest_pause
        self._started = folder.held_since or time.monotonic()

    def next_write(self, now: float) -> float:
        """Where writes cost money, a kill may cost a small share of the work so far."""
        at_stake = _SHARE_AT_STAKE * (now - self._started)
        return now + min(max(at_stake, WRITE_SECONDS), self._longest_pause)

    def next_closing(self, now: float) -> float:
        """A young launch shows each write in `runs/`, and a night still leaves few files."""
        return now + min((now - self._started - _YOUTH_SECONDS) / 2, _LONGEST_OPEN_SECONDS)


def prepare_format(folder: ResultsFolder, has_rows_to_add: bool) -> int:
    """Migrates a held folder if that is due, and returns the format version that it then has.

    A folder of format 1 stays so until a launch has rows to add, so the release that wrote it can
    still use it. A migration that was cut short is finished in any case.
    """
    if not has_rows_to_add and folder.version_of(schema.INSTANCES_FILE) == 1:
        return 1
    _migrate(folder)
    return schema.FORMAT_VERSION


def _migrate(folder: ResultsFolder) -> None:
    """Each file is replaced in one step under its own name, so every row is always there once."""
    # First: it shows that a migration has begun, and keeps the launches of older releases out.
    if folder.version_of(schema.INSTANCES_FILE) == 1:
        folder.write_table(schema.INSTANCES_FILE, folder.instances())
    if old := [name for name in folder.part_names() if folder.version_of(name) == 1]:
        parts = counted(len(old), "file")
        logger.info("%s: rewriting %s of runs in format %d", folder, parts, schema.FORMAT_VERSION)
    for name in old:
        folder.write_table(name, folder.read_part(name))
    # Last: until now, the parts of format 1 needed them.
    for name in folder.files(schema.EFFORT_FOLDER, ".json"):
        if name in folder.effort_logs.damaged:
            folder.set_aside(name)
        else:
            folder.remove(name)
