"""OR-Tools CP-SAT: proofs of optimality, and a reference from outside.

It decodes no lists. Its `iterations` count the solutions that it found, beginning with one of
ours, so that even the shortest run ends with a schedule. Its effort in schedules is unknown,
though a limit on them ends it at so many solutions.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, cast

import numpy as np

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.lists import decode
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.search import check_progress
from rcpsp_dist.problem import InputError, Instance, Schedule

try:
    from ortools.sat.python import cp_model
except ModuleNotFoundError:
    raise InputError(
        "cpsat needs OR-Tools, which the extra `cpsat` brings. In the checkout, run: "
        "pip install '.[cpsat]' (or anywhere: pip install ortools)"
    ) from None


Values = Callable[[Any], int]  # a solution: from a variable of the model to its value


def run_cpsat(run: Run, parameters: Parameters, cpus: int = 1) -> None:
    """Solves until the optimum is proved, the target is reached or the time is up."""
    instance = cast(Instance, run.instance)
    unit, first = instance.time_unit, decode(instance, latest_finish_order(run))
    record_solution(run, first)
    model, variables = _model(instance, horizon=first.makespan // unit)

    def schedule(values: Values) -> Schedule:
        starts = np.array([values(start) for start in variables]) * unit
        return Schedule(starts, int((starts + instance.durations).max()))

    solve_model(run, model, schedule, cpus)


def latest_finish_order(run: Run) -> np.ndarray:
    """The priority list of the first solution."""
    ranks = np.argsort(run.instance.topological_order)
    return np.lexsort((ranks, -run.search.project.tails[FORWARD]))


def record_solution(run: Run, schedule: Schedule) -> None:
    """Offers a schedule to the run, as an iteration of its own."""
    budget, run.effort = run.budget, "unknown"
    if budget["iterations"] == budget["max_iterations"]:
        run.end("iterations")
    if not run.done:
        budget["iterations"] += 1
        budget["schedules"] += 1
        run.offer(schedule)
        check_progress(budget)
        run.check_time()


def solve_model(
    run: Run, model: cp_model.CpModel, schedule: Callable[[Values], Schedule], cpus: int
) -> None:
    """Ends the run with what CP-SAT finds and proves. The model's time is in the kernels' unit."""
    run.effort, solver = "unknown", cp_model.CpSolver()
    solver.parameters.num_workers = cpus
    solver.parameters.random_seed = int(run.search.rng[0]) % 2**31
    solver.parameters.max_time_in_seconds = max(0.0, (run.stop.seconds or 0) - run.seconds)
    solver.parameters.catch_sigint_signal = False
    status = cp_model.UNKNOWN
    if not run.done:
        status = _solve_interruptibly(solver, model, _Recorder(run, schedule))
    if status == cp_model.INFEASIBLE and run.best is None:
        run.end("infeasible")
        return
    if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
    bound = 0 if status == cp_model.UNKNOWN else math.ceil(solver.best_objective_bound - 1e-6)
    run.prove(bound * run.instance.time_unit)
    if run.proved_bound == run.budget["best_makespan"]:
        run.stop_reason = "optimal"
    run.end("seconds")


def _model(instance: Instance, horizon: int) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    unit = instance.time_unit
    durations, heads, tails = (
        (times // unit).tolist() for times in (instance.durations, instance.heads, instance.tails)
    )
    model = cp_model.CpModel()
    makespan = model.new_int_var(instance.lower_bound // unit, horizon, "makespan")
    starts, intervals = [], []
    for job, duration in enumerate(durations):
        starts.append(model.new_int_var(heads[job], horizon - tails[job] - duration, f"start{job}"))
        intervals.append(model.new_fixed_size_interval_var(starts[job], duration, f"job{job}"))
    for job, successors in enumerate(instance.successors):
        for later in [starts[successor] for successor in sorted(successors)] or [makespan]:
            model.add(starts[job] + durations[job] <= later)
    for demands, capacity in zip(instance.demands.T, instance.capacities.tolist(), strict=True):
        users = np.flatnonzero((demands > 0) & (instance.durations > 0))
        model.add_cumulative([intervals[job] for job in users], demands[users].tolist(), capacity)
    model.minimize(makespan)
    return model, starts


class _Recorder(cp_model.CpSolverSolutionCallback):
    def __init__(self, run: Run, schedule: Callable[[Values], Schedule]) -> None:
        super().__init__()
        self._run, self._schedule = run, schedule

    def on_solution_callback(self) -> None:
        record_solution(self._run, self._schedule(self.value))
        if self._run.done:
            self.stop_search()


def _solve_interruptibly(
    solver: cp_model.CpSolver, model: cp_model.CpModel, recorder: _Recorder
) -> int:
    """Solves in a thread, since Python handles signals only between its own instructions."""
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model, recorder)
        try:
            return solving.result()
        finally:
            # A request to stop is lost if the solver has not begun yet.
            while not solving.done():
                solver.stop_search()
                wait([solving], timeout=0.05)


ALGORITHM = Algorithm(
    "cpsat", 1, Parameters, run_cpsat, needs_seconds=True, search_on_cpus=run_cpsat
)
