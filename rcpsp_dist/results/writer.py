"""Adds rows to `runs/`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from rcpsp_dist.results import schema
from rcpsp_dist.results.atomic import replace_table
from rcpsp_dist.results.folder import ResultsFolder

# In memory; the file is several times smaller. Each write costs time in proportion to this.
PART_BYTES = 24 * 2**20

_ROW = pa.struct(schema.RUNS)


class PartWriter:
    """Keeps one part open, and replaces its file at each write until it is full.

    A row thus only ever stands in one file, and a reader cannot meet it twice. The writer goes on
    with the part that the last launch left open. Its caller holds the folder's lock.
    """

    def __init__(self, folder: ResultsFolder, launch_id: str, part_bytes: int = PART_BYTES) -> None:
        self._folder = folder
        self._launch_id = launch_id
        self._part_bytes = part_bytes
        self._parts_begun = 0
        self._open: tuple[Path, pa.Table] | None = None
        parts = folder.parts()
        # A later release may have added columns, which rewriting would drop.
        if parts and pq.read_schema(parts[-1]).names == schema.RUNS.names:
            self._keep_open(parts[-1], folder.read_part(parts[-1]))

    def write(self, rows: Sequence[Mapping[str, Any]]) -> None:
        """The rows are on disk when it returns. After a `WriteError`, none of them is."""
        if not rows:
            return
        added = pa.Table.from_arrays(pa.array(rows, _ROW).flatten(), schema=schema.RUNS)
        path, stored = self._open or self._begin_part()
        table = pa.concat_tables([stored, added]).combine_chunks()
        replace_table(path, table)
        self._keep_open(path, table)

    def _begin_part(self) -> tuple[Path, pa.Table]:
        self._parts_begun += 1
        name = f"part-{self._launch_id}-{self._parts_begun:05}.parquet"
        return self._folder.path / schema.RUNS_FOLDER / name, schema.RUNS.empty_table()

    def _keep_open(self, path: Path, table: pa.Table) -> None:
        self._open = (path, table) if table.nbytes < self._part_bytes else None
