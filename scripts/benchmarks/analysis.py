"""Times `summary`, `report` and `compare` on a million rows, beside plain pandas.

Usage: scripts/benchmark analysis [--rows N] [--instances N] [--settings N]

It makes the rows by repeating a small real sweep under further seeds, so they have real traces and
schedules. Exits 1 if a limit is passed.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PANDAS = """
import sys, pandas
runs = pandas.read_parquet(sys.argv[1] + "/runs")
runs.groupby(["instance_set", "setting"])[["makespan", "iterations", "seconds"]].mean()
"""
SUMMARY_SECONDS, SUMMARY_MB, REPORT_SECONDS, REPORT_MB = 10, 1000, 60, 5
PART_ROWS = 25_000


def make_folder(path: Path, rows: int, instances: int, settings: int) -> None:
    """Runs have no target, the costly case: the analysis must then read their traces."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    import rcpsp_dist as rd

    seeds = max(2, 2000 // (instances * settings))
    config = {
        "name": "benchmark",
        "instances": {"generate": {"jobs": 30, "count": instances, "resource_strength": 0.3}},
        "algorithms": {
            "name": "ga",
            "p_mut": np.linspace(0.1, 0.9, settings // 2).round(3).tolist(),
            "population": [10, 20],
        },
        "stop": {"schedules": 200},
        "seeds": seeds,
    }
    rd.run(config, out=path, in_process=True)
    real = pq.read_table(path / "runs")
    for part in (path / "runs").glob("*.parquet"):
        part.unlink()
    for start in range(0, rows, PART_ROWS):
        numbers = np.arange(start, min(start + PART_ROWS, rows))
        copy, row = np.divmod(numbers, len(real))
        part = real.take(row)
        fresh = {
            "seed": pa.array(part["seed"].to_numpy() + copy * seeds),
            "run_id": pa.array([f"{number:032x}" for number in numbers]),
        }
        for name, column in fresh.items():
            part = part.set_column(part.schema.get_field_index(name), name, column)
        pq.write_table(part, path / "runs" / f"part-{start:09}.parquet", compression="zstd")


def measure(*arguments: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of a Python process."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(arguments)}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--instances", type=int, default=2000)
    parser.add_argument("--settings", type=int, default=4, help="an even number")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "results")
        # In a process of its own, because a child's peak memory starts from its parent's.
        maker = multiprocessing.Process(
            target=make_folder, args=(folder, options.rows, options.instances, options.settings)
        )
        maker.start()
        maker.join()
        if maker.exitcode:
            sys.exit("could not make the results folder")
        costs = {
            "pandas: read, group": measure("-c", PANDAS, str(folder)),
            "summary": measure("-m", "rcpsp_dist", "summary", str(folder)),
            "report": measure("-m", "rcpsp_dist", "report", str(folder)),
            "compare": measure("-m", "rcpsp_dist", "compare", str(folder), str(folder)),
        }
        page = (folder / "report.html").stat().st_size / 1e6

    print(f"{options.rows:,} rows, {options.instances:,} instances, {options.settings} settings")
    print(f"{'':20}{'seconds':>8}{'x pandas':>10}{'MB':>8}{'x pandas':>10}")
    base_seconds, base_memory = next(iter(costs.values()))
    for name, (seconds, memory) in costs.items():
        print(
            f"{name:20}{seconds:8.1f}{seconds / base_seconds:10.2f}"
            f"{memory:8,.0f}{memory / base_memory:10.2f}"
        )
    print(f"report.html: {page:.2f} MB")
    limits = {
        f"summary under {SUMMARY_SECONDS} s": costs["summary"][0] < SUMMARY_SECONDS,
        f"summary under {SUMMARY_MB:,} MB": costs["summary"][1] < SUMMARY_MB,
        f"report under {REPORT_SECONDS} s": costs["report"][0] < REPORT_SECONDS,
        f"report.html under {REPORT_MB} MB": page < REPORT_MB,
    }
    if missed := [limit for limit, met in limits.items() if not met]:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
