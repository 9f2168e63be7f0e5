"""Rankings of many settings, and of settings with uneven coverage."""

import re

import pandas as pd
import pytest

import rcpsp_dist as rd
from tests.analysis.sweeps import simulate


def settings(worse, instances=20, seeds=1, **options):
    return simulate(instances, seeds, range(len(worse)), [40], worse=worse, **options)


def test_one_bad_setting_is_found_among_81_on_19_instances_with_one_seed():
    ranking = rd.rank(settings([0] * 81 + [15], 19))
    assert "Clearly worse: p_mut=81." in ranking.conclusion
    assert "no clear difference" not in ranking.conclusion
    assert ranking.table.query("decides and not top")["setting"].str.contains("=81").tolist() == [1]


def test_the_worse_part_of_a_grid_is_told_from_the_rest():
    ranking = rd.rank(settings([0] * 27 + [8] * 54, 19), measure="makespan")
    top = ranking.table.query("top")["setting"].str.extract(r"p_mut=(\d+)")[0].astype(int)
    assert sorted(top) == list(range(27))
    assert re.search(r"Clearly worse: \S+, \S+ and 52 more", ranking.conclusion)


def test_an_overall_difference_is_said_even_if_no_pair_is_clear():
    conclusion = rd.rank(settings([0, 10, 20, 30], 5), measure="makespan").conclusion
    assert "differ in makespan (p = 0.00" in conclusion
    assert (
        "too few to say which is best. The widest difference is between p_mut=0 and p_mut=3"
        in conclusion
    )


def test_two_chance_misses_of_one_setting_among_many_are_no_difference():
    runs = settings([0] * 81, noise=0)
    runs.loc[:1, "makespan"] += 1
    assert "no clear difference" in rd.rank(runs, measure="makespan").conclusion


@pytest.mark.parametrize("third", [0, 9], ids=["good", "bad"])
def test_a_third_setting_on_one_instance_leaves_the_others_result_alone(third):
    runs = settings([3, 0, third], seeds=3)
    two = runs[runs["p_mut"] < 2]
    ranking = rd.rank(pd.concat([two, runs.query("p_mut == 2 and instance == 'j30_1'")]))
    columns = ["better", "worse", "wins", "p", "p_adjusted"]
    pd.testing.assert_frame_equal(
        ranking.pairs.query("clear and measure == 'makespan'")[columns].reset_index(drop=True),
        rd.rank(two).pairs[columns][:1],
    )
    assert ranking.conclusion.startswith("p_mut=1 beats p_mut=0 in makespan.")
    assert "p_mut=2 has 1 of the 20 instances, so cannot be ranked yet." in ranking.conclusion


def test_each_pair_is_tested_as_it_would_be_alone():
    runs = settings([0, 0.5, 1, 1], 30, 3)
    runs = runs.query("p_mut == 0 or p_mut == 1 and seed == 2 or p_mut > 1 and seed < 2")
    runs = runs.query("p_mut < 3 or best_known > 50")
    for pair in rd.rank(runs, measure="makespan").pairs.itertuples():
        two = runs[runs["p_mut"].isin([int(pair.better[-1]), int(pair.worse[-1])])]
        assert pair.p == pytest.approx(rd.rank(two, measure="makespan").pairs["p"][0])


def test_fewer_seeds_never_make_a_claim_reach_further():
    conclusion = rd.rank(settings([9, 0], 8, 1)).conclusion
    assert conclusion.endswith("This holds for these 8 instances only.")


@pytest.mark.parametrize(
    ("instances", "reach"),
    [(6, "This holds for these 6 instances only"), (11, "Of 11 instances it wins")],
)
@pytest.mark.slow
def test_how_a_set_is_tested_depends_on_that_set_alone(instances, reach):
    own = settings([3, 0], instances, 9)
    others = [settings([0, 0, 0], 3, instance_set=f"set{number}") for number in range(12)]
    alone, among = rd.rank(own), rd.rank(pd.concat([own, *others]))
    assert reach in alone.conclusion
    assert among.conclusions["j30"] == alone.conclusion
