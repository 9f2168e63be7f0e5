"""Starts and times the commands that `scale` measures, and prints its figures."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CPUS = 2
SCRATCH = tempfile.TemporaryDirectory()

missed = []


def show(what, figure, met=True):
    print(f"{what:<58} {figure}{'' if met else '  MISSED'}", flush=True)
    if not met:
        missed.append(what)


def grid(seeds, schedules, jobs=(30,)):
    """Ten instances of each size, on which no run ends at the lower bound."""
    sizes = [{"generate": {"jobs": size, "count": 10, "resource_strength": 0.2}} for size in jobs]
    return {
        "name": "benchmark",
        "instances": sizes,
        "algorithms": {"name": "ga", "population": 10},
        "stop": {"schedules": schedules},
        "seeds": seeds,
    }


def command(*arguments):
    words = [sys.executable, "-m", "rcpsp_dist", *arguments]
    return subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def start(config, out, where=f"--cpus={CPUS}"):
    file = Path(SCRATCH.name, "config.yaml")
    file.write_text(json.dumps(config))
    return command("run", file, "--out", out, where)


def measured(process):
    """The seconds until a process that has just started ends, and its peak memory in MB."""
    started = time.monotonic()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, process.args))}")
    return time.monotonic() - started, usage.ru_maxrss / 1024


def timed(config, out, *flags):
    """A whole launch, summary included."""
    return measured(start(config, out, *flags))
