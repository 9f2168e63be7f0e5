import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import rcpsp_dist as rd
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.permissible import random_order
from rcpsp_dist.kernels.project import project_of
from rcpsp_dist.kernels.rng import new_rng
from rcpsp_dist.kernels.workspace import new_workspace
from tests.strategies import instances

draw_one = entry_point(random_order)


@given(instances(), st.lists(st.integers(0, 9), min_size=1, max_size=3))
def test_they_are_the_lists_that_are_drawn_one_by_one(instance, counts):
    drawn = []

    def search(instance, evaluator, rng):
        drawn.extend(evaluator.random_orders(count) for count in counts)
        evaluator.decode(instance.topological_order)

    rd.solve(instance, search, seed=5)
    project, rng = project_of(instance), new_rng(instance, 5)
    expected = np.empty((sum(counts), instance.jobs), np.uint32)
    for order in expected:
        draw_one(project, new_workspace(project), rng, order)
    assert np.array_equal(np.concatenate(drawn), expected)
