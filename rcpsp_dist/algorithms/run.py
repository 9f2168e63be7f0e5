"""One run, from Python's side: its inputs, the way in for schedules made elsewhere, its result.

The state itself and its rules are in `kernels.search`, where jitted code can reach them.
"""

import time
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.algorithms.metrics import Metrics, add_point
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.result import Effort, Result, Trace
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.modes import Modes, modes_of
from rcpsp_dist.kernels.search import (
    RUNNING,
    STOP_REASONS,
    UNLIMITED,
    check_clock,
    check_progress,
    new_search,
    record_best,
)
from rcpsp_dist.problem import MultiModeInstance, Problem, Schedule

_LATEST_START = 10**9  # so that every finish fits in 32 bits
_SOLVER_TOLERANCE = 1e-4  # a MIP solver's 3 may be 2.99999


class Run:
    """What every algorithm gets. Its clock starts when it is made.

    Jitted code works on `search`. Any other algorithm hands in its schedules with `offer`, its
    count with `report_schedules` and its bounds with `prove`, and stops once the run is `done`.
    None of those needs compiled code.

    A search that chooses a parameter for itself writes the value in `params`.
    """

    def __init__(self, instance: Problem, parameters: Parameters, stop: Stop, seed: int) -> None:
        self.instance: Any = instance  # of one of the kinds that its algorithm declares
        self.stop = stop
        self.seed = seed
        self.params = parameters.model_dump()
        self.proved_bound: int | None = None
        self.effort: Effort = "counted"
        self.ended_at: float | None = None  # stops the clock
        self.search = new_search(instance, seed)
        budget = self.budget
        budget["max_iterations"] = stop.iterations or UNLIMITED
        budget["max_schedules"] = stop.schedules or UNLIMITED
        budget["max_elapsed"] = int(min((stop.seconds or np.inf) * 1e9 + 1, UNLIMITED))
        budget["target"] = -1 if stop.target is None else stop.target
        self.start_clock()

    @property
    def budget(self) -> np.record:
        """The limits and counters that jitted code keeps, as a record that can be written."""
        return self.search.budget[0]

    @property
    def modes(self) -> Modes:
        """The instance's modes, for `kernels.search.use_modes`."""
        return modes_of(self.instance)

    @property
    def mean_duration(self) -> float:
        """Of the modes that take any time, in the kernels' unit: the scale of a search's times."""
        durations = self.instance.durations // self.instance.time_unit
        return max(1, int(durations.sum())) / max(1, int(np.count_nonzero(durations)))

    def start_clock(self, began: int | None = None) -> None:
        """Starts it again after a setup: now, or at a reading of `time.perf_counter_ns`."""
        self.budget["began"] = time.perf_counter_ns() if began is None else began

    @property
    def seconds(self) -> float:
        """The time since the run began."""
        if self.ended_at is not None:
            return self.ended_at
        return (time.perf_counter_ns() - int(self.budget["began"])) / 1e9

    @property
    def schedules(self) -> int:
        """The schedules counted or reported so far."""
        return int(self.budget["schedules"])

    @property
    def improvement_count(self) -> int:
        """The entries of the trace so far."""
        return int(self.budget["improvements"])

    @property
    def best(self) -> Schedule | None:
        """The best schedule so far."""
        if not self.improvement_count:
            return None
        search = self.search
        modes = search.best_modes.astype(np.int64) if len(search.best_modes) else None
        return Schedule(search.best.copy(), int(self.budget["best_makespan"]), modes=modes)

    @property
    def done(self) -> bool:
        """Whether the run has ended. This does not look at the clock; `check_time` does."""
        return bool(self.budget["stop_reason"] != RUNNING)

    @property
    def stop_reason(self) -> str | None:
        """Why the run has ended, if it has. To set it overrules any earlier reason."""
        return STOP_REASONS[self.budget["stop_reason"]] if self.done else None

    @stop_reason.setter
    def stop_reason(self, reason: str) -> None:
        self.budget["stop_reason"] = STOP_REASONS.index(reason)

    def end(self, reason: str) -> None:
        """Ends the run, unless it has ended already."""
        if not self.done:
            self.stop_reason = reason

    def check_time(self) -> None:
        """Ends the run if its time is up."""
        self.budget["elapsed"] = round(self.seconds * 1e9)
        check_clock(self.budget)

    def checked(self, starts: ArrayLike, modes: ArrayLike | None = None) -> Schedule:
        """The schedule with these start times and modes. Raises `ValueError` unless feasible."""
        instance = self.instance
        times = _whole_numbers(starts, instance.jobs, "start times", "starts at")
        if modes is not None:
            modes = _whole_numbers(modes, instance.jobs, "modes", "has the mode")
        durations, kept_modes = instance.durations, None
        if isinstance(instance, MultiModeInstance):
            if fault := instance.modes_violation(modes):
                raise ValueError(fault)
            kept_modes = np.asarray(modes)
            durations = durations[np.arange(instance.jobs), kept_modes]
        makespan = int((times + durations).max())
        if fault := instance.violation(times, makespan, modes):
            raise ValueError(fault)
        return Schedule(times, makespan, modes=kept_modes)

    def offer(self, schedule: Schedule, seconds: float | None = None) -> None:
        """Keeps a feasible schedule if it is the best so far, as found at `seconds` or now."""
        if schedule.makespan >= self.budget["best_makespan"]:
            return
        self.search.best[:] = schedule.starts
        if schedule.modes is not None:
            self.search.best_modes[:] = schedule.modes
        elapsed = round((self.seconds if seconds is None else seconds) * 1e9)
        record_best(self.search, schedule.makespan, elapsed)
        check_progress(self.budget)
        self._end_if_optimal()

    def report_schedules(self, total: int, since: int | None = None) -> None:
        """Takes the algorithm's own word for how many schedules it has generated in all.

        The entries of the trace from number `since` on get this count too: it came after them.
        """
        budget, self.effort = self.budget, "reported"
        budget["schedules"] = total = max(self.schedules, min(total, UNLIMITED))
        if since is not None:
            self.search.trace[since : budget["improvements"], 2] = total
        check_progress(budget)

    def prove(self, bound: int) -> None:
        """Takes a lower bound that the algorithm has proved."""
        self.proved_bound = max(bound, self.proved_bound or self.instance.lower_bound)
        self._end_if_optimal()

    @cached_property
    def metrics(self) -> Metrics:
        """The user's own numbers. A run that records none does not pay for them."""
        return Metrics()

    def record(self, name: str, value: float, seconds: float | None = None) -> None:
        """Takes a number of the user's own. Raises `ValueError` on a bad name, or one too many."""
        metrics, elapsed = self.metrics, (self.seconds if seconds is None else seconds) * 1e9
        slot = metrics.slot_of(name)
        add_point(metrics.counters[slot], metrics.points[slot], value, self.budget, round(elapsed))

    def result(self) -> Result:
        """The best schedule so far, if there is one, and the work done."""
        seconds, best, budget = self.seconds, self.best, self.budget
        makespans, iterations, schedules, elapsed = self.search.trace[: self.improvement_count].T
        times = elapsed / 1e9
        has_schedules = self.effort != "unknown"
        # A search that works elsewhere and never counts an iteration has not had 0 of them.
        has_iterations = self.effort == "counted" or budget["iterations"] > 0
        metrics = vars(self).get("metrics")
        series = metrics.series(has_iterations, has_schedules) if metrics else {}
        return Result(
            best.starts if best else None,
            best.makespan if best else None,
            modes=best.modes if best else None,
            iterations=int(budget["iterations"]) if has_iterations else None,
            schedules=self.schedules if has_schedules else None,
            seconds=seconds,
            stop_reason=STOP_REASONS[budget["stop_reason"]],
            params=self.params,
            trace=Trace(
                makespans.copy(),
                iterations.copy() if has_iterations else None,
                schedules.copy() if has_schedules else None,
                times.clip(max=seconds),
            ),
            proved_bound=self.proved_bound,
            effort=self.effort,
            found_seconds=float(times[-1]) if best else None,
            metrics={name: float(points.value[-1]) for name, points in series.items()},
            series=series,
        )

    def _end_if_optimal(self) -> None:
        if self.proved_bound == self.budget["best_makespan"]:
            self.end("optimal")


def _whole_numbers(values: ArrayLike, jobs: int, what: str, verb: str) -> np.ndarray:
    numbers = np.asarray(values)
    if numbers.shape != (jobs,):
        held = len(numbers) if numbers.ndim == 1 else f"the shape {numbers.shape} of"
        raise ValueError(f"it has {held} {what} for {jobs} jobs")
    if numbers.dtype.kind not in "iuf" or not (np.abs(numbers) <= _LATEST_START).all():
        raise ValueError(f"its {what} must be numbers up to {_LATEST_START:,}")
    whole = numbers.round().astype(np.int64)
    if (wrong := np.abs(numbers - whole) > _SOLVER_TOLERANCE).any():
        raise ValueError(f"job {wrong.argmax()} {verb} {numbers[wrong][0]}, no whole number")
    return whole
