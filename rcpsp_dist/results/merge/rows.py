"""Picks the newest row of each run, and copies those a part at a time."""

import io
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.results import parquet, repeats, schema
from rcpsp_dist.results.errors import reading
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.parts import list_parts, open_part, part_file

_NAMES = ("instance_hash", "setting")
_KEYS = (*repeats.COLUMNS, *_NAMES, "revision", "seed", "max_seconds")
_THREADS = 2  # each holds a part in memory


class _Part(NamedTuple):
    """`rows` is its place among the rows of all parts."""

    folder: ResultsFolder
    name: str
    rows: slice


class Rows:
    """The rows of some folders, one after another. Only the `keys` of each are held in memory."""

    def __init__(self, folders: Sequence[ResultsFolder]) -> None:
        self._parts: list[_Part] = []
        tables, count = [_compact(parquet.empty(schema.RUNS, _KEYS))], 0
        for folder in folders:
            with reading(folder.path):
                names = list_parts(folder.store)
            for name in names:
                tables.append(_compact(folder.read_part(folder.locate(name), _KEYS)))
                self._parts.append(_Part(folder, name, slice(count, count + len(tables[-1]))))
                count += len(tables[-1])
        keys = pa.concat_tables(tables)
        self.newest = repeats.newest_rows(keys)
        self.keys = keys.drop_columns("run_id")
        self.is_kept = self.newest == np.arange(count)
        self.runs = int(self.is_kept.sum())
        self.repeated = count - self.runs

    @property
    def remeasured(self) -> int:
        """The time-limited runs with a row that is left out, and no mere copy of the one kept."""
        times = self.keys["finished_at"]
        differs = pc.not_equal(times, times.take(self.newest)).fill_null(False).to_numpy()
        return len(np.unique(self.newest[differs & self.keys["max_seconds"].is_valid().to_numpy()]))

    def are_from(self, folder: ResultsFolder) -> np.ndarray:
        """For each row, whether it is that folder's."""
        mask = np.zeros(len(self.keys), bool)
        for part in self._parts:
            mask[part.rows] = part.folder is folder
        return mask

    def copy_to(self, target: ResultsFolder, merge_id: str) -> None:
        """Raises `DamagedFileError` or `WriteError`."""

        def copy(number: int, part: _Part) -> None:
            target.write(f"{schema.RUNS_FOLDER}/{part_file(merge_id, number)}", self._kept_of(part))

        parts = [part for part in self._parts if self.is_kept[part.rows].any()]
        with ThreadPoolExecutor(_THREADS) as threads:
            list(threads.map(copy, range(1, len(parts) + 1), parts))

    def _kept_of(self, part: _Part) -> bytes:
        with (
            reading(part.folder.locate(part.name)),
            open_part(part.folder.store, part.name) as file,
        ):
            content = file.read()
        # Decoded even if it is copied as it is, so that no damage is passed on.
        table = part.folder.decode(part.name, io.BytesIO(content), schema.RUNS)
        is_kept = self.is_kept[part.rows]
        if is_kept.all() and len(table) == len(is_kept):
            return content
        # A live launch may have added rows since the keys were read.
        return parquet.encode(table.slice(0, len(is_kept)).filter(is_kept))


def _compact(keys: pa.Table) -> pa.Table:
    for name in _NAMES:
        keys = keys.set_column(_KEYS.index(name), name, keys[name].dictionary_encode())
    return keys
