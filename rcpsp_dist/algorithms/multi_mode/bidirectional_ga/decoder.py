"""The serial scheme, which may also try one other mode for each job.

A job comes with a mode and a due time: the finish that it had in its parent. A mode's value is its
price plus a price for finishing late. The decoder finds the job's start in its own mode, and then
estimates the value of each other mode that the stocks allow. If the best of them promises a gain,
it finds that mode's start too, and keeps the better of the two. The second start is counted.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numpy import float32

from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.algorithms.multi_mode.repair import NEVER, Stocks
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.arrays import largest
from rcpsp_dist.kernels.capacity import (
    BYTEWISE,
    _occupy,
    blocked_periods,
    clear,
    clear_steps,
    first_fit,
    fit_on_steps,
    occupy,
    place_on_steps,
)
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.floats import NARROW, WIDE, greater, if_less, lane_of, least, narrow
from rcpsp_dist.kernels.modes import Modes
from rcpsp_dist.kernels.project import Project, greatest_before
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below
from rcpsp_dist.kernels.search import Search, check_limits, count_schedule, count_starts, use_modes
from rcpsp_dist.kernels.vectors import SHORT, likely, trailing_zeros
from rcpsp_dist.kernels.workspace import LOCKSTEP, Workspace

NOISE_OFFSETS = 1024
_STEPS = -1  # in place of `words`, for free capacity that is kept as steps
_PRICE, _DURATION, _NEEDS = range(3)

_STATE = np.dtype([("ready", "i8"), ("start", "i8"), ("row", "u8"), ("steps", "i8")], align=True)
_TERMS = np.dtype(
    [
        (name, "f4")
        for name in (
            *("lateness", "haste", "haste_reach", "longer_wait", "shorter_wait"),
            *("try_margin", "take_margin", "price_noise", "relief"),
        )
    ]
)


@by_reference
class Decoder(NamedTuple):
    """The caller fills `orders`, `modes`, `dues` and `left`, a row for each of `LOCKSTEP` lists."""

    tables: Modes
    stocks: Stocks
    orders: np.ndarray
    modes: np.ndarray
    dues: np.ndarray
    left: np.ndarray  # of each stock, in these modes
    held: np.ndarray  # the job whose mode stays

    offers: np.ndarray  # by job, then price, duration and each stock's need, then padded mode
    stock_rates: np.ndarray
    own: np.ndarray  # NEVER in the middle, else 0: read at an offset, it bars a job's own mode
    noise: np.ndarray
    terms: np.ndarray  # one _TERMS record
    rates: np.ndarray  # by list and stock: its price, which falls as more of it is left
    spare: np.ndarray  # likewise: what is left, scaled as needs are
    states: np.ndarray  # by list: the job that it is placing


def new_decoder(run: Run, constants: Constants, stocks: Stocks, prices: Prices) -> Decoder:
    """A decoder for one run. Its `noise` is still to be drawn."""
    tables, (jobs, width), count = run.modes, prices.total.shape, len(stocks.stocks)
    lanes, unit = width + -width % NARROW, constants.price_unit
    offers = np.zeros((jobs, _NEEDS + count, lanes), float32)
    offers[:, _PRICE] = NEVER
    own_price = constants.work_price * prices.work + constants.path_price * prices.path
    offers[:, _PRICE, :width] = np.where(np.isfinite(prices.total), own_price, NEVER)
    offers[:, _DURATION, :width] = tables.options.durations.reshape(jobs, width)
    offers[:, _NEEDS:, :width] = stocks.needs[:, :, :jobs].transpose(2, 0, 1)
    terms = (
        constants.lateness,
        constants.haste,
        constants.haste_reach * constants.mean_duration,
        constants.longer_wait,
        constants.shorter_wait,
        constants.try_margin * unit,
        constants.take_margin * unit,
        constants.price_noise * unit,
        constants.stock_relief,
    )
    return Decoder(
        tables,
        stocks,
        np.empty((LOCKSTEP, jobs), np.uint32),
        np.empty((LOCKSTEP, jobs), np.int32),
        np.zeros((LOCKSTEP, jobs + -jobs % WIDE), float32),
        np.empty((LOCKSTEP, count), np.int64),
        np.zeros(LOCKSTEP, np.int64),
        offers,
        (constants.stock_price * prices.stock_rates).astype(float32),
        (NEVER * (np.arange(2 * lanes) == lanes)).astype(float32),
        np.empty(NOISE_OFFSETS + LOCKSTEP * jobs + lanes + WIDE, float32),
        np.array([terms], _TERMS),
        np.empty((LOCKSTEP, count), float32),
        np.empty((LOCKSTEP, count), float32),
        np.zeros(LOCKSTEP, _STATE),
    )


@kernel
def decode(search: Search, decoder: Decoder, direction: int, lists: int, choosing: bool) -> None:
    """Decodes and counts the first lists, for which the budget must have a schedule each.

    It leaves their finishes and makespans in the workspace, and their final modes in `modes`.
    """
    budget, work, options = search.budget[0], search.work, decoder.tables.options
    choosing &= budget.max_schedules - budget.schedules >= 2 * lists
    records, noise, tries = options.jobs[direction], below(search.rng, NOISE_OFFSETS), 0
    for slot in range(lists):
        _price_stocks(decoder, slot)
    if not options.tabled:
        for slot in range(lists):
            decoder.states[slot].steps = clear_steps(options, work)
            tries += _place_all(decoder, work, records, slot, slot + 1, _STEPS, choosing, noise)
    elif options.bytewise:
        tries = _place_all(decoder, work, records, 0, lists, BYTEWISE, choosing, noise)
    else:
        words = max(len(options.narrow.guards), 1)
        tries = _place_all(decoder, work, records, 0, lists, words, choosing, noise)
    work.passes[0] += lists
    work.passes[1] += tries
    count_starts(search, decoder.tables, tries)
    for slot in range(lists):
        if work.makespans[slot] < budget.makespan:
            use_modes(search, decoder.tables, decoder.modes[slot])
        count_schedule(search, direction, work.finishes[slot], work.makespans[slot])
    check_limits(search)


@inline
def _place_all(
    decoder: Decoder,
    work: Workspace,
    records: np.ndarray,
    first: int,
    end: int,
    words: int,
    choosing: bool,
    noise: int,
) -> int:
    """Decodes some lists in lockstep. Returns how many second modes it tried."""
    options, width, tries = decoder.tables.options, uint64(decoder.tables.width), 0
    for position in range(decoder.orders.shape[1]):
        for index in range(first, end):
            slot = uint64(index)
            job, state = decoder.orders[slot, position], decoder.states[slot]
            row = state.row = job * width + uint64(decoder.modes[slot, job])
            state.ready = greatest_before(records[row], options.neighbours, work.finishes[slot])
            state.start = _fit(options, work, words, index, row, records[row], state)
        for index in range(first, end if choosing else first):
            job = decoder.orders[uint64(index), position]
            tries += _choose(decoder, work, records, words, index, job, noise)
            noise += 1
        for index in range(first, end):
            slot = uint64(index)
            job, state = decoder.orders[slot, position], decoder.states[slot]
            duration = records[state.row].duration
            work.finishes[slot, job] = state.start + duration
            _take(options, work, words, index, state, duration)
    for slot in range(first, end):
        work.makespans[slot] = largest(work.finishes[slot])
        if words != _STEPS:
            clear(options, work, words, slot, work.makespans[slot])
    return tries


@inline
def _choose(
    decoder: Decoder,
    work: Workspace,
    records: np.ndarray,
    words: int,
    index: int,
    job: int,
    noise: int,
) -> bool:
    """Tries the most promising other mode, if there is one. Returns whether it did."""
    slot, terms = uint64(index), decoder.terms[0]
    state, mode, due = (
        decoder.states[slot],
        uint64(decoder.modes[slot, job]),
        decoder.dues[slot, job],
    )
    value = _value(decoder, slot, job, mode, float32(state.start) - due)
    promise, other = _best_offer(decoder, slot, job, mode, due, noise)
    if likely((promise >= value - terms.try_margin) | (job == decoder.held[slot])):
        return False
    row = state.row - mode + other
    start = _fit(decoder.tables.options, work, words, index, row, records[row], state)
    gain = value - _value(decoder, slot, job, other, float32(start) - due)
    if gain > -terms.take_margin and _switch(decoder, slot, job, mode, other):
        state.row, state.start = row, start
    return True


@inline
def _value(decoder: Decoder, slot: uint64, job: int, mode: uint64, start: float32) -> float32:
    """Of a mode that starts so long after the job's due time."""
    offers, terms = decoder.offers[job], decoder.terms[0]
    value, late = offers[_PRICE, mode], start + offers[_DURATION, mode]
    for stock in range(len(decoder.stock_rates)):
        value += offers[_NEEDS + stock, mode] * decoder.rates[slot, stock]
    haste = terms.haste * max(late + terms.haste_reach, float32(0))
    return value + terms.lateness * max(late, float32(0)) + haste


@inline
def _best_offer(
    decoder: Decoder, slot: uint64, job: int, mode: uint64, due: float32, noise: int
) -> tuple[float32, uint64]:
    """The least estimated value of another mode that the stocks allow, and that mode."""
    offers, terms, state = decoder.offers[job], decoder.terms[0], decoder.states[slot]
    ready, wait, lanes = (
        float32(state.ready) - due,
        float32(state.start - state.ready),
        offers.shape[1],
    )
    promise, other = NEVER, 0
    for first in range(0, lanes, NARROW):
        durations = narrow(offers, _DURATION * lanes + first)
        shorter, longer = terms.shorter_wait * wait, terms.longer_wait * wait
        late = ready + durations + if_less(durations, offers[_DURATION, mode], shorter, longer)
        values = narrow(offers, first) + narrow(decoder.own, lanes - int64(mode) + first)
        values += narrow(decoder.noise, noise + first) * terms.price_noise
        values += (
            greater(late, 0) * terms.lateness + greater(late + terms.haste_reach, 0) * terms.haste
        )
        for stock in range(len(decoder.stock_rates)):
            needs = narrow(offers, (_NEEDS + stock) * lanes + first)
            allowed = decoder.spare[slot, stock] + offers[_NEEDS + stock, mode]
            values = if_less(allowed, needs, NEVER, values + needs * decoder.rates[slot, stock])
        lowest = least(values)
        other = first + lane_of(values, lowest) if lowest < promise else other
        promise = min(promise, lowest)
    return promise, uint64(other)


@inline
def _switch(decoder: Decoder, slot: uint64, job: int, old: uint64, new: uint64) -> bool:
    """Changes a job's mode if the stocks allow it: offers are rounded, and this is exact."""
    consumptions, left, signs = decoder.stocks.consumptions[job], decoder.left[slot], 0
    for stock in range(len(left)):
        signs |= left[stock] + consumptions[old, stock] - consumptions[new, stock]
    if signs < 0:
        return False
    for stock in range(len(left)):
        left[stock] += consumptions[old, stock] - consumptions[new, stock]
    decoder.modes[slot, job] = new
    _price_stocks(decoder, int64(slot))
    return True


@inline
def _price_stocks(decoder: Decoder, slot: int) -> None:
    for stock in range(len(decoder.stock_rates)):
        spare = (float32(decoder.left[slot, stock]) + float32(0.5)) * decoder.stocks.scales[stock]
        decoder.spare[slot, stock] = spare
        relief = float32(1) + decoder.terms[0].relief * max(spare, float32(0))
        decoder.rates[slot, stock] = decoder.stock_rates[stock] / relief


@inline
def _fit(
    options: Project,
    work: Workspace,
    words: int,
    slot: int,
    row: int,
    record: np.record,
    state: np.record,
) -> int:
    start, duration = state.ready, int64(record.duration)
    if words == _STEPS:
        return _fit_on_steps(options, work, state.steps, row, start)
    if not likely(duration <= 2 * SHORT):
        return _fit_slowly(options, work, words, slot, row, record, start)
    while True:
        blocked = blocked_periods(options, work, words, slot, row, start)
        if words != BYTEWISE:
            blocked |= blocked_periods(options, work, words, slot, row, start + 32) << uint64(32)
        for step in range(4):
            blocked |= blocked >> uint64(record.shifts[step])
        blocked |= blocked >> uint64(max(duration - SHORT, 0))
        wait = trailing_zeros(~blocked)
        start += wait
        if likely(wait + duration <= 64):
            return start


@kernel
def _fit_on_steps(options: Project, work: Workspace, steps: int, row: int, start: int) -> int:
    return int64(work.breakpoints[fit_on_steps(options, work, steps, row, start)[0]])


@kernel
def _fit_slowly(
    options: Project,
    work: Workspace,
    words: int,
    slot: int,
    row: int,
    record: np.record,
    start: int,
) -> int:
    return first_fit(options, work, words, slot, row, record, start)


@inline
def _take(
    options: Project, work: Workspace, words: int, slot: int, state: np.record, duration: int
) -> None:
    if words == _STEPS:
        state.steps = place_on_steps(options, work, state.steps, state.row, state.start)[1]
    elif likely(duration <= 2 * SHORT):
        _occupy(
            options,
            work,
            words,
            slot,
            state.row,
            state.start,
            SHORT if words == BYTEWISE else int64(duration),
        )
        _occupy(options, work, words, slot, state.row, state.start + SHORT, int64(duration) - SHORT)
    else:
        occupy(options, work, words, slot, state.row, state.start, duration)
