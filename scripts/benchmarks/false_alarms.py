"""Measures how often `rank` and `compare` see a difference, with and without a true one.

Usage: scripts/benchmark false_alarms [TRIALS] [--baseline COMMIT] [--pool FILE] [--only WORD ...]

Real runs of one setting, dealt at random into several groups, differ by chance alone. Runs with
fewer schedules stand for a worse setting. The baseline, by default the first release, ranks the
same deals. Exits 1 if false claims clearly exceed 5 %.
"""

import argparse
import json
import logging
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product, repeat
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
from baseline import RELEASE, environment_of
from scipy.stats import binomtest

import rcpsp_dist as rd

LEVEL = 0.05
INSTANCES, SEEDS = 30, 400
FULL, HALF, TENTH = BUDGETS = (1000, 500, 100)
GRID = (3, 3, 3, 3)


class Case(NamedTuple):
    """A grid with so many values of parameters a, b and so on. With none it is for `compare`."""

    name: str
    grid: tuple[int, ...]
    instances: int
    seeds: int
    worse: str = "?"  # the settings whose labels hold this get a tenth of the schedules
    uneven: bool = False  # each setting keeps from 30 to 100 % of its runs
    sparse: str = "?"  # these settings ran on one instance
    twins: int = 1  # so many neighbours share their runs, as under a parameter that does nothing


SHAPES = [(30, 1), (30, 10), (6, 100), (1, 100)]
CASES = [
    *(Case("4 equal", (4,), *shape) for shape in SHAPES),
    Case("4, one worse", (4,), 30, 1, "a=0"),
    Case("81 equal", GRID, 19, 1),
    Case("81 equal, in 9 sets of twins", GRID, 19, 1, twins=9),
    Case("81, one worse", GRID, 19, 1, "a=0 b=0 c=0 d=0"),
    Case("81, a third worse", GRID, 19, 1, "a=0"),
    Case("uneven: 4 equal", (4,), 30, 5, uneven=True),
    Case("uneven: 4, one worse", (4,), 20, 2, "a=0", uneven=True),
    Case("uneven: 3, one worse, one on 1 instance", (3,), 20, 2, "a=0", sparse="a=2"),
    Case("uneven: 81 equal", GRID, 19, 2, uneven=True),
    Case("uneven: 81, a third worse", GRID, 19, 2, "a=0", uneven=True),
    *(Case("compare", (), *shape) for shape in SHAPES),
]


def make_pool(file: Path) -> None:
    """The runs of `ga` by budget, instance and seed, all labelled as having the full budget."""
    generate = {"jobs": 30, "count": INSTANCES // 3, "resource_strength": [0.2, 0.3, 0.5]}
    config = {"instances": {"generate": generate}, "algorithms": "ga", "seeds": SEEDS}
    with TemporaryDirectory() as folder:
        rd.run(config | {"stop": {"schedules": list(BUDGETS)}}, out=folder, in_process=True)
        runs = pd.read_parquet(Path(folder, "runs")).drop(columns=["params", "starts"])
    runs = runs.sort_values(["max_schedules", "instance", "seed"], ascending=[False, True, True])
    runs.assign(max_schedules=FULL).to_parquet(file, index=False)


def deal(
    pool: pd.DataFrame, instances: np.ndarray, seeds: np.ndarray, budgets: dict[str, int]
) -> pd.DataFrame:
    """Each label takes a row of `seeds`, which are numbered from 0 again, at its budget."""
    group, instance, seed = np.indices((len(seeds), len(instances), seeds.shape[1])).reshape(3, -1)
    budget = np.array([BUDGETS.index(each) for each in budgets.values()])[group]
    dealt = pool.iloc[(budget * INSTANCES + instances[instance]) * SEEDS + seeds[group, seed]]
    return dealt.assign(seed=seed, setting=np.array(list(budgets))[group])


def rank_trial(case: Case, pool: pd.DataFrame, rng: np.random.Generator) -> list[float]:
    """Whether there is a false claim, whether a true one, and the share of the worse ones found."""
    points = product(*map(range, case.grid))
    labels = ["ga " + " ".join(map("{}={}".format, "abcd", point)) for point in points]
    budgets = {label: TENTH if case.worse in label else FULL for label in labels}
    seeds = rng.permutation(SEEDS)[: len(labels) * case.seeds].reshape(len(labels), -1)
    seeds = seeds[np.arange(len(labels)) // case.twins]
    runs = deal(pool, rng.permutation(INSTANCES)[: case.instances], seeds, budgets)
    kept = ~runs["setting"].str.contains(case.sparse, regex=False)
    kept |= runs["instance"] == runs["instance"].iloc[0]
    if case.uneven:
        shares = rng.uniform(0.3, 1, len(labels)).repeat(case.instances * case.seeds)
        kept &= rng.random(len(runs)) < shares

    ranking = rd.rank(runs[kept])
    pairs = list(ranking.pairs.query("clear")[["better", "worse"]].itertuples(index=False))
    true = [worse for better, worse in pairs if case.worse in worse and case.worse not in better]
    matter = (
        ranking.parameters.query("clear")["parameter"] if hasattr(ranking, "parameters") else []
    )
    is_false = len(true) < len(pairs) or any(f"{name}=" not in case.worse for name in matter)
    if not (planted := sum(budget != FULL for budget in budgets.values())):
        return [is_false or "settings differ" in ranking.conclusion, np.nan, np.nan]
    return [is_false, bool(true), len(set(true)) / planted]


def compare_trial(case: Case, pool: pd.DataFrame, rng: np.random.Generator) -> list[float]:
    """Whether it sees a change in two settings that have none, and whether it sees a regression."""
    instances = rng.permutation(INSTANCES)[: case.instances]
    first, second = rng.permutation(SEEDS)[: 4 * case.seeds].reshape(2, 2, -1)
    old, alike, worse = (
        deal(pool, instances, seeds, {"one": budget, "other": budget})
        for seeds, budget in ((first, FULL), (second, FULL), (second, HALF))
    )
    is_false = rd.compare(old, alike).verdict in ("better", "worse")
    return [is_false, rd.compare(old, worse).regressed, np.nan]


def case_rates(case: Case, file: Path, trials: int) -> list[float]:
    """The mean outcomes, in %. Every version gets the same deals."""
    logging.disable(logging.WARNING)
    pool, rng = pd.read_parquet(file), np.random.default_rng(CASES.index(case))
    trial = rank_trial if case.grid else compare_trial
    return (100 * np.mean([trial(case, pool, rng) for _ in range(trials)], axis=0)).tolist()


def rates(cases: list[Case], file: Path, trials: int) -> list[list[float]]:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as workers:
        return list(workers.map(case_rates, cases, repeat(file), repeat(trials)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=int, nargs="?", default=100)
    parser.add_argument("--baseline", default=RELEASE, help="a commit")
    parser.add_argument("--only", nargs="+", default=[""], help="words in the cases' names")
    parser.add_argument("--pool", type=Path, help="keeps the real runs for the next call")
    parser.add_argument("--as-baseline", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    cases = [case for case in CASES if any(word in case.name for word in options.only)]
    contested = [case for case in cases if case.grid and case.worse != "?"]
    if options.as_baseline:
        print(json.dumps(rates(contested, options.pool, options.trials)))
        return

    with TemporaryDirectory() as scratch:
        if not (file := options.pool or Path(scratch, "pool.parquet")).exists():
            make_pool(file)
        command = [sys.executable, __file__, *sys.argv[1:], "--as-baseline", "--pool", file]
        environment = environment_of(options.baseline, Path(scratch))
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as baseline:
            now = dict(zip(cases, rates(cases, file, options.trials), strict=True))
            before = dict(zip(contested, json.loads(baseline.communicate()[0]), strict=True))

    names = ["false claims", "true claims", "worse found"]
    keys = pd.MultiIndex.from_tuples(
        (case.name, f"{case.instances} x {case.seeds}") for case in now
    )
    table = pd.DataFrame(now.values(), keys, names)
    earlier = [before.get(case, [np.nan] * 3)[1:] for case in now]
    table[[f"{name}, {options.baseline}" for name in names[1:]]] = earlier
    print(f"% of {options.trials} trials, on instances x seeds")
    print(table.to_string(na_rep="-", float_format="{:.1f}".format, sparsify=False))
    most = round(table["false claims"].max() * options.trials / 100)
    if binomtest(most, options.trials, LEVEL, alternative="greater").pvalue < 0.001:
        sys.exit("missed: false claims exceed the level")


if __name__ == "__main__":
    main()
