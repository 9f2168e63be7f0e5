"""What every algorithm promises."""

import contextlib
import os
import signal
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcpsp_dist as rd
from rcpsp_dist.algorithms.registry import BUILT_IN, find_algorithm
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.solve import execute, warm_up
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.problem import violation
from tests.strategies import instances, optimum, random_instance

EXAMPLE = "configs/my_search:my_search"
JUSTIFYING = ("annealing", "tabu", "scatter", "vns", "sampling")
SEARCHES = [
    *(pytest.param(name, {}, id=name) for name in (*BUILT_IN, EXAMPLE) if name != "cpsat"),
    *(pytest.param(name, {"justify": False}, id=f"{name}-plain") for name in JUSTIFYING),
]
EVERY = [*SEARCHES, pytest.param("cpsat", {"seconds": 100}, id="cpsat")]

# Far from its lower bound, so that only a limit ends a run.
HARD = rd.generate(jobs=60, resource_factor=1.0, resource_strength=0.2, seed=3)


@pytest.fixture(autouse=True, scope="module")
def in_the_checkout(request):
    with contextlib.chdir(request.config.rootpath):
        yield


def assert_consistent(instance, result):
    trace = result.trace
    assert violation(instance, result.starts, result.makespan) is None
    assert result.makespan == trace.makespan[-1] >= instance.lower_bound
    assert (np.diff(trace.makespan) < 0).all()
    assert (np.diff(trace.schedules, prepend=0) > 0).all()
    for steps, total in zip(
        trace[1:], (result.iterations, result.schedules, result.seconds), strict=True
    ):
        assert (np.diff(steps, prepend=0, append=total) >= 0).all()


@pytest.mark.parametrize(("name", "extra"), EVERY)
@settings(max_examples=25)
@given(instance=instances(max_jobs=12), schedules=st.integers(1, 400))
def test_a_result_is_feasible_within_its_budget_and_ends_its_trace(
    name, extra, instance, schedules
):
    result = rd.solve(instance, name, schedules=schedules, **extra)
    assert_consistent(instance, result)
    assert result.schedules <= schedules
    if result.stop_reason == "schedules":
        assert result.schedules == schedules
    elif result.stop_reason == "optimal":
        assert result.makespan == result.proved_bound
    else:
        assert (result.stop_reason, result.makespan) == ("lower_bound", instance.lower_bound)


@pytest.mark.parametrize(("name", "extra"), EVERY)
def test_a_seed_gives_its_schedule_again_whatever_the_instance_is_called(name, extra):
    renamed = rd.Instance(HARD.durations, HARD.demands, HARD.capacities, HARD.successors, "other")
    limit = 3 if name == "cpsat" else 600
    first, again, other = (
        rd.solve(instance, name, seed=seed, schedules=limit, **extra)
        for instance, seed in ((HARD, 1), (renamed, 1), (HARD, 2))
    )
    assert first.starts.tolist() == again.starts.tolist()
    assert first.trace.schedules.tolist() == again.trace.schedules.tolist()
    assert name == "cpsat" or first.starts.tolist() != other.starts.tolist()


@pytest.fixture(scope="module")
def tiny():
    candidates = [random_instance(seed, jobs=6, density=0.2) for seed in range(40)]
    solved = [(instance, optimum(instance)) for instance in candidates]
    hard = [(instance, best) for instance, best in solved if best > instance.lower_bound]
    assert len(hard) >= 10
    return hard


@pytest.mark.parametrize(("name", "extra"), EVERY)
def test_tiny_instances_are_solved_to_the_optimum_that_enumeration_gives(name, extra, tiny):
    for instance, best in tiny:
        assert rd.solve(instance, name, schedules=1000, **extra).makespan == best


@pytest.mark.parametrize(("name", "extra"), SEARCHES)
@pytest.mark.parametrize(
    "limits",
    [{"schedules": n} for n in (1, 2, 3, 5, 61, 1003)] + [{"iterations": 3}, {"seconds": 0.02}],
)
def test_the_count_of_schedules_is_the_count_of_decoder_passes(name, extra, limits):
    """Each decoder counts its own passes, apart from the budget."""
    algorithm = find_algorithm(name)
    parameters = algorithm.parameters(**extra)
    warm_up(algorithm)
    run = Run(HARD, parameters, Stop(**limits), seed=0)
    algorithm.search(run, parameters)
    result = run.result()
    assert result.schedules == run.search.work.passes[0] > 0
    ((limit, value),) = limits.items()
    assert result.stop_reason == limit
    assert result.seconds >= value if limit == "seconds" else getattr(result, limit) == value
    assert_consistent(HARD, result)


@pytest.mark.parametrize(("name", "extra"), EVERY)
def test_a_target_ends_the_run_as_soon_as_it_is_met(name, extra):
    target = int(rd.solve(HARD, name, schedules=2, **extra).makespan * 1.2)
    result = rd.solve(HARD, name, schedules=10**6, target=target, **extra)
    assert result.stop_reason == "target"
    assert result.makespan <= target
    assert result.schedules < 1000


@pytest.mark.parametrize(("name", "extra"), EVERY)
def test_the_shortest_time_limit_still_gives_a_schedule(name, extra):
    result = rd.solve(HARD, name, **extra | {"seconds": 1e-9})
    assert result.stop_reason == "seconds"
    assert_consistent(HARD, result)


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name != "cpsat"])
def test_the_unit_of_time_changes_nothing(name):
    minutes = rd.Instance(HARD.durations * 60, HARD.demands, HARD.capacities, HARD.successors)
    algorithm = find_algorithm(name)
    runs = [Run(i, algorithm.parameters(), Stop(schedules=500), 0) for i in (HARD, minutes)]
    runs[1].search.rng[:] = runs[0].search.rng
    for run in runs:
        algorithm.search(run, algorithm.parameters())
    assert (runs[0].result().starts * 60).tolist() == runs[1].result().starts.tolist()


@contextlib.contextmanager
def ctrl_c_once_there_is_a_schedule(monkeypatch):
    runs, begin, over = [], Run.__init__, threading.Event()
    monkeypatch.setattr(Run, "__init__", lambda run, *a: (begin(run, *a), runs.append(run))[0])

    def press():
        while not over.wait(0.05):
            if runs and runs[0].best:
                os.kill(os.getpid(), signal.SIGINT)
                return

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press).start()
    try:
        yield
    finally:
        over.set()
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("name", [*BUILT_IN, EXAMPLE])
def test_ctrl_c_gives_solve_the_best_so_far_but_gives_a_sweep_nothing(name, monkeypatch):
    algorithm = find_algorithm(name)
    warm_up(algorithm)
    with ctrl_c_once_there_is_a_schedule(monkeypatch):
        result = rd.solve(HARD, name, seconds=100)
    assert result.stop_reason == "interrupted"
    assert_consistent(HARD, result)
    with ctrl_c_once_there_is_a_schedule(monkeypatch), pytest.raises(KeyboardInterrupt):
        execute(HARD, algorithm, algorithm.parameters(), Stop(seconds=100), 0)
