"""Times our reader beside the `psplib` package, on sets unpacked from the data folder.

It also checks that the two read every file alike.

Usage: scripts/benchmark reading [SET...]    (default: j120)
"""

import sys
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import psplib
from analysis import cpu_name

from rcpsp_dist import InputError, read_instances
from rcpsp_dist.formats.collections.sets import find_set
from rcpsp_dist.problem import Problem
from rcpsp_dist.problem.multi_mode import with_modes

FILES_TIMED = 4_000  # by each reader, over all rounds


def seconds(read: Callable[[], object]) -> float:
    start = time.process_time()
    read()
    return time.process_time() - start


def are_alike(instance: Problem, theirs: psplib.ProjectInstance) -> bool:
    ours = with_modes(instance).definition()
    limits = [(each, True) for each in ours["capacities"]] + [(n, False) for n in ours["stocks"]]
    tables = zip(ours["mode_durations"], ours["mode_demands"], ours["consumptions"], strict=True)
    modes = [[(d, r + n) for d, r, n in zip(*job, strict=True)] for job in tables]
    return (
        limits == [(resource.capacity, resource.renewable) for resource in theirs.resources]
        and ours["successors"] == [job.successors for job in theirs.activities]
        and modes == [[(m.duration, m.demands) for m in job.modes] for job in theirs.activities]
    )


def compare(name: str) -> bool:
    archive = find_set(name).path
    with TemporaryDirectory() as folder, zipfile.ZipFile(archive) as packed:
        packed.extractall(folder)
        files = {path.stem: path for path in sorted(Path(folder).rglob("*")) if path.is_file()}
        kind = "psplib" if next(iter(files.values())).suffix in (".sm", ".mm") else "patterson"
        alike = sum(
            are_alike(instance, psplib.parse(files[instance.name], kind))
            for instance in read_instances(folder)
        )
        readers = {
            "psplib, files": lambda: [psplib.parse(file, kind) for file in files.values()],
            "rcpsp-dist, files": lambda: read_instances(folder),
            "rcpsp-dist, zip": lambda: read_instances(archive),
        }
        # The readers take turns, so that a busy moment does not fall on just one.
        count = max(FILES_TIMED // len(files), 2)
        rounds = [[seconds(read) for read in readers.values()] for _ in range(count)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    print(f"{name}: {alike} of {len(files)} files read alike; least CPU time of {count} rounds")
    for reader, spent in zip(readers, best, strict=True):
        print(f"  {reader:<18} {spent:6.3f} s  {spent / best[0]:5.2f} x the time of psplib")
    return alike == len(files)


if __name__ == "__main__":
    print(cpu_name())
    try:
        agreed = [compare(name) for name in sys.argv[1:] or ["j120"]]
    except InputError as error:
        sys.exit(f"error: {error}")
    sys.exit(0 if all(agreed) else 1)
