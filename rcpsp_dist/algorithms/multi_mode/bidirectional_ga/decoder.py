"""The serial scheme, which may also try one other mode for a job.

A job comes with a mode and a due time, which is about the finish that it had in its parent. The
decoder finds the job's start in its own mode. If one of its `offers` promises a gain, it finds that
mode's start too, and keeps the better of the two. The run counts that second start.

Only every second job of a list has its offers looked at. That takes a fifth off the search's time,
and hardly lengthens its schedules.
"""

import time
from typing import NamedTuple

import numpy as np
from numba import int64, uint32, uint64
from numpy import float32

from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.ledger import (
    Ledger,
    book_change,
    debt_after,
    open_account,
)
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.offers import (
    Offers,
    best_offer,
    draw_margin,
    estimates,
    new_offers,
    value,
)
from rcpsp_dist.algorithms.multi_mode.prices import Prices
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
    any_less,
)
from rcpsp_dist.kernels.machine_code import link_general_kernels
from rcpsp_dist.kernels.modes import Modes
from rcpsp_dist.kernels.project import BACKWARD, FORWARD, Project
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below
from rcpsp_dist.kernels.search import Search, check_limits, count_schedule, count_starts, use_modes
from rcpsp_dist.kernels.serial import ready_at
from rcpsp_dist.kernels.vectors import MEDIUM, SPAN, likely, raise_masked, trailing_zeros
from rcpsp_dist.kernels.workspace import LOCKSTEP, UNPLACED, Workspace

# Up to so many jobs, each job tells all its successors of its finish in a few vector instructions.
# In larger projects a job looks up its predecessors, which takes branches that are hard to predict.
_MOST_JOBS_TOLD = 8 * SPAN

# A job in a list. `option` is its row in `Modes.options`. The decoder writes `start`.
_ENTRY = np.dtype([("job", "u4"), ("option", "u4"), ("due", "f4"), ("start", "i4")], align=True)


@by_reference
class Decoder(NamedTuple):
    """For each of `LOCKSTEP` lists, the caller fills `entries` and `modes`."""

    tables: Modes
    ledger: Ledger
    offers: Offers
    entries: np.ndarray  # flat: by position, then list
    modes: np.ndarray  # by list and job

    successors: np.ndarray  # by direction and job, as bits; in no words if jobs are not told
    readies: np.ndarray  # by list and padded job: the latest finish that it was told of
    usual: bool  # whether jobs are told, resources fit in bytes, and no duration is over MEDIUM
    steps: np.ndarray  # one number, where free capacity is kept as steps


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


def new_decoder(run: Run, constants: Constants, ledger: Ledger, prices: Prices) -> Decoder:
    """A decoder for one run, after `link_decoder`."""
    tables, jobs = run.modes, run.instance.jobs
    told = _tells_jobs(run)
    arcs = np.zeros((2, jobs, (jobs + -jobs % SPAN) * told), bool)
    if told:
        before, after = run.instance.arcs
        arcs[FORWARD, before, after] = arcs[BACKWARD, after, before] = True
    return Decoder(
        tables,
        ledger,
        new_offers(constants, ledger, prices, tables.options.durations.reshape(jobs, tables.width)),
        np.zeros(jobs * LOCKSTEP, _ENTRY),
        np.empty((LOCKSTEP, jobs), np.int32),
        np.packbits(arcs, axis=2, bitorder="little").view("<u4").astype(np.uint32),
        np.zeros((LOCKSTEP, arcs.shape[2]), np.int16),
        _is_usual(run),
        np.zeros(1, np.int64),
    )


@kernel
def decode(search: Search, decoder: Decoder, direction: int, lists: int) -> None:
    """Decodes and counts the first lists, for each of which the budget must have a schedule.

    It leaves their finishes and makespans in the workspace, and their final modes in `modes`.
    Until the run has a schedule it tries no mode, so that modes which keep to the stocks give one.
    """
    budget, work = search.budget[0], search.work
    affordable = budget.max_schedules - budget.schedules >= 2 * lists
    turn = below(search.rng, 2) if affordable and budget.improvements else -1
    margin = draw_margin(search.rng, decoder.offers)
    for slot in range(lists):
        open_account(decoder.ledger, slot, decoder.modes[slot])
        fill(decoder.readies[slot], 0)
        fill(work.finishes[slot], UNPLACED)
        work.finishes[slot, -1] = 0
    earlier_tries = work.passes[1]
    if decoder.usual:
        work.passes[1] += _place_all(decoder, work, direction, 0, lists, turn, margin, True)
    else:
        _place_all_in_general(decoder, work, direction, lists, turn, margin)
    work.passes[0] += lists
    count_starts(search, decoder.tables, work.passes[1] - earlier_tries)
    for slot in range(lists):
        makespan = UNPLACED if decoder.ledger.debts[slot] else work.makespans[slot]
        if makespan < budget.makespan:
            use_modes(search, decoder.tables, decoder.modes[slot])
        count_schedule(search, direction, work.finishes[slot], makespan)
    check_limits(search)


@general_kernel
def _place_all_in_general(
    decoder: Decoder, work: Workspace, direction: int, lists: int, turn: int, margin: float32
) -> None:
    """The same code as for a `usual` instance, with the tests that the compiler drops there."""
    together = lists if decoder.tables.options.tabled else 1
    for first in range(0, lists, together):
        decoder.steps[0], end = clear_steps(decoder.tables.options, work), first + together
        work.passes[1] += _place_all(decoder, work, direction, first, end, turn, margin, False)


@inline
def _place_all(
    decoder: Decoder,
    work: Workspace,
    direction: int,
    first: int,
    end: int,
    turn: int,
    margin: float32,
    usual: bool,
) -> int:
    """Decodes some lists in lockstep. Returns how many second modes it tried.

    It looks at offers at the even positions if `turn` is 0, at the odd ones if 1, and else at none.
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
        for slot in range(first, end if position // LOCKSTEP % 2 == turn else first):
            entry = entries[uint64(position + slot)]
            ready = _ready(decoder, work, records, slot, entry, usual)
            bound = _own_value(decoder, slot, entry) - margin
            values = estimates(decoder.offers, decoder.ledger, slot, entry, ready)
            promising |= uint64(any_less(values, bound) << slot)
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
def _own_value(decoder: Decoder, slot: int, entry: np.record) -> float32:
    fine = decoder.ledger.debts[uint64(slot)] * decoder.ledger.fine[0]
    return value(decoder.offers, entry.option, entry.start, entry.due, fine)


@inline
def _try(
    decoder: Decoder, work: Workspace, records: np.ndarray, slot: int, entry: np.record, usual: bool
) -> None:
    """Finds the start of the job's most promising offer, and takes that mode if it is better."""
    offers, ledger = decoder.offers, decoder.ledger
    job, modes = entry.job, decoder.modes[uint64(slot)]
    ready = _ready(decoder, work, records, slot, entry, usual)
    mode = best_offer(offers, job, estimates(offers, ledger, slot, entry, ready))
    option = uint32(job * decoder.tables.width + mode)
    start = _fit(decoder, work, slot, option, records, ready, usual)
    debt = debt_after(ledger, slot, job, modes[job], mode)
    bound = _own_value(decoder, slot, entry) + offers.take_margin
    if value(offers, option, start, entry.due, debt * ledger.fine[0]) < bound:
        book_change(ledger, slot, job, modes[job], mode)
        modes[job], entry.option, entry.start = mode, option, start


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
