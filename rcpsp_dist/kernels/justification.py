"""Justification: push all jobs as late as they go, then as early as they go.

Neither pass can lengthen a schedule, and together they often shorten it.
"""

import numpy as np

from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.decoders import SERIAL
from rcpsp_dist.kernels.keys import order_by_keys
from rcpsp_dist.kernels.project import BACKWARD, FORWARD
from rcpsp_dist.kernels.search import Search, done, evaluate


@kernel
def turn(
    search: Search, direction: int, orders: np.ndarray, finishes: np.ndarray, makespans: np.ndarray
) -> None:
    """Replaces schedules of the other direction by what one pass in this one makes of them.

    As in `evaluate`, those that the run's end leaves over get the makespan `UNPLACED`.
    """
    keys = search.work.numbers[2]
    for row in range(0 if done(search) else len(orders)):
        for job in range(orders.shape[1]):
            keys[job] = makespans[row] - finishes[row, job]
        order_by_keys(search.project, search.work, direction, keys, orders[row])
    evaluate(search, direction, SERIAL, orders, finishes, makespans)


@inline
def justify(
    search: Search, orders: np.ndarray, finishes: np.ndarray, makespans: np.ndarray
) -> None:
    """Justifies forward schedules in place, their lists too. It costs two schedules each."""
    turn(search, BACKWARD, orders, finishes, makespans)
    turn(search, FORWARD, orders, finishes, makespans)
