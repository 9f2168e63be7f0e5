import itertools
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from rcpsp_dist.results import writer as writing
from rcpsp_dist.results.failures import Failure, append_failures, read_failures
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.parquet import encode
from rcpsp_dist.results.schema import RUNS
from rcpsp_dist.results.writer import PartWriter
from tests.sweep.study import wait_for


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "runs").mkdir()
    return ResultsFolder(tmp_path)


def rows(seeds, **columns):
    return [{"run_id": f"{seed:032}", "seed": seed, "starts": [0, 1], **columns} for seed in seeds]


def test_a_full_part_is_never_touched_again(folder):
    PartWriter(folder, "first", part_bytes=10_000).write(rows(range(100)), close=False)
    (full,) = folder.parts()
    identity = full.stat().st_ino
    writer = PartWriter(folder, "second", part_bytes=10_000)
    writer.write(rows([100]), close=False)
    writer.write(rows([101]))

    assert full.stat().st_ino == identity
    assert [len(table) for table in folder.tables()] == [100, 2]


def test_a_column_that_is_all_null_in_one_part_keeps_its_type(folder):
    writer = PartWriter(folder, "launch", part_bytes=1)
    writer.write(rows([0]))
    writer.write(rows([1], decoder="serial", target=5))

    assert pd.read_parquet(folder.path / "runs").decoder[1] == "serial"
    assert all(pq.read_schema(part).types == RUNS.types for part in folder.parts())


def test_a_part_with_columns_of_a_later_release_is_read_and_not_rewritten(folder):
    later = pa.Table.from_pylist(rows([0]), RUNS).append_column("new", pa.array([1]))
    pq.write_table(later, folder.path / "runs" / "part-0.parquet")
    PartWriter(folder, "launch").write(rows([1]))

    assert folder.runs()["seed"].to_pylist() == [0, 1]
    assert "new" in pq.read_schema(folder.parts()[0]).names


def test_the_draft_of_an_earlier_release_goes_with_the_next_launch(folder):
    PartWriter(folder, "launch").write(rows([0]))
    (folder.path / "runs" / ".draft").write_bytes(b"PAR1 and no more")
    assert len(pd.read_parquet(folder.path / "runs")) == len(folder.runs()) == 1

    with folder.held():
        assert list((folder.path / "runs").iterdir()) == folder.parts()


def test_rows_of_an_open_part_are_ours_to_read_and_reach_runs_when_it_closes(folder):
    writer = PartWriter(folder, "launch")
    writer.write(rows([0]), close=False)
    writer.write(rows([1]), close=False)
    (listed,) = folder.parts()
    assert with_ours(folder) == [0, 1]
    assert not folder.files("runs")

    writer.write([])
    assert with_pandas(folder) == folder.read_part(listed)["seed"].to_pylist() == [0, 1]
    assert not folder.files("open")


@pytest.mark.parametrize("was_closed", [False, True])
def test_the_next_launch_closes_what_a_killed_one_left_open(place, was_closed):
    folder = ResultsFolder(place)
    PartWriter(folder, "killed").write(rows([0]), close=False)
    if was_closed:  # and killed before it removed the open file
        PartWriter(folder, "killed").write(rows([0, 1]))
        folder.write("open/part-killed-00001.parquet", encode(folder.runs()[:1]))
    seeds = with_ours(folder)
    assert seeds == [0, 1][: 1 + was_closed]

    with folder.held():
        assert with_ours(folder) == seeds
        assert (len(folder.files("runs")), folder.files("open")) == (1, [])


def test_runs_may_be_a_link_to_another_disk(tmp_path):
    if not os.path.ismount("/dev/shm"):
        pytest.skip("there is no second file system")
    with tempfile.TemporaryDirectory(dir="/dev/shm") as elsewhere:
        Path(elsewhere, "runs").mkdir()
        (tmp_path / "runs").symlink_to(Path(elsewhere, "runs"))
        folder = ResultsFolder(tmp_path)
        PartWriter(folder, "killed").write(rows([0]), close=False)
        with folder.held():
            assert (with_pandas(folder), folder.files("open")) == ([0], [])


def test_a_launch_loses_no_row_if_another_takes_it_for_dead(folder):
    writer = PartWriter(folder, "slow")
    writer.write(rows([0]), close=False)
    with folder.held():
        writer.write(rows([1]))
    assert sorted(with_pandas(folder)) == [0, 0, 1]


def test_the_rounds_of_one_launch_do_not_write_over_each_other(folder):
    for seed in range(3):
        PartWriter(folder, "launch").write(rows([seed]))
    assert folder.runs()["seed"].to_pylist() == [0, 1, 2]


def with_polars(folder):
    return pytest.importorskip("polars").read_parquet(folder.path / "runs")["seed"].to_list()


def with_duckdb(folder):
    query = f"select seed from read_parquet('{folder.path}/runs/*')"
    return [seed for (seed,) in pytest.importorskip("duckdb").connect().sql(query).fetchall()]


def with_pandas(folder):
    return list(pd.read_parquet(folder.path / "runs").seed)


def with_ours(folder):
    return folder.runs()["seed"].to_pylist()


@pytest.mark.slow
@pytest.mark.parametrize("read", [with_pandas, with_polars, with_duckdb, with_ours])
def test_a_reader_during_writes_sees_whole_files_and_no_row_twice(folder, read):
    writer, seeds = PartWriter(folder, "launch", part_bytes=7_000), itertools.count()

    def write_some():
        for _ in range(4):
            writer.write(rows(itertools.islice(seeds, 10)), close=False)

    write_some()
    with ThreadPoolExecutor(1) as thread:
        for _ in range(10):
            writing = thread.submit(write_some)
            while True:
                found = read(folder)
                assert len(set(found)) == len(found) > 0
                if writing.done():
                    break
            writing.result()
    assert len(found) > 300


def test_no_draft_ever_lies_in_runs(folder, monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda _: seen.append(list(folder.path.glob("runs/*"))))
    PartWriter(folder, "launch").write(rows([0]))
    assert seen == [[]]


def test_half_a_line_of_errors_spoils_no_other(folder):
    first, second = (
        Failure(name, "launch", "now", "é", "hash", "ga", 0, "a\nb", None) for name in "12"
    )
    append_failures(folder, [first])
    with (folder.path / "errors.jsonl").open("a") as log:
        log.write('{"run_id": "cut sh')
    assert list(read_failures(folder)) == [first]

    append_failures(folder, [second])
    assert list(read_failures(folder)) == [first, second]


NIGHT = 8 * 3600


def events_in_a_night(following):
    times = [1.0]
    while times[-1] < NIGHT:
        times.append(max(following(times[-1]), times[-1] + writing.WRITE_SECONDS))
    return len(times)


@pytest.mark.parametrize(("place", "writes"), [("out", 14_400), ("s3://lab/one", 1_020)])
def test_a_night_takes_the_writes_and_files_that_the_docs_state(place, writes):
    folder = ResultsFolder(place)
    folder.held_since = 1.0
    night = writing.Timetable(folder)
    assert events_in_a_night(night.next_write) == pytest.approx(writes, rel=0.01)
    assert events_in_a_night(night.next_closing) == pytest.approx(80, abs=2)


@pytest.mark.slow
def test_an_old_launch_stores_rows_at_once_and_closes_their_part_when_it_ends(study, monkeypatch):
    monkeypatch.setattr(writing, "_YOUTH_SECONDS", -NIGHT)
    monkeypatch.setattr(writing, "WRITE_SECONDS", 0.0)
    folder = ResultsFolder(study.out)
    study.configure(algorithms=study.mine(pause=0.1), seeds=200)
    with ThreadPoolExecutor(1) as thread:
        launch = thread.submit(study.run)
        try:
            wait_for(lambda: len(folder.runs(["seed"])), "a row")
            assert not folder.files("runs")
        finally:
            study.sign("hurry")
    assert launch.result().done == len(study.rows()) == 400
    assert not folder.files("open")


@pytest.mark.slow
def test_pandas_polars_and_duckdb_read_metrics_and_series(folder):
    polars, duckdb = pytest.importorskip("polars"), pytest.importorskip("duckdb")
    series = {"name": "rate", "value": [0.5, 0.25], "iteration": [1, 2], "schedules": None}
    own = {"metrics": [{"name": "rate", "value": 0.25}], "series": [series | {"seconds": [0, 1]}]}
    for seed, columns in enumerate([{}, own]):
        PartWriter(folder, "launch").write(rows([seed], **columns))

    frame = pd.read_parquet(folder.path / "runs")
    assert frame.metrics.explode().dropna().tolist() == own["metrics"]
    frame.to_parquet(folder.path / "copy.parquet")
    nested = polars.read_parquet(folder.path / "runs")["series"].explode().struct.field("value")
    assert nested.to_list() == [None, [0.5, 0.25]]
    query = f"select unnest(metrics, recursive := true) from read_parquet('{folder.path}/runs/*')"
    assert duckdb.connect().sql(query).fetchall() == [("rate", 0.25)]
