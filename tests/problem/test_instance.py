import pickle

import numpy as np
import pytest
from hypothesis import given

from rcpsp_dist import InputError, Instance
from tests.strategies import instances, optimum

GOOD = {
    "durations": [2, 3, 4],
    "demands": [[1], [2], [2]],
    "capacities": [2],
    "successors": [[2, 1], [], []],
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"successors": [[1], [2], [1]]}, "the precedences form a cycle: 1 -> 2 -> 1"),
        ({"successors": [[1], [2], [0]]}, "cycle: 0 -> 1 -> 2 -> 0"),
        ({"successors": [[], [1], []]}, "cycle: 1 -> 1"),
        ({"successors": [[3], [], []]}, "job 0 has successor 3, but jobs are numbered 0 to 2"),
        ({"successors": [[-1], [], []]}, "job 0 has successor -1"),
        ({"successors": [[1.5], [], []]}, "one sequence of job numbers a job"),
        ({"successors": [[], []]}, "successors has 2 entries for 3 jobs"),
        ({"durations": [2, -3, 4]}, "job 1 has a negative duration, -3"),
        ({"durations": [2, 3.5, 4]}, "durations must be whole numbers .* not 3.5"),
        ({"durations": [2, np.nan, 4]}, "durations must be whole numbers .* not nan"),
        ({"durations": [10**9, 1, 1]}, "use a coarser unit of time"),
        ({"durations": []}, "at least one job"),
        ({"demands": [[1], [-2], [2]]}, "job 1 has a negative demand, -2, for resource R1"),
        ({"demands": [[1], [2], [3]]}, "job 2 demands 3 of resource R1, above its capacity of 2"),
        ({"demands": [[1], [2, 1], [2]]}, "rows of equal length"),
        ({"demands": [[1, 2, 2]]}, r"shape \(1, 3\), not \(jobs, resources\) = \(3, 1\)"),
        ({"capacities": [-1]}, "resource R1 has a negative capacity"),
    ],
)
def test_a_fault_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Instance(**GOOD | change)


def test_a_job_of_no_duration_may_demand_any_amount():
    assert Instance([0, 1], [[9], [1]], [1], [[], []]).lower_bound == 1


def test_an_instance_needs_no_resources():
    assert Instance([1, 2], [], [], [[1], []]).demands.shape == (2, 0)


def test_the_resource_bound_adds_the_least_head_and_tail():
    instance = Instance([2, 3, 4, 1], [[0], [2], [2], [0]], [3], [[1, 2], [3], [3], []])
    assert (instance.critical_path, instance.lower_bound) == (7, 10)


@given(instances(max_jobs=5, max_durations=(1, 10)))
def test_the_lower_bound_lies_between_the_critical_path_and_the_optimum(instance):
    assert instance.critical_path <= instance.lower_bound <= optimum(instance)


def test_the_hash_is_of_the_problem_alone_and_never_changes():
    same = Instance(**GOOD | {"successors": [[1, 2, 1], [], []]}, name="other")
    assert Instance(**GOOD).content_hash == same.content_hash == "2051cad8e23bc1f4"
    assert Instance(**GOOD | {"capacities": [3]}).content_hash != same.content_hash


def test_an_instance_cannot_be_changed_after_its_check():
    durations = np.array([2, 3, 4])
    instance = Instance(**GOOD | {"durations": durations})
    durations[0] = -1
    assert instance.durations[0] == 2
    with pytest.raises(ValueError, match="read-only"):
        instance.durations[0] = -1
    with pytest.raises(AttributeError, match="immutable"):
        instance.capacities = [0]
    assert pickle.loads(pickle.dumps(instance)) == instance
