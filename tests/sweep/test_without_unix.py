"""Analysis, `solve` and `--in-process`, on a Python that has neither Ray nor what Windows lacks."""

import sys

import pytest

import rcpsp_dist as rd
from tests.sweep.study import generated

PROGRAM = """
import contextlib, os, select, shlex, signal, socket, sys, time
# The libraries have their own code for Windows, which only a real one would choose.
import filelock, matplotlib.pyplot, numba, pandas, platformdirs, psutil, pyarrow.fs, rich, typer
platformdirs.user_cache_path = lambda name, real=platformdirs.user_cache_path(): real / name

for name in "fcntl grp pty pwd resource termios tty ray".split():
    sys.modules[name] = None
lacking = {
    os: '''chown fchmod fdatasync fork forkpty geteuid getloadavg getpgid getpgrp getuid killpg
        lockf mkfifo nice openpty pread pwrite register_at_fork sched_getaffinity setsid statvfs
        sysconf uname wait wait4 waitid O_ASYNC O_CLOEXEC O_DIRECTORY O_NOFOLLOW O_NONBLOCK
        WNOHANG''',
    signal: '''SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGQUIT SIGSTOP SIGUSR1 SIGWINCH alarm
        pthread_kill pthread_sigmask setitimer''',
    select: "epoll poll",
    socket: "AF_UNIX",
    time: "clock_gettime tzset",
}
for module, names in lacking.items():
    for name in names.split():
        with contextlib.suppress(AttributeError):
            delattr(module, name)

from rcpsp_dist.cli import main

for line in sys.argv[1:]:
    sys.argv[1:] = shlex.split(line)
    try:
        main()
    except SystemExit as ended:
        print("status", ended.code or 0, "of", line)
"""
STATUSES = {
    "run study.yaml --out out --in-process --set timeout=1h": 0,
    "run hung.yaml --out hung --in-process --max-time 2s": 3,
    "run study.yaml --out on-ray": 2,
    "status out": 0,
    "verify out": 0,
    "summary out": 0,
    "compare out out": 0,
    "report out": 0,
    "solve one.sm --algorithm ga --schedules 50": 0,
}
BUSY = """
def search(instance, evaluator, rng):
    while True:
        pass
"""


@pytest.mark.slow
def test_they_need_neither(study):
    rd.write_instance(rd.generate(20), study.folder / "one.sm")
    (study.folder / "busy.py").write_text(BUSY)
    study.configure(instances=generated(1), algorithms="busy:search")
    study.config.rename(study.folder / "hung.yaml")
    study.configure()
    # Compiling takes locks and ends a process, for which the libraries have other code on Windows.
    study.run(study.folder / "compiled")
    command = study.spawn(sys.executable, "-c", PROGRAM, *STATUSES).exits(0)

    seen = [line for line in command.stdout.splitlines() if line.startswith("status ")]
    assert seen == [f"status {n} of {line}" for line, n in STATUSES.items()], command.stderr
    assert "--in-process cannot enforce `timeout`\n" in command.stderr
    assert "Ray is not installed; --in-process" in command.stderr
