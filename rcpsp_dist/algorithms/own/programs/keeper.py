"""A script that starts a program, and leaves nothing of it behind however its caller ends.

Standard input is a socket to the caller. It gets a line when the program starts and one when it
has ended. A byte from the caller sends SIGTERM to the program. Once the caller closes the socket,
or is killed, the program gets SIGKILL. This file starts for every run, so it imports little.

A `Guard` would not do here: only a program's parent learns its exit status, and can find what it
has started without searching all the machine's processes after every run.
"""

import _thread
import ctypes
import os
import signal
import sys
import time

_PR_SET_CHILD_SUBREAPER = 36
_SURVIVED = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE)

_last_moment = _thread.allocate_lock()  # held from SIGTERM until the caller leaves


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
            setpgroup=0,  # conda's and uv's Pythons are built without `setsid`
            setsigdef=(*_SURVIVED, signal.SIGXFSZ),
        )
    except OSError as error:
        _tell(f"failed {error.errno}")
        return
    _thread.start_new_thread(_obey_caller, (program,))
    _tell(f"began {began} {program}")
    while (ended := os.wait())[0] != program:
        pass
    if _last_moment.locked():
        # SIGTERM ends a wrapper script at once, while its solver may still be printing. Without
        # our copy of the output, the caller sees when the last of them has finished.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        _last_moment.acquire()
    _signal(-program, signal.SIGKILL)
    while strays := _children(os.getpid()):
        for stray in strays:
            _signal(stray, signal.SIGKILL)
            os.waitpid(stray, 0)
    _tell(f"ended {os.waitstatus_to_exitcode(ended[1])}")


def _obey_caller(program: int) -> None:
    try:
        if os.read(0, 1):
            with _last_moment:
                for group in {program, *_groups_below(os.getpid())}:
                    _signal(-group, signal.SIGTERM)
                os.read(0, 1)
    except OSError:  # the caller was killed
        pass
    _signal(-program, signal.SIGKILL)


def _groups_below(parent: int) -> set[int]:
    """Some commands, such as `timeout`, make a process group of their own."""
    groups = set()
    for child in _children(parent):
        try:
            groups |= {os.getpgid(child), *_groups_below(child)}
        except OSError:
            continue
    return groups


def _children(parent: int) -> list[int]:
    """Empty where there is no /proc."""
    children: list[int] = []
    try:
        for thread in os.listdir(f"/proc/{parent}/task"):  # noqa: PTH208
            with open(f"/proc/{parent}/task/{thread}/children") as listing:  # noqa: PTH123
                children += map(int, listing.read().split())
    except OSError:
        pass
    return children


def _signal(target: int, number: int) -> None:
    try:
        os.kill(target, number)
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
        os.close(1)
        os.wait()
        os._exit(0)
    _keep(sys.argv[2:])
    if sys.argv[1]:
        os.execv("/bin/sh", ["sh", "-c", 'exec rm -rf "$0" 2>/dev/null', sys.argv[1]])
