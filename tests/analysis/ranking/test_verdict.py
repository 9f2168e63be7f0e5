"""Experiments that could mislead, and what must hold of any untidy experiment."""

import re

import numpy as np
import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.selection.runs import select
from rcpsp_dist.analysis.summary.result import Summary
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import Launch, write_launch
from tests.analysis.sweeps import NIGHT, at_budgets, contest, write_folder, write_with_failures
from tests.cli.test_summary import summary


def noise(*shape, seed=0):
    return np.random.default_rng(seed).poisson(3, shape)


def bold(source, value):
    (table,) = Summary(select(source), value=value).tables()
    return sorted(table.rows[row][0] for row, _ in table.bold)


def timed(makespans, seconds):
    runs = contest(makespans, max_seconds=0.05).assign(max_schedules=None)
    return runs.assign(seconds=np.where(runs["makespan"] == 100, np.ravel(seconds), 0.05))


@pytest.mark.parametrize("unsolved", [1, 6])
@pytest.mark.parametrize("measure", [None, "seconds"])
def test_a_search_that_solves_fewer_instances_is_not_crowned_for_its_speed(unsolved, measure):
    makespans = {"thorough": [100] * 48, "hasty": [102] * unsolved + [100] * (48 - unsolved)}
    ranking = rd.rank(timed(makespans, np.repeat([0.01, 0.001], 48)), measure=measure)
    assert "hasty" not in set(ranking.pairs.query("clear")["better"])
    assert (
        "hasty is more often quicker than thorough to reach the target, but gets there in fewer"
        in ranking.conclusion
    )
    assert ranking.conclusion.startswith("thorough gives") == (unsolved == 6 and not measure)


def test_where_every_run_hits_the_quicker_wins():
    runs = timed({"slow": [100] * 48, "quick": [100] * 48}, np.repeat([0.01, 0.005], 48))
    assert "quick needs the fewest seconds to reach the target" in rd.rank(runs).conclusion


def test_microseconds_make_no_difference():
    seconds = np.geomspace(2e-5, 4e-4, 480)
    runs = timed({"first": [100] * 480, "second": [100] * 480}, [seconds, 0.86 * seconds])
    assert not rd.rank(runs).pairs["clear"].any()
    assert rd.rank(runs).conclusion.startswith("There is no difference")


def test_a_copy_that_crashes_in_its_bad_runs_loses(tmp_path):
    makespans = 100 + noise(60, 10)
    runs = contest({"steady": makespans, "crashing": makespans})
    crashed = (runs["algorithm"] == "crashing") & (runs["makespan"] > 102)
    folder = write_with_failures(tmp_path, runs, crashed)
    conclusion = rd.rank(folder).conclusion
    assert conclusion.startswith("steady is the best, since it gives a schedule more often.")
    assert (
        f"crashing failed in {crashed.sum()} of 600 runs ({crashed.sum() / 6:.0f} %)" in conclusion
    )
    assert bold(folder, "gap_best_known") == ["steady"]


def test_one_failure_does_not_undo_a_wide_lead_but_is_named_and_takes_the_bold(tmp_path):
    runs = contest({"good": 100 + noise(60, 10), "bad": 105 + noise(60, 10, seed=1)})
    folder = write_with_failures(tmp_path, runs, runs.index == 0)
    assert re.match(
        r"good gives the shortest.* good failed in 1 of 600", rd.rank(folder).conclusion
    )
    assert bold(folder, "gap_best_known") == []


def test_narrow_wins_and_heavy_losses_crown_nobody():
    ranking = rd.rank(contest({"a": [105] * 50 + [131] * 10, "b": [106] * 60}))
    assert ranking.conclusion.startswith(
        "No setting is the best: a wins more often, but b is better on average."
    )
    pair = ranking.pairs.iloc[0]
    assert (pair.better, pair.clear, pair.worst_loss) == ("b", False, 1)
    assert pair.saving_low < pair.saving < pair.saving_high
    assert pair.saving == pytest.approx(200 / 60)


def test_a_few_heavy_losses_among_ties_are_given_with_their_size_and_what_would_settle_it():
    conclusion = rd.rank(contest({"a": [101] * 55 + [131] * 5, "b": [101] * 60})).conclusion
    assert re.fullmatch(
        r"There is no clear difference in makespan\. On average, b leads a by 2\.50 points of gap "
        r"\(95 % interval 0\.\d+ to \d\.\d+\)\. Of 60 instances it wins 5 \(by up to 30\.00 "
        r"points\), ties 55 and loses none\. The interval excludes 0, but the test has "
        r"p = 0\.062 and needs 0\.035\. If this lead is real, about 100 instances "
        r"in total would show it\.",
        conclusion,
    )


@pytest.mark.parametrize(("at_high", "is_reversed"), [(5, True), (0, False)])
def test_a_winner_that_changes_with_the_class_is_found(at_high, is_reversed):
    strength = np.repeat([0.1, 0.2, 0.3, 0.4, 0.5], 12)
    makespans = {"a": 110 + noise(60) + np.where(strength < 0.25, -5, at_high)}
    runs = contest(
        makespans | {"b": 110 + noise(60, seed=1)}, resource_strength=np.tile(strength, 2)
    )
    conclusion = rd.rank(runs).conclusion
    assert ("The winner depends on resource strength." in conclusion) == is_reversed
    sides = r"Up to 0\.2, a beats b by [45]\.\d+ points of gap\. From 0\.3 on, b beats a by [45]"
    assert bool(re.search(sides, conclusion)) == is_reversed


@pytest.mark.parametrize(
    "excess",
    [[[12, 2, 2], [2, 9, 9], [0, 9, 9]], [[0, 5], [5, 1]]],
    ids=["the best values make the worst setting", "no value is better on average"],
)
def test_parameters_that_interact_are_not_recommended_one_by_one(excess):
    excess = np.array(excess)
    makespans = {
        f"a x={x} y={y}": 100 + excess[x, y] + noise(40, 3, seed=3 * x + y)
        for x, y in np.ndindex(excess.shape)
    }
    conclusion = rd.rank(contest(makespans)).conclusion
    best = "x={} y={}".format(*np.unravel_index(excess.argmin(), excess.shape))
    assert (
        f"x and y together, since they interact. The best combination so far is {best}."
        in conclusion
    )
    assert "Best on average" not in conclusion


def test_a_mean_over_the_easy_instances_alone_is_not_bold():
    runs = contest({"a": [100] * 12 + [103] * 48, "b": [100] * 60})
    runs["schedules"] = [50] * 12 + [1000] * 48 + [20] * 12 + [800] * 48
    assert bold(runs, "schedules_to_target") == ["b"]


def test_gaps_that_are_all_zero_still_have_an_interval():
    row = rd.summarize(contest({"a": [100] * 20})).iloc[0]
    assert row.gap_best_known_low == 0 < 0.1 < row.gap_best_known_high < 0.2


def test_an_unfinished_sweeps_verdict_is_provisional(tmp_path):
    folder = write_folder(tmp_path, contest({"a": [100] * 20, "b": [101] * 20}))
    for day, planned in enumerate([40, 80], 1):
        write_launch(open_folder(folder), Launch(f"{day}", "test", {}, planned, f"2026-01-0{day}"))
        assert summary(folder).stdout.startswith("Provisional") == (planned == 80)


def test_a_p_within_the_level_but_beyond_its_share_is_explained():
    runs = contest({"a": [101] * 9, "b": [102] * 8 + [100]}).assign(target=0)
    assert "test has p = 0.039 and needs 0.035." in rd.rank(runs).conclusion


def test_a_difference_within_the_margin_is_too_small_to_matter(tmp_path):
    runs = contest({"a": [101] * 60, "b": [102] * 30 + [101] * 30})
    assert rd.rank(runs, margin=0.5).conclusion.startswith("a gives the shortest")
    assert not rd.rank(runs, margin=1).pairs["clear"].any()
    text = summary(write_folder(tmp_path, runs), "--margin", "1").stdout
    assert text.startswith("The difference between a and b is too small to matter")


def test_thirty_seeds_of_a_deterministic_algorithm_are_one_observation():
    fixed = {"a": np.full((3, 30), 101), "b": np.full((3, 30), 102)}
    assert rd.rank(contest(fixed)).conclusion.startswith("Cannot tell")
    pairs = rd.rank(contest(fixed | {"c": 103 + noise(3, 30)}), measure="makespan").pairs
    pairs = pairs[pairs["instance"].isna()].set_index(["better", "worse"])
    assert pairs["wins"].to_dict() == {("a", "b"): 3, ("a", "c"): 90, ("b", "c"): 90}
    once, thirty = (rd.summarize(contest({"a": np.full((1, n), 101)})) for n in (1, 30))
    for column in ("gap_best_known_high", "hit_rate_high"):
        pd.testing.assert_series_equal(once[column], thirty[column])


def untidy(seed):
    """Two sets, with uneven seeds, missing runs, heavy losses and runs with no schedule."""
    rng, sets = np.random.default_rng(seed), []
    names = [f"a{number}" for number in range(rng.choice([2, 3, 5, 14]))]
    for name in ("j30", "j60"):
        shape = rng.choice([4, 15, 40]), rng.choice([1, 3])
        runs = contest(
            {
                each: 100
                + rng.poisson(rng.choice([0.2, 0.5, 2]), shape)
                + 25 * (rng.random(shape) < rng.choice([0, 0, 0.1]))
                for each in names
            }
        )
        hashes = name + runs["instance_hash"]
        runs = runs.assign(instance_set=name, instance_hash=hashes, seconds=1.0)
        runs["critical_path"] = 40 + pd.factorize(hashes)[0] * 37 % 60
        lost, missing = (
            rng.random(len(runs)) < rng.choice([0, 0, 0, 0.15], len(names)).repeat(np.prod(shape))
            for _ in range(2)
        )
        sets.append(runs.assign(makespan=runs["makespan"].mask(lost))[~missing])
    return pd.concat(sets, ignore_index=True), rng


def claims(ranking):
    pairs = ranking.pairs.query("clear and instance.isna()")
    return set(pairs[["instance_set", "measure", "better", "worse"]].itertuples(False, None))


SEEDS = [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_whoever_is_called_better_has_the_better_figure_and_takes_the_bold(seed):
    runs = select(untidy(seed)[0])
    for value in ("makespan", "gap_best_known", "gap_critical_path"):
        found = Summary(runs, value=value)
        tables = dict(zip(("j30", "j60"), found.tables(), strict=True))
        for name, _, better, worse in claims(found.ranking):
            cells = dict(tables[name].rows)
            if not any(cells[each][0] in "(-" for each in (better, worse)):
                assert float(cells[better]) <= float(cells[worse])
        for name, table in tables.items():
            top = found.ranking.table.query(f"instance_set == '{name}' and measure == 'makespan'")
            top = {setting.split()[0] for setting in top.query("top")["setting"]}
            assert {table.rows[row][0] for row, _ in table.bold} <= top
            assert not any(table.rows[row][1].startswith("(") for row, _ in table.bold)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_every_output_gives_one_verdict(tmp_path, seed):
    runs = untidy(seed)[0]
    folder = write_with_failures(tmp_path, runs, runs["makespan"].isna() & (runs["seed"] == 0))
    ranking = rd.rank(folder)

    def words(*options):
        return " ".join(summary(folder, *options).stdout.replace("\n% ", "\n").split())

    assert rd.rank(rd.load(folder)).conclusions == ranking.conclusions
    for options in ([], ["--show", "pairs"], ["--value", "gap_best_known", "--format", "latex"]):
        assert " ".join(ranking.conclusion.split()) in words(*options)
    assert ranking.conclusions["j60"] in words("--where", "instance_set=j60")
    assert claims(Summary(select(folder), value="gap_critical_path").ranking) == claims(ranking)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_turning_runs_into_failures_never_improves_a_standing(seed):
    runs, rng = untidy(seed)
    runs = runs[runs.groupby("instance_hash")["makespan"].transform("count") > 0]
    before = rd.rank(runs, measure="makespan")
    is_bad = runs["makespan"] > runs.groupby("instance_hash")["makespan"].transform("min")
    lost = (runs["algorithm"] == "a0") & is_bad & (rng.random(len(runs)) < rng.choice([0.3, 1]))
    after = rd.rank(runs.assign(makespan=runs["makespan"].mask(lost)), measure="makespan")
    assert {claim for claim in claims(after) if claim[2] == "a0"} <= claims(before)
    for name in ("j30", "j60"):
        own = f"instance_set == '{name}' and setting.str.startswith('a0 ')"
        ranks = [each.table.query(own)["mean_rank"].item() for each in (before, after)]
        assert ranks[0] <= ranks[1] + 1e-9


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_renaming_and_reordering_change_nothing_else(seed):
    runs, rng = untidy(seed)
    old = runs["algorithm"].unique()
    new = dict(zip(old, (f"z{number}" for number in rng.permutation(len(old))), strict=True))
    renamed = runs.assign(algorithm=runs["algorithm"].map(new)).sample(frac=1, random_state=seed)
    before, after = rd.rank(runs), rd.rank(renamed.assign(setting=renamed["algorithm"]))
    assert claims(after) == {(*rest, new[a], new[b]) for *rest, a, b in claims(before)}
    assert after.conclusion == re.sub(r"\ba\d+", lambda name: new[name[0]], before.conclusion)


def test_the_lead_that_is_quoted_is_the_difference_in_the_table_though_seeds_are_uneven():
    runs = contest({"rule": 104 + noise(30), "search": 100 + noise(30, 5, seed=1)})
    rule, search = rd.summarize(runs)["gap_best_known"]
    assert f"search leads rule by {rule - search:.2f} points" in rd.rank(runs).conclusion


def test_a_half_rerun_algorithm_is_judged_by_its_new_revision_alone():
    runs = contest({"alpha": [100] * 4 + [106] * 16, "beta": [102] * 20})
    runs.loc[:3, ["revision", "finished_at"]] = 2, NIGHT + pd.Timedelta(days=1)
    conclusion = rd.rank(runs).conclusion
    assert conclusion.startswith("Cannot tell")
    assert "alpha leads beta by 2.00" in conclusion
    assert rd.summarize(runs)["gap_best_known"].tolist() == [0, 2]
    assert bold(runs, "gap_best_known") == []
    assert (
        "latest revision of alpha schedules=1000 is 2" in rd.rank(runs, "setting,revision").notes[0]
    )


def test_a_row_behind_a_clearly_worse_one_is_not_bold():
    erratic = [100] * 27 + [260] * 3
    runs = contest({"a": [[101, 102] * 15], "b": [[109, 110] * 15], "c": [erratic]})
    assert bold(runs, "gap_best_known") == ["a"]
    assert "c wins more often, but a is better on average" in rd.rank(runs).conclusion


def test_pooled_sets_that_have_different_winners_are_named():
    runs = contest({"a": [101] * 12 + [105] * 12, "b": [103] * 24})
    runs["instance_set"] = np.tile(np.repeat(["j30", "j30mm"], 12), 2)
    conclusion = rd.rank(runs, pool_sets=True).conclusion
    assert conclusion.startswith("The winner depends on the instance set. On j30, a beats b")


def test_a_budget_at_which_nobody_has_a_schedule_is_no_tie():
    runs = at_budgets({100: [0, 0], 1000: [0, 5]})
    runs["makespan"] = runs["makespan"].where(runs["max_schedules"] > 100)
    assert "schedules=100: No setting has a schedule" in rd.rank(runs).conclusion


def test_with_many_instances_the_interval_rests_on_them_though_the_test_counts_seeds():
    longer = np.full((20, 10), 100)
    longer[:2] = 101 + noise(2, 10)
    ranking = rd.rank(contest({"a": np.full((20, 10), 100), "b": longer}), measure="makespan")
    pair = ranking.pairs.iloc[0]
    assert (pair.clear, pair.wins, pair.saving_low < 0) == (True, 20, True)
    assert "The interval includes 0, since other instances" in ranking.conclusion


def test_an_interval_that_excludes_0_is_explained_on_few_instances_too():
    conclusion = rd.rank(contest({"a": [110] * 5, "b": [101] * 5})).conclusion
    assert conclusion.startswith("Cannot tell")
    assert "The interval excludes 0, but the test has p = 0.062" in conclusion


def test_runs_with_no_schedule_are_not_said_to_give_the_same_makespans():
    none = contest({"a": [np.nan] * 12, "b": [np.nan] * 12})
    solved = contest({"a": [101] * 12, "b": [110] * 12}, max_schedules=10**6)
    solved["setting"] = solved["algorithm"] + " schedules=1000000"
    for runs in none, pd.concat([none, solved], ignore_index=True):
        conclusion = rd.rank(runs).conclusion
        assert "has a schedule, so there is nothing to rank" in conclusion
        assert "same makespans" not in conclusion


def test_the_interval_of_equal_results_is_explained():
    assert "Equal results have an interval too" in Summary(select(contest({"a": [250] * 99}))).key
    assert "Equal" not in Summary(select(contest({"a": [250, 251] * 9}))).key


@pytest.mark.parametrize("reason", ["finished", "lower_bound", "target"])
def test_a_rival_that_stopped_by_itself_far_below_the_limit_is_named(reason):
    runs = contest({"rule": [120] * 20, "sampler": [105] * 20})
    runs.loc[runs["algorithm"] == "rule", ["schedules", "stop_reason"]] = 1, reason
    told = "rule stopped by itself after 1 schedule a run, while sampler used "
    assert (told in rd.rank(runs).conclusion) == (reason == "finished")


def test_the_correction_is_named_where_it_parts_the_test_from_the_interval():
    runs = contest({"a": [101] * 60, "b": [101] * 54 + [131] * 6, "c": [101] * 54 + [131] * 6})
    assert "with its correction for comparing 3 settings, has p" in rd.rank(runs).conclusion


def test_a_best_value_that_no_setting_names_is_called_the_default():
    lengths = {"a k=1": 101, "a k=2": 103, "a k=1 noise=2": 110, "a k=2 noise=2": 112}
    runs = contest({name: [length] * 20 for name, length in lengths.items()})
    runs["params"] = np.where(runs["makespan"] < 110, '{"noise": 16}', '{"noise": 2}')
    assert "Best on average: noise=16 (the default) and k=1." in rd.rank(runs).conclusion
