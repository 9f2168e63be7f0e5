"""Times the analysis of a million rows, beside plain pandas and another version.

Usage: scripts/benchmark analysis [--rows N] [--instances N] [--settings N] [--baseline CHECKOUT]
                                  [--only WORD ...] [--folder DIR]

It makes the rows by repeating a small real sweep under further seeds, so they have real traces and
schedules. A baseline makes the rows itself, so that both versions can read them. Exits 1 if a
limit is passed.
"""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

PANDAS = """
import sys, pandas
runs = pandas.read_parquet(sys.argv[1] + "/runs")
runs.groupby(["instance_set", "setting"])[["makespan", "iterations", "seconds"]].mean()
"""
PART_ROWS = 25_000
MOST_MB, MOST_PAGE_MB = 1000, 5
OVER_BASELINE, OVER_SUMMARY = 1.2, 2
PLOTS = ("convergence", "time-to-target", "heat-map", "ranks", "scatter", "classes", "gantt")
# `all` has every row, and each `half` has half of them.
RELEASED = {"summary": "summary all", "report": "report all", "compare": "compare all all"}
ADDED = {
    "summary --across": "summary all --across population",
    **{f"plot {kind}": f"plot {kind} all --out figure.pdf" for kind in PLOTS},
    "plot scatter": "plot scatter all --by population --out figure.pdf",
    "plot trend": "plot trend half-0 half-1 --out figure.pdf",
    "trend": "trend half-0 half-1",
    "best": "best all",
    "merge": "merge half-0 half-1 --out merged",
}


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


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


def link_folders(source: Path, scratch: Path) -> None:
    """Makes `all` and its two halves."""
    parts = sorted((source / "runs").glob("*.parquet"))
    for name, own in {"all": parts, "half-0": parts[::2], "half-1": parts[1::2]}.items():
        shutil.copytree(source, scratch / name, ignore=shutil.ignore_patterns("part-*"))
        for part in own:
            (scratch / name / "runs" / part.name).symlink_to(part.resolve())


def measure(arguments: list[str], folder: Path, variables: dict[str, str] | None = None) -> Cost:
    """The time and the peak memory of a Python process."""
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    process = subprocess.Popen(command, cwd=folder, env=variables, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(arguments)}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes)


def show(name: str, cost: Cost, other: str = "", base: Cost | None = None) -> None:
    ratios = " / ".join(f"{own / its:.2f}" for own, its in zip(cost, base or (), strict=False))
    figures = f"{cost.seconds:8.1f}{cost.cpu_seconds:8.1f}{cost.megabytes:8,.0f}"
    print(f"{name:22}{figures}   {ratios and f'{ratios} of {other}'}".rstrip(), flush=True)


def misses(scratch: Path, baseline: dict[str, str] | None, only: list[str]) -> list[str]:
    """Prints each command's cost, and returns the limits that are passed."""
    costs: dict[str, Cost] = {}
    missed = []
    for name, words in (RELEASED | ADDED).items():
        if name != "summary" and only and not any(word in name for word in only):
            continue
        arguments = ["-m", "rcpsp_dist", *words.split()]
        base, other, most_time, most_mb = None, "summary", OVER_SUMMARY, float(MOST_MB)
        if name not in RELEASED:
            base = costs["summary"]
        elif baseline:
            show(f"{name}, baseline", base := measure(arguments, scratch, baseline))
            other, most_time, most_mb = "baseline", OVER_BASELINE, OVER_BASELINE * base.megabytes
        cost = costs[name] = measure(arguments, scratch)
        show(name, cost, other, base)
        if base and cost.seconds > most_time * base.seconds:
            missed.append(f"{name} within {most_time} x the time of {other}")
        missed += [f"{name} under {most_mb:,.0f} MB"] * (cost.megabytes > most_mb)
    if "report" in costs:
        print(f"report.html: {(size := (scratch / 'all/report.html').stat().st_size / 1e6):.2f} MB")
        missed += [f"report.html under {MOST_PAGE_MB} MB"] * (size > MOST_PAGE_MB)
    return missed


def cpu_name() -> str:
    described = Path("/proc/cpuinfo")
    found = described.exists() and re.search(r"model name\s*: (.*)", described.read_text())
    return found[1] if found else platform.processor()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--instances", type=int, default=2000)
    parser.add_argument("--settings", type=int, default=4, help="an even number")
    parser.add_argument("--baseline", type=Path, help="a checkout of another version")
    parser.add_argument("--only", nargs="+", default=[], help="the commands beside summary")
    parser.add_argument("--folder", type=Path, help="keeps the rows for the next call")
    parser.add_argument("--make", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.make:
        make_folder(options.make, options.rows, options.instances, options.settings)
        return
    baseline = options.baseline and os.environ | {"PYTHONPATH": str(options.baseline.resolve())}

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if not (folder := options.folder or scratch / "made").exists():
            # In a process of its own, because a child's peak memory starts from its parent's.
            script = [str(Path(__file__).resolve()), *sys.argv[1:]]
            measure([*script, "--make", str(folder.resolve())], scratch, baseline)
        link_folders(folder, scratch)
        print(f"{options.rows:,} rows, {options.instances:,} instances, ", end="")
        print(f"{options.settings} settings, on {cpu_name()}")
        print(f"{'':22}{'seconds':>8}{'of CPU':>8}{'MB':>8}   the same, as ratios")
        if not options.only:
            show("pandas: read, group", measure(["-c", PANDAS, "all"], scratch))
        if missed := misses(scratch, baseline, options.only):
            sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
