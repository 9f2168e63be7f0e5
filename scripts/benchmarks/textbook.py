"""The baseline of every speed ratio: the textbook serial decoder, under Numba.

It keeps free capacity by period and resource, allocates once a batch, checks no list, and restarts
its scan just past the first period that does not fit.
"""

from collections.abc import Callable

import numpy as np
from numba import njit, uint64

from rcpsp_dist import Instance


def textbook_decoder(instance: Instance) -> Callable[[np.ndarray], np.ndarray]:
    """A function from priority lists, a row each, to their makespans."""
    sources, targets = instance.arcs
    offsets = np.searchsorted(sources, np.arange(instance.jobs + 1))
    tables = (instance.durations, instance.demands, instance.capacities, offsets, targets)
    compact = [table.astype(np.int32) for table in tables]
    return lambda orders: _decode(orders, *compact)


@njit
def _decode(
    orders: np.ndarray,
    durations: np.ndarray,
    demands: np.ndarray,
    capacities: np.ndarray,
    offsets: np.ndarray,
    targets: np.ndarray,
) -> np.ndarray:
    makespans = np.zeros(len(orders), np.int32)
    ready = np.empty(len(durations), np.int32)
    left = np.empty((durations.sum() + 1, len(capacities)), np.int32)
    makespan = len(left)
    for row, order in enumerate(orders):
        for period in range(makespan):
            for resource in range(len(capacities)):
                left[period, resource] = capacities[resource]
        ready.fill(0)
        makespan = 0
        for entry in order:
            job = uint64(entry)  # an unsigned index needs no test for being negative
            period, finish = ready[job], ready[job] + durations[job]
            while period < finish:
                for resource in range(len(capacities)):
                    if demands[job, resource] > left[uint64(period), resource]:
                        finish = period + 1 + durations[job]
                        break
                period += 1
            for period in range(finish - durations[job], finish):
                for resource in range(len(capacities)):
                    left[uint64(period), resource] -= demands[job, resource]
            for arc in range(offsets[job], offsets[job + 1]):
                ready[targets[arc]] = max(finish, ready[targets[arc]])
            makespan = max(makespan, finish)
        makespans[row] = makespan
    return makespans
