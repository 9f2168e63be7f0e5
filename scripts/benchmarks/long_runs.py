"""Which way of spending the same time gives the shortest schedules on hard instances?

Usage: scripts/benchmark long_runs [SCHEDULES]    (default: 100000)

One long run is set beside the best of several restarts, and beside a run of half the length whose
schedule CP-SAT then tries to shorten, a window of jobs at a time. It takes instances 1 to 3 of the
j120 classes in configs/records.yaml, and counts CPU time.
"""

import sys
import time
from fnmatch import fnmatch

import numpy as np
from ortools.sat.python import cp_model

import rcpsp_dist as rd
from rcpsp_dist.formats.collections.sets import find_set

RESTARTS, WINDOW_JOBS, WINDOW_EFFORT = 4, (10, 30), 0.05


def one_run(instance: rd.Instance, schedules: int) -> int:
    return rd.solve(instance, schedules=schedules).makespan


def restarts(instance: rd.Instance, schedules: int) -> int:
    each = schedules // RESTARTS
    return min(rd.solve(instance, seed=seed, schedules=each).makespan for seed in range(RESTARTS))


def windows(instance: rd.Instance, schedules: int) -> int:
    rng, began = np.random.default_rng(0), time.process_time()
    starts = rd.solve(instance, schedules=schedules // 2).starts
    end = 2 * time.process_time() - began
    while time.process_time() < end:
        size = rng.integers(*WINDOW_JOBS)
        first = rng.integers(instance.jobs - size)
        starts = shortened(instance, starts, starts.argsort()[first : first + size])
    return int((starts + instance.durations).max())


def shortened(instance: rd.Instance, starts: np.ndarray, window: np.ndarray) -> np.ndarray:
    """Start times that save a period, with the jobs outside the window in their order, if any."""
    durations, finishes = instance.durations.tolist(), starts + instance.durations
    model = cp_model.CpModel()
    times = [model.new_int_var(0, int(finishes.max()) - 1 - d, "") for d in durations]
    spans = [
        model.new_fixed_size_interval_var(t, d, "") for t, d in zip(times, durations, strict=True)
    ]
    for demands, capacity in zip(instance.demands.T, instance.capacities.tolist(), strict=True):
        model.add_cumulative(spans, demands.tolist(), capacity)
    arcs, held = instance.arcs.T.tolist(), np.setdiff1d(np.flatnonzero(durations), window)
    for job in held:
        before = held[finishes[held] <= starts[job]]
        arcs += [(near, job) for near in before[finishes[before] > starts[before].max(initial=0)]]
    for earlier, later in arcs:
        model.add(times[earlier] + durations[earlier] <= times[later])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, WINDOW_EFFORT
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return np.array([solver.value(start) for start in times])
    return starts


def main(schedules: int = 100_000) -> None:
    instances = rd.read_instances(find_set("j120").path)
    instances = [one for one in instances if fnmatch(one.name, "j120[135][1267]_[123]")]
    paths = np.array([instance.critical_path for instance in instances])
    rd.solve(instances[0])
    print(f"{len(instances)} instances; % over the critical path, and the change from one run")
    first = None
    for way in (one_run, restarts, windows):
        began = time.process_time()
        gaps = 100 * (np.array([way(instance, schedules) for instance in instances]) / paths - 1)
        seconds = (time.process_time() - began) / len(instances)
        first = gaps if first is None else first
        change, error = (gaps - first).mean(), (gaps - first).std(ddof=1) / len(gaps) ** 0.5
        print(f"{way.__name__:9} {seconds:5.2f} s {gaps.mean():6.2f} {change:+.2f} ± {error:.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
