"""The state of a run: its budget, its best schedule, its trace, and why it ended.

Every kind of algorithm shares it. A search decodes through `evaluate` alone, so it neither counts
schedules nor can exceed them. Schedules that are made elsewhere come in through `algorithms.run`,
which calls `record_best`, `check_progress` and `check_clock` as plain Python. Those three therefore
use nothing that only jitted code has.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.decoders import decode_lists
from rcpsp_dist.kernels.interpreter import handle_signals, nanoseconds
from rcpsp_dist.kernels.modes import Modes, modes_of, overdraft, private_project, set_modes
from rcpsp_dist.kernels.project import FORWARD, Project, project_of
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import new_rng
from rcpsp_dist.kernels.workspace import LOCKSTEP, UNPLACED, Workspace, new_workspace
from rcpsp_dist.problem import MultiModeInstance, Problem

# A search that returns while its run is still `RUNNING` has finished of its own accord.
STOP_REASONS = (
    *("finished", "target", "lower_bound", "iterations", "schedules", "seconds"),
    *("optimal", "infeasible", "interrupted"),
)
RUNNING, TARGET, LOWER_BOUND, ITERATIONS, SCHEDULES, SECONDS = range(6)
INFEASIBLE = STOP_REASONS.index("infeasible")

UNLIMITED = 2**63 - 1

_MAX_TRACE = 100_000
_SPARE_TRACE = 10_000  # for submitted schedules that are longer than all jobs in a row
_PLACEMENTS_BETWEEN_CLOCKS = 2048
_NANOSECONDS_BETWEEN_SIGNALS = 50_000_000

# `best_makespan`, `target` and `lower_bound` are in the instance's own time, since a submitted
# schedule need not keep to multiples of the kernels' `unit`. `makespan` is the best in that unit,
# rounded up: what a decode has to beat. `began` is a clock reading, and the other times are
# nanoseconds since then. `overdraft` is that of the modes in use, and `prepaid` the start times
# in a second mode that have been counted but not yet tried.
BUDGET = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("max_iterations", "max_schedules", "max_elapsed", "target", "lower_bound"),
            *("iterations", "schedules", "began", "elapsed", "clock_due", "signals_due"),
            *("unit", "makespan", "best_makespan", "improvements", "stop_reason"),
            *("overdraft", "prepaid"),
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
    best: np.ndarray  # start times, in the instance's own time
    best_modes: np.ndarray  # empty for a single-mode instance
    modes: np.ndarray  # likewise; those that `project` is in
    trace: np.ndarray  # rows of best_makespan, iteration, schedules, elapsed


def new_search(instance: Problem, seed: int) -> Search:
    """The state of a run that has no schedule yet, and no limits but the lower bound."""
    budgets = np.zeros(1, BUDGET)
    budget = budgets[0]
    if isinstance(instance, MultiModeInstance):
        project, modes = private_project(modes_of(instance)), np.zeros(instance.jobs, np.int32)
        budget["overdraft"] = 1  # no decode is kept until `use_modes` has been called
        budget["stop_reason"] = INFEASIBLE if instance.is_infeasible else RUNNING
    else:
        project, modes = project_of(instance), np.empty(0, np.int32)
    budget["max_iterations"] = budget["max_schedules"] = budget["max_elapsed"] = UNLIMITED
    budget["target"], budget["lower_bound"] = -1, instance.lower_bound
    budget["unit"] = instance.time_unit
    budget["makespan"], budget["best_makespan"] = UNPLACED, UNLIMITED
    horizon = project.stride * instance.time_unit
    return Search(
        project,
        new_workspace(project),
        new_rng(instance, seed),
        budgets,
        best=np.empty(instance.jobs, np.int64),
        best_modes=modes.copy(),
        modes=modes,
        trace=np.empty((min(horizon + _SPARE_TRACE, _MAX_TRACE), 4), np.int64),
    )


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


@inline
def use_modes(search: Search, tables: Modes, modes: np.ndarray) -> bool:
    """Makes all later decodes use these modes. Returns whether they keep to the stocks.

    If they do not, their schedules are counted as any other, but never kept. Raises `BadModeError`
    on a mode that does not exist or exceeds a capacity.
    """
    set_modes(search.project, tables, search.modes, modes)
    search.budget[0].overdraft = overdraft(tables, search.modes)
    return search.budget[0].overdraft == 0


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
    if makespan >= budget.makespan or budget.overdraft:
        return
    copy(search.best_modes, search.modes)
    for job in range(len(durations)):
        start = finishes[job] - durations[job] if direction == FORWARD else makespan - finishes[job]
        search.best[job] = start * budget.unit
    record_best(search, makespan * budget.unit, nanoseconds() - budget.began)


@inline
def count_starts(search: Search, tables: Modes, starts: int) -> None:
    """Counts start times that a decoder computed beyond one a job.

    As many as there are real jobs make a schedule, which is counted at the first of them.
    """
    budget = search.budget[0]
    budget.prepaid -= starts
    while budget.prepaid < 0:
        budget.prepaid += tables.real_jobs
        budget.schedules += 1


@inline
def record_best(search: Search, makespan: int, elapsed: int) -> None:
    """Enters the new best schedule, which the caller has written, in the budget and the trace."""
    budget = search.budget[0]
    budget["best_makespan"], budget["makespan"] = makespan, -(-makespan // budget["unit"])
    # A full trace gives up its last entry, so that it still ends at the result.
    budget["improvements"] = min(int(budget["improvements"]) + 1, len(search.trace))
    entry = search.trace[budget["improvements"] - 1]
    entry[0], entry[1], entry[2] = makespan, budget["iterations"], budget["schedules"]
    entry[3] = elapsed


@inline
def check_limits(search: Search) -> None:
    """Ends the run if it has reached its target, its lower bound or a limit."""
    budget = search.budget[0]
    if budget.schedules >= budget.clock_due:
        budget.clock_due = budget.schedules + _PLACEMENTS_BETWEEN_CLOCKS // len(search.best)
        read_clock(budget)
    check_progress(budget)
    check_clock(budget)


@inline
def read_clock(budget: np.record) -> None:
    """Updates `elapsed`, and now and then lets Python handle signals such as Ctrl-C."""
    budget.elapsed = nanoseconds() - budget.began
    if budget.elapsed >= budget.signals_due:
        budget.signals_due = budget["elapsed"] + _NANOSECONDS_BETWEEN_SIGNALS
        handle_signals()


@inline
def check_progress(budget: np.record) -> None:
    """Ends the run at its target, its lower bound or its limit on schedules, in that order."""
    if budget["best_makespan"] <= budget["target"]:
        budget["stop_reason"] = TARGET
    elif budget["best_makespan"] <= budget["lower_bound"]:
        budget["stop_reason"] = LOWER_BOUND
    elif budget["schedules"] >= budget["max_schedules"] and budget["stop_reason"] < SCHEDULES:
        budget["stop_reason"] = SCHEDULES


@inline
def check_clock(budget: np.record) -> None:
    """Ends the run if its time was up when the clock was last read."""
    if budget["elapsed"] >= budget["max_elapsed"] and budget["stop_reason"] == RUNNING:
        budget["stop_reason"] = SECONDS
