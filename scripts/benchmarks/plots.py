"""Times each kind of `plot`, and `report`, on a million rows, beside `summary`.

Usage: scripts/benchmark plots [--rows N] [--instances N] [--settings N]

The rows are those of `scripts/benchmark analysis`. A trend gets two nights of half as many each.
Exits 1 if a plot takes more than twice the time of `summary`, or 1 GB.
"""

import argparse
import multiprocessing
import platform
import re
import shutil
import sys
import tempfile
from pathlib import Path

from analysis import make_folder, measure

KINDS = ("convergence", "time-to-target", "heat-map", "ranks", "scatter", "classes", "gantt")
MOST_TIMES_SUMMARY, MOST_MB = 2, 1000


def night_of(folder: Path, name: str) -> str:
    """A copy with the first half of the rows."""
    parts = sorted(part.name for part in (folder / "runs").glob("*.parquet"))
    later = shutil.ignore_patterns(*parts[max(1, len(parts) // 2) :])
    return str(shutil.copytree(folder, folder.with_name(name), ignore=later))


def processor() -> str:
    listed = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", listed.read_text()) if listed.exists() else []
    return names[0] if names else platform.processor()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--instances", type=int, default=2000)
    parser.add_argument("--settings", type=int, default=4, help="an even number")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch, "results"), ["--out", str(Path(scratch, "figure.pdf"))]
        # In a process of its own, because a child's peak memory starts from its parent's.
        maker = multiprocessing.Process(
            target=make_folder, args=(folder, options.rows, options.instances, options.settings)
        )
        maker.start()
        maker.join()
        if maker.exitcode:
            sys.exit("could not make the results folder")
        commands = {
            "summary": ["summary", str(folder)],
            **{f"plot {kind}": ["plot", kind, str(folder), *out] for kind in KINDS},
            "plot trend": ["plot", "trend", night_of(folder, "1"), night_of(folder, "2"), *out],
            "report": ["report", str(folder)],
        }
        costs = {name: measure("-m", "rcpsp_dist", *words) for name, words in commands.items()}

    print(f"{options.rows:,} rows, {options.instances:,} instances, {options.settings} settings")
    print(f"{processor()}\n{'':20}{'seconds':>8}{'x summary':>11}{'MB':>8}")
    missed = []
    for name, (seconds, memory) in costs.items():
        times = seconds / costs["summary"][0]
        print(f"{name:20}{seconds:8.1f}{times:11.2f}{memory:8,.0f}")
        if name.startswith("plot") and (times > MOST_TIMES_SUMMARY or memory >= MOST_MB):
            missed.append(name)
    if missed:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
