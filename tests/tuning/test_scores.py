from types import SimpleNamespace

import numpy as np
import pytest

from rcpsp_dist.tuning.scores import scores_of


def rivals(*leads):
    """Each of `leads` says by how much the winner is ahead, a row a seed."""
    shape = np.shape(leads[0])
    case = SimpleNamespace(
        best_known=100, instance_set="set", instance=SimpleNamespace(critical_path=100)
    )
    labels = [SimpleNamespace(label=str(number)) for number in range(1 + len(leads))]
    test = SimpleNamespace(cases=[case] * shape[1], settings=labels)
    makespans = 200.0 + np.array([np.zeros(shape), *leads]).reshape(len(labels), -1)
    return scores_of(test, range(len(labels)), makespans, [None] * len(labels))[1][1:]


def test_the_verdict_has_a_direction_and_allows_for_all_pairs():
    ahead, behind = rivals([[1] * 7 + [0]], [[-2] * 8])

    assert (ahead.verdict, ahead.gap, ahead.wins, ahead.ties) == ("better", 100.875, 7, 1)
    assert (behind.verdict, behind.losses) == ("worse", 8)
    assert behind.p == pytest.approx(3 * 2 / 2**8)


def test_many_seeds_do_not_make_a_few_of_many_instances_a_clear_lead():
    (rival,) = rivals([[3] * 7 + [-3] * 5] * 30)
    assert (rival.verdict, rival.by_seed) == ("unclear", False)


def test_with_few_instances_the_runs_are_the_pairs():
    (rival,) = rivals([[1, 2, 1], [2, 1, 1]] * 5)
    assert (rival.verdict, rival.by_seed) == ("better", True)


def test_seeds_that_make_no_difference_are_no_further_evidence():
    (rival,) = rivals([[1, 2, 1]] * 10)
    assert (rival.verdict, rival.by_seed) == ("unclear", False)


def test_a_run_with_no_schedule_comes_last():
    (rival,) = rivals([[0] * 4 + [np.inf] * 8])
    assert (rival.verdict, rival.wins, rival.gap) == ("better", 8, 100)


def test_many_small_wins_do_not_outweigh_a_worse_mean():
    (rival,) = rivals([[1] * 30 + [-50]])
    assert rival.verdict == "unclear"
