"""Checks the default search away from PSPLIB: on fine time, and on a very large instance.

Usage: scripts/benchmark limits [FILE]    (default: a generated instance of 1,800 jobs)
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import rcpsp_dist as rd

SEEDS = range(5)


def with_durations(instance: rd.Instance, durations: np.ndarray) -> rd.Instance:
    return rd.Instance(durations, instance.demands, instance.capacities, instance.successors)


def fine_time() -> None:
    """With a second added to one job, no common unit is left to divide by."""
    instances = [
        rd.generate(60, resource_factor=factor, resource_strength=strength, seed=seed)
        for factor in (0.5, 1.0)
        for strength in (0.2, 0.4)
        for seed in range(10)
    ]
    print(f"{len(instances)} generated instances of 60 jobs, 5,000 schedules, {len(SEEDS)} seeds")
    for label, factor, extra in (("as made", 1, 0), ("x 60", 60, 0), ("x 60, one job + 1", 60, 1)):
        gaps, seconds, schedules = [], 0.0, 0
        for instance in instances:
            durations = instance.durations * factor
            durations[1] += extra
            scaled = with_durations(instance, durations)
            for result in (rd.solve(scaled, seed=seed) for seed in SEEDS):
                gaps.append(100 * (result.makespan / scaled.critical_path - 1))
                seconds, schedules = seconds + result.seconds, schedules + result.schedules
        speed = 1e6 * seconds / schedules
        print(f"  durations {label:18} {np.mean(gaps):6.2f} % over critical path, {speed:5.1f} us")


def solve(file: Path, seconds: float) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "rcpsp_dist", "solve", str(file), "--format", "json"]
    return subprocess.Popen(
        [*command, "--seconds", str(seconds)], stdout=subprocess.PIPE, text=True
    )


def large(file: Path) -> None:
    for limit in (0.1, 1, 5):
        process = solve(file, limit)
        assert process.stdout
        result = json.load(process.stdout)
        kilobytes = os.wait4(process.pid, 0)[2].ru_maxrss / (
            1024 if sys.platform == "darwin" else 1
        )
        print(
            f"{result['jobs']} jobs, limit {limit} s: took {result['seconds'] / limit:.3f} x that, "
            f"{kilobytes / 1024:.0f} MB, {result['schedules']} schedules, "
            f"makespan {result['makespan']} (lower bound {result['lower_bound']})"
        )
    # A shell's background job ignores SIGINT, and a child would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    process = solve(file, 600)
    time.sleep(5)
    pressed = time.perf_counter()
    process.send_signal(signal.SIGINT)
    reason = json.loads(process.communicate()[0])["stop_reason"]
    print(f"Ctrl-C: {reason}, printed and exited after {time.perf_counter() - pressed:.2f} s")


def main(file: str | None = None) -> None:
    # A child's peak memory starts from its parent's, so the children go before we load Numba.
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder) / "large.sm"
        if file is None:
            rd.write_instance(rd.generate(1800, resource_factor=1.0, resource_strength=0.05), made)
        large(Path(file or made))
    fine_time()


if __name__ == "__main__":
    main(*sys.argv[1:2])
