"""Runs that are stored more than once, as after a `cp` or two launches that overlapped."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

COLUMNS = ("run_id", "finished_at")


def count_runs(ids: Iterable[pa.Array | pa.ChunkedArray]) -> int:
    """The distinct ids, told apart by 64 bits each to spare the memory."""
    hashes = [np.fromiter(map(hash, some.to_pylist()), np.int64, len(some)) for some in ids]
    ordered = np.sort(np.concatenate([np.empty(0, np.int64), *hashes]))
    return len(ordered) - int(np.count_nonzero(ordered[1:] == ordered[:-1]))


def newest_rows(runs: pa.Table) -> np.ndarray:
    """For each row, the place of the newest with its `run_id`; of equally new ones, the first."""
    places = np.arange(len(runs))
    if count_runs(runs["run_id"].chunks) == len(runs):
        return places
    # A row with no id is like no other.
    codes = runs["run_id"].combine_chunks().dictionary_encode().indices.fill_null(-1).to_numpy()
    order = pc.sort_indices(runs["finished_at"], sort_keys=[("", "descending")]).to_numpy()
    distinct, firsts = np.unique(codes[order], return_index=True)
    return np.where(codes < 0, places, order[firsts].astype(int)[distinct.searchsorted(codes)])


def each_once(runs: pa.Table) -> pa.Table:
    """The newest row of each run."""
    is_newest = newest_rows(runs) == np.arange(len(runs))
    return runs if is_newest.all() else runs.filter(is_newest)
