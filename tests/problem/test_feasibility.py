import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rcpsp_dist import Instance
from rcpsp_dist.kernels.plain import serial_starts
from tests.strategies import instances

INSTANCE = Instance([2, 3, 4, 0], [[1], [2], [1], [5]], [2], [[1], [], [], []])


def test_jobs_may_touch_and_one_of_no_duration_occupies_nothing():
    assert INSTANCE.violation([0, 4, 0, 1], 7) is None


@pytest.mark.parametrize(
    ("starts", "makespan", "message"),
    [
        ([0, 1, 4, 0], 8, "job 1 starts at 1, before its predecessor 0 finishes at 2"),
        ([0, 3, 0, 0], 6, "resource 0 is used beyond its capacity of 2 at time 3"),
        ([0, 4, 0, 0], 6, "finishes at 7, not at its makespan 6"),
        ([-1, 4, 0, 0], 7, "job 0 starts at -1"),
        ([0, 4, 0], 7, "one whole start time for each of the 4 jobs"),
        ([0, 4.5, 0, 0], 7, "one whole start time"),
    ],
)
def test_a_violation_is_named(starts, makespan, message):
    assert message in INSTANCE.violation(starts, makespan)


@given(instances(max_jobs=8, max_durations=(1, 10)), st.integers(0, 99), st.integers(0, 20))
def test_it_agrees_with_a_check_of_every_period(instance, job, start):
    starts = np.array(serial_starts(instance, instance.topological_order))
    starts[job % instance.jobs] = start
    finishes = starts + instance.durations
    in_order = all(finishes[before] <= starts[after] for before, after in instance.arcs.T)
    within = all(
        (instance.demands[(starts <= time) & (time < finishes)].sum(0) <= instance.capacities).all()
        for time in range(finishes.max())
    )
    assert (instance.violation(starts, finishes.max()) is None) == (in_order and within)
