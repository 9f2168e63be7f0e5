"""One run, from Python's side: its inputs, the state that jitted code works on, its result."""

import time

import numpy as np

from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.result import Result, Trace
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.lists import schedule_of
from rcpsp_dist.kernels.project import project_of
from rcpsp_dist.kernels.rng import new_rng
from rcpsp_dist.kernels.search import BUDGET, STOP_REASONS, UNLIMITED, Search
from rcpsp_dist.kernels.workspace import UNPLACED, new_workspace
from rcpsp_dist.problem import Instance, Schedule

_MAX_TRACE = 100_000


class Run:
    """Its clock starts when it is made.

    A search that chooses a parameter for itself writes the value in `params`.
    """

    def __init__(self, instance: Instance, parameters: Parameters, stop: Stop, seed: int) -> None:
        self.instance = instance
        self.stop = stop
        self.params = parameters.model_dump()
        self.proved_bound: int | None = None
        self.stop_reason: str | None = None  # for reasons that jitted code does not know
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
        budget["began"] = time.perf_counter_ns()

    @property
    def seconds(self) -> float:
        """The time since the run began."""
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
            return None
        return schedule_of(self.instance, self.search.best, self.budget["makespan"])

    def result(self) -> Result:
        """The best schedule so far, and the work done."""
        seconds, best = self.seconds, self.best
        if best is None:
            raise RuntimeError("the search ended before it had decoded a list")
        trace = self.search.trace[: self.budget["improvements"]]
        makespans, iterations, schedules, elapsed = trace.T.copy()
        return Result(
            best.starts,
            best.makespan,
            iterations=int(self.budget["iterations"]),
            schedules=int(self.budget["schedules"]),
            seconds=seconds,
            stop_reason=self.stop_reason or STOP_REASONS[self.budget["stop_reason"]],
            params=self.params,
            trace=Trace(makespans * self.instance.time_unit, iterations, schedules, elapsed / 1e9),
            proved_bound=self.proved_bound,
        )
