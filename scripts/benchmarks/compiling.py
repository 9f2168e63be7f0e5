"""Times the first result of each search, on a cold cache and on a warm one.

Usage: scripts/benchmark compiling [CHECKOUT]

Each search gets a process of its own, and all share a cache that starts empty. The figures are CPU
seconds, without the imports. CHECKOUT is another copy of this repository, to measure beside it.
The last line is this copy's multi-mode bidirectional_ga, on an empty cache of its own.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

SEARCHES = ("bidirectional_ga", "ga", "annealing", "tabu", "vns", "scatter", "sampling")
FIRST_RESULT = """
import sys, time
import rcpsp_dist as rd
shape = {"modes": 3, "stocks": 2} if sys.argv[2:] else {}
instance, solve = rd.generate(30, **shape), rd.solve
start = time.process_time()
solve(instance, sys.argv[1], schedules=1)
print(time.process_time() - start)
"""


def first_result(checkout: Path, cache: Path, *arguments: str) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(checkout)}
    environment["NUMBA_NUM_THREADS"] = "1"  # or a second process would do part of the work
    command = [sys.executable, "-c", FIRST_RESULT, *arguments]
    return float(subprocess.check_output(command, cwd=checkout, env=environment))


def main(checkouts: list[Path]) -> None:
    print("CPU:", get_host_cpu_name())
    print(f"{'':18}", *(f"{checkout.name:>18}" for checkout in checkouts))
    print(f"{'search':18}", *[f"{'cold':>9}{'warm':>9}"] * len(checkouts))
    totals = [0.0] * len(checkouts)
    with tempfile.TemporaryDirectory() as caches:
        for search in SEARCHES:
            cells = []
            for index, checkout in enumerate(checkouts):
                cache = Path(caches, str(index))
                cold, warm = (first_result(checkout, cache, search) for _ in range(2))
                totals[index] += cold
                cells.append(f"{cold:9.1f}{warm:9.2f}")
            print(f"{search:18}", *cells, flush=True)
    print(f"{'total':18}", *(f"{total:9.1f}{'':9}" for total in totals))
    if len(totals) > 1:
        print(f"The cold total is {totals[0] / totals[1]:.2f} times that of {checkouts[1]}")
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (
            first_result(checkouts[0], Path(cache), SEARCHES[0], "modes") for _ in range(2)
        )
    print(f"{'multi-mode':18}", f"{cold:9.1f}{warm:9.2f}")


if __name__ == "__main__":
    main([Path(__file__).resolve().parents[2], *(Path(name).resolve() for name in sys.argv[1:2])])
