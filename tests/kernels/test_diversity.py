import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.diversity import choose_diverse, new_selection, sketch


@entry_point
def choose(selection, finishes, wanted, near, horizon):
    for row in range(len(finishes)):
        sketch(finishes[row], horizon, selection.sketches[row])
    return choose_diverse(selection, len(finishes), wanted, near, horizon)


def chosen(finishes, costs, wanted, near, horizon):
    selection = new_selection(*finishes.shape)
    selection.costs[:] = costs
    count = choose(selection, finishes.astype(np.int32), wanted, float(near), horizon)
    return selection.chosen[:count].tolist()


@given(st.integers(0, 999), st.integers(1, 20), st.integers(1, 200), st.integers(1, 25))
def test_the_cheapest_that_are_apart_come_first_and_the_rest_fill_up(seed, rows, jobs, wanted):
    rng = np.random.default_rng(seed)
    finishes, costs = rng.integers(0, 221, (rows, jobs)), rng.integers(0, 5, rows)
    near = rng.integers(60, 85) * jobs
    ranking, apart = sorted(range(rows), key=lambda row: (costs[row], -row)), []
    for row in ranking:
        if all(np.abs(finishes[row] - finishes[other]).sum() > near for other in apart):
            apart.append(row)
    expected = (apart + [row for row in ranking if row not in apart])[:wanted]
    assert sorted(chosen(finishes, costs, wanted, near, 220)) == sorted(expected)


def test_distances_hold_for_times_far_past_a_byte():
    finishes = np.array([[50_000, 90_000], [51_000, 90_000], [20_000, 90_000]])
    assert chosen(finishes, [0, 1, 2], 2, near=5000, horizon=90_000) == [0, 2]
    assert chosen(finishes, [0, 1, 2], 2, near=0, horizon=90_000) == [0, 1]
