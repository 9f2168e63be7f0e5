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


def spent(result):
    """What a limit on schedules holds down. For CP-SAT that is its solutions."""
    return result.iterations if result.schedules is None else result.schedules


def assert_consistent(instance, result):
    trace = result.trace
    assert violation(instance, result.starts, result.makespan) is None
    assert result.makespan == trace.makespan[-1] >= instance.lower_bound
    assert (np.diff(trace.makespan) < 0).all()
    if result.effort == "unknown":
        assert result.schedules is None and trace.schedules is None
    else:
        assert (np.diff(trace.schedules, prepend=0) > 0).all()
    for steps, total in zip(
        trace[1:], (result.iterations, result.schedules, result.seconds), strict=True
    ):
        assert total is None or (np.diff(steps, prepend=0, append=total) >= 0).all()


@pytest.mark.parametrize(("name", "extra"), EVERY)
@settings(max_examples=25)
@given(instance=instances(max_jobs=12), schedules=st.integers(1, 400))
def test_a_result_is_feasible_within_its_budget_and_ends_its_trace(
    name, extra, instance, schedules
):
    result = rd.solve(instance, name, schedules=schedules, **extra)
    assert_consistent(instance, result)
    assert spent(result) <= schedules
    if result.stop_reason == "schedules":
        assert spent(result) == schedules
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
    assert first.trace.iteration.tolist() == again.trace.iteration.tolist()
    assert np.array_equal(first.trace.schedules, again.trace.schedules)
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
    assert spent(result) < 1000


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
            if any(run.best for run in runs):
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


THREADED = [name for name in BUILT_IN if name != "cpsat"]


def facts(result):
    counts = (result.iterations, result.schedules, result.stop_reason, result.params)
    return counts, [column.tolist() for column in (result.starts, *result.trace[:3])]


@pytest.mark.parametrize("name", THREADED)
@pytest.mark.parametrize(("cpus", "schedules"), [(2, 1), (5, 3), (2, 61), (3, 4001)])
def test_cores_share_the_schedules_and_always_give_one_result(name, cpus, schedules, monkeypatch):
    warm_up(find_algorithm(name))
    runs, begin = [], Run.__init__
    monkeypatch.setattr(Run, "__init__", lambda run, *a: (begin(run, *a), runs.append(run))[0])
    result = rd.solve(HARD, name, schedules=schedules, cpus=cpus)
    assert_consistent(HARD, result)
    passes = [run.search.work.passes[0] for run in runs]
    assert result.schedules == sum(passes) == schedules
    assert np.count_nonzero(passes) == min(cpus, schedules)
    assert facts(result) == facts(rd.solve(HARD, name, schedules=schedules, cpus=cpus))


@pytest.mark.parametrize("name", THREADED)
def test_a_target_ends_all_cores_alike_whichever_is_fastest(name):
    target = rd.solve(HARD, name, schedules=50).makespan
    first, *others = (
        rd.solve(HARD, name, schedules=10**12, target=target, cpus=3) for _ in range(4)
    )
    assert (first.stop_reason, first.makespan <= target) == ("target", True)
    assert_consistent(HARD, first)
    assert all(facts(other) == facts(first) for other in others)


@pytest.mark.parametrize("name", BUILT_IN)
def test_several_cores_keep_to_a_time_limit_and_to_ctrl_c(name, monkeypatch):
    result = rd.solve(HARD, name, seconds=0.02, cpus=2)
    assert result.stop_reason == "seconds"
    assert_consistent(HARD, result)
    with ctrl_c_once_there_is_a_schedule(monkeypatch):
        result = rd.solve(HARD, name, seconds=100, cpus=2)
    assert result.stop_reason == "interrupted"
    assert_consistent(HARD, result)


@settings(max_examples=40)
@given(instance=instances(max_jobs=12), schedules=st.integers(1, 900), cpus=st.integers(2, 4))
def test_islands_give_a_feasible_result_for_any_project(instance, schedules, cpus):
    result = rd.solve(instance, schedules=schedules, cpus=cpus)
    assert_consistent(instance, result)
    assert result.schedules == schedules or result.makespan == instance.lower_bound
