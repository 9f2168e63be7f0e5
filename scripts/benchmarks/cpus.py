"""Times `solve` on several cores beside one core, at equal schedules, and compares the results.

Usage: scripts/benchmark cpus [CPUS [SCHEDULES]]    (default: 2 100000)
"""

import sys
import time

import numpy as np
from speed import sample

import rcpsp_dist as rd

SEEDS = 2


def measure(instance: rd.Instance, **arguments: int) -> tuple[float, float]:
    start = time.perf_counter()
    result = rd.solve(instance, **arguments)
    return time.perf_counter() - start, 100 * (result.makespan / instance.critical_path - 1)


def main(cpus: int = 2, schedules: int = 100_000) -> None:
    label, instances = sample("j120")
    rd.solve(instances[0], cpus=cpus)
    one, many = np.array(
        [
            [measure(instance, seed=seed, schedules=schedules, cpus=n) for n in (1, cpus)]
            for instance in instances
            for seed in range(SEEDS)
        ]
    ).transpose(1, 2, 0)
    print(f"{len(instances)} instances of {label}, {SEEDS} seeds, {schedules:,} schedules")
    for n, (seconds, gaps) in ((1, one), (cpus, many)):
        print(f"cpus={n}: {seconds.mean():.3f} s a run, {gaps.mean():.2f} % over the critical path")
    change = many[1] - one[1]
    error = change.std(ddof=1) / len(change) ** 0.5
    print(f"time x {many[0].sum() / one[0].sum():.2f}, gap {change.mean():+.3f} ± {error:.3f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
