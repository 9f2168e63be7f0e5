"""Chooses each job's mode by a rule, before a priority rule schedules the jobs."""

from typing import Literal

import numpy as np

from rcpsp_dist.algorithms.multi_mode.prices import mode_prices
from rcpsp_dist.algorithms.multi_mode.repair import NEVER, by_mode_and_job, new_stocks, repair_rows
from rcpsp_dist.kernels.rng import new_rng
from rcpsp_dist.problem import MultiModeInstance

ModeRule = Literal["shortest", "least_work", "priced"]

_REPAIRS = 100  # each goes on from where the last one gave up


def choose_modes(instance: MultiModeInstance, rule: ModeRule) -> np.ndarray | None:
    """Each job's cheapest mode, repaired to fit the stocks. None if no repair succeeds.

    They depend on no seed, so a rule without a bias gives one schedule for all seeds.
    """
    usable, costs = instance.usable_modes, _costs(instance, rule)
    modes = np.where(usable, costs, np.inf).argmin(axis=1)[None].astype(np.int32)
    stocks, rng, kept = new_stocks(instance), new_rng(instance, seed=0), np.zeros(1, bool)
    stocks.prices[:] = by_mode_and_job(costs / (costs[usable].mean() or 1), usable, NEVER)
    for _ in range(_REPAIRS):
        repair_rows(rng, stocks, modes, kept)
        if kept[0]:
            return modes[0]
    return None


def _costs(instance: MultiModeInstance, rule: ModeRule) -> np.ndarray:
    if rule == "priced":
        return mode_prices(instance).total
    if rule == "shortest":
        return instance.durations
    return instance.durations * (instance.demands / instance.capacities.clip(1)).sum(axis=2)
