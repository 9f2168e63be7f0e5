"""What each mode costs in periods of makespan, from a relaxation that decodes no schedule.

Each job holds a mixture of its modes. The makespan is estimated as a p-norm of the critical path
and of each resource's work over its capacity. A mode's price is the gradient of that estimate, plus
what it consumes at the stocks' prices. The mixtures move towards the cheap modes, and a stock's
price rises while they overdraw it. The prices of the second half of those steps are averaged.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy import float32

from rcpsp_dist.algorithms.multi_mode.repair import NEVER, Stocks, by_mode_and_job, new_stocks
from rcpsp_dist.kernels.compiler import entry_point, inline
from rcpsp_dist.kernels.floats import WIDE, Floats, filled, greater, lesser, store, total, wide
from rcpsp_dist.kernels.modes import modes_of
from rcpsp_dist.kernels.project import Project
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.problem import MultiModeInstance

_STEPS = 100
_PACE = 0.15  # how far a mixture moves in a step
_POWER = 10.0  # of the norm
_SHARPNESS = 20.0  # a path that is shorter than the longest by 1 / _SHARPNESS of it counts 1 / e
_TEMPERATURE = 0.085  # a mode that is dearer by so many of `Prices.unit` gets 1 / e of the share
_LOAD_FACTOR = 1.12  # no schedule keeps a resource busy throughout
_DEAREST_STOCK = 100  # in `Prices.unit`: where the stocks cannot be kept, their prices only rise
_MOST_PATHS = 1e150  # keeps the product of two sums over paths finite


class Prices(NamedTuple):
    """In periods of the kernels' unit. The tables are by job and mode."""

    total: np.ndarray  # the next three together; infinite for a mode that is not usable
    path: np.ndarray  # for its duration, as far as the job is critical
    work: np.ndarray  # for its demands
    stocks: np.ndarray  # for its consumptions beyond the job's least
    stock_rates: np.ndarray  # by binding stock: the price of 1 in `Stocks.needs`
    unit: float  # the estimated makespan over the number of jobs
    path_share: float  # how much of the estimate is due to the critical path

    @property
    def cheapest(self) -> tuple[np.ndarray, np.ndarray]:
        """An index that takes each job's cheapest mode from a table by job and mode."""
        return np.arange(len(self.total)), self.total.argmin(axis=1)


@by_reference
class _Relaxation(NamedTuple):
    """Tables are by mode and padded job. A use is a resource's work, or a stock's need."""

    barred: np.ndarray  # 0 for a usable mode, else NEVER
    durations: np.ndarray
    uses: np.ndarray  # by use first
    renewables: int
    allowances: np.ndarray  # by use: what there is of a stock

    lengths: np.ndarray  # by job: the mixture's duration
    amounts: np.ndarray  # by use: what the mixtures take
    aims: np.ndarray  # by use and lane: what the cheap modes would take
    urgencies: np.ndarray  # by job: the price of a period; then its sum over the steps
    rates: np.ndarray  # by use: its price; then its sum over the steps
    shares: np.ndarray  # scratch, by mode and lane
    paths: np.ndarray  # scratch, by job


def mode_prices(instance: MultiModeInstance, stocks: Stocks | None = None) -> Prices:
    """The prices of an instance that is not `is_infeasible`. They depend on nothing else."""
    stocks = stocks or new_stocks(instance)
    usable, jobs, tables = instance.usable_modes, instance.jobs, modes_of(instance)
    durations = instance.durations // instance.time_unit
    shares = instance.demands / instance.capacities.clip(1)
    work = by_mode_and_job(durations[:, :, None] * shares * _LOAD_FACTOR, usable, 0)
    uses = np.concatenate((work, np.where(stocks.needs < NEVER, stocks.needs, float32(0))))
    lowest = stocks.lowest.sum(axis=0)
    barred = by_mode_and_job(np.zeros(usable.shape), usable, NEVER)
    relaxation = _Relaxation(
        barred,
        by_mode_and_job(durations, usable, 0),
        uses,
        len(work),
        np.concatenate((np.zeros(len(work)), (stocks.stocks - lowest) * stocks.scales)),
        np.zeros(barred.shape[1], float32),
        np.zeros(len(uses)),
        np.zeros((len(uses), WIDE), float32),
        np.zeros((2, barred.shape[1]), float32),
        np.zeros((2, len(uses)), float32),
        np.zeros((len(barred), WIDE), float32),
        np.zeros((3, jobs)),
    )
    estimate, path_share = _relax(tables.options, tables.real_jobs, relaxation)
    rates = relaxation.rates[1]
    path = relaxation.urgencies[1, :jobs, None] * durations
    parts = (uses * rates[:, None, None])[:, :, :jobs]
    for_work, for_stocks = parts[: len(work)].sum(axis=0).T, parts[len(work) :].sum(axis=0).T
    together = np.where(usable, path + for_work + for_stocks, np.inf)
    unit = estimate / tables.real_jobs
    return Prices(together, path, for_work, for_stocks, rates[len(work) :], unit, path_share)


@entry_point
def _relax(options: Project, real_jobs: int, relaxation: _Relaxation) -> tuple[float, float]:
    """Returns the mean estimate and the path's mean share of it."""
    rates, urgencies, averaged = relaxation.rates, relaxation.urgencies, _STEPS // 2
    unit, pace, mean_estimate, mean_share = 1.0, 1.0, 0.0, 0.0
    for step in range(_STEPS):
        _mix(relaxation, _TEMPERATURE * unit, pace)
        estimate, share = _price_time(options, relaxation)
        unit, pace = estimate / real_jobs, _PACE
        for use in range(relaxation.renewables, len(relaxation.amounts)):
            over = total(wide(relaxation.aims, use * WIDE)) - relaxation.allowances[use]
            rate = rates[0, use] + over / real_jobs * (unit + rates[0, use])
            rates[0, use] = min(max(rate, 0.0), _DEAREST_STOCK * unit)
        if step >= _STEPS - averaged:
            mean_estimate += estimate / averaged
            mean_share += share / averaged
            for job in range(urgencies.shape[1]):
                urgencies[1, job] += urgencies[0, job] / float32(averaged)
            for use in range(rates.shape[1]):
                rates[1, use] += rates[0, use] / averaged
    return mean_estimate, mean_share


@inline
def _mix(relaxation: _Relaxation, temperature: float, pace: float) -> None:
    """Moves each job's mixture towards the softmax of its negated prices."""
    (width, padded), uses = relaxation.barred.shape, len(relaxation.amounts)
    shares, aims = relaxation.shares, relaxation.aims
    for use in range(uses):
        store(aims, use * WIDE, filled(0))
    for first in range(0, padded, WIDE):
        cheapest, all_shares, length = filled(NEVER), filled(0), filled(0)
        for mode in range(width):
            price = _price(relaxation, first, mode * padded + first)
            store(shares, mode * WIDE, price)
            cheapest = lesser(cheapest, price)
        for mode in range(width):
            share = _decay((wide(shares, mode * WIDE) - cheapest) * (1 / temperature))
            store(shares, mode * WIDE, share)
            all_shares += share
            length += share * wide(relaxation.durations, mode * padded + first)
        for use in range(uses):
            amount = filled(0)
            for mode in range(width):
                at = (use * width + mode) * padded + first
                amount += wide(shares, mode * WIDE) * wide(relaxation.uses, at)
            store(aims, use * WIDE, wide(aims, use * WIDE) + amount / all_shares)
        old = wide(relaxation.lengths, first)
        store(relaxation.lengths, first, old + (length / all_shares - old) * pace)
    for use in range(uses):
        relaxation.amounts[use] += pace * (total(wide(aims, use * WIDE)) - relaxation.amounts[use])


@inline
def _price(relaxation: _Relaxation, first: int, at: int) -> Floats:
    price = wide(relaxation.urgencies, first) * wide(relaxation.durations, at)
    for use in range(len(relaxation.amounts)):
        price += wide(relaxation.uses, use * relaxation.barred.size + at) * relaxation.rates[0, use]
    return price + wide(relaxation.barred, at)


@inline
def _decay(values: Floats) -> Floats:
    """About exp(-x), for x from 0."""
    result = greater(1 - values * (1 / 16), 0.01)
    for _ in range(4):
        result = result * result
    return result


@inline
def _price_time(options: Project, relaxation: _Relaxation) -> tuple[float, float]:
    """Writes the prices of durations and work. Returns the estimate and the path's share of it."""
    path, loads = _critical_path(options, relaxation), relaxation.amounts[: relaxation.renewables]
    greatest = path
    for load in loads:
        greatest = max(greatest, load)
    powers = (path / greatest) ** _POWER
    for load in loads:
        powers += (load / greatest) ** _POWER
    estimate = greatest * powers ** (1 / _POWER)
    for use in range(len(loads)):
        relaxation.rates[0, use] = (loads[use] / estimate) ** (_POWER - 1)
    gradient = (path / estimate) ** (_POWER - 1)
    _spread_over_paths(options, relaxation, _SHARPNESS / path, gradient)
    return estimate, gradient * path / estimate


@inline
def _critical_path(options: Project, relaxation: _Relaxation) -> float:
    finishes, width, longest = relaxation.paths[0], uint64(len(relaxation.barred)), 0.1
    for job in options.topological[0]:
        record, start = options.jobs[0, job * width], 0.0
        for arc in range(record.begin, record.end):
            start = max(start, finishes[options.neighbours[uint64(arc)]])
        finishes[job] = start + relaxation.lengths[job]
        longest = max(longest, finishes[job])
    return longest


@inline
def _spread_over_paths(
    options: Project, relaxation: _Relaxation, sharpness: float, gradient: float
) -> None:
    """Gives each job the share of the gradient that its paths have in a soft maximum of all."""
    factors, width, all_paths = relaxation.paths[2], uint64(len(relaxation.barred)), 0.0
    for job in range(len(factors)):
        factors[job] = math.exp(sharpness * relaxation.lengths[job])
    for direction in range(2):
        through, all_paths = relaxation.paths[direction], 0.0
        for job in options.topological[direction]:
            record = options.jobs[direction, job * width]
            before = 1.0 if record.count == 0 else 0.0
            for arc in range(record.begin, record.end):
                before += through[options.neighbours[uint64(arc)]]
            through[job] = min(before * factors[job], _MOST_PATHS)
            all_paths += through[job] * (options.jobs[1 - direction, job * width].count == 0)
    for job in range(len(factors)):
        paths = relaxation.paths[0, job] * relaxation.paths[1, job] / factors[job]
        relaxation.urgencies[0, job] = gradient * min(paths / all_paths, 1.0)
