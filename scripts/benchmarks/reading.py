"""Times our reader beside the `psplib` package, on a set unpacked from the data folder.

Usage: scripts/benchmark reading [SET]    (default: j120)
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

ROUNDS = 7


def seconds(read: Callable[[], object]) -> float:
    start = time.process_time()
    read()
    return time.process_time() - start


def main(name: str = "j120") -> None:
    archive = find_set(name).path
    with TemporaryDirectory() as folder, zipfile.ZipFile(archive) as packed:
        packed.extractall(folder)
        files = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        kind = "psplib" if files[0].suffix == ".sm" else "patterson"
        readers = {
            "psplib, files": lambda: [psplib.parse(file, kind) for file in files],
            "rcpsp-dist, files": lambda: read_instances(folder),
            "rcpsp-dist, zip": lambda: read_instances(archive),
        }
        # The readers take turns, so that a busy moment does not fall on just one.
        rounds = [[seconds(read) for read in readers.values()] for _ in range(ROUNDS)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    print(f"{name}: {len(files)} instances, the least CPU time of {ROUNDS} rounds on {cpu_name()}")
    for reader, spent in zip(readers, best, strict=True):
        print(f"{reader:<18} {spent:6.3f} s  {spent / best[0]:5.2f} x the time of psplib")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except InputError as error:
        sys.exit(f"error: {error}")
