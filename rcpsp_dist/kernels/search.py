"""What all searches share: the budget, the best schedule so far, and the trace.

A search decodes through `evaluate` alone, so it neither counts schedules nor can exceed them.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.decoders import decode_lists
from rcpsp_dist.kernels.interpreter import handle_signals, nanoseconds
from rcpsp_dist.kernels.project import FORWARD, Project
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.workspace import LOCKSTEP, UNPLACED, Workspace

STOP_REASONS = ("finished", "target", "lower_bound", "iterations", "schedules", "seconds")
RUNNING, TARGET, LOWER_BOUND, ITERATIONS, SCHEDULES, SECONDS = range(len(STOP_REASONS))

UNLIMITED = 2**63 - 1

_PLACEMENTS_BETWEEN_CLOCKS = 2048
_NANOSECONDS_BETWEEN_SIGNALS = 50_000_000

# Makespans are in the project's unit of time. `began` is a clock reading, and the other times
# are nanoseconds since then.
BUDGET = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("max_iterations", "max_schedules", "max_elapsed", "target", "lower_bound"),
            *("iterations", "schedules", "began", "elapsed", "clock_due", "signals_due"),
            *("makespan", "improvements", "stop_reason"),
        )
    ],
    align=True,
)


@by_reference
class Search(NamedTuple):
    """The state of one run."""

    project: Project
    work: Workspace
    rng: np.ndarray
    budget: np.ndarray  # one BUDGET record
    best: np.ndarray  # finish times, forward
    trace: np.ndarray  # rows of makespan, iteration, schedules, elapsed


@inline
def done(search: Search) -> bool:
    """Whether the run has ended."""
    return search.budget[0].stop_reason != RUNNING


@inline
def next_iteration(search: Search) -> bool:
    """Begins an iteration, unless the run has ended or has had all that it may."""
    budget = search.budget[0]
    if not done(search) and budget.iterations == budget.max_iterations:
        budget.stop_reason = ITERATIONS
    if not done(search):
        budget.iterations += 1
    return not done(search)


@inline
def progress(search: Search) -> float:
    """The share that is spent of the nearest limit."""
    budget = search.budget[0]
    spent = max(
        budget.schedules / budget.max_schedules,
        budget.iterations / budget.max_iterations,
        budget.elapsed / budget.max_elapsed if budget.max_elapsed < UNLIMITED else 0.0,
    )
    return min(spent, 1.0)


@kernel
def evaluate(
    search: Search,
    direction: int,
    decoder: int,
    orders: np.ndarray,
    finishes: np.ndarray,
    makespans: np.ndarray,
) -> None:
    """Decodes lists until the run ends. Those left over get the makespan `UNPLACED`."""
    budget, work = search.budget[0], search.work
    first = 0
    while first < len(orders) and not done(search):
        count = min(LOCKSTEP, len(orders) - first, budget.max_schedules - budget.schedules)
        decode_lists(search.project, work, direction, decoder, orders[first : first + count])
        for slot in range(count):
            copy(finishes[first + slot], work.finishes[slot])
            makespans[first + slot] = work.makespans[slot]
            count_schedule(search, direction, work.finishes[slot], work.makespans[slot])
        first += count
        check_limits(search)
    fill(makespans[first : len(orders)], UNPLACED)


@inline
def count_schedule(search: Search, direction: int, finishes: np.ndarray, makespan: int) -> None:
    """Counts a schedule, and keeps it if it is the best so far."""
    budget, durations = search.budget[0], search.project.durations
    budget.schedules += 1
    if makespan >= budget.makespan:
        return
    for job in range(len(durations)):
        mirrored = makespan - finishes[job] + durations[job]
        search.best[job] = finishes[job] if direction == FORWARD else mirrored
    budget.makespan = makespan
    # A full trace gives up its last entry, so that it still ends at the result.
    budget.improvements = min(budget.improvements + 1, len(search.trace))
    entry = search.trace[budget.improvements - 1]
    entry[0], entry[1], entry[2] = makespan, budget.iterations, budget.schedules
    entry[3] = nanoseconds() - budget.began


@inline
def check_limits(search: Search) -> None:
    """Ends the run if it has reached its target, its lower bound or a limit."""
    budget = search.budget[0]
    if budget.schedules >= budget.clock_due:
        budget.clock_due = budget.schedules + _PLACEMENTS_BETWEEN_CLOCKS // len(search.best)
        budget.elapsed = nanoseconds() - budget.began
        if budget.elapsed >= budget.signals_due:
            budget.signals_due = budget.elapsed + _NANOSECONDS_BETWEEN_SIGNALS
            handle_signals()
    if budget.makespan <= budget.target:
        budget.stop_reason = TARGET
    elif budget.makespan <= budget.lower_bound:
        budget.stop_reason = LOWER_BOUND
    elif budget.schedules == budget.max_schedules:
        budget.stop_reason = SCHEDULES
    elif budget.elapsed >= budget.max_elapsed:
        budget.stop_reason = SECONDS
