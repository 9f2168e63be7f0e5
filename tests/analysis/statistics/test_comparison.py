import pandas as pd
import pytest

import rcpsp_dist as rd
from tests.analysis.sweeps import simulate


def test_identical_sweeps_are_called_identical():
    found = rd.compare(simulate(), simulate())
    assert not found.regressed
    assert set(found.table["verdict"]) == {"same"}
    assert "identical in 240 pairs" in found.conclusion


@pytest.mark.parametrize(("instances", "seeds"), [(100, 1), (20, 5), (2, 50), (1, 100)])
def test_it_tells_which_setting_got_worse_and_which_better(instances, seeds):
    old = simulate(instances, seeds, worse=[0, 1, 0, 0])
    found = rd.compare(old, simulate(instances, seeds, worse=[1, 0, 0, 0], seed=1))
    assert found.regressed
    assert found.table["verdict"].tolist() == ["worse", "better", "unclear", "unclear"]
    assert found.conclusion.startswith(
        "Regression: makespans are worse for p_mut=0.1 population=20"
    )


def test_an_improvement_is_no_regression():
    assert not rd.compare(simulate(worse=2), simulate(seed=1)).regressed


def test_its_figures_are_the_summarys():
    old, new = simulate(), simulate(worse=1, seed=1)
    table = rd.compare(old, new).table
    assert table["old"].tolist() == pytest.approx(rd.summarize(old)["gap_best_known"].tolist())
    assert table["new"].tolist() == pytest.approx(rd.summarize(new)["gap_best_known"].tolist())


def test_a_large_loss_on_two_instances_of_many_is_caught():
    new = simulate(48, seed=1, p_mut=[0.3], population=[40])
    new["makespan"] += 20 * new["instance"].isin(["j30_1", "j30_5"])
    found = rd.compare(simulate(48, p_mut=[0.3], population=[40]), new)
    assert found.regressed
    assert found.table.loc[0, "worst_instance"] == "j30_1"


def test_a_loss_too_small_to_show_in_any_setting_shows_in_all_together():
    grid = {"instances": 4, "seeds": 3, "p_mut": range(15)}
    found = rd.compare(simulate(**grid), simulate(**grid, worse=0.5, seed=1))
    assert found.regressed
    assert "all runs taken together" in found.conclusion


def test_nights_with_different_seeds_are_compared():
    new = simulate(worse=2, seed=1)
    found = rd.compare(simulate(), new.assign(seed=new["seed"] + 1000))
    assert found.regressed
    assert found.table["runs_missing"].sum() == 0


def test_instances_pair_by_content_whatever_their_names_and_best_known():
    old = simulate()
    new = old.assign(instance="x" + old["instance"], instance_set="mine")
    found = rd.compare(old, new.assign(best_known=new["best_known"] - 1))
    assert found.table["verdict"].tolist() == ["same"] * 4


def test_a_change_within_the_tolerance_does_not_count():
    old = simulate()
    new = old.assign(makespan=old["makespan"] + 1)
    assert rd.compare(old, new, tolerance=1).regressed
    assert not rd.compare(old, new, tolerance=3).regressed


def test_it_says_what_is_missing_and_what_was_added():
    found = rd.compare(
        simulate(p_mut=[0.1, 0.2], population=[40]), simulate(5, p_mut=[0.2, 0.3], population=[40])
    )
    assert found.table["verdict"].tolist() == ["missing", "unclear", "added"]
    assert found.table["runs_missing"].tolist() == [60, 10, 0]
    assert "Missing: 70 runs, of p_mut=0.1 on j30 and p_mut=0.2 on j30." in found.conclusion


def test_it_says_when_too_few_runs_could_show_no_change():
    assert "no change could be significant" in rd.compare(simulate(1, 3), simulate(1, 3)).notes[0]


@pytest.mark.parametrize(("instances", "seeds"), [(30, 3), (2, 40)])
def test_false_alarms_stay_at_the_level_even_when_settings_move_together(instances, seeds):
    def night(seed):
        runs = simulate(instances, seeds, p_mut=[0.1], population=[40], seed=seed)
        return pd.concat([runs.assign(setting=name) for name in "abcd"])

    trials, level = 30, 0.4
    found = [rd.compare(night(2 * n), night(2 * n + 1), level=level) for n in range(trials)]
    assert 0 < sum(each.verdict != "unclear" for each in found) <= trials * level


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (simulate()[:0], "the new sweep has no runs"),
        (simulate(p_mut=[0.5]), "no setting is in both"),
        (simulate(instance_set="j60"), "no setting ran on the same instance"),
    ],
)
def test_sweeps_with_nothing_in_common_do_not_pass(new, message):
    with pytest.raises(rd.InputError, match=message):
        rd.compare(simulate(), new)
