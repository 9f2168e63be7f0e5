import numpy as np
import pytest

import rcpsp_dist as rd
from tests.analysis.figures.reader import curves
from tests.analysis.sweeps import simulate


def shares_at(figure, places):
    return [
        [points[points[:, 0] <= place + 1e-6][-1, 1] for place in places]
        for points in curves(figure.axes[0]).values()
    ]


def test_a_profile_counts_the_instances_within_each_distance_of_the_best():
    makespans = [100, 100, 120, np.nan, 110, 100, 100, 100]
    runs = simulate(4, 1, [0.1, 0.3], [20]).assign(makespan=makespans)
    expected = [[50, 50, 50, 75], [75, 75, 100, 100]]
    assert shares_at(rd.plot(runs, "profile"), [0, 9.9, 10, 20]) == expected


def test_on_effort_a_miss_never_counts():
    runs = simulate(2, 1, [0.1, 0.3], [20], noise=0).assign(schedules=[10, 5, 40, 50])
    runs.loc[1, "makespan"] += 1
    found = shares_at(rd.plot(runs, "profile", measure="schedules"), [1, 3.9, 4])
    assert found == [pytest.approx([50, 50, 50]), pytest.approx([50, 50, 100])]
