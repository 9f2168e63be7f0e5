"""Runs that are stored more than once, as after a `cp` or two launches that overlapped."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

COLUMNS = ("run_id", "finished_at")


def newest_rows(runs: pa.Table) -> np.ndarray:
    """For each row, the place of the newest with its `run_id`; of equally new ones, the first."""
    encoded = runs["run_id"].combine_chunks().dictionary_encode()
    places = np.arange(len(runs))
    if len(encoded.dictionary) == len(runs):
        return places
    # A row with no id is like no other.
    codes = encoded.indices.fill_null(-1).to_numpy()
    order = pc.sort_indices(runs["finished_at"], sort_keys=[("", "descending")]).to_numpy()
    distinct, firsts = np.unique(codes[order], return_index=True)
    return np.where(codes < 0, places, order[firsts].astype(int)[distinct.searchsorted(codes)])


def each_once(runs: pa.Table) -> pa.Table:
    """The newest row of each run."""
    is_newest = newest_rows(runs) == np.arange(len(runs))
    return runs if is_newest.all() else runs.filter(is_newest)
