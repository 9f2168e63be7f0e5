"""Runs that failed or have no schedule, and seeds that repeat each other."""

import numpy as np
import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import Launch, write_launch
from tests.analysis.sweeps import NIGHT, contest, fail, write_folder, write_with_failures
from tests.cli.test_summary import summary

RUNS = contest({"a x=1": np.full((4, 3), 100), "a x=2": np.full((4, 3), 101)})
DAY = pd.Timedelta(days=1)


def counts(source, by=None):
    return rd.summarize(source, by)[["runs", "failed"]].to_numpy().tolist()


def launched(folder, *names):
    for day, name in enumerate(names):
        write_launch(
            open_folder(folder), Launch(name, "test", {}, 0, (NIGHT + day * DAY).isoformat())
        )


def test_a_failure_is_a_miss_with_no_schedule_and_its_error_is_noted(tmp_path):
    folder = write_with_failures(tmp_path, RUNS, RUNS.index < 3)
    for source in (folder, rd.load(folder)):
        table = rd.summarize(source)
        figures = ["runs", "failed", "feasible_rate", "hit_rate", "makespan"]
        assert table.loc[0, figures].tolist() == [9, 3, 0.75, 0.75, 100]
        assert table["ert_schedules"].isna().all()
        assert table.attrs["notes"][0].startswith(
            "3 runs of a failed, with: ValueError: no luck. To run one alone: rcpsp-dist rerun "
        )


@pytest.mark.slow
def test_a_failure_that_has_succeeded_since_is_forgotten(tmp_path):
    folder = fail(write_folder(tmp_path, RUNS), RUNS[:5], at=NIGHT - DAY)
    for source in (folder, rd.load(folder)):
        assert counts(source) == [[12, 0], [12, 0]]
        assert "Left out" not in str(rd.summarize(source).attrs["notes"])
    assert counts(rd.load(folder)[2:]) == [[10, 0], [12, 0]]


def test_a_new_revision_that_fails_does_not_hide_behind_the_old_ones_rows(tmp_path):
    assert counts(fail(write_folder(tmp_path, RUNS), RUNS[:5], at=NIGHT + DAY))[0] == [7, 5]


@pytest.mark.slow
def test_a_setting_that_always_fails_has_a_row_until_its_config_drops_it(tmp_path):
    runs = RUNS.assign(params=np.repeat(['{"x": 1}', '{"x": 2}'], 12))
    folder = write_with_failures(tmp_path, runs, runs.index < 12)
    launched(folder, "first")
    for source in (folder, rd.load(folder)):
        assert counts(source) == counts(source, "x") == [[0, 12], [12, 0]]
        assert rd.rank(source).conclusion.startswith("x=2 is the best")
    launched(folder, "first", "second")
    assert counts(folder) == [[12, 0]]


def test_a_part_of_the_rows_gets_only_its_own_failures(tmp_path):
    runs = rd.load(write_with_failures(tmp_path, RUNS, np.isin(RUNS.index, [0, 4, 12])))
    assert counts(runs.query("makespan == 100 and instance != 'j30_1'")) == [[8, 1]]


def test_a_failure_stays_with_its_instances_class(tmp_path):
    runs = rd.load(write_with_failures(tmp_path, RUNS, RUNS.index == 0))
    assert counts(runs.assign(hard=runs["instance"] == "j30_1"), "hard") == [[18, 0], [5, 1]]


def test_an_instance_with_no_schedule_stays_out_of_the_means_with_one_note(tmp_path):
    runs = RUNS.assign(makespan=RUNS["makespan"].mask(RUNS["instance"] == "j30_2"))
    runs.loc[runs["makespan"].isna(), ["best_known", "target", "stop_reason"]] = (
        None,
        None,
        "infeasible",
    )
    table = rd.summarize(folder := write_folder(tmp_path, runs))
    figures = ["gap_best_known", "hit_rate", "feasible_rate", "failed"]
    assert table[figures].to_numpy().tolist() == [[0, 1, 0.75, 0], [1, 0, 0.75, 0]]
    (note,) = (note for note in table.attrs["notes"] if "every seed" not in note)
    assert note.startswith("No run has a schedule for 1 instance (j30_2)")
    assert note.endswith("Proved infeasible: 1.")
    assert rd.rank(folder).table["instances"].max() == 3


def test_with_no_schedule_at_all_it_says_so():
    runs = RUNS.assign(makespan=np.nan)
    assert rd.summarize(runs)["feasible_rate"].tolist() == [0, 0]
    assert rd.rank(runs).conclusion.startswith("No run has a schedule")


@pytest.mark.parametrize(
    ("delays", "is_noted"), [([7, 7, 3, 5], True), ([7, 2, 3, 5], False), ([7] * 4, False)]
)
def test_a_program_that_takes_seed_0_for_seed_1_gets_a_note(tmp_path, delays, is_noted):
    runs = contest({"delay": [[110] * 4]}, effort="reported", starts=[[0, 0, d] for d in delays])
    for source in (write_folder(tmp_path, runs), rd.load(tmp_path)):
        notes = " ".join(rd.summarize(source).attrs["notes"])
        assert ("`seeds: {first: 1, count: 4}`" in notes) == is_noted


def test_a_folder_in_which_every_run_failed_says_so(tmp_path):
    folder = write_with_failures(tmp_path, RUNS, RUNS.index >= 0)
    assert counts(folder) == [[0, 12], [0, 12]]
    for options in ([], ["--show", "ranking"], ["--across", "schedules"]):
        text = summary(folder, *options).stdout
        assert text.startswith("No run has a schedule")
        assert "24 runs of a failed" in text
