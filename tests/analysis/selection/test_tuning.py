"""What `summary`, `rank` and `report` make of a real tuning's folder."""

import re

import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.selection.conditions import conditions
from rcpsp_dist.analysis.selection.runs import select
from tests.sweep.study import Study
from tests.tuning.study import configure

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    """The folder also holds an earlier tuning, and the latest has settings that crashed."""
    study = Study(tmp_path_factory.mktemp("tuned") / "study")
    configure(study, runs=20, most=100)
    rd.tune(study.config, study.out, in_process=True)
    configure(study, most=50)
    return rd.tune(study.config, study.out, in_process=True)


@pytest.mark.parametrize("read", [str, rd.load])
def test_the_summary_has_the_test_and_the_last_round_as_sets_of_their_own(tuned, read):
    summary = rd.summarize(read(tuned.folder))
    phase = summary.instance_set.str.extract(r" \((\w+)\)$")[0]
    training, test = summary[phase == "training"], summary[phase == "test"]

    assert len(training) + len(test) == len(summary)
    assert sorted(test.setting) == sorted(row["setting"] for row in tuned.test)
    assert set(zip(test.instances, test.runs, strict=True)) == {(12, 24)}
    assert tuned.setting in set(training.setting)
    assert training.runs.nunique() == training.instances.nunique() == 1
    notes = " ".join(summary.attrs["notes"])
    assert "flatter" in notes
    assert "unfinished" not in notes


def test_another_tuning_in_the_folder_is_not_called_earlier_rounds(tuned):
    summary, runs = rd.summarize(tuned.folder), rd.load(tuned.folder)
    notes = " ".join(summary.attrs["notes"])
    rounds, others = (
        int(re.search(rf"(\d+) runs of {which}", notes)[1])
        for which in ("earlier rounds", "other tunings")
    )
    assert others == (runs["most"] == 100).sum()
    assert rounds + others + summary["runs"].sum() == len(runs)


def test_tune_and_a_ranking_of_its_folder_give_one_verdict(tuned):
    pairs = rd.rank(tuned.folder).pairs.query("measure == 'makespan' and instance.isna()")
    (pair,) = pairs[pairs["instance_set"].str.endswith("(test)")].itertuples()
    rival = tuned.test[1]
    assert (rival["verdict"], pair.clear) == ("better", True)
    assert (rival["p"], rival["wins"]) == pytest.approx((pair.p_adjusted, pair.wins))


def test_a_grouping_that_would_pool_the_two_has_the_test_alone(tuned):
    assert list(rd.summarize(tuned.folder, by="setting").runs) == [24, 24]
    assert rd.rank(tuned.folder, pool_sets=True).table.setting.nunique() == 2


def test_naming_the_phase_gives_all_its_rows_with_a_caution(tuned):
    runs = select(tuned.folder, ["setting"], where=conditions("tuning_phase=training"))

    assert (
        runs.frame["makespan"].count() == (rd.load(tuned.folder).tuning_phase == "training").sum()
    )
    assert any("cannot be compared" in note for note in runs.notes)


def test_the_report_tells_the_winner_the_course_and_what_mattered(tuned):
    page = rd.write_report(tuned.folder).read_text()
    charts = re.findall(r'aria-label="([^"]*)"', page)

    assert "clearly better than the defaults" in page
    assert charts.count("The course of the tuning") == 1
    assert sum(chart.startswith("The effect of") for chart in charts) >= 2
    assert "ValueError: no &lt;luck&gt;" in page
    assert "<luck>" not in page
