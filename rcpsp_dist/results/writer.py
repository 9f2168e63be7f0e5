"""Adds rows to `runs/`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from rcpsp_dist.results import parquet, schema
from rcpsp_dist.results.effort import EffortLog
from rcpsp_dist.results.folder import ResultsFolder

_ROW = pa.struct(schema.RUNS)


class PartWriter:
    """Keeps one part open, and replaces its file at each write until it is full.

    A row thus only ever stands in one file, and a reader cannot meet it twice. The parts bear the
    launch's id and no other launch touches them, so two that overlap cost each other no row.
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

    def write(self, rows: Sequence[Mapping[str, Any]]) -> None:
        """The rows are stored when it returns. After a `WriteError`, they may be given again."""
        if not rows:
            return
        self._effort.write(rows)
        added = pa.Table.from_arrays(pa.array(rows, _ROW).flatten(), schema=schema.RUNS)
        table = pa.concat_tables([self._open, added]).combine_chunks()
        self._folder.write(part_name(self._launch_id, self._number), parquet.encode(table))
        if table.nbytes < self._part_bytes:
            self._open = table
        else:
            self._number, self._open = self._number + 1, schema.RUNS.empty_table()


def part_name(writer_id: str, number: int) -> str:
    """Sorts by the time in `writer_id`, then by number."""
    return f"{schema.RUNS_FOLDER}/part-{writer_id}-{number:05}.parquet"
