"""Budgets, hosts and effort that was not counted."""

import pandas as pd
import pytest

import rcpsp_dist as rd
from tests.analysis.sweeps import NIGHT, at_budgets, simulate, write_folder


def rivals(**columns):
    """`mine` is far better than `ga`, which is better than `tabu`."""
    runs = simulate(20, 2, range(3), [40], worse=[0, 4, 9])
    names = runs["p_mut"].map(dict(enumerate(["mine", "ga", "tabu"])))
    return runs.assign(setting=names, algorithm=names, max_iterations=None, **columns)


def mine(runs, **columns):
    rows = runs["setting"] == "mine"
    return pd.concat([runs[rows].assign(**columns), runs[~rows]])


def test_each_budget_has_a_ranking_and_a_sentence_of_its_own():
    ranking = rd.rank(at_budgets({200: [4, 8], 2000: [3, 0]}))
    small, large = ranking.conclusions["j30"].split("\n")
    assert small.startswith("schedules=200: p_mut=0 gives the shortest")
    assert large.startswith("schedules=2000: p_mut=1 gives the shortest")
    assert ranking.pairs.query("measure == 'makespan'")["max_schedules"].tolist() == [200, 2000]
    assert ranking.conclusion.startswith("On j30, the winner changes with the budget.")
    assert len(ranking.methods["j30"]) == ranking.table["max_schedules"].nunique() == 2


def test_by_schedules_means_the_limit():
    summary = rd.summarize(at_budgets({200: [0], 2000: [0]}), by="schedules")
    assert summary["max_schedules"].tolist() == [200, 2000]


def test_each_hosts_timed_runs_are_kept_and_a_ranking_across_them_warns(tmp_path):
    runs = rivals(max_seconds=1.0)
    later = runs.assign(host="b", finished_at=NIGHT + pd.Timedelta(days=1))
    folders = [write_folder(tmp_path / "a", runs), write_folder(tmp_path / "b", later)]
    summary = rd.summarize(folders, by="host")
    assert (summary["runs"].tolist(), summary.attrs["notes"]) == ([120, 120], [])
    assert "group by host to see them all" in rd.summarize(folders).attrs["notes"][0]
    assert "come from 2 hosts (b and laptop)" in " ".join(rd.rank(folders, "host,setting").notes)


def test_hosts_matter_only_to_a_ranking_on_time():
    runs = mine(rivals(host="slow"), host="fast")
    assert rd.rank(runs).notes == []
    for ranking in (rd.rank(runs.assign(max_seconds=1.0)), rd.rank(runs, measure="seconds")):
        assert "timed on different hosts" in ranking.conclusion
        assert "2 hosts" in ranking.notes[0]


@pytest.mark.parametrize(
    ("limits", "measure"), [({"max_schedules": 1000}, None), ({"max_seconds": 1.0}, "schedules")]
)
def test_unknown_effort_is_kept_out_of_a_contest_on_schedules(limits, measure):
    ranking = rd.rank(mine(rivals(**limits), schedules=None), measure=measure)
    assert set(ranking.table["setting"]) == {"ga", "tabu"}
    assert "leaves out 40 runs of mine: their effort in schedules is unknown" in ranking.notes[-1]


def test_unknown_effort_takes_part_in_a_contest_on_time_but_has_no_figure():
    runs = mine(rivals(max_seconds=1.0), schedules=None)
    assert "mine gives the shortest makespans" in rd.rank(runs).conclusion
    row = rd.summarize(runs).set_index("setting").loc["mine"]
    assert row[["schedules", "schedules_to_target", "ert_schedules"]].isna().all()
    assert row["seconds_to_target"] > 0


def test_the_schedules_that_old_rows_of_cpsat_hold_are_unknown():
    runs = mine(rivals(max_schedules=1000), algorithm="cpsat", setting="cpsat")
    assert "cpsat" not in set(rd.rank(runs).table["setting"])


def test_reported_effort_is_said_to_be_so_and_is_held_to_the_limit():
    runs = rivals(max_schedules=1000, effort="counted")
    ranking = rd.rank(mine(runs, effort="reported", schedules=1000))
    assert "mine gives the shortest" in ranking.conclusion
    assert "mine in schedules is the algorithm's own report" in ranking.notes[0]
    ranking = rd.rank(mine(runs, effort="reported", schedules=50_000))
    assert "mine" not in ranking.conclusion
    assert "reported up to 50 times the limit" in ranking.notes[-1]


def test_schedules_that_came_in_the_grace_and_unequal_time_are_named(tmp_path):
    runs = rivals(max_seconds=0.1, seconds=0.1, stop_reason="seconds", found_seconds=0.05)
    assert "time" not in rd.rank(runs, measure="makespan").conclusion
    folder = write_folder(tmp_path, mine(runs, found_seconds=0.3))
    for source in (folder, rd.load(folder)):
        conclusion = rd.rank(source).conclusion
        assert "mine gave its best schedule only after the time limit in 40 of 40" in conclusion
        assert "They used unequal time a run: ga 0.1 s and mine 0.3 s." in conclusion
    early = mine(runs, seconds=0.01, stop_reason="finished")
    assert "unequal time a run: mine 0.01 s and" in rd.rank(early).conclusion
    assert "unequal" not in rd.rank(mine(runs, seconds=0.01, stop_reason="optimal")).conclusion
