import errno
import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rcpsp_dist as rd
from rcpsp_dist.results import schema
from rcpsp_dist.results.errors import DamagedFileError
from rcpsp_dist.results.failures import read_failures
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.status import read_status
from rcpsp_dist.results.storage.disk import Disk
from rcpsp_dist.results.verification import verify_folder

# Written by release 0.1.0. It stands for the folders that users have: never write it anew.
FORMAT_1 = Path(__file__).parent / "format_1"


@pytest.fixture
def folder(tmp_path):
    return open_folder(shutil.copytree(FORMAT_1, tmp_path / "results"))


def rewrite(path, change):
    pq.write_table(change(pq.read_table(path)), path)


def in_format_1(path):
    """Strips the tables of a folder down to what format 1 stored."""

    def stripped(table):
        new = schema.NEW_IN_FORMAT_2.intersection(table.column_names)
        return table.drop_columns(list(new)).replace_schema_metadata({schema.FORMAT_KEY: "1"})

    for file in path.rglob("*.parquet"):
        rewrite(file, stripped)
    return path


def test_a_folder_of_format_1_opens_whole_and_verifies():
    folder = open_folder(FORMAT_1)
    status, verdict = read_status(folder), verify_folder(folder)

    assert (status.planned, status.done, status.failed, status.left) == (16, 12, 4, 0)
    assert (verdict.checked, verdict.faults, verdict.damaged) == (12, [], [])
    assert folder.runs().schema == schema.RUNS
    assert folder.instances().schema == schema.INSTANCES
    assert [launch.outcome for launch in read_launches(folder)] == ["failed"]
    assert {failure.error for failure in read_failures(folder)} == {"ValueError: too wide"}
    assert len(rd.load(FORMAT_1)) == len(pd.read_parquet(FORMAT_1 / "runs")) == 12
    assert rd.summarize(rd.load(FORMAT_1)).runs.sum() == 12


@pytest.mark.slow
def test_a_folder_of_format_1_resumes_with_no_run_repeated(folder, study):
    before, config = folder.runs().to_pylist(), read_launches(folder)[0].config
    study.configure(instances=config["instances"], algorithms=config["algorithms"][0], seeds=3)
    assert study.run(folder.path).done == 12

    assert folder.runs().to_pylist()[:12] == before
    assert verify_folder(folder).checked == 16


@pytest.mark.parametrize("pattern", ["runs/*.parquet", "instances.parquet", "launches/*.json"])
def test_a_newer_format_is_refused_and_left_untouched(folder, study, pattern):
    (path,) = folder.path.glob(pattern)
    if path.suffix == ".json":
        path.write_text(json.dumps({"format_version": 3}))
    else:
        rewrite(path, lambda table: table.replace_schema_metadata({schema.FORMAT_KEY: "3"}))
    before = {file: file.read_bytes() for file in folder.path.rglob("[!.]*.*")}

    with pytest.raises(rd.InputError, match=r"format version 3.*upgrade"):
        study.run(folder.path)
    assert {file: file.read_bytes() for file in folder.path.rglob("[!.]*.*")} == before


def flip_a_start_time(path):
    group = pq.read_metadata(path).row_group(0)
    starts = group.column(schema.RUNS.names.index("starts"))
    content = bytearray(path.read_bytes())
    content[starts.dictionary_page_offset + starts.total_compressed_size - 5] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:-100]),
        lambda path: pq.write_table(pa.table({"a": [1]}), path),
        lambda path: rewrite(path, lambda table: table.drop_columns("makespan")),
        flip_a_start_time,
    ],
    ids=["empty", "cut short", "foreign", "a column less", "one bit"],
)
def test_a_damaged_part_is_named(folder, damage):
    (part,) = folder.parts()
    damage(part)
    with pytest.raises(DamagedFileError, match=part.name):
        folder.runs()


def test_a_wrong_schedule_a_lost_instance_and_a_repeated_run_are_found(folder):
    (part,) = folder.parts()
    rows = folder.runs().to_pylist()
    rows[0]["makespan"] -= 1
    rows[1]["starts"] = [0] * rows[1]["jobs"]
    rows[2]["instance_hash"] = "unknown"
    rows[3]["starts"] = None
    pq.write_table(pa.Table.from_pylist([*rows, rows[4]], schema.RUNS), part)

    faults = verify_folder(folder).faults
    assert all(row["run_id"] in fault for row, fault in zip(rows[:5], faults, strict=True))


@pytest.mark.parametrize("pattern", ["runs/*.parquet", "instances.parquet"])
def test_a_file_that_another_host_replaces_during_a_read_is_opened_again(
    folder, pattern, monkeypatch
):
    class Stale(io.BytesIO):
        def read(self, *_):
            raise OSError(errno.ESTALE, "Stale file handle")

    (path,), real = folder.path.glob(pattern), Disk.open
    stale = [Stale(path.read_bytes()) for _ in range(2)]
    monkeypatch.setattr(
        Disk,
        "open",
        lambda disk, name: stale.pop() if stale and path.name in name else real(disk, name),
    )
    assert (len(folder.runs()), len(folder.instances()), stale) == (12, 2, [])


def test_a_folder_that_holds_results_folders_suggests_them(folder):
    with pytest.raises(rd.InputError, match=r"did you mean .*results\?"):
        open_folder(folder.path.parent)
    assert open_folder(folder.path / "runs") == folder
