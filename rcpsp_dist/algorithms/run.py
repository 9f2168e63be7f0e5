"""One run, from Python's side: its inputs, the state that jitted code works on, its result."""

import time
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.result import Effort, Result, Trace
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.lists import schedule_of
from rcpsp_dist.kernels.project import project_of
from rcpsp_dist.kernels.rng import new_rng
from rcpsp_dist.kernels.search import BUDGET, LOWER_BOUND, STOP_REASONS, TARGET, UNLIMITED, Search
from rcpsp_dist.kernels.workspace import UNPLACED, new_workspace
from rcpsp_dist.problem import Instance, Schedule, violation

_MAX_TRACE = 100_000
_LATEST_START = 10**9  # so that every finish fits in 32 bits
_SOLVER_TOLERANCE = 1e-4  # a MIP solver's 3 may be 2.99999


class Improvement(NamedTuple):
    """An entry of the trace."""

    makespan: int
    iteration: int
    schedules: int
    seconds: float


class Run:
    """Its clock starts when it is made.

    A search that chooses a parameter for itself writes the value in `params`.
    """

    def __init__(self, instance: Instance, parameters: Parameters, stop: Stop, seed: int) -> None:
        self.instance = instance
        self.stop = stop
        self.seed = seed
        self.params = parameters.model_dump()
        self.proved_bound: int | None = None
        self.stop_reason: str | None = None  # for reasons that jitted code does not know
        self.effort: Effort = "counted"
        self.ended_at: float | None = None  # stops the clock
        self.improvements: list[Improvement] = []  # up to the last submitted one
        self._submitted: Schedule | None = None
        project = project_of(instance)
        self.search = Search(
            project,
            new_workspace(project),
            new_rng(instance, seed),
            np.zeros(1, BUDGET),
            np.empty(instance.jobs, np.int32),
            np.empty((min(project.stride, _MAX_TRACE), 4), np.int64),
        )
        self.budget = budget = self.search.budget[0]
        budget["max_iterations"] = stop.iterations or UNLIMITED
        budget["max_schedules"] = stop.schedules or UNLIMITED
        budget["max_elapsed"] = int(min((stop.seconds or np.inf) * 1e9 + 1, UNLIMITED))
        budget["target"] = -1 if stop.target is None else stop.target // instance.time_unit
        budget["lower_bound"] = instance.lower_bound // instance.time_unit
        budget["makespan"] = UNPLACED
        self.start_clock()

    def start_clock(self) -> None:
        """Again, for a search that had to be set up first."""
        self.budget["began"] = time.perf_counter_ns()

    @property
    def seconds(self) -> float:
        """The time since the run began."""
        if self.ended_at is not None:
            return self.ended_at
        return (time.perf_counter_ns() - int(self.budget["began"])) / 1e9

    @property
    def mean_duration(self) -> float:
        """Of the jobs that take any time, in the kernels' unit: the scale of a search's times."""
        durations = self.search.project.durations
        return max(1, int(durations.sum())) / max(1, int(np.count_nonzero(durations)))

    @property
    def best(self) -> Schedule | None:
        """The best schedule so far."""
        if not self.budget["improvements"]:
            return self._submitted
        return schedule_of(self.instance, self.search.best, self.budget["makespan"])

    def checked(self, starts: ArrayLike) -> Schedule:
        """The schedule with these start times. Raises `ValueError` unless it is feasible."""
        times = np.asarray(starts)
        if times.shape != (self.instance.jobs,):
            held = len(times) if times.ndim == 1 else f"the shape {times.shape} of"
            raise ValueError(f"it has {held} start times for {self.instance.jobs} jobs")
        if times.dtype.kind not in "iuf" or not (np.abs(times) <= _LATEST_START).all():
            raise ValueError(f"its start times must be numbers up to {_LATEST_START:,}")
        whole = times.round().astype(np.int64)
        if (wrong := np.abs(times - whole) > _SOLVER_TOLERANCE).any():
            raise ValueError(f"job {wrong.argmax()} starts at {times[wrong][0]}, no whole number")
        makespan = int((whole + self.instance.durations).max())
        if fault := violation(self.instance, whole, makespan):
            raise ValueError(fault)
        return Schedule(whole, makespan)

    def submit(self, schedule: Schedule, seconds: float) -> None:
        """Keeps a feasible schedule that no decoder made if it is the best, as found at `seconds`.

        It stays on Python's side, since its times need not be multiples of the kernels' unit.
        """
        if (best := self.best) and schedule.makespan >= best.makespan:
            return
        budget, target = self.budget, self.stop.target
        found = Improvement(schedule.makespan, budget["iterations"], budget["schedules"], seconds)
        self.improvements += self._decoded_improvements()
        self.improvements[_MAX_TRACE - 1 :] = [found]
        self._submitted = Schedule(schedule.starts.copy(), schedule.makespan)
        budget["improvements"] = 0
        budget["makespan"] = -(-schedule.makespan // self.instance.time_unit)
        if target is not None and schedule.makespan <= target:
            budget["stop_reason"] = TARGET
        elif schedule.makespan <= self.instance.lower_bound:
            budget["stop_reason"] = LOWER_BOUND

    def result(self) -> Result:
        """The best schedule so far, and the work done."""
        seconds, best = self.seconds, self.best
        if best is None:
            raise RuntimeError("the search ended before it had decoded a list")
        columns = zip(*self.improvements, *self._decoded_improvements(), strict=True)
        makespans, iterations, schedules, times = map(np.array, columns)
        has_schedules = self.effort != "unknown"
        # A search that works elsewhere and never counts an iteration has not had 0 of them.
        has_iterations = self.effort == "counted" or self.budget["iterations"] > 0
        return Result(
            best.starts,
            best.makespan,
            iterations=int(self.budget["iterations"]) if has_iterations else None,
            schedules=int(self.budget["schedules"]) if has_schedules else None,
            seconds=seconds,
            stop_reason=self.stop_reason or STOP_REASONS[self.budget["stop_reason"]],
            params=self.params,
            trace=Trace(
                makespans,
                iterations if has_iterations else None,
                schedules if has_schedules else None,
                times,
            ),
            proved_bound=self.proved_bound,
            effort=self.effort,
        )

    def _decoded_improvements(self) -> list[Improvement]:
        """Those since the last submitted one."""
        unit, rows = self.instance.time_unit, self.search.trace[: self.budget["improvements"]]
        return [
            Improvement(makespan * unit, iteration, schedules, elapsed / 1e9)
            for makespan, iteration, schedules, elapsed in rows.tolist()
        ]
