"""Checks many schedules at once, so that only the wrong ones need `violation` and its words."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.problem import Instance

_CELLS_AT_ONCE = 2**17  # small enough for the processor's cache


def suspect_rows(runs: pa.Table, instances: Mapping[str, Instance]) -> np.ndarray:
    """The places of all rows but those with a feasible schedule of the stored makespan."""
    passed = np.zeros(len(runs), bool)
    schedules = runs["starts"].combine_chunks()
    lengths = pc.list_value_length(schedules).fill_null(0).to_numpy()
    makespans = runs["makespan"].fill_null(-1).to_numpy()
    hashes = runs["instance_hash"].fill_null("").combine_chunks().dictionary_encode()
    codes = hashes.indices.to_numpy()
    for code, content_hash in enumerate(hashes.dictionary.to_pylist()):
        if (instance := instances.get(content_hash)) is None:
            continue
        whole = np.flatnonzero((codes == code) & (lengths == instance.jobs))
        step = _CELLS_AT_ONCE // max(instance.jobs, instance.arcs.shape[1]) + 1
        for rows in np.split(whole, range(step, len(whole), step)):
            starts = schedules.take(rows).flatten().fill_null(-1).to_numpy().astype(np.int64)
            passed[rows] = _are_right(instance, starts.reshape(-1, instance.jobs), makespans[rows])
    return np.flatnonzero(~passed)


def _are_right(instance: Instance, starts: np.ndarray, makespans: np.ndarray) -> np.ndarray:
    finishes, (before, after) = starts + instance.durations, instance.arcs
    right = (starts.min(axis=1) >= 0) & (finishes.max(axis=1) == makespans)
    right &= (starts[:, after] >= finishes[:, before]).all(axis=1)
    # Each event carries its number in its low bits. At equal times finishes thus come first.
    bits = (2 * instance.jobs).bit_length()
    events = np.hstack((finishes, starts)) << bits | np.arange(2 * instance.jobs)
    order = np.sort(events, axis=1) & (1 << bits) - 1
    for demands, capacity in zip(instance.demands.T, instance.capacities, strict=True):
        right &= np.concatenate((-demands, demands))[order].cumsum(axis=1).max(axis=1) <= capacity
    return right
