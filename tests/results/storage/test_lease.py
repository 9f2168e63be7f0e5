import errno
import fcntl
import os
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from unittest.mock import patch

import psutil
import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.errors import FolderBusyError
from rcpsp_dist.results.folder import ResultsFolder, open_folder
from rcpsp_dist.results.status import read_status
from rcpsp_dist.results.storage import lease
from rcpsp_dist.results.storage.bucket import Bucket
from rcpsp_dist.results.storage.disk import Disk
from tests.sweep.study import wait_for

FLOCK = fcntl.flock
HOLDER = """
import sys
sys.modules["fcntl"] = None  # as on Windows
from rcpsp_dist.results.folder import ResultsFolder
with ResultsFolder(sys.argv[1]).held():
    print("held", file=sys.stderr)
    __import__("time").sleep(1000)
"""


@pytest.fixture(autouse=True)
def flock_holds_on_one_node_only(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)


@pytest.fixture
def quick_renewal(monkeypatch):
    for store in (Disk, Bucket):
        monkeypatch.setattr(store, "pace", store.pace._replace(renewal=0.1))


def leave_a_claim_from_another_host(place):
    with patch.object(socket, "gethostname", lambda: "node7"):
        return ResultsFolder(place).write(".leases/other.json", lease._record())


@pytest.mark.slow
def test_a_live_holder_keeps_others_out_and_a_killed_one_gives_way_at_once(study, place):
    holder, folder = study.spawn(sys.executable, "-c", HOLDER, place), ResultsFolder(place)
    holder.wait_until_it_says("held")
    assert folder.is_held()
    with pytest.raises(FolderBusyError, match=f"process {holder.process.pid} on"), folder.held():
        pass

    holder.process.kill()  # and nobody reaps it
    wait_for(lambda: psutil.Process(holder.process.pid).status() == "zombie", "its end")
    assert not folder.is_held()
    with patch.object(lease, "_wait_out", side_effect=AssertionError), folder.held():
        assert len(folder.files(".leases")) == 1
    assert not folder.files(".leases")


@pytest.mark.slow
def test_a_holder_on_another_host_shows_by_its_renewals(place, quick_renewal, monkeypatch):
    record = lease._record
    monkeypatch.setattr(lease, "_record", lambda: record().replace(b'ne": "', b'ne": "other'))
    with ResultsFolder(place).held():
        second = ResultsFolder(place)
        assert second.is_held()
        with pytest.raises(FolderBusyError, match="another launch is writing"), second.held():
            pass


@pytest.mark.slow
def test_a_dead_launch_on_another_host_is_waited_out(tmp_path, monkeypatch, caplog):
    claim = leave_a_claim_from_another_host(tmp_path)
    os.utime(claim, (4e9, 4e9))  # even if its clock ran ahead
    monkeypatch.setattr(lease, "LEASE_SECONDS", 1.0)
    with caplog.at_level("INFO", "rcpsp_dist"), ResultsFolder(tmp_path).held():
        assert not claim.exists()
    assert "held by a launch on node7; waiting up to 1 s" in caplog.text


def test_a_claim_that_has_run_out_holds_nothing(tmp_path):
    claim, folder = leave_a_claim_from_another_host(tmp_path), ResultsFolder(tmp_path)
    assert folder.is_held()
    os.utime(claim, (0, claim.stat().st_mtime - lease.LEASE_SECONDS - 1))
    assert not folder.is_held()


@pytest.mark.slow
def test_of_launches_that_come_together_exactly_one_gets_the_folder(place):
    together = threading.Barrier(4)

    def contend(_):
        together.wait()
        with suppress(FolderBusyError):
            return holds.enter_context(ResultsFolder(place).held())

    with ExitStack() as holds, ThreadPoolExecutor(4) as threads:
        assert sum(map(bool, threads.map(contend, range(4)))) == 1


def test_a_holder_whose_lease_ran_out_learns_of_its_rival(
    tmp_path, quick_renewal, monkeypatch, caplog
):
    with ResultsFolder(tmp_path).held():
        os.utime(leave_a_claim_from_another_host(tmp_path), (4e9, 4e9))
        monkeypatch.setattr(lease, "LEASE_SECONDS", 0.05)
        wait_for(lambda: "another launch took" in caplog.text, "the warning")


@pytest.mark.slow
@pytest.mark.parametrize("number", [524, errno.ENOTSUP, errno.ENOLCK])
def test_a_disk_that_refuses_flock_works(study, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert study.run().done == rd.summarize(study.out).runs.sum() == 12
    assert not read_status(open_folder(study.out)).live


def test_blocks_on_one_object_nest(tmp_path):
    folder = ResultsFolder(tmp_path)
    with folder.held():
        with folder.held():
            pass
        assert folder.is_held()
    assert not folder.is_held()


@pytest.mark.slow
def test_the_lock_of_a_dead_host_gives_way_to_its_lease_for_good(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", FLOCK)
    folder = ResultsFolder(tmp_path)
    with (tmp_path / ".lock").open("w") as never_released:
        FLOCK(never_released, fcntl.LOCK_EX)
        assert folder.is_held()
        with pytest.raises(FolderBusyError), folder.held():
            pass

        os.utime(leave_a_claim_from_another_host(tmp_path), (0, 0))
        for _ in range(2):
            assert not folder.is_held()
            with folder.held():
                assert folder.store.is_locked()


@pytest.mark.parametrize("content", [b"", b"[]", b'{"host": "node7"}'])
def test_a_claim_that_makes_no_sense_holds_until_it_runs_out(tmp_path, content):
    folder = ResultsFolder(tmp_path)
    claim = folder.write(".leases/other.json", content)
    assert folder.is_held()
    os.utime(claim, (0, 0))
    assert not folder.is_held()


def test_a_launch_that_was_suspended_renews_its_lease_without_a_word(
    place, quick_renewal, monkeypatch, caplog
):
    stakes = []
    with ResultsFolder(place).held() as folder:
        stake = lease._stake
        monkeypatch.setattr(lease, "_stake", lambda *given: stakes.append(stake(*given)))
        with patch.object(lease, "LEASE_SECONDS", 0.0):  # so each renewal comes too late
            wait_for(lambda: stakes, "a renewal")
        assert folder.is_held()
    assert not any(stakes)
    assert "another launch" not in caplog.text
