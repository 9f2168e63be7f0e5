"""Adds rows to `runs/`."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import pyarrow as pa

from rcpsp_dist.results import parquet, schema
from rcpsp_dist.results.effort import EffortLog
from rcpsp_dist.results.errors import WriteError
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.parts import part_file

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
        self._effort = EffortLog(folder, launch_id, has_rows=bool(numbers))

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
        self._effort.write(rows)
        added = pa.Table.from_arrays(pa.array(rows, _ROW).flatten(), schema=schema.RUNS)
        table = pa.concat_tables([self._open, added]).combine_chunks()
        file = part_file(self._launch_id, self._number)
        if not close and table.nbytes < self._part_bytes:
            self._folder.write(f"{schema.OPEN_FOLDER}/{file}", parquet.encode(table))
            self._open = table
            return
        self._folder.write(f"{schema.RUNS_FOLDER}/{file}", parquet.encode(table))
        if self.is_open:
            with suppress(WriteError):  # readers pass over it, and the next launch removes it
                self._folder.remove(f"{schema.OPEN_FOLDER}/{file}")
        self._number, self._open = self._number + 1, schema.RUNS.empty_table()
