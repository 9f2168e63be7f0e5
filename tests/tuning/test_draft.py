import numpy as np

from rcpsp_dist.tuning.draft import Draft


def test_a_copy_of_a_pick_comes_after_a_weaker_setting_that_may_win_where_the_pick_loses():
    leader, strong, other = [0, 0, 0, 0], [-2, -2, 1, 1], [1, 1, -1, 1]
    draft = Draft(np.array([leader, other, strong, strong]), leader=0)

    assert list(draft.among([1, 2, 3])) == [2, 1, 3]
