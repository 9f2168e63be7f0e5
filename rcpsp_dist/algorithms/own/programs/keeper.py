"""A script that starts a program, and leaves nothing of it behind however its caller ends.

Standard input is a socket to the caller. It gets a line when the program starts and one when it
has ended. Once the caller closes it, or is killed, so is the program. This file starts for every
run, so it imports little.
"""

import _thread
import ctypes
import os
import signal
import sys
import time

_PR_SET_CHILD_SUBREAPER = 36
_SURVIVED = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE)


def _keep(words: list[str]) -> None:
    if sys.platform == "linux":  # a process that leaves its group and its parent comes to us
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    began = time.perf_counter_ns()
    try:
        program = os.posix_spawnp(
            words[0],
            words,
            os.environ,
            file_actions=[(os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0)],
            setsid=True,
            setsigdef=(*_SURVIVED, signal.SIGXFSZ),
        )
    except OSError as error:
        _tell(f"failed {error.errno}")
        return
    _thread.start_new_thread(_kill_when_left, (program,))
    _tell(f"began {began} {program}")
    while (ended := os.wait())[0] != program:
        pass
    _kill(-program)
    while strays := _children():
        for stray in strays:
            _kill(stray)
            os.waitpid(stray, 0)
    _tell(f"ended {os.waitstatus_to_exitcode(ended[1])}")


def _kill_when_left(program: int) -> None:
    try:
        os.read(0, 1)
    finally:
        _kill(-program)


def _children() -> list[int]:
    try:
        with open(f"/proc/self/task/{os.getpid()}/children") as listing:  # noqa: PTH123
            return list(map(int, listing.read().split()))
    except OSError:
        return []


def _kill(target: int) -> None:
    try:
        os.kill(target, signal.SIGKILL)
    except OSError:
        return


def _tell(line: str) -> None:
    try:
        os.write(0, f"{line}\n".encode())
    except OSError:
        return


if __name__ == "__main__":
    for number in _SURVIVED:
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    # Ray kills the children of a worker that ends, so a grandchild does the work.
    if os.fork():
        os.wait()
        os._exit(0)
    _keep(sys.argv[2:])
    os.execv("/bin/sh", ["sh", "-c", 'exec rm -rf "$0" 2>/dev/null', sys.argv[1]])
