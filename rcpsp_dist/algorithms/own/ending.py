"""Whether a user's run has ended.

A search in Python may ask in its innermost loop, and each array that Python hands to a kernel
costs time. So these take the run's one-record arrays alone.
"""

import numpy as np

from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.search import ITERATIONS, RUNNING, check_clock, read_clock
from rcpsp_dist.kernels.workspace import UNPLACED

# While a batch is being decoded, it holds the lists from number `first` on, of `lists` in all.
# So `lists` is not 0 after a refusal. `cut` is set once the run's end has cut a call short.
# `looks` counts the looks at `done` before the first schedule.
NOTES = np.dtype([(name, np.int64) for name in ("first", "lists", "cut", "looks")], align=True)

_LOOKS_OF_A_LOOP = 10


@inline
def is_spent(budgets: np.ndarray) -> bool:
    """It looks at the clock, since users' code may have taken long."""
    budget = budgets[0]
    if budget.stop_reason == RUNNING:
        read_clock(budget)
        if budget.makespan != UNPLACED:  # however short the time, a run needs one schedule
            check_clock(budget)
    return budget.stop_reason != RUNNING


@kernel
def has_ended(budgets: np.ndarray, notes: np.ndarray) -> bool:
    """The evaluator's `done`."""
    budget, note = budgets[0], notes[0]
    if is_spent(budgets) or note.cut:
        return True
    if budget.makespan != UNPLACED:
        return False
    # A search that keeps asking has a loop of its own, and submits once that has ended.
    note.looks += 1
    return note.looks > _LOOKS_OF_A_LOOP and budget.elapsed >= budget.max_elapsed


@kernel
def count_iteration(budgets: np.ndarray) -> None:
    """Counts one as complete."""
    budget = budgets[0]
    budget.iterations = min(budget.iterations + 1, budget.max_iterations)
    if budget.iterations == budget.max_iterations and not is_spent(budgets):
        budget.stop_reason = ITERATIONS
