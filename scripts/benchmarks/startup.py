"""Times a sweep of next to no work, beside a bare Ray that runs as many empty tasks.

Usage: scripts/benchmark startup [ROUNDS]    (default: 3)

The same sweep in process shows what the imports, the folder and the summary take without Ray.
"""

import os
import secrets
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from analysis import cpu_name

from rcpsp_dist.sweep.on_ray.connection import OFF_THE_NETWORK

CPUS = 2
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
        private = OFF_THE_NETWORK | {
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


def main(count: int = 3) -> None:
    print(cpu_name())
    _, *rounds = (one_round() for _ in range(1 + count))  # the first fills the caches
    medians = {name: statistics.median(times[name] for times in rounds) for name in rounds[0]}
    for name, seconds in medians.items():
        print(f"{name:<20}{seconds:5.1f} s  {seconds / medians['bare Ray']:5.2f} of bare Ray")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
