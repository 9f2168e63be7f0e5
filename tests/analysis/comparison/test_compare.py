import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rcpsp_dist as rd
from rcpsp_dist.analysis.comparison.changes import p_above_zero
from tests.analysis.figures.experiments import with_crashes
from tests.analysis.sweeps import MARKUP, contest, simulate, with_markup_in_names, write_folder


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


@pytest.mark.slow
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


def test_a_slower_night_is_named_and_fails_only_if_asked():
    old = simulate()
    new = old.assign(seconds=13 * old["seconds"], host="other")
    found = rd.compare(old.assign(host="one"), new)
    assert found.conclusion == (
        "Slower: all runs taken together (13 times as long, p < 0.001). "
        "The makespans are identical in 240 pairs of runs."
    )
    assert found.notes == ["The times are of different machines: first one, then other."]
    assert found.table["time_ratio"].tolist() == pytest.approx([13] * 4)
    assert (found.findings, found.regressed) == (("slower",), False)
    assert rd.compare(old, new, fail_on="worse, slower").regressed
    assert not rd.compare(old, new, fail_on=["slower"], time_tolerance=1300).findings
    assert not rd.compare(new, old).findings


def test_one_slower_setting_is_told_from_the_rest():
    old = simulate()
    slow = (old["p_mut"] == 0.3) & (old["population"] == 20)
    found = rd.compare(old, old.assign(seconds=old["seconds"] * np.where(slow, 3, 1)))
    assert found.table["slower"].tolist() == [False, False, True, False]
    assert found.conclusion.startswith("Slower: p_mut=0.3 population=20 on j30 (3.0 times as long")


def test_under_a_time_limit_slower_means_fewer_schedules():
    old = simulate().assign(seconds=1.0, max_seconds=1.0, stop_reason="seconds", schedules=8000)
    found = rd.compare(old, old.assign(schedules=2000))
    assert found.table["time_ratio"].tolist() == pytest.approx([4] * 4)
    assert found.findings == ("slower",)
    assert "4.0 times as long for each schedule" in found.conclusion


def test_a_slowdown_in_too_few_runs_for_a_test_is_still_told():
    old = simulate(1, 3, p_mut=[0.1], population=[20]).assign(seconds=0.1)
    assert "No regression" in rd.compare(old.assign(seconds=0.001), old).conclusion
    found = rd.compare(old, old.assign(seconds=1.3), fail_on="slower")
    assert not found.regressed
    assert found.conclusion.startswith("Perhaps slower: the new runs took 13 times as long")


@pytest.mark.slow
def test_a_noisy_machine_is_not_called_slower():
    runs, rng = simulate(), np.random.default_rng(0)

    def night(load):
        stalls = np.where(rng.random(len(runs)) < 0.05, 20, 1)
        return runs.assign(
            seconds=runs["seconds"] * load * stalls * rng.lognormal(0, 0.3, len(runs))
        )

    assert not any(rd.compare(night(1), night(1.3)).findings for _ in range(10))
    assert rd.compare(night(1), night(2.2)).findings == ("slower",)


@pytest.mark.parametrize(("size", "error"), [(6, 0.02), (12, 0.005), (150, 0.015)])
def test_the_p_value_of_slower_is_that_of_scipys_permutation_test(size, error):
    rng = np.random.default_rng(size)
    for _ in range(3):
        differences = rng.normal(0, 1, size)
        differences += 1.5 / size**0.5 - differences.mean()
        theirs = stats.permutation_test(
            [differences], np.mean, permutation_type="samples", alternative="greater", rng=0
        )
        assert p_above_zero(differences) == pytest.approx(theirs.pvalue, abs=error)
        assert p_above_zero(-differences) == 1


def test_any_missing_run_fails_if_asked():
    found = rd.compare(simulate(), simulate()[1:], fail_on="missing")
    assert (found.verdict, found.regressed) == ("same", True)
    assert found.conclusion.startswith("Missing: 1 run, of p_mut=0.1 population=20 on j30.")
    assert not rd.compare(simulate()[1:], simulate(), fail_on="missing").regressed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"fail_on": "worse,slow"},
            "cannot fail on 'slow'; choose among worse, missing and slower",
        ),
        ({"time_tolerance": -1}, "the time tolerance must be 0 or more"),
        ({"tolerance": float("nan")}, "the tolerance must be 0 or more"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(rd.InputError, match=message):
        rd.compare(simulate(), simulate(), **options)


def test_a_notebook_shows_tables_in_which_names_stay_text():
    page = rd.compare(with_markup_in_names(), with_markup_in_names())._repr_html_()
    assert "<table" in page
    assert "identical in 240 pairs" in page
    assert MARKUP[:8] not in page


def one_setting(instances, seeds, **options):
    return simulate(instances, seeds, [0.1], [20], **options)


def number(runs):
    return runs["instance"].str.partition("_")[2].astype(int)


def with_classes(runs):
    levels = {"resource_strength": number(runs) % 5, "resource_factor": number(runs) // 5 % 4}
    return runs.assign(**{name: (level + 1) / 10 for name, level in levels.items()})


@pytest.mark.parametrize("others_vary", [False, True])
def test_one_of_seven_settings_half_as_long_again_on_all_eight_instances(others_vary):
    grid = {"instances": 8, "seeds": 1, "p_mut": range(7), "population": [20]}
    old = simulate(**grid, noise=0)
    new = old.assign(makespan=old["makespan"] + others_vary * (-1) ** number(old))
    new["makespan"] = new["makespan"].mask(new["p_mut"] == 3, old["makespan"] * 3 // 2)
    found = rd.compare(old, new)
    start = "Cannot tell for" if others_vary else "Regression: makespans are worse for"
    assert found.conclusion.startswith(f"{start} p_mut=3 on j30 (+49.")
    assert "better on 0 and worse on 8 of 8 instances" in found.conclusion
    assert found.regressed != others_vary


@pytest.mark.parametrize("seeds", [1, 5])
def test_a_loss_on_the_tightest_instances_is_not_hidden_by_a_gain_on_the_rest(seeds):
    old = with_classes(one_setting(60, seeds)).assign(best_known=100, makespan=110)
    new = old.assign(makespan=np.where(old["resource_strength"] == 0.1, 121, 107))
    found = rd.compare(old, new)
    assert found.regressed
    assert "at resource strength 0.1 (+11.00 points of gap on its 12 instances" in found.conclusion
    assert "against -3.00 on the others" in found.conclusion
    assert found.table["worse_class"].tolist() == ["resource_strength=0.1"]
    assert not rd.compare(old, new, tolerance=12).regressed


def test_a_few_large_losses_among_ties_are_told_with_their_size():
    old = one_setting(60, 1).assign(best_known=100, makespan=100)
    found = rd.compare(old, old.assign(makespan=100 + 30 * (number(old) <= 5)))
    assert found.conclusion.startswith("Cannot tell")
    assert (
        "+2.50 points of gap, better on 0 and worse on 5 of 60 instances, by up to 30 p"
        in found.conclusion
    )


def test_no_clear_change_comes_with_its_interval():
    found = rd.compare(one_setting(30, 3), one_setting(30, 3, seed=1))
    (row,) = found.table.itertuples()
    assert row.change_low < min(row.change, 0) <= max(row.change, 0) < row.change_high
    assert f"(95 % interval {row.change_low:+.2f} to {row.change_high:+.2f})" in found.conclusion


def test_crashing_in_the_bad_runs_is_no_improvement(tmp_path):
    runs = one_setting(20, 3, noise=3)
    better = runs.assign(makespan=runs["makespan"] - 1)
    crashed = runs["makespan"] > runs["best_known"] + 3
    old, new = write_folder(tmp_path / "a", runs), with_crashes(tmp_path / "b", better, crashed)
    found = rd.compare(old, new)
    assert (found.verdict, found.table.loc[0, "new_no_schedule"]) == ("worse", crashed.sum())
    assert f"crashed in {crashed.sum()} of 60 runs, against none before" in found.conclusion
    assert found.conclusion.endswith("points. The error: Boom.")
    assert rd.compare(new, old).verdict == "worse"  # it no longer crashes, but the rest is longer
    assert rd.compare(new, write_folder(tmp_path / "c", better)).verdict == "better"


def test_instances_that_neither_side_solved_change_nothing():
    old, new = one_setting(20, 2), one_setting(20, 2, worse=2, seed=1)

    def with_infeasible(runs):
        extra = one_setting(25, 2)[40:].assign(makespan=None, best_known=None, target=None)
        return pd.concat([runs, extra]).astype({"makespan": float})

    plain, found = rd.compare(old, new), rd.compare(with_infeasible(old), with_infeasible(new))
    figures = ["verdict", "old", "new", "change", "p", "instances", "new_no_schedule"]
    pd.testing.assert_frame_equal(found.table[figures], plain.table[figures])
    assert found.reference == "best known"
    assert rd.compare(with_infeasible(old), with_infeasible(old)).verdict == "same"


def test_a_night_that_finds_no_schedule_at_all_is_worse():
    old = one_setting(10, 2)
    found = rd.compare(old, old.assign(makespan=np.nan))
    assert found.regressed
    assert "found no schedule in 20 of 20 runs, against none before" in found.conclusion
    assert "nan" not in found._repr_html_()


def untidy_night(rng, shape, worse):
    """Some runs are missing, and some have no schedule."""
    runs = with_classes(simulate(*shape, range(3), [20], worse, seed=rng.integers(1e9)))
    runs["makespan"] = runs["makespan"].mask(rng.random(len(runs)) < rng.choice([0, 0, 0.1]))
    return runs[rng.random(len(runs)) < rng.choice([1, 0.8])]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_what_holds_for_any_two_untidy_nights(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(3, 30), rng.integers(1, 6)
    old, new = (untidy_night(rng, shape, rng.choice([0, 0, 1, 3], 3)) for _ in range(2))
    found = rd.compare(old, new)
    table = found.table
    lost = table["new_no_schedule"] - table["old_no_schedule"]
    # A verdict has the figures on its side, and the conclusion has the table's verdict.
    assert ((table["change"] <= 0) & (lost <= 0))[table["verdict"] == "better"].all()
    worse = table["verdict"] == "worse"
    assert ((table["change"] > 0) | (lost > 0) | table["worse_class"].notna())[worse].all()
    assert found.conclusion.startswith("Regression") == found.regressed >= worse.any()

    names = {f"p_mut={value}": f"p_mut={9 - value}" for value in range(3)}
    renamed = (
        runs.assign(setting=runs["setting"].replace(names, regex=True)).sample(
            frac=1, random_state=0
        )
        for runs in (old, new)
    )
    again = rd.compare(*renamed).table[::-1].reset_index(drop=True)
    columns = ["verdict", "change", "p_holm", "pairs", "runs_missing"]
    pd.testing.assert_frame_equal(again[columns], table[columns])

    victim = rng.integers(3)
    fails = (new["p_mut"] == victim) & (new["makespan"] > new["best_known"] + rng.integers(4))
    after = rd.compare(old, new.assign(makespan=new["makespan"].mask(fails))).table
    standing = {"worse": 0, "unclear": 1, "same": 1, "better": 2}
    assert standing[after["verdict"][victim]] <= standing[table["verdict"][victim]]


@pytest.mark.slow
def test_false_alarms_stay_within_the_level_with_classes_and_lost_schedules():
    def night(seed):
        runs = with_classes(simulate(40, 3, [0.1, 0.3], [20], seed=seed))
        lost = np.random.default_rng([seed, 1]).random(len(runs)) < 0.2
        return runs.assign(makespan=runs["makespan"].mask(lost & (number(runs) % 5 == 0)))

    trials, level = 60, 0.3
    found = [rd.compare(night(2 * n), night(2 * n + 1), level=level) for n in range(trials)]
    assert 0 < sum(each.verdict != "unclear" for each in found) <= trials * level


def test_an_interval_that_excludes_0_beside_no_verdict_is_explained():
    old, new = contest({"a": [101] * 60}), contest({"a": [102] * 60})
    found = rd.compare(old, new, tolerance=2)
    assert "The interval excludes 0, but the change is within the tolerance." in found.conclusion
