import pickle

import numpy as np
import pydantic
import pytest
from hypothesis import given

import rcpsp_dist as rd
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.registry import find_algorithm
from rcpsp_dist.algorithms.solve import execute
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.reserved import RESERVED_NAMES
from rcpsp_dist.results.schema import RUNS
from tests.strategies import instances

HARD = rd.generate(jobs=30, resource_factor=1.0, resource_strength=0.2, seed=1)
SOURCE = """
def my_search(instance, evaluator, rng, *, width=10):
    while not evaluator.done:
        evaluator.makespans(evaluator.random_orders(width))
        evaluator.next_iteration()
"""


def algorithm_from(folder, source, name="mine:my_search"):
    (folder / "mine.py").write_bytes(source if isinstance(source, bytes) else source.encode())
    return find_algorithm(name, folder)


def test_a_search_that_ignores_the_limit_and_catches_errors_still_ends_there():
    seen = []

    def greedy(instance, evaluator, rng):
        while True:
            try:
                seen.extend(evaluator.makespans(evaluator.random_orders(7)))
            except Exception:
                continue

    result = rd.solve(HARD, greedy, schedules=20)
    assert (result.schedules, result.stop_reason, len(seen)) == (20, "schedules", 14)
    assert result.makespan <= min(seen) <= max(seen) <= HARD.durations.sum()


def test_a_search_that_returns_early_is_finished():
    def once(instance, evaluator, rng):
        assert evaluator.best is None
        schedule = evaluator.decode(instance.topological_order, decoder="parallel")
        assert evaluator.best.starts.tolist() == schedule.starts.tolist()

    result = rd.solve(HARD, once)
    assert (result.schedules, result.stop_reason) == (1, "finished")
    assert result.makespan == rd.decode(HARD, HARD.topological_order, "parallel").makespan


def test_a_search_that_decodes_nothing_fails():
    with pytest.raises(rd.InputError, match="before it had decoded a list"):
        rd.solve(HARD, lambda instance, evaluator, rng: None)


def test_a_refused_list_leaves_the_evaluator_usable():
    def careless(instance, evaluator, rng):
        order = evaluator.random_orders(1)[0]
        for wrong in ([*order[:-2], order[-1], order[-2]], order + 1, order - 1):
            with pytest.raises(ValueError, match="not permissible"):
                evaluator.decode(wrong)
        assert evaluator.decode(order).starts.tolist() == rd.decode(HARD, order).starts.tolist()

    assert rd.solve(HARD, careless).schedules == 1


@given(instances())
def test_justifying_costs_two_schedules_and_never_lengthens(instance):
    def search(instance, evaluator, rng):
        before = evaluator.decode(evaluator.random_orders(1)[0], decoder="ordered")
        order, after = evaluator.justify(before)
        assert after.makespan <= before.makespan
        assert np.array_equal(rd.decode(instance, order).starts, after.starts)

    result = rd.solve(instance, search)
    assert result.schedules == 3 or result.stop_reason == "lower_bound"


def test_an_algorithm_travels_without_its_file(tmp_path):
    algorithm = algorithm_from(tmp_path, SOURCE)
    shipped = pickle.dumps((algorithm, algorithm.parameters.parse({"width": 3})))
    (tmp_path / "mine.py").unlink()
    result = execute(HARD, *pickle.loads(shipped), Stop(iterations=5), seed=0)
    assert (result.schedules, result.params) == (15, {"width": 3})


def test_the_revision_follows_the_code_but_not_how_the_file_was_saved(tmp_path):
    first = algorithm_from(tmp_path, SOURCE).revision
    assert (
        algorithm_from(tmp_path, SOURCE.replace("\n", "\r\n").encode("utf-8-sig")).revision == first
    )
    assert algorithm_from(tmp_path, SOURCE.encode("utf-16")).revision == first
    assert algorithm_from(tmp_path, SOURCE.replace("10", "11")).revision != first


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        (SOURCE, "other:my_search", "cannot read .*other.py: No such file"),
        (SOURCE, "mine:my_serch", "no function 'my_serch'; did you mean 'my_search'"),
        ("\ndef my_search(:", "mine:my_search", "mine.py, line 2: invalid syntax"),
        ("\n\nimport not_there", "mine:my_search", "mine.py, line 3: ModuleNotFoundError"),
        (
            "def my_search(instance): ...",
            "mine:my_search",
            r"must take \(instance, evaluator, rng\)",
        ),
        (SOURCE.replace("width", "seed"), "mine:my_search", "cannot be called 'seed'"),
        (SOURCE.replace("width", "iterations"), "mine:my_search", "cannot be called 'iterations'"),
    ],
)
def test_a_fault_in_the_file_is_named(tmp_path, source, name, message):
    with pytest.raises(rd.InputError, match=message):
        algorithm_from(tmp_path, source, name)


def test_no_new_method_takes_a_name_that_a_parameter_could_have():
    ours = set(dir(Parameters)) - set(dir(pydantic.BaseModel))
    assert {name for name in ours if not name.startswith("_")} == {"parse", "changed"}


def test_no_parameter_can_take_a_columns_place():
    came_later = {"effort", "modes", "metrics", "series", "found_seconds"}  # so users keep them
    assert set(RUNS.names) - RESERVED_NAMES - came_later == {"p_mut", "population", "decoder"}
    assert set(Stop.model_fields) <= RESERVED_NAMES


@pytest.mark.parametrize(
    ("limits", "shares"),
    [
        ({"schedules": 40}, [0.25, 0.5, 0.75, 1]),
        ({"schedules": 400, "iterations": 2}, [0.5, 1]),
    ],
)
def test_a_search_sees_how_much_of_its_budget_is_spent(limits, shares):
    seen = []

    def search(instance, evaluator, rng):
        while not evaluator.done:
            evaluator.makespans(evaluator.random_orders(10))
            evaluator.next_iteration()
            seen.append((evaluator.schedules, evaluator.progress))

    rd.solve(HARD, search, **limits)
    assert seen == [(10 * done, share) for done, share in enumerate(shares, 1)]
