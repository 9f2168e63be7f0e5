"""Times `trend` and `best` on a million rows, beside `summary` of the same folders.

Usage: scripts/benchmark nights [--rows N] [--nights N...]

The rows are those of `scripts/benchmark analysis`, dealt out to so many nights. Exits 1 if a
command takes over twice the time of `summary`, or over 1 GB.
"""

import argparse
import multiprocessing
import shutil
import sys
import tempfile
from pathlib import Path

from analysis import MOST_MB, OVER_SUMMARY, cpu_name, make_folder, measure, show

INSTANCES, SETTINGS = 240, 4
COMMANDS = ("summary", "trend", "best")


def make_nights(root: Path, rows: int, counts: list[int]) -> None:
    """Makes `root/COUNT/NIGHT`. Each count shares out all the rows."""
    import pyarrow.parquet as pq

    whole = root / "whole"
    make_folder(whole, rows, INSTANCES, SETTINGS)
    parts = sorted((whole / "runs").glob("*.parquet"))
    for count in counts:
        nights = [root / str(count) / f"{night:03}" for night in range(count)]
        for night in nights:
            (night / "runs").mkdir(parents=True)
            shutil.copy(whole / "instances.parquet", night)
        if count <= len(parts):
            for number, part in enumerate(parts):
                (nights[number * count // len(parts)] / "runs" / part.name).hardlink_to(part)
            continue
        table, size = pq.read_table(whole / "runs"), rows // count
        for number, night in enumerate(nights):
            part = table.slice(number * size, size)
            pq.write_table(part, night / "runs" / "part-0.parquet", compression="zstd")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--nights", type=int, nargs="+", default=[1, 20, 125])
    options = parser.parse_args()

    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        # In a process of its own, because a child's peak memory starts from its parent's.
        maker = multiprocessing.Process(
            target=make_nights, args=(root, options.rows, options.nights)
        )
        maker.start()
        maker.join()
        if maker.exitcode:
            sys.exit("could not make the results folders")
        print(f"{options.rows:,} rows, {INSTANCES} instances, {SETTINGS} settings")
        print(f"{cpu_name()}\n{'':22}{'seconds':>8}{'CPU':>8}{'MB':>8}")
        for count in options.nights:
            folders = sorted(map(str, (root / str(count)).iterdir()))
            costs = {name: measure(["-m", "rcpsp_dist", name, *folders], root) for name in COMMANDS}
            base = costs.pop("summary")
            show(f"summary of {count}", base)
            for name, cost in costs.items():
                show(f"{name} of {count}", cost, "summary", base)
                missed |= cost.seconds > OVER_SUMMARY * base.seconds or cost.megabytes > MOST_MB
    if missed:
        sys.exit(f"missed: at most {OVER_SUMMARY} x summary, and {MOST_MB:,} MB")


if __name__ == "__main__":
    main()
