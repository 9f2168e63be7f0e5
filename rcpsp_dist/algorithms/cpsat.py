"""OR-Tools CP-SAT: proofs of optimality, and a reference from outside.

It decodes no lists. Its `iterations` count the solutions that it found, beginning with one of
ours, so that even the shortest run ends with a schedule. Its effort in schedules is unknown,
though a limit on them ends it at so many solutions.
"""

import math
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.arrays import largest
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.lists import decode
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.search import RUNNING, Search, check_limits, count_schedule, next_iteration
from rcpsp_dist.problem import InputError, Instance

try:
    from ortools.sat.python import cp_model
except ModuleNotFoundError:
    raise InputError(
        "cpsat needs OR-Tools, which the extra `cpsat` brings. In the checkout, run: "
        "pip install '.[cpsat]' (or anywhere: pip install ortools)"
    ) from None


def run_cpsat(run: Run, parameters: Parameters, cpus: int = 1) -> None:
    """Solves until the optimum is proved, the target is reached or the time is up."""
    instance, unit = run.instance, run.instance.time_unit
    run.effort = "unknown"
    first = decode(instance, np.lexsort((np.argsort(instance.topological_order), -instance.tails)))
    _record(run.search, (first.starts + instance.durations) // unit)
    model, starts = _model(instance, horizon=first.makespan // unit)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = cpus
    solver.parameters.random_seed = int(run.search.rng[0]) % 2**31
    solver.parameters.max_time_in_seconds = max(0.0, (run.stop.seconds or 0) - run.seconds)
    solver.parameters.catch_sigint_signal = False
    status = cp_model.UNKNOWN
    if not _ended(run):
        status = _solve_interruptibly(solver, model, _Recorder(run, starts))
    if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")

    bound = 0 if status == cp_model.UNKNOWN else math.ceil(solver.best_objective_bound - 1e-6)
    run.proved_bound = max(bound * unit, instance.lower_bound)
    if run.proved_bound == run.budget["makespan"] * unit:
        run.stop_reason = "optimal"
    elif not _ended(run):
        run.stop_reason = "seconds"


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
    def __init__(self, run: Run, starts: list[cp_model.IntVar]) -> None:
        super().__init__()
        self._run, self._starts = run, starts

    def on_solution_callback(self) -> None:
        starts = np.array([self.value(start) for start in self._starts])
        _record(self._run.search, starts + self._run.search.project.durations)
        if _ended(self._run):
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


@entry_point
def _record(search: Search, finishes: np.ndarray) -> None:
    if next_iteration(search):
        count_schedule(search, FORWARD, finishes, largest(finishes))
        check_limits(search)


def _ended(run: Run) -> bool:
    return bool(run.budget["stop_reason"] != RUNNING)


ALGORITHM = Algorithm(
    "cpsat", 1, Parameters, run_cpsat, needs_seconds=True, search_on_cpus=run_cpsat
)
