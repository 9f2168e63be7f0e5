import numba
import numpy as np
import pytest

import rcpsp_dist as rd
from tests.algorithms.own.test_modes import TRIO
from tests.strategies import random_multi_mode_instance

pytestmark = pytest.mark.slow

HARD = rd.generate(jobs=30, resource_factor=1.0, resource_strength=0.2, seed=1)
MANY_MODES = random_multi_mode_instance(seed=1, jobs=20)
# No dummies, no topological numbering, and times that are multiples of 5.
ODD = rd.Instance(
    [10, 5, 15, 5, 5, 5],
    [[1, 1, 0], [0, 1, 1], [1, 0, 1]] * 2,
    [1] * 3,
    [[], [0], [], [2, 0], [], []],
    "é",
)


@numba.njit
def weigh(instance):
    """A number that each attribute bears on."""
    total = instance.jobs + instance.resources + instance.critical_path + instance.lower_bound
    total += len(instance.name) + len(instance.content_hash) + instance.time_unit
    total += instance.arcs[1, 0] + instance.capacities[0] + len(instance.successors[-2])
    for job, earlier in enumerate(instance.predecessors):
        total += instance.durations[job] * instance.heads[job] + instance.tails[job]
        total += instance.demands[job, 1] * instance.topological_order[job]
        for before in earlier:
            total += before + instance.successors[before][0]
    return total


def everything(instance, evaluator, rng, *, size=5, decoder="serial", submits=False, skew=None):
    orders = evaluator.random_orders(size + weigh(instance) % 2)
    while not evaluator.done:
        orders = evaluator.crossed(orders, evaluator.biased_orders(len(orders), 2))
        orders = evaluator.shifted(orders, 1 + int(rng.random() * 3 + evaluator.schedules % 2))
        first = evaluator.makespans(orders, decoder)[0]
        orders, spans = evaluator.justify_batch(orders)
        keys = np.empty(instance.jobs)
        for job in range(instance.jobs):
            keys[job] = evaluator.best.starts[job] + (first - spans[0] + 9) * rng.random()
        _, schedule = evaluator.justify(evaluator.decode(evaluator.ordered_by(keys)))
        evaluator.record("first", first)
        evaluator.by_priority(keys, decoder)
        for key in keys:
            evaluator.record("key", key)
        evaluator.by_priority(instance.tails)
        if submits and skew is None and evaluator.progress > 0.3:
            evaluator.submit(schedule, 2)
        evaluator.next_iteration()


compiled = numba.njit(everything)


def essentials(result):
    values = vars(result) | {
        "starts": np.asarray(result.starts).tolist(),
        "seconds": None,
        "found_seconds": None,
    }
    values["modes"] = np.asarray(result.modes).tolist()
    values["series"] = {name: [c.tolist() for c in s[:3]] for name, s in result.series.items()}
    return values | {"trace": [column.tolist() for column in result.trace[:3]]}


@pytest.mark.parametrize("instance", [HARD, ODD], ids=["hard", "odd"])
@pytest.mark.parametrize(
    "given",
    [
        *({"schedules": count} for count in (1, 8, 22, 24, 25, 1000)),
        {"iterations": 4, "decoder": "parallel", "size": 40},
        {"schedules": 300, "submits": True, "seed": 3},
        {"schedules": 1000, "target": 95},
    ],
    ids=str,
)
def test_it_gives_the_result_that_it_gives_in_python(instance, given):
    expected = essentials(rd.solve(instance, everything, **given))
    assert essentials(rd.solve(instance, compiled, **given)) == expected


@pytest.mark.parametrize("instance", [HARD, ODD], ids=["hard", "odd"])
def test_it_sees_the_instance_as_python_does(instance):
    assert weigh(instance) == weigh.py_func(instance)


@numba.njit
def careless(instance, evaluator, rng, *, spoilt=-1, cut=0):
    while True:
        orders = evaluator.random_orders(40)
        orders[0] = orders[1, cut:]
        if spoilt >= 0:
            orders[20, 1] = spoilt
        evaluator.makespans(orders)


def test_one_that_ignores_done_still_ends_at_its_limit():
    result = rd.solve(HARD, careless, schedules=50)
    assert (result.schedules, result.stop_reason) == (50, "schedules")
    assert rd.solve(HARD, careless, seconds=0.01).stop_reason == "seconds"


@pytest.mark.parametrize(("job", "cause"), [(0, "job 0 twice"), (10**6, "holds 1000000")])
def test_a_list_that_is_not_permissible_is_named(job, cause):
    with pytest.raises(ValueError, match=f"list 20 is not permissible: .*{cause}"):
        rd.solve(HARD, careless, spoilt=job)


def test_a_row_of_another_length_is_refused_in_the_words_that_compile_quickly():
    with pytest.raises(ValueError, match="a slice of another shape"):
        rd.solve(HARD, careless, cut=1)


@numba.njit
def misspelt(instance):
    return instance.duration


def bad_helper(instance, evaluator, rng):
    return misspelt(instance)


def bad_draw(instance, evaluator, rng):
    return rng.integers(5)


def bad_list(instance, evaluator, rng):
    return evaluator.decode(1.5)


def bad_name(instance, evaluator, rng):
    evaluator.record("a b", 1)


def bad_statement(instance, evaluator, rng):
    import os  # noqa: F401


@pytest.mark.parametrize(
    ("search", "culprit", "offset", "cause"),
    [
        (bad_helper, misspelt.py_func, 2, r"`return instance.duration`: .*'duration'"),
        (bad_draw, bad_draw, 1, r"`return rng.integers\(5\)`: .*'high'"),
        (bad_list, bad_list, 1, "expected a 1-D array of whole job numbers"),
        (bad_name, bad_name, 1, "a metric's name .* not 'a b'"),
        (bad_statement, bad_statement, 1, "`import os"),
    ],
)
def test_what_numba_refuses_is_one_line_with_its_place(search, culprit, offset, cause):
    line = culprit.__code__.co_firstlineno + offset
    with pytest.raises(rd.InputError, match=rf"test_search.py, line {line}: .*{cause}") as error:
        rd.solve(HARD, numba.njit(search))
    assert "\n" not in str(error.value)


def test_a_default_that_numba_cannot_take_is_named():
    search = numba.njit(lambda instance, evaluator, rng, table={1: 2}: None)
    with pytest.raises(rd.InputError, match="cannot take the parameter 'table'"):
        rd.solve(HARD, search)


@numba.njit
def weigh_modes(instance):
    total = instance.jobs + instance.lower_bound + instance.stocks[0] + instance.is_infeasible
    total += len(instance.kind) + instance.binding_stocks[0] + len(instance.predecessors[-1])
    for job in range(instance.jobs):
        for mode in range(instance.mode_counts[job]):
            total += (job + 2 * mode) * instance.durations[job, mode]
            total += instance.demands[job, mode, -1] * instance.usable_modes[job, mode]
            total += instance.consumptions[job, mode, 0] * mode
    return total


def everything_in_modes(instance, evaluator, rng, *, submits=False, repairs=True):
    modes = evaluator.random_modes(5)
    while not evaluator.done:
        orders = evaluator.random_orders(5)
        for row in range(5):
            job = int(rng.random() * instance.jobs)
            modes[row, job] = int(rng.random() * instance.mode_counts[job])
        if repairs:
            modes = evaluator.repaired(modes)
        shared = evaluator.makespans(orders, "parallel", modes[0])
        orders, spans = evaluator.justify_batch(orders, modes=modes)
        row = (spans[0] + shared[1]) % 5
        _, schedule = evaluator.justify(evaluator.decode(orders[row], modes=modes[row]))
        modes[schedule.makespan // 10**10 % 5] = evaluator.repaired(schedule.modes)
        evaluator.by_priority(schedule.starts, modes=modes[1])
        evaluator.record("is_feasible", schedule.makespan < 10**10)
        best = evaluator.best
        if best is not None:
            modes[(schedule.starts[-1] + schedule.makespan) % 5] = best.modes
            if submits:
                again = evaluator.submit(best.starts + 1, 2, modes=best.modes)
                evaluator.submit(again, again.makespan - best.makespan)
        evaluator.next_iteration()


compiled_in_modes = numba.njit(everything_in_modes)


@pytest.mark.parametrize("instance", [TRIO, MANY_MODES], ids=["trio", "many"])
@pytest.mark.parametrize(
    "given",
    [
        *({"schedules": count} for count in (1, 7, 21, 22, 500)),
        {"schedules": 500, "repairs": False},
        {"iterations": 9, "submits": True},
    ],
    ids=str,
)
def test_in_modes_it_gives_the_result_that_it_gives_in_python(instance, given):
    expected = essentials(rd.solve(instance, everything_in_modes, **given))
    assert essentials(rd.solve(instance, compiled_in_modes, **given)) == expected
    assert weigh_modes(instance) == weigh_modes.py_func(instance)


@numba.njit
def either_kind(instance, evaluator, rng, *, mode=0):
    modes = evaluator.repaired(evaluator.random_modes(1))[0]
    modes[:] = mode
    evaluator.submit(evaluator.decode(instance.topological_order, modes=modes), 1, modes)


def test_one_function_serves_both_kinds_and_is_told_of_false_modes():
    assert rd.solve(TRIO, either_kind, mode=1).makespan == 12
    assert rd.solve(ODD, either_kind).makespan == rd.decode(ODD, ODD.topological_order).makespan
    for instance, mode, cause in [
        (TRIO, 0, "resource 0 is overdrawn by 5"),
        (TRIO, 2, "job 1 has no mode 2"),
        (ODD, 1, "every job's mode is 0"),
    ]:
        with pytest.raises(ValueError, match=cause):
            rd.solve(instance, either_kind, mode=mode)


def test_a_single_mode_search_is_told_that_it_needs_modes():
    cause = r"`evaluator.makespans\(orders\)` for a multi-mode instance: .*needs `modes=`"
    with pytest.raises(rd.InputError, match=cause):
        rd.solve(TRIO, careless)
