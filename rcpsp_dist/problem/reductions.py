"""Finds the modes and stocks that a search can ignore (Sprecher, Hartmann and Drexl, 1997)."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rcpsp_dist.problem.arrays import frozen

if TYPE_CHECKING:
    from rcpsp_dist.problem.multi_mode import MultiModeInstance


class Reduction(NamedTuple):
    """What is left. If no schedule exists, no mode is usable and no stock binds."""

    usable_modes: np.ndarray
    binding_stocks: np.ndarray


def reduce_modes(instance: "MultiModeInstance") -> Reduction:
    """Drops modes that cannot run or that another beats, and stocks that cannot run out."""
    consumptions, stocks = instance.consumptions, instance.stocks
    pooled = with_pooled_stock(instance)
    demands = instance.demands * (instance.durations > 0)[:, :, None]
    usable = np.arange(instance.durations.shape[1]) < instance.mode_counts[:, None]
    usable &= (demands <= instance.capacities).all(axis=2)
    while usable.any(axis=1).all():
        kept = within_limits(usable, *pooled)
        binding = (consumptions * kept[:, :, None]).max(axis=1).sum(axis=0) > stocks
        kept &= ~_beaten(kept, np.dstack((instance.durations, demands, consumptions[..., binding])))
        if (kept == usable).all():
            return Reduction(frozen(usable, bool), frozen(binding, bool))
        usable = kept
    return Reduction(frozen(np.zeros(usable.shape), bool), frozen(np.zeros(len(stocks)), bool))


def least(usable: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Each job's least entry among its usable modes, of which it must have one."""
    mask = usable if table.ndim == 2 else usable[:, :, None]
    return np.where(mask, table, table.max(initial=0)).min(axis=1)


def with_pooled_stock(instance: "MultiModeInstance") -> tuple[np.ndarray, np.ndarray]:
    """The consumptions and the stocks, each with their sum as one more resource.

    Where a job's modes draw on different stocks, it needs none of them, but does need their sum.
    """
    consumptions, stocks = instance.consumptions, instance.stocks
    return np.dstack((consumptions, consumptions.sum(axis=2))), np.append(stocks, stocks.sum())


def within_limits(usable: np.ndarray, amounts: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The usable modes that keep each total within its limit if other jobs take their least."""
    needed = least(usable, amounts)
    spare = limits - needed.sum(axis=0)
    return usable & (amounts - needed[:, None] <= spare).all(axis=2)


def _beaten(usable: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The modes that cost at least as much as another in everything. Of equals, the first stays."""
    jobs, modes = usable.shape
    no_dearer = np.ones((modes, modes, jobs), bool)  # by rival, mode and job
    for cost in costs.T.copy():
        no_dearer &= cost[:, None] <= cost
    is_earlier = ~np.tri(modes, dtype=bool)[:, :, None]
    wins = no_dearer & (~no_dearer.transpose(1, 0, 2) | is_earlier)
    return np.asarray((wins & usable.T[:, None]).any(axis=0).T)
