"""Times a sweep of next to no work, beside a bare Ray that runs as many empty tasks.

Usage: scripts/benchmark startup [ROUNDS]    (default: 3)

The same sweep in process shows what the imports, the folder and the summary take without Ray. The
last line is for a tuner: the share of time that workers wait, between plans of 0.1 s runs.
"""

import os
import platform
import re
import secrets
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import yaml

from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.sweep.executors import open_executor
from rcpsp_dist.sweep.on_ray.local_ray import QUIET
from rcpsp_dist.sweep.options import launch_options
from rcpsp_dist.sweep.plan import Plan
from rcpsp_dist.sweep.stopping import Stopper

CPUS, PLANS, SETTINGS = 2, 6, 15
CONFIG = """
name: startup
instances: {generate: {jobs: 120, count: 4, resource_strength: 0.1}}
algorithms: ga
stop: {schedules: 100}
seeds: 1
"""
BARE_RAY = f"""
import ray
ray.init(address="local", num_cpus={CPUS}, include_dashboard=False)
ray.get([ray.remote(lambda: None).remote() for _ in range(4)])
ray.shutdown()
"""


def seconds_of(arguments: list[str], folder: str, **variables: str) -> float:
    started = time.perf_counter()
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=folder, env=os.environ | variables, check=True, capture_output=True)
    return time.perf_counter() - started


def one_round() -> dict[str, float]:
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(folder, "config.yaml").write_text(CONFIG)
        # As for our own Ray, these keep it on loopback and from asking where it runs.
        Path(folder, "ray_bootstrap_config.yaml").write_text("{}")
        private = QUIET | {
            "HOME": folder,
            "RAY_TMPDIR": folder,
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
        }
        run = ["-m", "rcpsp_dist", "run", "config.yaml", "--out"]
        on_ray = ["--address", "local", "--cpus", str(CPUS)]
        return {
            "bare Ray": seconds_of(["-c", BARE_RAY], folder, **private),
            "run": seconds_of([*run, "a", *on_ray], folder),
            "run with a timeout": seconds_of([*run, "c", *on_ray, "--set", "timeout=1h"], folder),
            "run --in-process": seconds_of([*run, "b", "--in-process"], folder),
        }


def waiting_share() -> float:
    """The first plan is left out, since it starts Ray."""
    grid = {"name": "ga", "population": list(range(10, 10 + PLANS * SETTINGS))}
    whole = read_experiment(yaml.safe_load(CONFIG) | {"algorithms": grid, "stop": {"seconds": 0.1}})
    options, shares = launch_options("local", CPUS, None, False), []
    with (
        tempfile.TemporaryDirectory() as empty,
        Stopper() as stopper,
        open_executor(options, stopper, whole.size) as executor,
    ):
        for first in range(PLANS):
            part = replace(whole, settings=whole.settings[first::PLANS])
            plan, attempts = Plan(part, ResultsFolder(empty)), []
            started = time.perf_counter()
            executor.execute(plan, "benchmark", attempts.extend)
            available = CPUS * (time.perf_counter() - started)
            shares.append(1 - sum(attempt.row["seconds"] for attempt in attempts) / available)
    return statistics.mean(shares[1:])


def main(count: int = 3) -> None:
    listing = Path("/proc/cpuinfo")
    model = listing.exists() and re.search(r"model name\s*: (.*)", listing.read_text())
    print(model[1] if model else platform.processor())
    _, *rounds = (one_round() for _ in range(1 + count))  # the first fills the caches
    medians = {name: statistics.median(times[name] for times in rounds) for name in rounds[0]}
    for name, seconds in medians.items():
        print(f"{name:<20}{seconds:5.1f} s  {seconds / medians['bare Ray']:5.2f} of bare Ray")
    print(f"Between plans of {4 * SETTINGS} runs of 0.1 s, workers wait {waiting_share():.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
