import errno
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from rcpsp_dist.algorithms import guard
from rcpsp_dist.algorithms.guard import Guard, NoRoomError, needing_room
from tests.sweep.study import assert_all_end, wait_for

OWNER = """
import os, runpy, subprocess, sys, time
guard = runpy.run_path(sys.argv[1])
guard["Guard"]().watch_descendants()
detached = subprocess.Popen(["sleep", "1000"], start_new_session=True)
if not (fork := os.fork()):
    os.setsid()
    time.sleep(1000)
print(guard["scratch_folder"](), detached.pid, fork, flush=True)
time.sleep(1000)
"""

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="marks are found in /proc")


@on_linux
@pytest.mark.slow
def test_closing_ends_what_it_watches_and_nothing_else(tmp_path):
    with Guard(tmp_path) as first, Guard() as second:
        marked, leader, other = (
            subprocess.Popen(["sleep", "1000"], env=os.environ | mark, start_new_session=True)
            for mark in (first.mark | second.mark, {}, second.mark)
        )
        first.watch_group(leader.pid)
        first.close()
        assert (marked.wait(60), leader.wait(60), other.poll()) == (-9, -9, None)
        assert not tmp_path.exists()
    assert other.wait(60) == -9


@on_linux
@pytest.mark.slow
def test_a_killed_owner_leaves_no_folder_no_detached_process_and_no_fork():
    command = [sys.executable, "-S", "-c", OWNER, guard.__file__]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as owner:
        folder, *processes = owner.stdout.readline().rsplit(maxsplit=2)
        assert Path(folder).is_dir()
        owner.kill()

    assert_all_end(set(map(int, processes)))
    wait_for(lambda: not Path(folder).exists(), "the folder to go", 30)


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EDQUOT, errno.EACCES])
def test_only_a_full_temporary_folder_is_named_with_its_host(number):
    with pytest.raises(OSError) as raised, needing_room():
        raise OSError(number, os.strerror(number))

    named = f"{tempfile.gettempdir()} on {socket.gethostname()} is full" in str(raised.value)
    assert named == isinstance(raised.value, NoRoomError) == (number != errno.EACCES)
