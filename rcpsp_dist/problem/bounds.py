"""Lower bounds on the makespan."""

from typing import TYPE_CHECKING

import numpy as np

from rcpsp_dist.problem import network
from rcpsp_dist.problem.reductions import least

if TYPE_CHECKING:
    from rcpsp_dist.problem.multi_mode import MultiModeInstance


def resource_bound(
    durations: np.ndarray, demands: np.ndarray, capacity: int, heads: np.ndarray, tails: np.ndarray
) -> int:
    """A bound from one resource.

    Its users cannot start before the least of their heads, and leave at least the least of their
    tails to do. In between they need their total work over the capacity, and those that take over
    half of the capacity run one at a time.
    """
    users = (demands > 0) & (durations > 0)
    if not users.any():
        return 0
    durations, demands = durations[users], demands[users]
    # Python's integers, because the product can pass 64 bits.
    work = int(np.dot(durations.astype(object), demands.astype(object)))
    busy = max(-(-work // capacity), int(durations[2 * demands > capacity].sum()))
    return int(heads[users].min()) + busy + int(tails[users].min())


def multi_mode_bound(instance: "MultiModeInstance") -> int:
    """The critical path with each job's shortest usable mode."""
    shortest = least(instance.usable_modes, instance.durations)
    order = instance.topological_order
    heads = network.longest_paths(shortest.tolist(), instance.successors, order)
    return int((heads + shortest).max())
