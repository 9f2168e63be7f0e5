"""Measures how often `rank` and `compare` see a difference, with and without a true one.

Usage: scripts/benchmark false_alarms [TRIALS]    (default: 200)

Real runs of one setting, dealt at random into several groups, differ by chance alone. Runs with
half the schedules stand for a real regression. Exits 1 if false alarms clearly exceed 5 %.
"""

import sys
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.stats import binomtest

import rcpsp_dist as rd

LEVEL = 0.05
POOL = 400  # seeds on each instance
SHAPES = [(30, 1), (30, 10), (6, 100), (1, 100)]  # instances and seeds
SETTINGS = 4


def real_runs() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The runs of `ga` with 1,000 schedules, and with 500."""
    config = {
        "name": "benchmark",
        "instances": {"generate": {"jobs": 30, "count": 10, "resource_strength": [0.2, 0.3, 0.5]}},
        "algorithms": {"name": "ga"},
        "stop": {"schedules": [1000, 500]},
        "seeds": POOL,
    }
    with TemporaryDirectory() as folder:
        rd.run(config, out=folder, in_process=True)
        runs = rd.load(folder).drop(columns=["folder", "params"])
    runs = runs.sort_values(["instance", "seed"])
    return runs[runs["max_schedules"] == 1000], runs[runs["max_schedules"] == 500]


def deal(runs: pd.DataFrame, instances: np.ndarray, seeds: np.ndarray, groups: int) -> pd.DataFrame:
    """Each group takes an equal share of the seeds, which are numbered from 0 again."""
    dealt = runs.iloc[(instances[:, None] * POOL + seeds).ravel()]
    seed, group = np.divmod(np.tile(np.arange(len(seeds)), len(instances)), groups)
    return dealt.assign(seed=seed, setting=[f"setting {number}" for number in group])


def main(trials: int = 200) -> None:
    full, halved = real_runs()
    print(f"% of {trials} trials")
    print("instances  seeds  rank: false alarm  compare: false alarm  compare: caught")
    too_many = False
    for instances, seeds in SHAPES:
        rng = np.random.default_rng([instances, seeds])
        counts = np.zeros(3, int)
        for _ in range(trials):
            chosen, pool = rng.permutation(30)[:instances], rng.permutation(POOL)
            ranking = rd.rank(deal(full, chosen, pool[: SETTINGS * seeds], SETTINGS))
            old = deal(full, chosen, pool[: 2 * seeds], 2)
            alike, worse = (deal(runs, chosen, pool[-2 * seeds :], 2) for runs in (full, halved))
            counts += [
                ranking.pairs["clear"].any(),
                rd.compare(old, alike).verdict in ("better", "worse"),
                rd.compare(old, worse).regressed,
            ]
        rank, compare, caught = 100 * counts / trials
        print(f"{instances:9}{seeds:7}{rank:19.1f}{compare:22.1f}{caught:17.1f}", flush=True)
        excess = binomtest(int(counts[:2].max()), trials, LEVEL, alternative="greater")
        too_many |= excess.pvalue < 0.001
    if too_many:
        sys.exit("missed: false alarms exceed the level")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
