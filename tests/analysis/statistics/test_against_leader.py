from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from rcpsp_dist.analysis.statistics.against_leader import rank_sum_test, step_down
from rcpsp_dist.analysis.statistics.blocks import Blocks


def ranks_of(table):
    return Blocks.of_rows(np.array(table, float)).ranks()


@pytest.mark.parametrize(
    "table",
    [
        [[1, 2, 3, 4], [1, 3, 2, 4], [2, 1, 3, 4], [1, 2, 4, 3]],
        [[1, 1, 3, 4], [1, 2, 2, 2], [0, 5, 5, 7], [3, 3, 3, 3]],
        [[1, 2, 3, 4], [1, 3, 2, np.nan], [1, np.nan, 3, 4], [1, 2, 4, 3]],
    ],
    ids=["plain", "ties", "gaps"],
)
def test_its_p_is_that_of_an_enumeration_of_every_deal_of_the_ranks(table):
    ranks = ranks_of(table)
    sizes = np.isfinite(ranks).sum(axis=1, keepdims=True)
    scores = np.rint(2 * ranks * 5 / (sizes + 1))
    for other, p in list(enumerate(rank_sum_test(ranks, 0)[1]))[1:]:
        rows = scores[np.isfinite(scores[:, other])]
        deals = [[a - b for a, b in permutations(row[np.isfinite(row)], 2)] for row in rows]
        leads = np.abs([sum(deal) for deal in product(*deals)])
        assert p == pytest.approx(np.mean(leads >= (rows[:, other] - rows[:, 0]).sum()))


@pytest.mark.parametrize(("blocks", "wins"), [(20, 15), (400, 225)])
def test_for_two_groups_it_is_scipys_sign_test(blocks, wins):
    table = [[0, 1]] * wins + [[1, 0]] * (blocks - wins)
    p = rank_sum_test(ranks_of(table), 0)[1][1]
    assert p == pytest.approx(stats.binomtest(wins, blocks).pvalue, rel=0.15)


def test_among_81_groups_its_p_is_near_that_of_random_deals():
    rng = np.random.default_rng(0)
    table = rng.normal(size=(19, 81))
    table[:, 0] -= 0.6
    ranks = ranks_of(table)
    first, step = rng.integers([0, 1], 81, size=(20_000, 19, 2)).T
    leads = np.abs((first - (first + step) % 81).sum(axis=0))
    by_deals = (leads[:, None] >= np.abs((ranks - ranks[:, [0]]).sum(axis=0))).mean(axis=0)
    p = rank_sum_test(ranks, 0)[1]
    assert np.median(np.abs(p - by_deals)) < 0.01
    assert (p > 0.8 * by_deals - 0.001).all()


def test_stepping_down_finds_those_that_the_worst_ones_hid():
    table = np.random.default_rng(0).normal(size=(19, 81)) + np.repeat([0, 3, 9], [3, 8, 70])
    blocks = Blocks.of_rows(table)
    at_once = rank_sum_test(blocks.ranks(), 0)[1] * 81 * 80 / 2
    worse = step_down(blocks, 0, np.zeros(81), 0.05) <= 0.05
    assert (at_once[3:11] > 0.05).all()
    assert worse.tolist() == [False] * 3 + [True] * 78
