import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rcpsp_dist as rd
from rcpsp_dist.analysis.statistics.pairing import Pairing
from tests.analysis.sweeps import simulate, with_markup_in_names


def two_settings(**options):
    return simulate(population=[40], **options)


def test_it_names_a_setting_that_beats_all_others():
    ranking = rd.rank(simulate(instances=30, worse=[3, 2, 1, 0]))
    assert ranking.conclusion.startswith(
        "p_mut=0.3 population=40 gives the shortest makespans. "
        "On average, p_mut=0.3 population=40 leads p_mut=0.3 population=20 by"
    )
    assert ranking.table.query("measure == 'makespan'")["beats"].tolist() == [3, 2, 1, 0]


def test_it_names_the_rivals_that_the_leader_does_not_beat():
    ranking = rd.rank(simulate(instances=30, worse=[2, 2, 0, 0]))
    assert (
        "not clearly better than p_mut=0.3 population=40. Clearly worse: p_mut=0.1"
        in ranking.conclusion
    )


def test_its_figures_are_those_of_scipy_on_the_instances_means():
    runs = simulate(instances=20, p_mut=[0.1, 0.2, 0.3], population=[40], worse=[0.5, 0.2, 0])
    runs["makespan"] = runs["makespan"] + np.random.default_rng(0).random(len(runs))  # no ties
    gaps = 100 * (runs["makespan"] / runs["best_known"] - 1)
    means = gaps.groupby([runs["instance"], "p_mut=" + runs["p_mut"].astype(str)]).mean().unstack()
    ranking = rd.rank(runs, measure="makespan")
    friedman = stats.friedmanchisquare(*means.to_numpy().T).pvalue
    assert ranking.table["p_friedman"].tolist() == pytest.approx([friedman] * 3)
    assert ranking.table["mean_rank"].tolist() == sorted(means.rank(axis=1).mean())
    pairs = ranking.pairs.sort_values("p")
    for pair in pairs.itertuples():
        lead = means[pair.worse] - means[pair.better]
        assert pair.p == pytest.approx(stats.wilcoxon(lead).pvalue)
        assert (pair.saving, pair.wins) == pytest.approx((lead.mean(), (lead > 0).sum()))
    assert pairs["p_holm"].tolist() == pytest.approx((pairs["p"] * [3, 2, 1]).cummax().tolist())


def test_few_instances_with_many_seeds_are_tested_within_each_instance():
    ranking = rd.rank(two_settings(instances=3, seeds=100, worse=[1, 0]), measure="makespan")
    assert ranking.conclusion.startswith("p_mut=0.3 gives the shortest")
    assert ranking.pairs.dropna().query("clear")["instance"].tolist() == ["j30_1", "j30_2", "j30_3"]


def test_instances_on_which_all_runs_tie_do_not_hide_a_difference_on_the_others():
    runs = two_settings(instances=30, seeds=30, worse=[2, 0])
    easy = ~runs["instance"].isin(["j30_1", "j30_2"])
    runs.loc[easy, "makespan"] = runs["best_known"]
    assert "p_mut=0.3 gives the shortest" in rd.rank(runs, measure="makespan").conclusion


def test_opposite_results_on_two_instances_are_both_seen():
    runs = two_settings(instances=2, seeds=50, noise=0).assign(makespan=40, best_known=40)
    runs["makespan"] += (runs["instance"] == "j30_1") == (runs["p_mut"] == 0.1)
    ranking = rd.rank(runs, measure="makespan")
    assert ranking.conclusion.startswith("The winner depends on the instance.")
    assert "On j30_1, p_mut=0.3 beats p_mut=0.1." in ranking.conclusion
    assert ranking.pairs.query("clear")["better"].tolist() == ["p_mut=0.3", "p_mut=0.1"]


def test_a_leader_that_loses_on_one_instance_is_said_to():
    runs = two_settings(instances=5, seeds=50, noise=0)
    runs["makespan"] += (runs["instance"] == "j30_2") != (runs["p_mut"] == 0.1)
    assert "On j30_2, p_mut=0.1 beats p_mut=0.3." in rd.rank(runs).conclusion


def test_effort_decides_when_the_makespans_are_the_same():
    ranking = rd.rank(two_settings(instances=30, noise=0, slower=[2, 1]))
    assert ranking.conclusion.startswith(
        "The makespans are the same, so the effort decides: "
        "p_mut=0.3 needs the fewest schedules to reach the target"
    )
    assert ranking.pairs.iloc[-1]["saving"] == pytest.approx(50, abs=8)


def test_a_setting_with_quick_hits_but_many_misses_does_not_win_on_effort():
    runs = two_settings(instances=30, noise=0, worse=[1.5, 0], slower=[0.3, 1])
    assert "p_mut=0.3 needs the fewest" in rd.rank(runs, measure="iterations").conclusion


def test_a_small_budget_does_not_make_misses_cheap():
    runs = two_settings(instances=30, noise=0)
    small = runs["p_mut"] == 0.1
    runs.loc[small, "max_iterations"] = 10
    cut = small & (runs["iterations"] > 10)
    runs.loc[cut, ["iterations", "schedules", "stop_reason"]] = [10, 330, "iterations"]
    runs.loc[cut, "makespan"] += 1
    assert not rd.rank(runs, measure="schedules").pairs["clear"].any()
    assert "budgets are unequal: their limits on iterations differ" in rd.rank(runs).conclusion


def test_equal_iterations_with_unequal_populations_are_called_unequal_budgets():
    runs = simulate(instances=30, worse=[1, 0, 1, 0])
    assert "budgets" not in rd.rank(runs).conclusion
    runs["schedules"] = runs["population"] * (runs["iterations"] + 1)
    assert "20,020 to 40,040 schedules" in rd.rank(runs).conclusion
    assert "budgets" not in rd.rank(runs, by="p_mut").conclusion


def test_it_ranks_one_parameter_over_the_values_of_the_others():
    runs = simulate(instances=30, worse=[1, 1, 0, 0])
    ranking = rd.rank(runs, by="p_mut", measure="makespan")
    assert (ranking.table["p_mut"].tolist(), ranking.notes) == ([0.3, 0.1], [])
    lopsided = runs[(runs["p_mut"] == 0.1) | (runs["population"] == 40)]
    assert "differ in more than p_mut" in rd.rank(lopsided, by="p_mut").notes[0]


def test_each_set_has_its_own_conclusion_and_the_whole_level():
    better = two_settings(instances=30, worse=[1, 0])
    runs = pd.concat([better, two_settings(instances=30, instance_set="j120")])
    ranking = rd.rank(runs)
    assert "gives the shortest" in ranking.conclusions["j30"]
    assert ranking.conclusions["j120"].startswith("There is no clear difference")
    assert sorted(set(ranking.pairs["level"])) == pytest.approx([0.2 * 0.05, 0.7 * 0.05])
    assert list(rd.rank(runs, pool_sets=True).conclusions) == ["all sets"]


def test_among_many_settings_the_correction_still_counts_every_pair():
    runs = simulate(instances=20, seeds=2, p_mut=range(20), population=[40], worse=range(20))
    pairs = rd.rank(runs, measure="makespan").pairs
    assert len(pairs) == 19
    assert pairs["p_holm"].min() == pytest.approx(190 * pairs["p"].min())


def test_a_notebook_shows_it_as_tables_in_which_names_stay_text():
    page = rd.rank(with_markup_in_names())._repr_html_()
    assert page.count("<table>") >= 2
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


def test_shared_seeds_pair_first_and_the_rest_in_order():
    seeds, groups = np.array([1, 2, 3, 9, 3, 7]), np.array([0, 0, 0, 0, 1, 1])
    pairing = Pairing(np.zeros(6, int), seeds, groups, 2)
    assert pairing.table(seeds.astype(float)).tolist() == [[3, 3], [1, 7]]


def test_skewed_results_with_uneven_seeds_raise_no_alarm():
    runs = two_settings(instances=400, seeds=20, noise=0.1)
    ranking = rd.rank(runs[(runs["p_mut"] == 0.1) | (runs["seed"] == 0)])
    assert not ranking.pairs["clear"].any()
    assert "leave out 7,600 of 8,400 runs" in ranking.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(("instances", "seeds"), [(30, 3), (2, 40)])
def test_false_alarms_stay_at_the_level(instances, seeds):
    # At a high level few trials tell as much as many would at 5 %.
    trials, level = 25, 0.4
    sweeps = (simulate(instances, seeds, seed=trial) for trial in range(trials))
    conclusions = [rd.rank(sweep, level=level).conclusion for sweep in sweeps]
    claims = ("beats", "matter", "depends", "interact", "more often")
    alarms = sum(
        not text.startswith("There is no clear") or any(word in text for word in claims)
        for text in conclusions
    )
    assert 0 < alarms <= trials * level


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        (simulate()[:0], "no runs"),
        (simulate()[:1], "only one setting"),
        (two_settings(instances=2)[10:30], "No instance has runs of two settings"),
        (two_settings(instances=1, seeds=3, worse=[9, 0]), "Cannot tell: so few runs"),
    ],
)
def test_it_says_when_there_is_nothing_to_conclude(runs, words):
    assert words in rd.rank(runs).conclusion


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "second"}, "did you mean 'seconds'"),
        ({"level": 5}, "between 0 and 1"),
        ({"margin": -1}, "0 or more points"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(rd.InputError, match=message):
        rd.rank(simulate(), **options)


@pytest.mark.parametrize(
    "name", ["top", "decides", "mean", "measure", "reported", "traced_makespan"]
)
@pytest.mark.slow
def test_a_parameter_may_have_the_name_of_a_column_of_ours(name):
    runs = simulate(population=[40], worse=[0, 3])
    runs = runs.assign(setting=runs["setting"].str.replace("p_mut", name), **{name: runs["p_mut"]})
    ranking = rd.rank(runs, by=name, measure="makespan")

    assert ranking.table[name].tolist() == [0.1, 0.3]
    assert ranking.table["top_" if name == "top" else "top"].tolist() == [True, False]
    assert ">0.3<" in ranking._repr_html_()
    assert not any("report" in note for note in ranking.notes)
