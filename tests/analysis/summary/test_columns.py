import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rcpsp_dist as rd
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import Launch, write_launch
from tests.analysis.sweeps import NIGHT, contest, simulate, write_folder

NEXT_NIGHT = NIGHT + pd.Timedelta(days=1)


def one_setting(**options):
    return simulate(p_mut=[0.3], population=[40], **options)


def with_makespans(runs, excess):
    return runs.assign(makespan=runs["best_known"] + excess)


def notes(summary):
    return " ".join(summary.attrs["notes"])


@pytest.mark.parametrize("by", [None, ["p_mut"], ["instance", "elite"]])
@pytest.mark.slow
def test_it_agrees_with_a_plain_group_by(tmp_path, by):
    sets = [simulate(instance_set=name, noise=0.3) for name in ("j30", "j60")]
    folder = write_folder(tmp_path, pd.concat(sets), part_rows=100)
    runs = rd.load(folder)
    hit = runs["makespan"] <= runs["target"]
    runs_with_hits = runs.assign(
        known=100 * (runs["makespan"] / runs["best_known"] - 1),
        path=100 * (runs["makespan"] / runs["critical_path"] - 1),
        hit=hit,
        hit_iterations=runs["iterations"].where(hit),
        hit_seconds=runs["seconds"].where(hit),
    )
    keys = by or ["instance_set", "setting"]
    groups = runs_with_hits.groupby(keys)
    expected = groups.agg(
        runs=("seed", "size"),
        instances=("instance_hash", "nunique"),
        makespan=("makespan", "mean"),
        gap_best_known=("known", "mean"),
        gap_best_known_sd=("known", "std"),
        gap_critical_path=("path", "mean"),
        hit_rate=("hit", "mean"),
        iterations_to_target=("hit_iterations", "mean"),
        seconds_to_target=("hit_seconds", "mean"),
    )
    each = runs_with_hits.groupby([*keys, "instance_hash"])[["schedules", "hit"]].sum()
    expected["ert_schedules"] = (each["schedules"] / each["hit"]).groupby(keys).mean()
    expected = expected.reset_index()
    for source in (runs, folder):
        pd.testing.assert_frame_equal(rd.summarize(source, by)[expected.columns], expected)


def test_sets_stand_apart_in_natural_order_unless_pooled_on_request():
    runs = pd.concat([one_setting(instance_set=name) for name in ("j120", "j30")])
    assert rd.summarize(runs)["instance_set"].tolist() == ["j30", "j120"]
    assert "j30 and j120 are pooled" in notes(rd.summarize(runs, by="setting"))


def test_runs_with_no_value_in_a_grouping_column_keep_their_group():
    runs = simulate()
    runs["p_mut"] = runs["p_mut"].where(runs["p_mut"] > 0.2)
    assert rd.summarize(runs, by="p_mut")["runs"].tolist() == [120, 120]


def test_the_interval_rests_on_instances_and_not_on_runs():
    runs = one_setting(seeds=50)
    means = (100 * (runs["makespan"] / runs["best_known"] - 1)).groupby(runs["instance"]).mean()
    row = rd.summarize(runs).iloc[0]
    expected = tuple(stats.ttest_1samp(means, 0).confidence_interval())
    assert (row.gap_best_known_low, row.gap_best_known_high) == pytest.approx(expected, rel=0.1)


def test_on_one_instance_the_intervals_rest_on_seeds():
    runs = with_makespans(one_setting(instances=1, seeds=263), np.arange(263) >= 81)
    row = rd.summarize(runs).iloc[0]
    wilson = stats.binomtest(81, 263).proportion_ci(method="wilson")
    assert (row.hit_rate_low, row.hit_rate_high) == pytest.approx(wilson)
    student = stats.ttest_1samp(100 * (runs["makespan"] / 40 - 1), 0).confidence_interval()
    assert (row.gap_best_known_low, row.gap_best_known_high) == pytest.approx(tuple(student), 0.02)


def test_more_seeds_of_the_same_outcome_do_not_narrow_the_hit_rate():
    runs = one_setting(instances=10, seeds=100)
    row = rd.summarize(with_makespans(runs, runs["instance"] > "j30_4")).iloc[0]
    wilson = stats.binomtest(5, 10).proportion_ci(method="wilson")
    assert (row.hit_rate_low, row.hit_rate_high) == pytest.approx(wilson)


def test_the_hit_rates_interval_covers_the_truth_when_instances_differ():
    rng = np.random.default_rng(0)
    runs = simulate(instances=12, seeds=20, p_mut=range(400), population=[40])
    chance = rng.beta(0.7, 0.3, 400 * 12).repeat(20)
    summary = rd.summarize(with_makespans(runs, rng.random(len(runs)) > chance))
    assert ((summary["hit_rate_low"] <= 0.7) & (summary["hit_rate_high"] >= 0.7)).mean() > 0.93


def test_instances_weigh_equally_when_seeds_are_uneven():
    runs = one_setting(instances=2, seeds=9)
    runs = with_makespans(runs, np.where(runs["instance"] == "j30_1", 4, 0))[8:]
    summary = rd.summarize(runs)
    assert summary.loc[0, ["runs", "gap_best_known", "hit_rate"]].tolist() == pytest.approx(
        [10, 5, 0.5]
    )
    assert "from 1 to 9 runs each" in notes(summary)


def test_misses_count_in_the_expected_running_time():
    runs = with_makespans(one_setting(instances=1, seeds=4), [0, 0, 1, 1])
    row = rd.summarize(runs.assign(iterations=[10, 30, 1000, 1000])).iloc[0]
    assert (row.iterations_to_target, row.ert_iterations) == (20, 1020)


def test_quick_hits_on_an_easy_instance_do_not_hide_the_cost_of_a_hard_one():
    runs = with_makespans(one_setting(instances=2, seeds=4), [0, 0, 0, 0, 0, 1, 1, 1])
    runs["iterations"] = [10] * 4 + [1000] * 4
    figures = ["ert_iterations", "instances_hit"]
    assert rd.summarize(runs).loc[0, figures].tolist() == [(10 + 4000) / 2, 2]
    ert, instances_hit = rd.summarize(runs.drop(index=4)).loc[0, figures]
    assert (np.isnan(ert), instances_hit) == (True, 1)


def test_an_interval_stops_at_0_unless_a_run_beat_the_best_known():
    runs = one_setting(instances=3, seeds=1)
    summary = rd.summarize(with_makespans(runs, [0, 0, 90]))
    assert summary.loc[0, ["gap_best_known_low", "gap_critical_path_low"]].tolist() == [0, 0]
    assert rd.summarize(with_makespans(runs, [0, -1, 90])).loc[0, "gap_best_known_low"] < 0


@pytest.mark.parametrize("by", ["instance", "critical_path", "mine", "mine,setting"])
def test_groups_of_instances_get_no_note_that_they_cannot_be_compared(by):
    runs = simulate()
    assert not notes(rd.summarize(runs.assign(mine=runs["best_known"] > 50), by))


@pytest.mark.parametrize("loaded", [False, True])
def test_with_no_target_the_trace_tells_when_the_best_known_was_reached(tmp_path, loaded):
    runs = one_setting(instances=1, seeds=3).assign(
        target=None,
        makespan=[40, 38, 41],
        iterations=100,
        trace_makespan=[[50, 40], [45, 39, 38], [41]],
        trace_iteration=[[0, 10], [0, 20, 90], [0]],
        trace_schedules=[[1, 100], [1, 200, 900], [1]],
        trace_seconds=[[0.0, 1], [0, 2, 9], [0]],
    )
    folder = write_folder(tmp_path, runs)
    summary = rd.summarize(rd.load(folder) if loaded else folder)
    figures = ["hit_rate", "iterations_to_target", "schedules_to_target", "ert_iterations"]
    assert summary.loc[0, figures].tolist() == pytest.approx([2 / 3, 15, 150, 65])
    assert "Better than the best known makespan: j30_1 (38 against 40)" in notes(summary)


def test_it_says_when_settings_cover_different_instances():
    runs = simulate()
    assert not notes(rd.summarize(runs))
    assert "1 of 4 rows lack some (one has 5 of 6)" in notes(rd.summarize(runs[10:]))


def test_it_says_when_only_some_instances_have_a_best_known():
    runs = with_makespans(one_setting(instances=2), 4)
    summary = rd.summarize(runs.assign(best_known=[40] * 10 + [None] * 10))
    assert summary.loc[0, "gap_best_known"] == 10
    assert "known for 1 of 2 instances" in notes(summary)


def test_it_says_when_a_sweep_is_unfinished(tmp_path):
    folder = write_folder(tmp_path, simulate())
    write_launch(open_folder(folder), Launch("a", "test", {}, 240, "2026-01-01"))
    assert not notes(rd.summarize(folder))
    write_launch(open_folder(folder), Launch("b", "test", {}, 480, "2026-01-02"))
    for source in (folder, rd.load(folder)):
        assert "unfinished: it has 240 of its 480 planned runs" in notes(rd.summarize(source))


def test_different_instances_with_one_name_stay_apart():
    summary = rd.summarize(one_setting(instances=2).assign(instance="pat1"), by="instance")
    assert summary["instance"].tolist() == ["pat1#000000", "pat1#000001"]


@pytest.mark.parametrize("change", [{"revision": 0}, {"target": 1}])
def test_the_newest_row_replaces_one_of_another_revision_or_target(tmp_path, change):
    old = with_makespans(one_setting(), 9)
    new = with_makespans(old, 0).assign(finished_at=NEXT_NIGHT, **change)
    folder = write_folder(tmp_path, pd.concat([new, old]))
    summary = rd.summarize(folder)
    assert summary.loc[0, ["runs", "gap_best_known"]].tolist() == [60, 0]
    assert "60 older rows" in notes(summary)
    assert len(rd.load(folder)) == rd.summarize(folder, by=list(change))["runs"].sum() == 120


def test_it_says_when_a_setting_mixes_revisions():
    runs = one_setting()
    assert "more than one revision" in notes(rd.summarize(runs.assign(revision=runs["seed"] % 2)))


def test_a_run_repeated_each_night_counts_once(tmp_path):
    for night in "abc":
        write_folder(tmp_path / night, one_setting(instances=1))
    single = rd.summarize(tmp_path / "a")
    for source in (tmp_path / "*", rd.load(tmp_path / "*")):
        pd.testing.assert_frame_equal(summary := rd.summarize(source), single)
        assert "20 repeated rows" in notes(summary)
    runs = rd.load(tmp_path / "*")
    assert rd.summarize(runs.assign(night=runs["folder"]), "night")["runs"].tolist() == [10] * 3


def test_a_critical_path_of_zero_gives_a_gap_of_zero():
    row = rd.summarize(one_setting().assign(makespan=0, critical_path=0, best_known=0)).iloc[0]
    assert (row.gap_critical_path, row.gap_best_known) == (0, 0)


def test_it_leaves_its_input_alone():
    runs = simulate().assign(instance="same")
    before = runs.copy()
    rd.summarize(runs)
    pd.testing.assert_frame_equal(runs, before)


@pytest.mark.parametrize(
    ("by", "message"),
    [("elit", "did you mean 'elite'"), ("starts", "holds a list"), ("makespan", "statistics")],
)
def test_a_bad_grouping_column_is_named(by, message):
    with pytest.raises(rd.InputError, match=message):
        rd.summarize(simulate(), by)


@pytest.mark.parametrize(
    "name", ["runs", "instances_hit", "failed", "hit", "goal", "row", "effort"]
)
@pytest.mark.slow
def test_a_parameter_keeps_its_name_and_our_column_gives_way(tmp_path, name):
    runs = simulate(population=[40], worse=[0, 3])
    params = runs["params"].str.replace("p_mut", name)
    runs = runs.assign(setting=runs["setting"].str.replace("p_mut", name), params=params)
    usual = rd.summarize(runs, by="p_mut").drop(columns="p_mut")
    for source in (write_folder(tmp_path, runs), rd.load(tmp_path)):
        table = rd.summarize(source, by=name)
        assert table.pop(name).tolist() == [0.1, 0.3]
        pd.testing.assert_frame_equal(table, usual.rename(columns={name: f"{name}_"}))


def test_instances_of_one_name_in_two_sets_keep_it_where_the_sets_stand_apart():
    sets = [one_setting(instances=1, instance_set=name) for name in ("j30", "j30mm")]
    runs = pd.concat(sets).assign(instance="j3010_1")
    assert rd.summarize(runs, "instance_set,instance")["instance"].tolist() == ["j3010_1"] * 2


def test_a_frame_that_lacks_columns_is_refused_with_their_names():
    with pytest.raises(rd.InputError, match="needs: seed, target"):
        rd.summarize(simulate().drop(columns=["seed", "target"]))


def test_seeds_have_their_own_spread_and_their_best_and_worst():
    row = rd.summarize(contest({"a": [[100, 102], [150, 154]]})).iloc[0]
    figures = [row[f"gap_best_known_{part}"] for part in ("seed_sd", "best", "worst")]
    assert figures == pytest.approx([1.5 * 2**0.5, 25, 28])


def test_the_gap_over_the_best_lower_bound_and_a_makespan_below_it():
    runs = contest({"a": [100, 105, 90, 110]}, best_lower_bound=100)
    table = rd.summarize(runs)
    assert table.loc[0, ["gap_lower_bound", "optimal_rate"]].tolist() == [1.25, 0.5]
    assert table.attrs["notes"][0].startswith(
        "IMPOSSIBLE RESULT: below the best lower bound on j30_3 (90 against 100)."
    )
