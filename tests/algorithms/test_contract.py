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
from rcpsp_dist.algorithms.algorithm import BUILT_IN_FOR, MULTI_MODE, SINGLE_MODE
from rcpsp_dist.algorithms.parameters import JustifyingParameters
from rcpsp_dist.algorithms.registry import find_algorithm
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.solve import execute, warm_up
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.workspace import LOCKSTEP
from rcpsp_dist.problem import from_definition
from tests import strategies

EXAMPLE = "configs/my_search:my_search"
# What an algorithm needs to search until its limit.
NEEDED = {"cpsat": {"seconds": 100}, "priority_rule": {"bias": 1}}

# Far from their lower bounds, so that only a limit ends a run.
TIGHT = {"resource_factor": 1.0, "resource_strength": 0.2, "seed": 3}
HARD = {
    SINGLE_MODE: rd.generate(jobs=60, **TIGHT),
    MULTI_MODE: rd.generate(jobs=50, modes=3, stocks=2, **TIGHT),
}
ANY = {SINGLE_MODE: strategies.instances(12), MULTI_MODE: strategies.multi_mode_instances(8)}


def justifies(name):
    return name != EXAMPLE and issubclass(find_algorithm(name).parameters, JustifyingParameters)


def each(*, without=(), variants=False):
    """Runs a test for the built-in algorithms on each kind of problem, and for a user's."""
    cases = [(kind, name) for kind in HARD for name in BUILT_IN_FOR[kind]]
    params = [
        pytest.param(HARD[kind], name, NEEDED.get(name, {}) | extra, id=f"{kind}-{name}{suffix}")
        for kind, name in [*cases, (SINGLE_MODE, EXAMPLE)]
        for suffix, extra in [("", {}), ("-plain", {"justify": False})]
        if name not in without and (not extra or (variants and justifies(name)))
    ]
    return pytest.mark.parametrize(("hard", "name", "extra"), params)


def prepared(hard, name, extra):
    algorithm = find_algorithm(name).for_problem(hard)
    warm_up(algorithm)
    return algorithm, algorithm.parameters(**{k: v for k, v in extra.items() if k != "seconds"})


def passes(run):
    """As the decoders count them for themselves. A start in a second mode is part of one."""
    whole, *starts = run.search.work.passes
    return whole + -(-sum(starts) // run.modes.real_jobs)


@pytest.fixture(autouse=True, scope="module")
def in_the_checkout(request):
    with contextlib.chdir(request.config.rootpath):
        yield


def spent(result):
    """What a limit on schedules holds down. For CP-SAT that is its solutions."""
    return result.iterations if result.schedules is None else result.schedules


def assert_consistent(instance, result):
    trace = result.trace
    assert instance.violation(result.starts, result.makespan, result.modes) is None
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


@each(variants=True)
@settings(max_examples=25)
@given(data=st.data(), schedules=st.integers(1, 400))
@pytest.mark.slow
def test_a_result_is_feasible_within_its_budget_and_ends_its_trace(
    hard, name, extra, data, schedules
):
    instance = data.draw(ANY[hard.kind])
    result = rd.solve(instance, name, schedules=schedules, **extra)
    if result.makespan is None:
        assert result.starts is result.modes is None and not len(result.trace.makespan)
        assert result.stop_reason != "infeasible" or not strategies.feasible_modes(instance)
        assert schedules < 100 or not strategies.feasible_modes(instance)
        return
    assert_consistent(instance, result)
    assert spent(result) <= schedules
    if result.stop_reason == "schedules":
        assert spent(result) == schedules
    elif result.stop_reason == "optimal":
        assert result.makespan == result.proved_bound
    else:
        assert (result.stop_reason, result.makespan) == ("lower_bound", instance.lower_bound)


@each(variants=True)
@pytest.mark.slow
def test_a_seed_gives_its_schedule_again_whatever_the_instance_is_called(hard, name, extra):
    renamed = from_definition("other", hard.definition())
    limit = 3 if name == "cpsat" else 600
    first, again, other = (
        rd.solve(instance, name, seed=seed, schedules=limit, **extra)
        for instance, seed in ((hard, 1), (renamed, 1), (hard, 2))
    )
    assert first.starts.tolist() == again.starts.tolist()
    assert first.trace.iteration.tolist() == again.trace.iteration.tolist()
    assert np.array_equal(first.trace.schedules, again.trace.schedules)
    assert name == "cpsat" or first.starts.tolist() != other.starts.tolist()


@pytest.fixture(scope="module")
def tiny():
    """By kind, instances with their optima, which the lower bounds do not give away."""
    single = [strategies.random_instance(seed, jobs=6, density=0.2) for seed in range(40)]
    multi = [strategies.random_multi_mode_instance(seed, jobs=4) for seed in range(120)]
    solved = {
        SINGLE_MODE: [(instance, strategies.optimum(instance)) for instance in single],
        MULTI_MODE: [(instance, strategies.multi_mode_optimum(instance)) for instance in multi],
    }
    return {
        kind: [(instance, best) for instance, best in pairs if (best or 0) > instance.lower_bound]
        for kind, pairs in solved.items()
    }


@pytest.mark.slow
@each(without=["priority_rule"], variants=True)
def test_tiny_instances_are_solved_to_the_optimum_that_enumeration_gives(hard, name, extra, tiny):
    assert len(tiny[hard.kind]) >= 5
    for instance, best in tiny[hard.kind]:
        assert rd.solve(instance, name, schedules=1000, **extra).makespan == best


@each(without=["cpsat"], variants=True)
@pytest.mark.parametrize(
    "limits",
    [{"schedules": n} for n in (1, 2, 3, 5, 61, 1003)] + [{"iterations": 3}, {"seconds": 0.02}],
)
def test_the_count_of_schedules_is_the_count_of_decoder_passes(hard, name, extra, limits):
    algorithm, parameters = prepared(hard, name, extra)
    run = Run(hard, parameters, Stop(**limits), seed=0)
    algorithm.search(run, parameters)
    result = run.result()
    assert result.schedules == passes(run) > 0
    ((limit, value),) = limits.items()
    assert result.stop_reason == limit
    assert result.seconds >= value if limit == "seconds" else getattr(result, limit) == value
    assert_consistent(hard, result)


@each(variants=True)
@pytest.mark.slow
def test_a_target_ends_the_run_as_soon_as_it_is_met(hard, name, extra):
    limit = 4 if name == "cpsat" else 3000
    target = rd.solve(hard, name, schedules=limit, **extra).makespan
    result = rd.solve(hard, name, schedules=limit, target=target, **extra)
    met_at = (result.trace.iteration if name == "cpsat" else result.trace.schedules)[
        result.trace.makespan <= target
    ]
    assert result.stop_reason == "target"
    assert result.trace.makespan[0] > target, "the first schedule must not meet it"
    assert spent(result) - met_at[0] < LOCKSTEP


@each(variants=True)
def test_the_shortest_time_limit_still_gives_a_schedule(hard, name, extra):
    result = rd.solve(hard, name, **extra | {"seconds": 1e-9})
    assert result.stop_reason == "seconds"
    assert_consistent(hard, result)


@each(without=["cpsat", "priority_rule", EXAMPLE])  # a rule's regrets are in the instance's time
def test_the_unit_of_time_changes_nothing(hard, name, extra):
    columns = hard.definition()
    if hard.kind == SINGLE_MODE:
        columns["durations"] = hard.durations * 60
    else:
        columns["mode_durations"] = [np.multiply(job, 60) for job in columns["mode_durations"]]
    minutes, (algorithm, _) = from_definition("minutes", columns), prepared(hard, name, extra)
    runs = [Run(i, algorithm.parameters(), Stop(schedules=500), 0) for i in (hard, minutes)]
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


@each()
@pytest.mark.slow
def test_ctrl_c_gives_solve_the_best_so_far_but_gives_a_sweep_nothing(
    hard, name, extra, monkeypatch
):
    algorithm, parameters = prepared(hard, name, extra)
    with ctrl_c_once_there_is_a_schedule(monkeypatch):
        result = rd.solve(hard, name, **extra | {"seconds": 100})
    assert result.stop_reason == "interrupted"
    assert_consistent(hard, result)
    with ctrl_c_once_there_is_a_schedule(monkeypatch), pytest.raises(KeyboardInterrupt):
        execute(hard, algorithm, parameters, Stop(seconds=100), 0)


def facts(result):
    counts = (result.iterations, result.schedules, result.stop_reason, result.params)
    return counts, [column.tolist() for column in (result.starts, *result.trace[:3])]


@each(without=["cpsat", EXAMPLE])
@pytest.mark.parametrize(("cpus", "schedules"), [(2, 1), (5, 3), (2, 61), (3, 4001)])
def test_cores_share_the_schedules_and_always_give_one_result(
    hard, name, extra, cpus, schedules, monkeypatch
):
    prepared(hard, name, extra)
    runs, begin = [], Run.__init__
    monkeypatch.setattr(Run, "__init__", lambda run, *a: (begin(run, *a), runs.append(run))[0])
    result = rd.solve(hard, name, schedules=schedules, cpus=cpus, **extra)
    assert_consistent(hard, result)
    counts = list(map(passes, runs))
    assert result.schedules == sum(counts) == schedules
    assert np.count_nonzero(counts) == min(cpus, schedules)
    assert facts(result) == facts(rd.solve(hard, name, schedules=schedules, cpus=cpus, **extra))


@each(without=["cpsat", EXAMPLE])
def test_a_target_ends_all_cores_alike_whichever_is_fastest(hard, name, extra):
    target = rd.solve(hard, name, schedules=50, **extra).makespan
    first, *others = (
        rd.solve(hard, name, schedules=10**12, target=target, cpus=3, **extra) for _ in range(4)
    )
    assert (first.stop_reason, first.makespan <= target) == ("target", True)
    assert_consistent(hard, first)
    assert all(facts(other) == facts(first) for other in others)


@each(without=[EXAMPLE])
@pytest.mark.slow
def test_several_cores_keep_to_a_time_limit_and_to_ctrl_c(hard, name, extra, monkeypatch):
    result = rd.solve(hard, name, **extra | {"seconds": 0.02, "cpus": 2})
    assert result.stop_reason == "seconds"
    assert_consistent(hard, result)
    with ctrl_c_once_there_is_a_schedule(monkeypatch):
        result = rd.solve(hard, name, **extra | {"seconds": 100, "cpus": 2})
    assert result.stop_reason == "interrupted"
    assert_consistent(hard, result)


@settings(max_examples=40)
@given(instance=ANY[SINGLE_MODE], schedules=st.integers(1, 900), cpus=st.integers(2, 4))
def test_islands_give_a_feasible_result_for_any_project(instance, schedules, cpus):
    result = rd.solve(instance, schedules=schedules, cpus=cpus)
    assert_consistent(instance, result)
    assert result.schedules == schedules or result.makespan == instance.lower_bound


def test_an_algorithm_that_cannot_solve_a_kind_names_those_that_can():
    with pytest.raises(rd.InputError, match=r"tabu cannot solve multi-mode .* These can: ga, "):
        rd.solve(HARD[MULTI_MODE], "tabu")
