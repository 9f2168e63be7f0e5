"""Measures the false claims and the power of `rank`, and how often its intervals hold the truth.

Usage: scripts/benchmark false_alarms [TRIALS] [--baseline CHECKOUT] [--keep DIR] [--only WORD ...]

Real runs of one setting, dealt at random into several groups, differ by chance alone. Runs with
fewer schedules stand for a worse setting. The baseline, a checkout of another version, ranks the
same deals. The intervals are tried on samples of j30, which `rcpsp-dist download j30` fetches.
Exits 1 if false claims clearly exceed 5 %, or if coverage falls below 90 %.
"""

import argparse
import json
import logging
import os
import subprocess
import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binomtest

import rcpsp_dist as rd

LEVEL, LEAST_COVERAGE = 0.05, 90
INSTANCES, SEEDS = 30, 400
FULL, HALF, TENTH = BUDGETS = (1000, 500, 100)
GRID = (3, 3, 3, 3)
# Claims that have no row of their own in a ranking's tables.
PATTERNS = ("settings differ", "depends on", "interact", "more often")


class Case(NamedTuple):
    """A grid with so many values of parameters a, b and so on."""

    name: str
    grid: tuple[int, ...]
    instances: int
    seeds: int
    worse: str = "?"  # the settings whose labels hold this get fewer schedules
    budget: int = TENTH
    uneven: bool = False  # each setting keeps from 30 to 100 % of its runs
    twins: int = 1  # so many neighbours share their runs, as under a parameter that does nothing


CASES = [
    Case("2 equal", (2,), 30, 3),
    *(Case("4 equal", (2, 2), *shape) for shape in [(30, 1), (30, 10), (6, 100), (1, 100)]),
    Case("4 equal, uneven", (4,), 30, 5, uneven=True),
    Case("81 equal", GRID, 19, 1),
    Case("81 equal, in 9 sets of twins", GRID, 19, 1, twins=9),
    Case("2, one a little worse", (2,), 30, 3, "a=0", HALF),
    Case("4, one a little worse", (4,), 6, 30, "a=0", HALF),
    Case("4, one worse", (4,), 30, 1, "a=0"),
    Case("4, one worse, uneven", (4,), 20, 2, "a=0", uneven=True),
    Case("81, one worse", GRID, 19, 1, "a=0 b=0 c=0 d=0"),
    Case("81, a third worse", GRID, 19, 1, "a=0"),
    Case("81, a third worse, uneven", GRID, 19, 2, "a=0", uneven=True),
]


def real_runs(file: Path, config: dict[str, object]) -> pd.DataFrame:
    """By budget, the largest first, then by instance and seed. They are kept in the file."""
    if not file.exists():
        with TemporaryDirectory() as folder:
            runs = rd.load(rd.run(config, out=folder, in_process=True).folder)
        runs = runs.drop(columns=["folder", "params", "starts", "modes", "metrics", "series"])
        order = ["max_schedules", "instance", "seed"]
        runs.sort_values(order, ascending=[False, True, True]).to_parquet(file, index=False)
    return pd.read_parquet(file)


def pool(keep: Path) -> pd.DataFrame:
    """The runs to deal, all labelled as having the full budget."""
    generate = {"jobs": 30, "count": INSTANCES // 3, "resource_strength": [0.2, 0.3, 0.5]}
    config = {"instances": {"generate": generate}, "algorithms": "ga", "seeds": SEEDS}
    runs = real_runs(keep / "pool.parquet", config | {"stop": {"schedules": list(BUDGETS)}})
    return runs.assign(max_schedules=FULL)


def deal(case: Case, runs: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    points = product(*map(range, case.grid))
    labels = np.array(["ga " + " ".join(map("{}={}".format, "abcd", point)) for point in points])
    budgets = np.array([BUDGETS.index(case.budget) * (case.worse in label) for label in labels])
    seeds = rng.permutation(SEEDS)[: len(labels) * case.seeds].reshape(len(labels), -1)
    instances = rng.permutation(INSTANCES)
    group, instance, seed = np.indices((len(labels), case.instances, case.seeds)).reshape(3, -1)
    rows = (budgets[group] * INSTANCES + instances[instance]) * SEEDS
    dealt = runs.iloc[rows + seeds[group // case.twins, seed]]
    shares = rng.uniform(0.3, 1, len(labels))[group] if case.uneven else 1
    return dealt.assign(seed=seed, setting=labels[group])[rng.random(len(dealt)) < shares]


def trial(case: Case, runs: pd.DataFrame) -> list[float]:
    """Whether there is a false claim, and the share of the worse settings that are found."""
    ranking = rd.rank(runs)
    pairs = list(ranking.pairs.query("clear")[["better", "worse"]].itertuples(index=False))
    true = [worse for better, worse in pairs if case.worse in worse and case.worse not in better]
    matter = ranking.parameters.query("clear")["parameter"] if len(ranking.parameters) else []
    planted = sum(case.worse in label for label in runs["setting"].unique())
    patterns = PATTERNS[1:3] if planted else PATTERNS
    is_false = len(true) < len(pairs) or any(f"{name}=" not in case.worse for name in matter)
    is_false |= any(words in ranking.conclusion for words in patterns)
    return [is_false, len(set(true)) / planted if planted else np.nan]


def rates(cases: list[Case], keep: Path, trials: int) -> list[list[float]]:
    """The mean outcomes, in %. Every version gets the same deals."""
    runs, found = pool(keep) if cases else None, []
    for case in cases:
        rng = np.random.default_rng(CASES.index(case))
        outcomes = [trial(case, deal(case, runs, rng)) for _ in range(trials)]
        found.append((100 * np.mean(outcomes, axis=0)).tolist())
    return found


def coverage(keep: Path, trials: int) -> pd.DataFrame:
    """The % of intervals that hold the mean over all of j30, where most gaps are 0."""
    config = {"instances": {"set": "j30"}, "algorithms": "bidirectional_ga", "seeds": 10}
    runs = real_runs(keep / "j30.parquet", config | {"stop": {"schedules": [FULL, 300]}})
    runs = runs.assign(setting=np.where(runs["max_schedules"] == FULL, "long", "short"))
    runs = runs.assign(max_schedules=FULL, target=runs["best_known"])
    means = (100 * (runs["makespan"] / runs["best_known"] - 1)).groupby(runs["setting"]).mean()
    rng, rows, instances = np.random.default_rng(0), {}, runs["instance"].unique()
    for count, seeds in product((10, 20, 48), (1, 5)):
        samples = pd.concat(
            runs[
                runs["instance"].isin(rng.choice(instances, count, replace=False))
                & runs["seed"].isin(rng.choice(10, seeds, replace=False))
            ].assign(instance_set=f"sample {number}")
            for number in range(trials)
        )
        gaps = rd.summarize(samples).query("setting == 'long'")
        pairs = rd.rank(samples, measure="makespan").pairs.query("instance.isna()")
        saving = (means["short"] - means["long"]) * np.where(pairs["better"] == "long", 1, -1)
        rows[f"{count} x {seeds}"] = {
            "gap": holds(gaps["gap_best_known_low"], means["long"], gaps["gap_best_known_high"]),
            "saving": holds(pairs["saving_low"], saving, pairs["saving_high"]),
        }
    return pd.DataFrame(rows).T


def holds(low: pd.Series, truth: float | np.ndarray, high: pd.Series) -> float:
    return 100 * float(np.mean((low <= truth) & (truth <= high)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=int, nargs="?", default=100)
    parser.add_argument("--baseline", type=Path, help="a checkout of another version")
    parser.add_argument("--only", nargs="+", default=[""], help="words in the cases' names")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the real runs")
    parser.add_argument("--as-baseline", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    cases = [case for case in CASES if any(word in case.name for word in options.only)]
    contested = [case for case in cases if case.worse != "?"]
    if options.as_baseline:
        print(json.dumps(rates(contested, options.keep, options.trials)))
        return

    missed = []
    with TemporaryDirectory() as scratch:
        (keep := (options.keep or Path(scratch)).resolve()).mkdir(exist_ok=True)
        names = [f"{case.name}: {case.instances} x {case.seeds}" for case in cases]
        table = pd.DataFrame(rates(cases, keep, options.trials), names, ["false claims", "power"])
        if options.baseline and contested:
            script = [sys.executable, Path(__file__).resolve(), *sys.argv[1:]]
            variables = os.environ | {"PYTHONPATH": str(options.baseline.resolve())}
            command = [*script, "--as-baseline", "--keep", keep]
            before = json.loads(subprocess.check_output(command, env=variables, cwd=scratch))
            table.loc[table["power"].notna(), "the baseline's"] = [power for _, power in before]
        print(f"% of {options.trials} trials, on instances x seeds")
        if cases:
            print(table.to_string(na_rep="-", float_format="{:.1f}".format), flush=True)
            most = round(table["false claims"].max() * options.trials / 100)
            if binomtest(most, options.trials, LEVEL, alternative="greater").pvalue < 0.001:
                missed.append("false claims exceed the level")
        if any(word in "coverage" for word in options.only):
            covered = coverage(keep, options.trials)
            print(f"\nCoverage of the 95 % intervals\n{covered.round(1).to_string()}")
            if covered.iloc[2:].min(axis=None) < LEAST_COVERAGE:
                missed.append(f"coverage from 20 instances up is below {LEAST_COVERAGE} %")
    if missed:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
