from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from rcpsp_dist.analysis.statistics.ranks import (
    Blocks,
    friedman,
    mean_ranks,
    rank_sum_test,
    step_down,
)


def p_of(table):
    return friedman(Blocks.of_rows(np.asarray(table, float)).ranks())


@pytest.mark.parametrize(("blocks", "groups"), [(4, 3), (20, 5), (19, 81), (3000, 4)])
@pytest.mark.parametrize("decimals", [0, 9], ids=["ties", "no ties"])
def test_friedman_and_the_mean_ranks_are_scipys(blocks, groups, decimals):
    table = np.random.default_rng(1).normal(size=(blocks, groups))
    table = (table + np.linspace(0, 2, groups) / np.sqrt(blocks)).round(decimals)
    assert p_of(table) == pytest.approx(stats.friedmanchisquare(*table.T).pvalue)
    expected = stats.rankdata(table, axis=1).mean(axis=0)
    assert mean_ranks(Blocks.of_rows(table).ranks()) == pytest.approx(expected)


def test_friedman_finds_nothing_when_all_tie():
    assert p_of(np.ones((5, 3))) == 1


def test_with_balanced_gaps_it_is_durbins_test():
    groups, size = 5, 3
    rng = np.random.default_rng(0)
    table = np.full((10, groups), np.nan)
    for row, present in zip(table, combinations(range(groups), size), strict=True):
        row[list(present)] = rng.normal(np.array(present) / 2)
    totals = np.nansum(stats.rankdata(table, axis=1, nan_policy="omit") - (size + 1) / 2, axis=0)
    each = np.isfinite(table[:, 0]).sum()
    durbin = 12 * (groups - 1) / (each * groups * (size**2 - 1)) * (totals**2).sum()
    assert p_of(table) == pytest.approx(stats.chi2.sf(durbin, groups - 1))


def test_settings_that_move_together_raise_no_more_alarms_than_independent_ones():
    tables = np.random.default_rng(0).normal(size=(150, 19, 6)).repeat(6, axis=2)
    plain = np.mean([stats.friedmanchisquare(*table.T).pvalue < 0.05 for table in tables[:50]])
    assert np.mean([p_of(table) < 0.05 for table in tables]) < 0.08 < 0.15 < plain


def test_many_settings_that_all_hit_the_best_do_not_hide_those_that_miss():
    misses = np.random.default_rng(0).random((19, 81)) < np.repeat([0, 0, 0.2], 27)
    assert p_of(misses) < 1e-4


def test_a_group_that_met_only_the_weakest_does_not_rank_first():
    table = np.tile([1, 2, 3, np.nan], (20, 1))
    table[0] = [np.nan, np.nan, 3, 0]
    assert mean_ranks(Blocks.of_rows(table).ranks()).argmin() == 0


def test_unequal_seeds_meet_on_as_many_as_both_have():
    # Over its three seeds the first is the worst, but on the one that the last has it is the best.
    table = np.array([[0, 2, 1], [9, 2, np.nan], [9, 2, np.nan]])
    assert Blocks.of_instances(table, np.zeros(3, int)).ranks().tolist() == [[0, 0, 0]]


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
