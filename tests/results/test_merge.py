import json
import shutil
from unittest.mock import patch

import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.errors import DamagedFileError, WriteError
from rcpsp_dist.results.failures import read_failures
from rcpsp_dist.results.folder import ResultsFolder, open_folder
from rcpsp_dist.results.instances import instance_row, store_instances
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.merge import merge
from rcpsp_dist.results.status import read_status
from rcpsp_dist.results.verification import verify_folder
from rcpsp_dist.results.writer import PartWriter
from tests.analysis.sweeps import NIGHT, simulate, write_folder
from tests.results.test_folder import FORMAT_1, flip_a_start_time, in_format_1
from tests.sweep.study import generated


def contents(*folders):
    files = (file for folder in folders for file in folder.rglob("*"))
    return {file: file.is_file() and file.read_bytes() for file in files}


def counts(folder):
    status = read_status(open_folder(folder))
    return status.planned, status.done, status.left, status.unplanned


@pytest.mark.slow
def test_the_folders_of_two_machines_make_one_that_verifies_and_resumes(study, place):
    first = study.run(study.folder / "a", overrides=["seeds=[0, 1]"]).folder
    study.configure(instances=generated(3), seeds=[1, 2])
    second = study.run(study.folder / "b").folder
    before = contents(first, second)

    merged = merge([first, second], place)

    assert (merged.folder, merged.runs, merged.repeated, merged.remeasured) == (place, 16, 4, 0)
    assert contents(first, second) == before
    folder, verdict = open_folder(place), verify_folder(open_folder(place))
    assert (verdict.checked, verdict.faults, verdict.damaged) == (16, [], [])
    launches = [read_launches(open_folder(each))[0] for each in (first, second)]
    assert read_launches(folder) == launches
    assert set(rd.load(place).query("seed == 1").launch_id) == {launches[1].launch_id}
    assert counts(place) == (12, 12, 0, 4)
    assert study.run(place, overrides=["seeds=3"]).done == 18
    assert len(folder.runs()) == 18


def test_status_counts_the_runs_that_another_folder_made_for_the_latest_launch(study):
    other = study.run(study.folder / "other", overrides=["seeds=[1, 7]"]).folder
    latest = open_folder(study.run().folder)
    rows = [row for row in latest.runs().to_pylist() if row["seed"] == 0]
    latest.parts()[0].unlink()
    PartWriter(latest, "cut-short").write(rows)

    assert counts(merge([latest, other], study.folder / "all").folder) == (12, 8, 4, 4)
    assert counts(merge(study.folder / "all", study.folder / "again").folder) == (12, 8, 4, 4)


@pytest.mark.parametrize("order", [1, -1])
def test_the_newer_measurement_stays_and_a_warning_counts_the_others(tmp_path, caplog, order):
    runs = simulate().assign(max_seconds=lambda runs: runs.seed.where(runs.seed == 1))
    later = runs[:20].assign(makespan=999, finished_at=NIGHT + pd.Timedelta("1h"))
    old = write_folder(tmp_path / "old one", runs, part_rows=50)
    new = write_folder(tmp_path / "new", pd.concat([later, runs[20:60]]))

    merged = merge([old, new][::order], tmp_path / "all")

    assert (merged.runs, merged.repeated, merged.remeasured) == (240, 60, 2)
    stored = pd.read_parquet(tmp_path / "all" / "runs")
    assert (stored.run_id.nunique(), len(stored), sum(stored.makespan == 999)) == (240, 240, 20)
    assert "2 time-limited runs" in caplog.text
    assert f"'{old}'" in caplog.text
    assert "--by host" in caplog.text


def test_a_copy_adds_no_row_no_failure_and_no_warning(tmp_path, caplog):
    copy = shutil.copytree(FORMAT_1, tmp_path / "copy")
    merged = open_folder(merge([FORMAT_1, copy], tmp_path / "all").folder)

    assert merged.runs() == open_folder(FORMAT_1).runs()
    assert list(read_failures(merged)) == list(read_failures(open_folder(FORMAT_1)))
    assert counts(merged) == counts(FORMAT_1)
    assert not caplog.text


def test_the_least_best_known_value_and_reported_effort_are_kept(tmp_path):
    runs = simulate(instances=2).assign(launch_id="night")
    values = {"none": None, "low": runs.best_known - 1, "high": runs.best_known}
    folders = [write_folder(tmp_path / n, runs.assign(best_known=v)) for n, v in values.items()]
    effort = {runs.setting[0]: {"usual": "reported", "others": []}}
    folders = [in_format_1(folder) for folder in folders]
    open_folder(folders[0]).write("effort/night.json", json.dumps(effort).encode())

    merged = rd.load(merge(folders, tmp_path / "all").folder)

    assert merged.best_known.tolist() == values["low"].tolist()
    assert merged.effort.value_counts().to_dict() == {"counted": 60, "reported": 20}


@pytest.mark.parametrize(
    ("out", "cause"),
    [
        ("a", "would change the input"),
        ("a/all", "would change the input"),
        ("b", "already holds results"),
        ("b/instances.parquet", "is a file"),
    ],
)
def test_it_overwrites_nothing(tmp_path, out, cause):
    for name in "ab":
        shutil.copytree(FORMAT_1, tmp_path / name)
    before = contents(tmp_path)
    with pytest.raises(rd.InputError, match=cause):
        merge(tmp_path / "a", tmp_path / out)
    assert contents(tmp_path) == before


def test_a_merge_that_was_cut_short_passes_for_no_result_and_can_be_repeated(tmp_path, study):
    write = ResultsFolder.write

    def fail_at_the_second_part(folder, name, content):
        if name.endswith("2.parquet"):
            raise WriteError("no space")
        return write(folder, name, content)

    source = write_folder(tmp_path / "a", simulate(), part_rows=100)
    with patch.object(ResultsFolder, "write", fail_at_the_second_part), pytest.raises(WriteError):
        merge(source, tmp_path / "all")
    for use, name in [(rd.load, "all"), (rd.load, "all/runs"), (rd.load, "a*"), (study.run, "all")]:
        with pytest.raises(rd.InputError, match="unfinished; if it was cut short, repeat it"):
            use(tmp_path / name)

    assert len(open_folder(merge(source, tmp_path / "all").folder).runs()) == 240


def test_damage_is_not_passed_on(tmp_path):
    source = open_folder(shutil.copytree(FORMAT_1, tmp_path / "a"))
    flip_a_start_time(source.parts()[0])
    with pytest.raises(DamagedFileError, match=source.parts()[0].name):
        merge(source, tmp_path / "all")


def test_empty_folders_make_an_empty_one(tmp_path):
    merged = merge(write_folder(tmp_path / "a", simulate()[:0]), tmp_path / "all")
    assert merged.runs == len(rd.load(merged.folder)) == 0


def test_a_merge_that_cannot_even_mark_its_folder_leaves_no_results_folder(tmp_path):
    full = patch.object(ResultsFolder, "write", side_effect=WriteError("no space"))
    with full, pytest.raises(WriteError):
        merge(FORMAT_1, tmp_path / "all")
    with pytest.raises(rd.InputError, match="not a results folder"):
        open_folder(tmp_path / "all")
    assert merge(FORMAT_1, tmp_path / "all").runs == 12


def test_the_greatest_lower_bound_is_kept(tmp_path):
    first, second = rd.generate(seed=1), rd.generate(seed=2)
    known = {"a": [(second, 90, None), (first, 99, 80)], "b": [(first, 98, 70), (second, None, 85)]}
    for name, facts in known.items():
        rows = [instance_row(instance, "set", *values) for instance, *values in facts]
        store_instances(ResultsFolder(tmp_path / name), rows)

    stored = open_folder(merge(tmp_path / "[ab]", tmp_path / "all").folder).instances().to_pydict()
    assert (stored["best_known"], stored["best_lower_bound"]) == ([98, 90], [80, 85])
