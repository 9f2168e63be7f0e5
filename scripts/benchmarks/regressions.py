"""Measures how often `compare` raises an alarm, with and without a true change.

Usage: scripts/benchmark regressions [TRIALS] [--pool FILE]

Real runs of one setting, dealt at random to two settings on two nights, differ by chance alone.
Runs with fewer schedules stand for a worse night. Exits 1 if false claims clearly exceed 5 %.
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.stats import binomtest

import rcpsp_dist as rd

LEVEL = 0.05
INSTANCES, SEEDS = 30, 200
FULL, HALF, TENTH = BUDGETS = (1000, 500, 100)
SHAPES = [(30, 1), (30, 10), (6, 50), (1, 50)]
CASES = ["no change", "no change, 10 % unsolved", "all worse", "tight worse, rest better"]


def make_pool(file: Path) -> None:
    """The runs of `ga` by budget, instance and seed, all labelled as having the full budget."""
    generate = {"jobs": 30, "count": INSTANCES // 3, "resource_strength": [0.2, 0.3, 0.5]}
    config = {"instances": {"generate": generate}, "algorithms": "ga", "seeds": SEEDS}
    with TemporaryDirectory() as folder:
        rd.run(config | {"stop": {"schedules": list(BUDGETS)}}, out=folder, in_process=True)
        runs = rd.load(folder)
    kept = ["instance", "instance_set", "instance_hash", "seed", "makespan", "critical_path"]
    kept += ["best_known", "target", "iterations", "schedules", "seconds"]
    kept += ["network_complexity", "resource_factor", "resource_strength"]
    runs = runs.sort_values(["max_schedules", "instance", "seed"], ascending=[False, True, True])
    runs[kept].to_parquet(file, index=False)


def night(
    pool: pd.DataFrame, instances: np.ndarray, seeds: np.ndarray, budgets: np.ndarray
) -> pd.DataFrame:
    """Each setting takes a row of `seeds`. `budgets` has each instance's place in `BUDGETS`."""
    setting, place, seed = np.indices((len(seeds), len(instances), seeds.shape[1])).reshape(3, -1)
    rows = (budgets[instances] * INSTANCES + instances)[place] * SEEDS + seeds[setting, seed]
    return pool.iloc[rows].assign(seed=seed, setting=np.array(["one", "other"])[setting])


def alarms(case: str, shape: tuple[int, int], pool: pd.DataFrame, rng: np.random.Generator) -> bool:
    """With no change, any claim counts. Otherwise only a regression does."""
    instances = rng.permutation(INSTANCES)[: shape[0]]
    seeds = rng.permutation(SEEDS)[: 4 * shape[1]].reshape(2, 2, -1)
    strength = pool["resource_strength"].to_numpy()[: INSTANCES * SEEDS : SEEDS]
    tight, full = strength <= np.sort(strength)[INSTANCES // 3 - 1], np.zeros(INSTANCES, int)
    budgets = {
        "all worse": (full, full + BUDGETS.index(HALF)),
        "tight worse, rest better": (~tight * BUDGETS.index(TENTH), tight * BUDGETS.index(TENTH)),
    }.get(case, (full, full))
    nights = [night(pool, instances, *each) for each in zip(seeds, budgets, strict=True)]
    if "unsolved" in case:
        for runs in nights:
            runs["makespan"] = runs["makespan"].mask(rng.random(len(runs)) < 0.1)
    found = rd.compare(*nights)
    return found.regressed or (case.startswith("no change") and found.verdict == "better")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=int, nargs="?", default=400)
    parser.add_argument("--pool", type=Path, help="keeps the real runs for the next call")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        if not (file := options.pool or Path(scratch, "pool.parquet")).exists():
            make_pool(file)
        pool = pd.read_parquet(file)

    counts = pd.DataFrame(0, CASES, [f"{instances} x {seeds}" for instances, seeds in SHAPES])
    for row, column in np.ndindex(counts.shape):
        rng = np.random.default_rng([row, column])
        found = (alarms(CASES[row], SHAPES[column], pool, rng) for _ in range(options.trials))
        counts.iloc[row, column] = sum(found)
    print(f"Alarms in % of {options.trials} trials, on instances x seeds")
    print((100 * counts / options.trials).to_string(float_format="{:.1f}".format))
    most = int(counts[counts.index.str.startswith("no change")].to_numpy().max())
    if binomtest(most, options.trials, LEVEL, alternative="greater").pvalue < 0.001:
        sys.exit("missed: false claims exceed the level")


if __name__ == "__main__":
    main()
