"""The serial scheme, which may also try one other mode for each job.

A job comes with a mode and a due time, which is about the finish that it had in its parent. A
mode's value is its price, plus a price for each period that it finishes late. The decoder finds the
job's start in its own mode, and from that estimates the value of the other modes that the stocks
allow. If the best of them promises a gain, it finds that mode's start too, and keeps the better of
the two. The run counts that second start.
"""

import time
from typing import NamedTuple

import numpy as np
from numba import int64, uint32, uint64
from numpy import float32

from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.algorithms.multi_mode.repair import NEVER, Stocks
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.arrays import fill, largest
from rcpsp_dist.kernels.capacity import (
    BYTEWISE,
    clear,
    clear_steps,
    first_fit,
    first_fit_medium,
    fit_on_steps,
    occupy,
    occupy_medium,
    place_on_steps,
)
from rcpsp_dist.kernels.compiler import general_kernel, inline, kernel
from rcpsp_dist.kernels.floats import (
    NARROW,
    Floats,
    any_less,
    greater,
    if_less,
    lane_of,
    least,
    narrow,
)
from rcpsp_dist.kernels.machine_code import link_general_kernels
from rcpsp_dist.kernels.modes import Modes
from rcpsp_dist.kernels.project import BACKWARD, FORWARD, Project
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.search import Search, check_limits, count_schedule, count_starts, use_modes
from rcpsp_dist.kernels.serial import ready_at
from rcpsp_dist.kernels.vectors import MEDIUM, SPAN, likely, raise_masked, trailing_zeros
from rcpsp_dist.kernels.workspace import LOCKSTEP, UNPLACED, Workspace

# Estimates look at a job's `NARROW` cheapest modes, and at so many of the dearest stocks.
_WATCHED = 4

# A mode's terms. Its price is in periods of lateness, and its needs are as in `Stocks`.
_PRICE, _DURATION, _MODE, _NEEDS = range(4)
_OFFER = (_NEEDS + _WATCHED) * NARROW

# Up to so many jobs, each job tells all its successors of its finish in a few vector instructions.
# In larger projects a job looks up its predecessors, which takes branches that are hard to predict.
_MOST_JOBS_TOLD = 8 * SPAN

# A job in a list. `option` is its row in `Modes.options`. The decoder writes `start`.
_ENTRY = np.dtype([("job", "u4"), ("option", "u4"), ("due", "f4"), ("start", "i4")], align=True)


@by_reference
class Decoder(NamedTuple):
    """For each of `LOCKSTEP` lists, the caller fills `entries`, `modes` and `left`."""

    tables: Modes
    stocks: Stocks
    entries: np.ndarray  # flat: by position, then list
    modes: np.ndarray  # by list and job
    left: np.ndarray  # by list: what those modes leave of each stock

    terms: np.ndarray  # flat: by option, `NARROW` values
    offers: np.ndarray  # flat: by job, then term, then its cheapest modes
    watched: np.ndarray  # the stocks that estimates look at
    spare: np.ndarray  # flat: by list, what is left of those, scaled as needs are
    successors: np.ndarray  # by direction and job, as bits; in no words if jobs are not told
    readies: np.ndarray  # by list and padded job: the latest finish that it was told of
    usual: bool  # whether jobs are told, resources fit in bytes, and no duration is over MEDIUM
    steps: np.ndarray  # one number, where free capacity is kept as steps
    wait_share: float32  # of a job's wait for resources, what a longer mode is expected to have
    try_margin: float32  # the least gain that a mode must promise
    take_margin: float32  # the greatest loss at which a mode that was tried is taken


def link_decoder(run: Run) -> None:
    """Compiles the general decoder if the instance needs it, off the run's clock."""
    if not _is_usual(run):
        began = time.perf_counter_ns()
        link_general_kernels()
        run.budget["began"] += time.perf_counter_ns() - began


def _tells_jobs(run: Run) -> bool:
    options = run.modes.options
    return options.tabled and run.instance.jobs <= _MOST_JOBS_TOLD and options.stride < 2**15


def _is_usual(run: Run) -> bool:
    options = run.modes.options
    return bool(_tells_jobs(run) and options.bytewise and options.durations.max() <= MEDIUM)


def new_decoder(run: Run, constants: Constants, stocks: Stocks, prices: Prices) -> Decoder:
    """A decoder for one run, after `link_decoder`."""
    tables, options, (jobs, width) = run.modes, run.modes.options, prices.total.shape
    watched = np.argsort(-prices.stock_rates, kind="stable")[:_WATCHED]
    price = prices.work + constants.decoder_path * prices.path + prices.stocks
    terms = np.zeros((jobs, width + 1, NARROW), float32)  # the last mode pads the offers
    terms[:, :, _PRICE] = NEVER
    np.copyto(terms[:, :-1, _PRICE], price / constants.lateness, where=prices.total < np.inf)
    terms[:, :-1, _DURATION] = options.durations.reshape(jobs, width)
    terms[:, :-1, _MODE] = np.arange(width)
    terms[:, :-1, _NEEDS : _NEEDS + len(watched)] = stocks.needs[watched, :, :jobs].T
    cheapest = np.full((jobs, NARROW), width)
    cheapest[:, :width] = np.argsort(prices.total, axis=1, kind="stable")[:, :NARROW]
    offers = terms[np.arange(jobs)[:, None], cheapest, : _NEEDS + _WATCHED].transpose(0, 2, 1)
    margins = np.array([constants.try_margin, constants.take_margin]) * prices.unit
    told = _tells_jobs(run)
    arcs = np.zeros((2, jobs, (jobs + -jobs % SPAN) * told), bool)
    if told:
        before, after = run.instance.arcs
        arcs[FORWARD, before, after] = arcs[BACKWARD, after, before] = True
    return Decoder(
        tables,
        stocks,
        np.zeros(jobs * LOCKSTEP, _ENTRY),
        np.empty((LOCKSTEP, jobs), np.int32),
        np.empty((LOCKSTEP, len(stocks.left)), np.int64),
        terms[:, :-1].ravel(),
        offers.ravel(),
        watched,
        np.zeros(LOCKSTEP * _WATCHED, float32),
        np.packbits(arcs, axis=2, bitorder="little").view("<u4").astype(np.uint32),
        np.zeros((LOCKSTEP, arcs.shape[2]), np.int16),
        _is_usual(run),
        np.zeros(1, np.int64),
        float32(constants.wait_share),
        *(margins / constants.lateness).astype(float32),
    )


@kernel
def decode(search: Search, decoder: Decoder, direction: int, lists: int, choosing: bool) -> None:
    """Decodes and counts the first lists, for each of which the budget must have a schedule.

    It leaves their finishes and makespans in the workspace, and their final modes in `modes`.
    """
    budget, work = search.budget[0], search.work
    affordable = budget.max_schedules - budget.schedules >= 2 * lists
    margin = decoder.try_margin if choosing and affordable else NEVER
    for slot in range(lists):
        _update_spare(decoder, slot)
        fill(decoder.readies[slot], 0)
        fill(work.finishes[slot], UNPLACED)
        work.finishes[slot, -1] = 0
    earlier_tries = work.passes[1]
    if decoder.usual:
        work.passes[1] += _place_all(decoder, work, direction, 0, lists, margin, True)
    else:
        _place_all_in_general(decoder, work, direction, lists, margin)
    work.passes[0] += lists
    count_starts(search, decoder.tables, work.passes[1] - earlier_tries)
    for slot in range(lists):
        if work.makespans[slot] < budget.makespan:
            use_modes(search, decoder.tables, decoder.modes[slot])
        count_schedule(search, direction, work.finishes[slot], work.makespans[slot])
    check_limits(search)


@general_kernel
def _place_all_in_general(
    decoder: Decoder, work: Workspace, direction: int, lists: int, margin: float32
) -> None:
    """The same code as for a `usual` instance, with the tests that the compiler drops there."""
    together = lists if decoder.tables.options.tabled else 1
    for first in range(0, lists, together):
        decoder.steps[0], end = clear_steps(decoder.tables.options, work), first + together
        work.passes[1] += _place_all(decoder, work, direction, first, end, margin, False)


@inline
def _place_all(
    decoder: Decoder,
    work: Workspace,
    direction: int,
    first: int,
    end: int,
    margin: float32,
    usual: bool,
) -> int:
    """Decodes some lists in lockstep. Returns how many second modes it tried.

    All lists look before any of them branches or writes, so that the CPU overlaps their looks.
    """
    options, entries, tries = decoder.tables.options, decoder.entries, 0
    records, successors = options.jobs[direction], decoder.successors[direction]
    for position in range(0, len(entries), LOCKSTEP):
        promising = uint64(0)
        for slot in range(first, end):
            entry = entries[uint64(position + slot)]
            ready = _ready(decoder, work, records, slot, entry, usual)
            entry.start = _fit(decoder, work, slot, entry.option, records, ready, usual)
        for slot in range(first, end):
            entry = entries[uint64(position + slot)]
            ready = _ready(decoder, work, records, slot, entry, usual)
            bound = _value(decoder, entry.option, entry.start, entry.due) - margin
            promising |= uint64(any_less(_estimates(decoder, slot, entry, ready), bound) << slot)
        while promising:
            slot = trailing_zeros(promising)
            _try(decoder, work, records, slot, entries[uint64(position + slot)], usual)
            promising, tries = promising & promising - uint64(1), tries + 1
        for slot in range(first, end):
            entry = entries[uint64(position + slot)]
            job, start, duration = entry.job, entry.start, int64(records[entry.option].duration)
            work.finishes[uint64(slot), job] = start + duration
            for word in range(successors.shape[1]):
                readies = decoder.readies[uint64(slot)]
                raise_masked(readies, word * SPAN, successors[job, word], start + duration)
            _occupy(decoder, work, slot, entry.option, start, duration, usual)
    for slot in range(first, end):
        work.makespans[slot] = largest(work.finishes[slot])
        clear(options, work, _words(options, usual), slot, work.makespans[slot] * options.tabled)
    return tries


@inline
def _ready(
    decoder: Decoder, work: Workspace, records: np.ndarray, slot: int, entry: np.record, usual: bool
) -> int:
    if usual or decoder.readies.size:
        return int64(decoder.readies[uint64(slot), entry.job])
    return _look_up_ready(decoder.tables.options, records[entry.option], entry.job, work, slot)


@kernel
def _look_up_ready(
    options: Project, record: np.record, job: int, work: Workspace, slot: int
) -> int:
    return int64(ready_at(options, record, job, work.finishes[uint64(slot)]))


@inline
def _term(decoder: Decoder, option: int, term: int) -> float32:
    return decoder.terms[uint64(option) * uint64(NARROW) + uint64(term)]


@inline
def _value(decoder: Decoder, option: int, start: int, due: float32) -> float32:
    late = float32(start) - due + _term(decoder, option, _DURATION)
    return _term(decoder, option, _PRICE) + max(late, float32(0))


@inline
def _estimates(decoder: Decoder, slot: int, entry: np.record, ready: int) -> Floats:
    """The values of the job's offers. Its own mode gets its true value, and so promises no gain."""
    offers, at = decoder.offers, int64(entry.job) * _OFFER
    own = float32(entry.start) - entry.due
    sooner = own - (float32(1) - decoder.wait_share) * float32(entry.start - ready)
    durations = narrow(offers, at + _DURATION * NARROW)
    late = if_less(_term(decoder, entry.option, _DURATION), durations, sooner, own) + durations
    prices = narrow(offers, at + _PRICE * NARROW)
    for stock in range(_WATCHED):
        spare = decoder.spare[uint64(slot * _WATCHED + stock)]
        allowed = spare + _term(decoder, entry.option, _NEEDS + stock)
        prices = if_less(allowed, narrow(offers, at + (_NEEDS + stock) * NARROW), NEVER, prices)
    return prices + greater(late, 0)


@inline
def _try(
    decoder: Decoder, work: Workspace, records: np.ndarray, slot: int, entry: np.record, usual: bool
) -> None:
    """Finds the start of the job's most promising offer, and takes that mode if it is better."""
    job, index, ready = entry.job, uint64(slot), _ready(decoder, work, records, slot, entry, usual)
    values = _estimates(decoder, slot, entry, ready)
    offer = job * _OFFER + _MODE * NARROW + lane_of(values, least(values))
    mode = int64(decoder.offers[uint64(offer)])
    option = uint32(job * decoder.tables.width + mode)
    start = _fit(decoder, work, slot, option, records, ready, usual)
    own = _value(decoder, entry.option, entry.start, entry.due)
    if _value(decoder, option, start, entry.due) >= own + decoder.take_margin:
        return
    consumptions, left, signs = decoder.stocks.consumptions[job], decoder.left[index], 0
    old, new = consumptions[uint64(decoder.modes[index, job])], consumptions[uint64(mode)]
    for stock in range(len(left)):  # estimates are rounded, and may not see every stock
        signs |= left[stock] + old[stock] - new[stock]
    if signs >= 0:
        for stock in range(len(left)):
            left[stock] += old[stock] - new[stock]
        decoder.modes[index, job], entry.option, entry.start = mode, option, start
        _update_spare(decoder, slot)


@inline
def _update_spare(decoder: Decoder, slot: int) -> None:
    for place in range(len(decoder.watched)):
        stock = uint64(decoder.watched[place])
        left = float32(decoder.left[uint64(slot), stock]) + float32(0.5)
        decoder.spare[uint64(slot * _WATCHED + place)] = left * decoder.stocks.scales[stock]


@inline
def _words(options: Project, usual: bool) -> int:
    return BYTEWISE if usual or options.bytewise else len(options.narrow.guards)


@inline
def _fit(
    decoder: Decoder,
    work: Workspace,
    slot: int,
    option: int,
    records: np.ndarray,
    ready: int,
    usual: bool,
) -> int:
    options, record = decoder.tables.options, records[option]
    if likely(usual or (options.tabled and record.duration <= MEDIUM)):
        return first_fit_medium(options, work, _words(options, usual), slot, option, record, ready)
    return _fit_any(decoder, work, slot, option, record, ready)


@kernel
def _fit_any(
    decoder: Decoder, work: Workspace, slot: int, option: int, record: np.record, ready: int
) -> int:
    options = decoder.tables.options
    if options.tabled:
        return first_fit(options, work, _words(options, False), slot, option, record, ready)
    return int64(work.breakpoints[fit_on_steps(options, work, decoder.steps[0], option, ready)[0]])


@inline
def _occupy(
    decoder: Decoder, work: Workspace, slot: int, option: int, start: int, periods: int, usual: bool
) -> None:
    options = decoder.tables.options
    if likely(usual or (options.tabled and periods <= MEDIUM)):
        occupy_medium(options, work, _words(options, usual), slot, option, int64(start), periods)
    else:
        _occupy_any(decoder, work, slot, option, int64(start), periods)


@general_kernel
def _occupy_any(
    decoder: Decoder, work: Workspace, slot: int, option: int, start: int, periods: int
) -> None:
    options, steps = decoder.tables.options, decoder.steps
    if options.tabled:
        occupy(options, work, _words(options, False), slot, option, start, periods)
    else:
        steps[0] = place_on_steps(options, work, steps[0], option, start)[1]
