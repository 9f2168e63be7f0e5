"""Times `solve` on several cores beside one core, at equal schedules, and compares the results.

Usage: scripts/benchmark cpus [CPUS [SCHEDULES]]    (default: 2 100000)

Cores that share a cache or a clock slow each other. So the floor is measured too: the one-core run
on every core at once, over the number of cores.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from speed import cpu, sample

import rcpsp_dist as rd

SEEDS = 2


def measure(instance: rd.Instance, copies: int = 1, **arguments: int) -> tuple[float, float]:
    """The seconds a run, and its % over the critical path."""
    start = time.perf_counter()
    with ThreadPoolExecutor(copies) as threads:
        result, *_ = threads.map(lambda _: rd.solve(instance, **arguments), range(copies))
    seconds = (time.perf_counter() - start) / copies
    return seconds, 100 * (result.makespan / instance.critical_path - 1)


def main(cpus: int = 2, schedules: int = 100_000) -> None:
    label, instances = sample("j120")
    rd.solve(instances[0], cpus=cpus)
    ways = ({}, {"cpus": cpus}, {"copies": cpus})
    one, many, floor = np.array(
        [
            [measure(instance, seed=seed, schedules=schedules, **way) for way in ways]
            for instance in instances
            for seed in range(SEEDS)
        ]
    ).transpose(1, 2, 0)
    print("CPU:", cpu())
    print(f"{len(instances)} instances of {label}, {SEEDS} seeds, {schedules:,} schedules")
    for n, (seconds, gaps) in ((1, one), (cpus, many)):
        print(f"cpus={n}: {seconds.mean():.3f} s a run, {gaps.mean():.2f} % over the critical path")
    change = many[1] - one[1]
    error = change.std(ddof=1) / len(change) ** 0.5
    print(f"time x {many[0].sum() / one[0].sum():.2f}, gap {change.mean():+.3f} ± {error:.3f}")
    print(f"the floor of this machine: x {floor[0].sum() / one[0].sum():.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
