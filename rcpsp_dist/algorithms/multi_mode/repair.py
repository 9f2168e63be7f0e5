"""Choosing modes that keep to the stocks. It costs time, and no schedules.

With two stocks or more that is NP-complete, so a repair can fail although such modes exist. It uses
only the modes that the reductions keep, and the stocks that those can overdraw.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import uint64
from numpy import float32

from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import entry_point, inline, kernel
from rcpsp_dist.kernels.floats import (
    WIDE,
    Floats,
    filled,
    greater,
    if_less,
    lane,
    lane_of,
    least,
    store,
    wide,
)
from rcpsp_dist.kernels.project import pack
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below
from rcpsp_dist.kernels.vectors import trailing_zeros
from rcpsp_dist.problem import MultiModeInstance, Problem

NEVER: Any = float32(1e15)  # the price of a mode that is not to be chosen; sums of it stay finite

_STEP_PRICE = float32(0.05)  # of any change of mode, so that of two free ones the larger wins
_LEAST_SAVING = float32(0.001)  # of the overdraft, beyond which rounding cannot explain it
_WEIGHT_GROWTH = float32(0.25)


@by_reference
class Stocks(NamedTuple):
    """What a repair reads, and its scratch. Float tables are padded to a multiple of `WIDE` jobs.

    A repair prefers the changes that add least to a job's price, which a caller may set.
    """

    counts: np.ndarray  # by job: how many modes are usable
    usable: np.ndarray  # by job: their numbers, and then the last again
    consumptions: np.ndarray  # by job, mode and stock
    packed: np.ndarray  # the same, by word and then job and mode: one sum serves a word's stocks
    guards: np.ndarray  # by word: a bit above each stock's sum
    stocks: np.ndarray
    lowest: np.ndarray  # by job and stock: the least that a usable mode consumes
    scales: np.ndarray  # by stock: 1 over the mean range of a job's consumptions
    needs: np.ndarray  # by stock, mode and job: consumption beyond the job's least, scaled
    prices: np.ndarray  # by mode and job; at first the duration, in mean durations

    left: np.ndarray  # by stock: what the last repair's modes leave of it, negative if overdrawn
    weights: np.ndarray  # by stock: how much its overdraft counts
    held: np.ndarray  # by stock and job: `needs` in the current modes
    paid: np.ndarray  # by job: the price of its current mode
    current: np.ndarray  # by job: that mode, as a float


def new_stocks(problem: Problem) -> Stocks:
    """The tables for one run. A single-mode instance has one mode a job, and no stocks."""
    jobs = problem.jobs
    if isinstance(problem, MultiModeInstance):
        usable, durations = problem.usable_modes.copy(), problem.durations
        usable[:, 0] |= problem.is_infeasible
        binding = problem.binding_stocks | problem.is_infeasible
        consumptions, stocks = problem.consumptions[:, :, binding], problem.stocks[binding]
    else:
        usable, durations = np.ones((jobs, 1), bool), np.ones((jobs, 1))
        consumptions, stocks = np.zeros((jobs, 1, 0), np.int64), np.zeros(0, np.int64)
    counts = usable.sum(axis=1)
    places = np.minimum(np.arange(usable.shape[1]), counts[:, None] - 1)
    numbers = np.take_along_axis(np.argsort(~usable, axis=1, kind="stable"), places, axis=1)
    kept = consumptions[np.arange(jobs)[:, None], numbers]
    lowest = kept.min(axis=1)
    scales = jobs / (kept.max(axis=1) - lowest).sum(axis=0).clip(1)
    prices = by_mode_and_job(durations / max(durations[usable].mean(), 1e-9), usable, NEVER)
    rows = consumptions.reshape(usable.size, len(stocks))
    packing = pack(rows, consumptions.max(axis=1).sum(axis=0), np.int64)
    return Stocks(
        counts.astype(np.int32),
        numbers.astype(np.int32, order="C"),
        consumptions.astype(np.int64, order="C"),
        packing.demands.T.copy(),
        packing.guards,
        stocks.astype(np.int64),
        lowest.astype(np.int64, order="C"),
        scales.astype(float32),
        by_mode_and_job((consumptions - lowest[:, None]) * scales, usable, NEVER),
        prices,
        np.zeros(len(stocks), np.int64),
        np.ones(len(stocks), float32),
        np.zeros((len(stocks), prices.shape[1]), float32),
        *np.zeros((2, prices.shape[1]), float32),
    )


def by_mode_and_job(values: np.ndarray, usable: np.ndarray, missing: float) -> np.ndarray:
    """A table by job, mode and perhaps resource, with its axes reversed and its jobs padded."""
    jobs = len(values)
    table = np.full((*values.shape[:0:-1], jobs + -jobs % WIDE), missing, float32)
    np.copyto(table[..., :jobs], values.T, "unsafe", where=usable.T)
    return table


@entry_point
def repair_rows(rng: np.ndarray, stocks: Stocks, modes: np.ndarray, kept: np.ndarray) -> None:
    """For Python: repairs each row of modes, and notes whether it then keeps to the stocks."""
    for row in range(len(modes)):
        kept[row] = repair(rng, stocks, modes[row])


@inline
def random_mode(rng: np.ndarray, stocks: Stocks, job: int) -> int:
    """One of a job's usable modes."""
    return stocks.usable[uint64(job), uint64(below(rng, stocks.counts[uint64(job)]))]


@kernel
def random_modes(rng: np.ndarray, stocks: Stocks, modes: np.ndarray) -> bool:
    """Draws each job's mode and repairs them. Returns whether they keep to the stocks."""
    for job in range(len(modes)):
        modes[job] = random_mode(rng, stocks, job)
    return repair(rng, stocks, modes)


@kernel
def mutate_mode(rng: np.ndarray, stocks: Stocks, modes: np.ndarray) -> bool:
    """Draws one random job's mode and repairs them all. Returns whether they keep to the stocks."""
    job = below(rng, len(modes))
    modes[job] = random_mode(rng, stocks, job)
    return repair(rng, stocks, modes)


@kernel
def repair(rng: np.ndarray, stocks: Stocks, modes: np.ndarray) -> bool:
    """Changes modes, which must exist, until they keep to the stocks. Returns whether they do.

    A job in a mode that the reductions dropped first gets a usable one. A step then makes the
    change that adds least price for each unit of overdraft that it saves. If no change saves any,
    the overdrawn stocks count for more, and a random job takes a random mode.
    """
    for job in range(len(modes)):
        if stocks.prices[modes[job], job] == NEVER:
            modes[job] = random_mode(rng, stocks, job)
    if take_stock(stocks, modes, stocks.left):
        return True
    fill(stocks.weights, 1)
    _gather(stocks, modes)
    for _ in range(100 + 3 * len(modes)):
        job, mode = _cheapest_saving(stocks)
        if job < 0:
            for stock in range(len(stocks.left)):
                stocks.weights[stock] += _WEIGHT_GROWTH * (stocks.left[stock] < 0)
            job = below(rng, len(modes))
            mode = random_mode(rng, stocks, job)
        if _change(stocks, modes, uint64(job), uint64(mode)):
            return True
    return False


@inline
def take_stock(stocks: Stocks, modes: np.ndarray, left: np.ndarray) -> bool:
    """Writes what is left of each stock. Returns whether none is overdrawn."""
    signs, stock, width = 0, 0, uint64(len(stocks.prices))
    for word in range(len(stocks.guards)):
        packed, sums, guards, shift = stocks.packed[word], 0, stocks.guards[word], 0
        for job in range(len(modes)):
            sums += packed[uint64(job) * width + np.uint32(modes[job])]
        while guards:
            end = trailing_zeros(guards)
            left[stock] = stocks.stocks[stock] - ((sums & (1 << end) - 1) >> shift)
            signs |= left[stock]
            stock, guards, shift = stock + 1, guards & guards - 1, end + 1
    return signs >= 0


@inline
def _gather(stocks: Stocks, modes: np.ndarray) -> None:
    """Writes `held` and `paid`."""
    copy(stocks.current[: len(modes)], modes)
    width, padded = stocks.prices.shape
    for first in range(0, padded, WIDE):
        current = wide(stocks.current, first)
        store(stocks.paid, first, _in_modes(stocks.prices, first, current, width, padded))
        for stock in range(len(stocks.left)):
            needs = _in_modes(stocks.needs, stock * width * padded + first, current, width, padded)
            store(stocks.held, stock * padded + first, needs)


@inline
def _in_modes(table: np.ndarray, at: int, modes: Floats, width: int, padded: int) -> Floats:
    """Of a table by mode and job, the entries of `WIDE` jobs in these modes."""
    entries = wide(table, at)
    for mode in range(1, width):
        entries = if_less(modes, mode, entries, wide(table, at + mode * padded))
    return entries


@inline
def _change(stocks: Stocks, modes: np.ndarray, job: uint64, mode: uint64) -> bool:
    """Puts a job in a mode. Returns whether no stock is overdrawn then."""
    old, signs = uint64(modes[job]), 0
    for stock in range(len(stocks.left)):
        saved = stocks.consumptions[job, old, stock] - stocks.consumptions[job, mode, stock]
        stocks.left[stock] += saved
        stocks.held[stock, job] = stocks.needs[stock, mode, job]
        signs |= stocks.left[stock]
    modes[job], stocks.paid[job] = mode, stocks.prices[mode, job]
    return signs >= 0


@inline
def _cheapest_saving(stocks: Stocks) -> tuple[int, int]:
    """A job and a mode for it, or -1 for the job if no change lessens the overdraft."""
    width, padded = stocks.prices.shape
    overdraft = float32(0)
    for stock in range(len(stocks.left)):
        overdraft += stocks.weights[stock] * max(_over(stocks, stock), float32(0))
    best, place = filled(NEVER), filled(0)
    for first in range(0, padded, WIDE):
        paid = wide(stocks.paid, first) - _STEP_PRICE
        for mode in range(width):
            at = mode * padded + first
            saved = overdraft - _overdrafts(stocks, first, at)
            added = wide(stocks.prices, at) - paid
            rate = if_less(overdraft * _LEAST_SAVING, saved, added / saved, NEVER)
            place = if_less(rate, best, float32(at // WIDE), place)
            best = if_less(rate, best, rate, best)
    lowest = least(best)
    if lowest == NEVER:
        return -1, 0
    index = lane_of(best, lowest)
    at = int(lane(place, index)) * WIDE
    return at % padded + index, at // padded


@inline
def _over(stocks: Stocks, stock: int) -> float32:
    return -float32(stocks.left[stock]) * stocks.scales[stock]


@inline
def _overdrafts(stocks: Stocks, first: int, at: int) -> Floats:
    """For each of `WIDE` jobs, the weighted overdraft if it alone takes the mode at `at`."""
    overdrafts = filled(0)
    for stock in range(len(stocks.left)):
        needs = wide(stocks.needs, stock * stocks.prices.size + at)
        change = needs - wide(stocks.held, stock * len(stocks.paid) + first)
        overdrafts += greater(change + _over(stocks, stock), 0) * stocks.weights[stock]
    return overdrafts
