from types import SimpleNamespace

import numpy as np

from rcpsp_dist.tuning.runs import gaps


def test_no_schedule_counts_as_twice_the_longest_and_an_infeasible_instance_as_a_tie():
    grid = SimpleNamespace(cases=[SimpleNamespace(instance=SimpleNamespace(critical_path=10))] * 3)
    makespans = np.array([[11, np.inf, 12], [15, np.inf, np.nan], [np.inf, np.inf, 10]])
    np.testing.assert_equal(gaps(grid, makespans), [[10, 0, 20], [50, 0, np.nan], [200, 0, 0]])
