import threading

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from rcpsp_dist.results.failures import Failure, append_failures, read_failures
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.schema import RUNS
from rcpsp_dist.results.writer import PartWriter


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "runs").mkdir()
    return ResultsFolder(tmp_path)


def rows(seeds, **columns):
    return [{"run_id": f"{seed:032}", "seed": seed, "starts": [0, 1], **columns} for seed in seeds]


def test_a_full_part_is_never_touched_again(folder):
    PartWriter(folder, "first", part_bytes=10_000).write(rows(range(100)))
    (full,) = folder.parts()
    identity = full.stat().st_ino
    writer = PartWriter(folder, "second", part_bytes=10_000)
    writer.write(rows([100]))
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


@pytest.mark.parametrize(
    "read",
    [
        lambda folder: pd.read_parquet(folder.path / "runs"),
        lambda folder: folder.runs().to_pandas(),
    ],
    ids=["pandas", "ours"],
)
def test_a_reader_during_writes_sees_whole_files_and_no_row_twice(folder, read):
    writer, enough = PartWriter(folder, "launch", part_bytes=200_000), threading.Event()
    writer.write(rows(range(10)))

    def keep_writing():
        first = 10
        while not enough.is_set():
            writer.write(rows(range(first, first := first + 10)))

    thread = threading.Thread(target=keep_writing)
    thread.start()
    try:
        sizes = set()
        while len(sizes) < 40:
            seeds = read(folder).seed
            assert seeds.is_unique
            sizes.add(len(seeds))
    finally:
        enough.set()
        thread.join()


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
