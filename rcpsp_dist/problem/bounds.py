"""Lower bounds on the makespan."""

import math
from typing import TYPE_CHECKING

import numpy as np

from rcpsp_dist.problem import network
from rcpsp_dist.problem.reductions import least, with_pooled_stock, within_limits

if TYPE_CHECKING:
    from rcpsp_dist.problem.multi_mode import MultiModeInstance

_PRICE_ROUNDS = 40
_ROUNDING = 1 + 1e-9  # keeps a bound valid despite the errors of floating point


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
    """A bound for an instance that has usable modes, by destructive improvement.

    It starts from the critical path and the priced work, then finds the least makespan that leaves
    each job a mode when those that cannot meet it are dropped.
    """
    usable, loads = instance.usable_modes, _loads(instance)
    shortest = least(usable, instance.durations)
    path = int((_chains_around(instance, shortest) + shortest).max())
    low = _priced_work(instance, loads, path)
    # With the jobs one after another, any makespan is met, unless no schedule exists at all.
    high = int(instance.durations.max(axis=1).sum())
    step = 0  # it doubles, since the answer is usually near
    while low < high:
        trial = min(low + step, (low + high) // 2)
        if _might_meet(instance, loads, trial):
            high = trial
        else:
            low, step = trial + 1, 2 * step + 1
    return max(high, path)


def _loads(instance: "MultiModeInstance") -> np.ndarray:
    """By job and mode, amounts of time that add up to at most the makespan, in several ways.

    For each resource, one is the work over the capacity. The other is the duration of a mode that
    takes over half of the capacity, since those run one at a time.
    """
    shares = instance.demands / np.maximum(instance.capacities, 1)
    is_large = 2 * instance.demands > instance.capacities
    return instance.durations[:, :, None] * np.dstack((shares, is_large))


def _chains_around(instance: "MultiModeInstance", durations: np.ndarray) -> np.ndarray:
    """For each job, the longest chain of work before it plus the longest after it."""
    lengths, order = durations.tolist(), instance.topological_order
    heads = network.longest_paths(lengths, instance.successors, order)
    return np.add(heads, network.longest_paths(lengths, instance.predecessors, reversed(order)))


def _might_meet(instance: "MultiModeInstance", loads: np.ndarray, makespan: int) -> bool:
    """False if dropping the modes that overrun this makespan or a stock leaves a job with none."""
    usable, pooled = instance.usable_modes, with_pooled_stock(instance)
    while True:
        around = _chains_around(instance, least(usable, instance.durations))
        kept = usable & (around[:, None] + instance.durations <= makespan)
        for amounts, limits in (pooled, (loads, np.array(makespan * _ROUNDING))):
            if not (kept := within_limits(kept, amounts, limits)).any(axis=1).all():
                return False
        if (kept == usable).all():
            return True
        usable = kept


def _priced_work(instance: "MultiModeInstance", loads: np.ndarray, known: int) -> int:
    """A Lagrangian bound, or the `known` one: each job takes its cheapest mode, at some prices.

    Any prices for the loads and stocks give a valid bound if those of the loads add up to 1. Each
    round raises the prices of what was used most. Only plain arithmetic is used, so that every
    machine gets the same bound.
    """
    if not loads.size:
        return known
    binding, (jobs, modes, kinds) = instance.binding_stocks, loads.shape
    stock_shares = instance.consumptions[:, :, binding] / np.maximum(instance.stocks[binding], 1)
    amounts = np.dstack((loads, stock_shares)).reshape(jobs * modes, -1).T.copy()
    present = amounts.any(axis=1)  # most instances have no mode over half of a capacity
    priced, firsts = amounts[present], np.arange(jobs) * modes
    barred = np.where(instance.usable_modes, 0, np.inf).ravel()
    guess = max(float(least(instance.usable_modes, loads).sum(axis=0).max()), 1)
    prices = np.where(np.arange(len(amounts)) < kinds, 1.0, guess)
    for done in range(_PRICE_ROUNDS):
        prices /= prices[:kinds].sum()
        costs = (priced * prices[present, None]).sum(axis=0) + barred
        used = amounts.take(firsts + costs.reshape(jobs, modes).argmin(axis=1), axis=1).sum(axis=1)
        known = max(known, math.ceil((prices * used).sum() / _ROUNDING - prices[kinds:].sum()))
        shares = used.tolist()
        busiest = max(shares[:kinds])
        if busiest <= known and all(share <= 1 for share in shares[kinds:]):
            break  # these modes keep to the stocks, so no prices give more than their load
        used[:kinds] /= max(busiest, 1)
        prices *= 1 + np.minimum(np.maximum((used - 1) * 6 / math.sqrt(done + 1), -0.5), 1)
    return known
