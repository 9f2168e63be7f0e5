"""Measures how good the tuner's winners are beside those of Optuna's TPE, and what tuning costs.

Usage: scripts/benchmark tuning [REPEATS [FIRST_SEED]]    (default: 10 1; needs j120)
       scripts/benchmark tuning overhead [RUNS]           (default: 1000)

Three searches are tuned on instances 1 to 3 of j120's classes, with 1,000 runs of 1,000 schedules.
TPE spends them as 50 trials on the same 20 instances. Each winner is scored on instances 4 to 10,
with a seed that all tuners of a repeat share. The repeats run in this process.
"""

import sys
import time
from collections.abc import Sequence
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import optuna
import pandas as pd
from analysis import cpu_name

import rcpsp_dist as rd
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.sweep.options import granted_cores

SCHEDULES, TRIALS, INSTANCES_A_TRIAL = 1000, 50, 20
RUN_SECONDS = 0.1
TRAINING = ["*_1", "*_2", "*_3"]
TPE = "Optuna's TPE"


def span(low: float, high: float, log: bool = False) -> dict[str, Any]:
    return {"min": low, "max": high, "log": log}


SPACES: dict[str, dict[str, Any]] = {
    "bidirectional_ga": {
        "population": span(4, 500, log=True),
        "mates": span(1, 50, log=True),
        "mutations": span(0.01, 50.0, log=True),
        "p_parallel": span(0.0, 1.0),
    },
    "annealing": {
        "temperature": span(0.001, 10.0, log=True),
        "cooling": span(0.001, 1.0, log=True),
        "shifts": span(1, 200, log=True),
        "justify": [True, False],
    },
    "scatter": {
        "population": span(2, 200, log=True),
        "spacing": span(0.0, 5.0),
        "shifts": span(0, 100),
        "justify": [True, False],
    },
}


def j120(key: str) -> list[rd.Instance]:
    config = {"instances": {"set": "j120", key: TRAINING}, "algorithms": "ga"}
    return [case.instance for case in read_experiment(config).cases]


def gap(instances: Sequence[rd.Instance], name: str, values: dict[str, Any], seed: int) -> float:
    """The mean % over the critical path."""
    ratios = [
        rd.solve(each, name, seed=seed, schedules=SCHEDULES, **values).makespan / each.critical_path
        for each in instances
    ]
    return 100 * (float(np.mean(ratios)) - 1)


def by_tune(training: list[rd.Instance], name: str, seed: int, defaults: bool) -> dict[str, Any]:
    config = {
        "instances": training,
        "algorithms": {"name": name, **SPACES[name]},
        "stop": {"schedules": SCHEDULES},
        "tune": {"runs": TRIALS * INSTANCES_A_TRIAL, "seed": seed, "defaults": defaults},
    }
    with TemporaryDirectory() as folder:
        return rd.tune(config, folder, in_process=True).parameters


def by_tpe(training: list[rd.Instance], name: str, seed: int) -> dict[str, Any]:
    drawn = np.random.default_rng(seed).choice(len(training), INSTANCES_A_TRIAL, replace=False)

    def suggest(trial: optuna.Trial, key: str, domain: Any) -> Any:
        if isinstance(domain, list):
            return trial.suggest_categorical(key, domain)
        method = trial.suggest_int if isinstance(domain["min"], int) else trial.suggest_float
        return method(key, domain["min"], domain["max"], log=domain["log"])

    def objective(trial: optuna.Trial) -> float:
        values = {key: suggest(trial, key, domain) for key, domain in SPACES[name].items()}
        return gap([training[index] for index in drawn], name, values, seed)

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, TRIALS)
    return study.best_params


def quality(repeats: int = 10, first_seed: int = 1) -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    training, test = j120("only"), j120("except")
    rows = []
    for seed in range(first_seed, first_seed + repeats):
        for name in SPACES:
            winners = {
                "the defaults": {},
                TPE: by_tpe(training, name, seed),
                "tune, without the defaults": by_tune(training, name, seed, defaults=False),
                "tune": by_tune(training, name, seed, defaults=True),
            }
            for tuner, values in winners.items():
                rows.append((tuner, name, seed, gap(test, name, values, seed)))
                print(*rows[-1], values, file=sys.stderr)
    scores = pd.DataFrame(rows, columns=["tuner", "search", "seed", "gap"])
    table = scores.pivot_table("gap", "tuner", "search", sort=False)
    by_repeat = scores.pivot_table("gap", "seed", "tuner")
    beside_tpe = by_repeat.sub(by_repeat[TPE], axis=0)
    table["mean"], table["error"] = by_repeat.mean(), by_repeat.sem()
    table["less TPE's"], table["its error"] = beside_tpe.mean(), beside_tpe.sem()
    print(
        f"% over the critical path on {len(test)} instances; standard errors of {repeats} repeats"
    )
    print(table.round(3).to_string())


def overhead(runs: int = 1000) -> None:
    """The time of a tuning on all cores, over that of its searches. A sweep is the baseline."""
    shared = {
        "instances": {"generate": {"jobs": 120, "count": 50, "resource_strength": 0.1}},
        "stop": {"seconds": RUN_SECONDS},
    }
    sweep = shared | {"algorithms": "annealing", "seeds": max(runs // 50, 1)}
    tuning = shared | {"algorithms": {"name": "annealing", **SPACES["annealing"]}}
    rd.solve(rd.generate(jobs=30), "annealing")  # so that neither has to compile
    print(cpu_name())
    for command, config in ((rd.run, sweep), (rd.tune, tuning | {"tune": {"runs": runs}})):
        with TemporaryDirectory() as folder:
            started = time.monotonic()
            command(config, folder)
            whole = time.monotonic() - started
            rows = rd.load(folder, ["seconds", "finished_at"])
        searching = rows["seconds"].sum() / granted_cores()
        running = np.ptp(rows["finished_at"]).total_seconds() + RUN_SECONDS
        print(
            f"{command.__name__}: {len(rows):,} runs search for {searching:.1f} s on each of "
            f"{granted_cores()} cores; overhead {1 - searching / running:.1%} of the time from the "
            f"first run to the last, and {1 - searching / whole:.1%} with Ray's start and end"
        )


if __name__ == "__main__":
    if sys.argv[1:2] == ["overhead"]:
        overhead(*map(int, sys.argv[2:]))
    else:
        quality(*map(int, sys.argv[1:]))
