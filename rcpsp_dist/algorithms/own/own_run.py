"""The run of a user's function: what is submitted to it, and how it ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.algorithms.metrics import KEY
from rcpsp_dist.algorithms.own.moves import SCRATCH_ROWS
from rcpsp_dist.algorithms.own.operations import NOTES, State
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.lists import why_not_permissible
from rcpsp_dist.kernels.population import new_population
from rcpsp_dist.kernels.search import RUNNING, UNLIMITED
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.kernels.workspace import LOCKSTEP, new_workspace
from rcpsp_dist.problem import Schedule

NO_COUNT = -UNLIMITED  # jitted code's `schedules=None`

_WINDING_DOWN_SECONDS = 0.01

_metric_names = [""]  # by their keys


def key_of(name: str) -> int:
    """The number, above 0, by which this process's jitted code knows a metric."""
    if name not in _metric_names:
        _metric_names.append(name)
    return _metric_names.index(name)


class RunEnded(BaseException):
    """Unwinds a search that asks for more than its run allows. `except Exception` lets it by."""


class OwnRun:
    """The Python side of an evaluator's `state`. Kernels call the methods that take one number."""

    def __init__(self, run: Run) -> None:
        jobs, self.run = run.instance.jobs, run
        self.state = State(
            run.search,
            new_population(max(4 * LOCKSTEP, SCRATCH_ROWS), jobs),
            run.instance.time_unit,
            np.zeros(1, NOTES),
            np.empty(jobs),
            id(self),
        )
        self.handed_modes: np.ndarray | None = None  # beside `state.handed`, if there are modes
        self._notes = self.state.notes[0]

    @contextmanager
    def searching(self) -> Iterator[None]:
        """The search may leave this block by any way once its run has ended."""
        try:
            yield
        except RunEnded:
            pass
        except Exception as error:
            if self._notes["cut"]:
                return
            if isinstance(error, NotPermissibleError) and self._notes["lists"]:
                raise self._refusal() from None
            raise

    def add_metric(self, key: int) -> None:
        """Gives a metric its slot, which it leaves in the notes."""
        metrics = self.run.metrics
        self._notes["value"] = slot = metrics.slot_of(_metric_names[key])
        metrics.counters[slot, KEY] = key

    def refuse_mode(self, job: int) -> None:
        """Raises the error for a job that was given the mode in the notes, and has none such."""
        raise ValueError(
            f"job {job} has no mode {self._notes['value']}; "
            f"its modes count from 0, and there are instance.mode_counts[{job}]"
        )

    def checked(self, starts: ArrayLike, modes: ArrayLike | None) -> Schedule:
        """The schedule with these start times and modes. Raises `ValueError` unless feasible."""
        try:
            return self.run.checked(starts, modes)
        except ValueError as fault:
            raise ValueError(f"the schedule is not feasible: {fault}") from None

    def submit(self, schedule: Schedule, schedules: int | None) -> None:
        """See `Evaluator.submit`. With no count it takes one of the limit, so that a loop ends."""
        run = self.run
        count: Any = 1 if schedules is None else schedules
        is_number = isinstance(count, int | float | np.number)
        if not (is_number and 0 <= count <= UNLIMITED and count % 1 == 0):
            raise ValueError(f"'schedules' must be a whole number from 0 up, not {schedules!r}")
        # However late it comes, a run gets one schedule.
        is_first = not (run.improvement_count or run.schedules)
        if self._notes["cut"] or not (is_first or run.stop_reason in (None, "seconds")):
            raise RunEnded
        run.check_time()
        is_unknown = schedules is None or run.effort == "unknown"
        total, limit = run.schedules + int(count), run.stop.schedules or UNLIMITED
        is_kept = is_first or not (run.done or total > limit)
        run.report_schedules(total if is_kept else min(total, limit))
        if is_unknown:
            run.effort = "unknown"
        if not is_kept:
            raise RunEnded
        run.offer(schedule)

    def submit_handed(self, schedules: int) -> None:
        """Submits `state.handed`. Leaves whole numbers there, and the makespan in the notes."""
        schedule = self.checked(self.state.handed, self.handed_modes)
        self.state.handed[:], self._notes["value"] = schedule.starts, schedule.makespan
        try:
            self.submit(schedule, None if schedules == NO_COUNT else schedules)
        except RunEnded:
            if not self._notes["cut"] or self.state.search.budget[0]["stop_reason"] != RUNNING:
                self.wind_down(0)

    def wind_down(self, _: int) -> None:
        """Settles the run, and lets jitted code go on for a moment on a budget that is not kept.

        An exception would leak every array that the search holds, since Numba frees none as it
        unwinds. So the search gets time to notice `done`, and only then an exception.
        """
        if self._notes["cut"]:
            raise RunEnded
        run, search, self._notes["cut"] = self.run, self.state.search, True
        run.ended_at = run.seconds
        run.search = search._replace(budget=search.budget.copy())
        spare = search.budget[0]
        spare["max_iterations"] = spare["max_schedules"] = UNLIMITED
        spare["target"] = spare["lower_bound"] = -1
        spare["makespan"] = 0  # which no decode beats, so the best and the trace stay as they are
        spare["max_elapsed"] = (run.ended_at + _WINDING_DOWN_SECONDS) * 1e9
        spare["stop_reason"] = RUNNING

    def mend_workspace(self, _: int) -> None:
        """Resets the workspace after a refused list: in place, since jitted code holds it."""
        search, self._notes["lists"] = self.state.search, 0
        for spoilt, fresh in zip(search.work, new_workspace(search.project), strict=True):
            if spoilt is not search.work.passes:
                spoilt[...] = fresh

    def _refusal(self) -> ValueError:
        """Names the refused list. Only its batch is left, so sound lists stand for the others."""
        instance, first = self.run.instance, self._notes["first"]
        orders = np.tile(instance.topological_order, (self._notes["lists"], 1))
        refused = self.state.batch.orders.view(np.int32)[: len(orders) - first]
        orders[first : first + len(refused)] = refused
        return why_not_permissible(instance, orders)
