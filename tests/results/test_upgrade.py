"""The folders of released versions: each opens whole, resumes, and migrates without loss."""

import json
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rcpsp_dist as rd
from rcpsp_dist.results import schema
from rcpsp_dist.results.failures import read_failures
from rcpsp_dist.results.folder import ResultsFolder, open_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.status import read_status
from rcpsp_dist.results.verification import verify_folder
from rcpsp_dist.results.writer import PartWriter, prepare_format
from tests.results.test_folder import FORMAT_1, in_format_1

# Each holds configs, their files and `results`. They stand for users' folders: never redo one.
WITH_EFFORT = Path(__file__).parent / "format_1_effort"  # by release 0.2.0, with a tuning
FORMAT_2 = Path(__file__).parent / "format_2"


def contents(folder, subfolder=""):
    files = (folder / subfolder).rglob("[!.]*.*")
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def by_id(place):
    return {row["run_id"]: row for row in open_folder(place).runs().to_pylist()}


def versions(place):
    folder = ResultsFolder(place)
    return {folder.version_of(name) for name in [schema.INSTANCES_FILE, *folder.part_names()]}


def copy_of_old(place):
    folder = ResultsFolder(place)
    for name, content in contents(WITH_EFFORT / "results").items():
        folder.write(name, content)
    return folder


@pytest.mark.parametrize("fixture", [FORMAT_1, WITH_EFFORT, FORMAT_2], ids=lambda path: path.name)
def test_no_fixture_names_a_folder_of_the_machine_that_wrote_it(fixture):
    for name, content in contents(fixture).items():
        if name.endswith(".parquet"):
            content = str(pq.read_table(fixture / name).to_pylist()).encode()
        assert not re.search(rb"""["' ]/\w+/""", content), name


def test_reading_upgrades_the_rows_and_changes_no_file(tmp_path):
    folder = copy_of_old(tmp_path)
    runs, findings = rd.load(tmp_path), verify_folder(folder)

    assert (findings.checked, findings.faults, findings.damaged) == (34, [], [])
    assert folder.runs().schema == schema.RUNS
    efforts = runs[runs.algorithm == "solver"].set_index("seed").effort.to_dict()
    assert efforts == {0: "reported", 1: "unknown", 2: "reported", 3: "unknown"}
    assert set(runs[runs.algorithm == "ga"].effort) == {"counted"}
    assert runs.tuning_phase.value_counts().to_dict() == {"training": 24, "test": 2}
    assert runs[["modes", "found_seconds", "metrics", "series"]].isna().all(axis=None)
    stored = folder.instances().to_pandas()
    assert set(stored.kind) == {"single-mode"}
    assert stored.best_lower_bound.tolist() == stored.lower_bound.tolist()
    assert contents(tmp_path) == contents(WITH_EFFORT / "results")


def test_the_runs_that_a_log_lists_as_exceptions_have_the_other_effort(tmp_path):
    cases = [("x", "a", "1"), ("x", "a", "2"), ("x", "b", "3"), ("x", "b", "4"), ("y", "a", "5")]
    keys = ("launch_id", "setting", "run_id")
    rows = [dict(zip(keys, case, strict=True), schedules=7) for case in cases]
    PartWriter(ResultsFolder(tmp_path), "x").write(rows)
    log = {"a": {"usual": "reported", "others": ["2"]}, "b": {"usual": "counted", "others": ["4"]}}
    folder = ResultsFolder(in_format_1(tmp_path))
    folder.write("effort/x.json", json.dumps(log).encode())

    efforts = folder.runs(["effort"])["effort"].to_pylist()
    assert efforts == ["reported", "counted", "counted", "reported", "counted"]


@pytest.mark.slow
def test_a_launch_with_nothing_to_add_leaves_format_1_to_its_release(tmp_path):
    copy_of_old(tmp_path)
    assert rd.run(WITH_EFFORT / "sweep.yaml", tmp_path, in_process=True).done == 8
    assert rd.tune(WITH_EFFORT / "tune.yaml", tmp_path, in_process=True).outcome == "done"

    for subfolder in ("runs", "effort"):
        assert contents(tmp_path, subfolder) == contents(WITH_EFFORT / "results", subfolder)
    assert versions(tmp_path) == {1}
    assert {launch.format_version for launch in read_launches(open_folder(tmp_path))} == {1}


@pytest.mark.slow
def test_the_first_new_row_migrates_the_folder_to_one_schema(tmp_path):
    polars, duckdb = pytest.importorskip("polars"), pytest.importorskip("duckdb")
    before = by_id(copy_of_old(tmp_path))
    rd.run(WITH_EFFORT / "sweep.yaml", tmp_path, overrides=["seeds=5"], in_process=True)
    rd.tune(WITH_EFFORT / "tune.yaml", tmp_path, in_process=True)

    after = by_id(tmp_path)
    assert {run_id: after[run_id] for run_id in before} == before
    assert (versions(tmp_path), contents(tmp_path, "effort")) == ({2}, {})
    query = f"select effort from read_parquet('{tmp_path}/runs/*')"
    for efforts in (
        pd.read_parquet(tmp_path / "runs")["effort"].tolist(),
        polars.read_parquet(tmp_path / "runs")["effort"].to_list(),
        [effort for (effort,) in duckdb.connect().sql(query).fetchall()],
    ):
        assert sorted(efforts) == ["counted"] * 31 + ["reported"] * 3 + ["unknown"] * 2


# For each place, a launch that is killed just before its first change to a file, its second, ...
KILLED_LAUNCHES = """
import itertools, os, signal, sys
import pandas  # or each fork would
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.results.failures import read_failures
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.sweep.launch import run

def fatal(change):
    def counted(*arguments):
        if next(changes) == step:
            os.kill(os.getpid(), signal.SIGKILL)
        return change(*arguments)
    return counted

ResultsFolder.write, ResultsFolder.remove = fatal(ResultsFolder.write), fatal(ResultsFolder.remove)
config, *places = sys.argv[1:]
read_experiment(config)
for step, place in enumerate(places):
    changes = itertools.count()
    if not os.fork():
        run(config, place, overrides=["seeds=5"], in_process=True)
        os._exit(0)
    print(os.wait()[1], flush=True)
"""


@pytest.mark.slow
def test_a_migration_that_is_killed_at_any_step_loses_nothing_and_the_next_launch_ends_it(place):
    before, config = by_id(WITH_EFFORT / "results"), WITH_EFFORT / "sweep.yaml"
    places = [str(copy_of_old(f"{place}/{step}")) for step in range(7)]
    endings = subprocess.check_output([sys.executable, "-c", KILLED_LAUNCHES, config, *places])

    assert endings.split() == [b"%d" % signal.SIGKILL] * 7
    assert [versions(each) for each in places] == [{1}, *[{1, 2}] * 4, {2}, {2}]
    for each in places:
        assert by_id(each) == before
    for each in places[1::4]:  # with the parts still to do, and with only the log left
        assert rd.run(config, each, in_process=True).done == 8  # which has nothing to add
        assert (versions(each), open_folder(each).files("effort")) == ({2}, [])
        assert open_folder(each).runs().to_pylist() == list(before.values())


@pytest.mark.parametrize("has_begun", [False, True])
def test_a_reader_that_a_migration_overtakes_gets_the_same_rows(tmp_path, has_begun):
    reader, expected = copy_of_old(tmp_path), open_folder(WITH_EFFORT / "results").runs()
    tables = reader.tables()
    first = [next(tables)] if has_begun else []
    with ResultsFolder(tmp_path).held() as writer:
        prepare_format(writer, has_rows_to_add=True)
    assert pa.concat_tables([*first, *tables]) == expected


def test_a_damaged_log_is_set_aside_by_the_migration(tmp_path, caplog):
    folder = copy_of_old(tmp_path)
    (name,) = folder.files("effort")
    folder.write(name, b"[1, 2]")
    with folder.held():
        prepare_format(folder, has_rows_to_add=True)
    assert caplog.text.count("cannot be read") == 1
    assert folder.read(name.replace("effort", "damaged")) == b"[1, 2]"


def test_a_folder_of_format_2_opens_whole():
    folder = open_folder(FORMAT_2 / "results")
    runs, status, findings = rd.load(folder), read_status(folder), verify_folder(folder)

    assert (status.planned, status.done, status.failed, status.left) == (18, 12, 6, 0)
    assert (findings.checked, findings.without_schedule, findings.faults) == (6, 6, [])
    assert pq.read_table(folder.path / "runs").schema == schema.RUNS
    best = runs[runs.algorithm == "ga"].groupby("instance").first()
    assert best.makespan.fillna(-1).to_dict() == {"ample": 4, "chain": 9, "scarce": -1}
    assert best.modes["ample"].tolist() == [0, 1, 0, 0]
    assert best.stop_reason["scarce"] == "infeasible"


@pytest.mark.slow
def test_a_folder_of_format_2_resumes_with_no_run_repeated(place):
    before = by_id(rd.merge(FORMAT_2 / "results", place).folder)
    rd.run(FORMAT_2 / "sweep.yaml", place, overrides=["seeds=3"], in_process=True)

    runs, findings = rd.load(place), verify_folder(open_folder(place))
    assert list(by_id(place).values())[:12] == list(before.values())
    failed = [failure.run_id for failure in read_failures(open_folder(FORMAT_2 / "results"))]
    assert set(runs[~runs.run_id.isin([*before, *failed])].seed) == {2}
    assert (findings.repeated, findings.faults) == (0, [])


def test_folders_of_both_formats_merge_into_format_2(tmp_path):
    sources = [FORMAT_1, WITH_EFFORT / "results", FORMAT_2 / "results"]
    copies = [shutil.copytree(each, tmp_path / str(n)) for n, each in enumerate(sources)]
    merged = open_folder(rd.merge(copies, tmp_path / "all").folder)

    assert by_id(merged) == {key: row for each in sources for key, row in by_id(each).items()}
    assert (versions(merged.path), merged.files("effort")) == ({2}, [])
    assert contents(merged.path, "code") == contents(FORMAT_2 / "results", "code")
    assert not verify_folder(merged).faults
    assert list(map(contents, copies)) == list(map(contents, sources))
