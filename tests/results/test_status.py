import shutil
from datetime import UTC, datetime, timedelta

import pyarrow as pa
import pytest

from rcpsp_dist.results.failures import Failure, FailureLog, append_failures
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import Launch, write_launch
from rcpsp_dist.results.status import Follower, read_status
from rcpsp_dist.results.writer import PartWriter

NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)


def rows(seeds, launch_id="live"):
    """Each takes 2 s, one after another."""
    return [
        {"run_id": f"{seed:032}", "seed": seed, "launch_id": launch_id, "seconds": 2.0}
        | {"finished_at": NOON + timedelta(seconds=2 * seed)}
        for seed in seeds
    ]


def failure(number):
    return Failure(f"failed {number}", "live", "now", "a", "hash", "ga", number, "why", None)


def test_a_follower_gets_each_row_once_and_reads_no_closed_part_again(place, monkeypatch):
    heard, opened, read_part = [], [], ResultsFolder.read_part
    follower = Follower(ResultsFolder(place), ["seed"], heard.append)
    monkeypatch.setattr(
        ResultsFolder, "read_part", lambda *given: (opened.append(given[1]), read_part(*given))[1]
    )
    with ResultsFolder(place).held() as folder:
        write_launch(folder, Launch("live", "name", {}, 100, NOON.isoformat()))
        writer = PartWriter(folder, "live")
        assert follower.update().seconds_left is None
        for step, close in enumerate([False, False, True, True, False]):
            writer.write(rows(range(10 * step, 10 * step + 10)), close)
            status = follower.update()
            assert (status.done, status.seconds_left) == (10 * step + 10, 2 * status.left)
    with folder.held():  # as the next launch closes what was left open
        pass

    assert len(opened) == 5
    last = follower.update()
    assert pa.concat_tables(each.select(["seed"]) for each in heard)["seed"].to_pylist() == [
        *range(50)
    ]
    assert last == read_status(folder)
    assert (last.done, last.seconds_left, last.outcome) == (50, None, "killed")


def test_the_time_left_goes_by_the_live_launch_alone(tmp_path):
    with ResultsFolder(tmp_path).held() as folder:
        PartWriter(folder, "earlier").write(rows([0], "earlier"))
        PartWriter(folder, "live").write(rows([1000, 1001]))
        write_launch(folder, Launch("live", "name", {}, 13, NOON.isoformat()))
        assert read_status(folder).seconds_left == pytest.approx(20)


def test_failures_are_read_as_they_come_and_after_their_file_has_moved_on(tmp_path):
    folder = ResultsFolder(tmp_path)
    log = FailureLog(folder)
    append_failures(folder, [failure(0)])
    with (tmp_path / "errors.jsonl").open("a") as file:
        file.write('{"run_id": "cut sh')
    assert list(log.new()) == [failure(0)]
    append_failures(folder, [failure(1)])
    assert (list(log.new()), list(log.new())) == ([failure(1)], [])

    append_failures(folder, [failure(2)])
    shutil.move(tmp_path / "errors.jsonl", tmp_path / "errors-20260101T1.jsonl")
    append_failures(folder, [failure(n) for n in range(3, 7)])
    assert {failure(n) for n in range(2, 7)} <= set(log.new())
    assert not list(log.new())
