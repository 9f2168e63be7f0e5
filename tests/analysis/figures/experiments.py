"""Made-up results that are hard to draw."""

import json

import numpy as np
import pandas as pd

from rcpsp_dist.results.failures import Failure, append_failures
from rcpsp_dist.results.folder import ResultsFolder
from tests.analysis.sweeps import simulate, write_folder, write_instances

LONG = "my_package.searches:adaptive_large_neighbourhood_search"


def twenty_long_names():
    runs = simulate(12, 2, np.arange(1, 6) / 10, (10, 20, 40, 80), worse=np.arange(20) / 4)
    rule = "destroy_operator=" + runs["population"].astype(str) + "_most_loaded_resource_first"
    name = np.where(runs["p_mut"] < 0.3, LONG, "W" * 40)
    return runs.assign(
        algorithm=name,
        setting=name + (" p_mut=" + runs["p_mut"].astype(str) + " ") + rule + " iterations=1000",
        params=[
            json.dumps({"p_mut": p_mut, "destroy_operator": text.partition("=")[2]})
            for p_mut, text in zip(runs["p_mut"], rule, strict=True)
        ],
        instance="a_project_from_the_shipyard_in_the_north_" + runs["instance"],
        instance_set="projects_collected_from_the_industry_between_2019_and_2024",
    )


def with_budget(runs, schedules):
    """The same runs, as if a number of schedules had been their only limit."""
    return runs.assign(
        setting=runs["setting"].str.replace(r"iterations=.*", f"schedules={schedules}", regex=True),
        max_iterations=None,
        max_schedules=schedules,
        target=None,
        schedules=schedules,
        stop_reason="schedules",
    )


def sets_and_budgets():
    """The first setting is the best on the small budget, and the last on the large one."""
    return pd.concat(
        with_budget(simulate(14, 2, [0.1, 0.2, 0.3], [20], worse, instance_set=name), schedules)
        for name in ("j30", "j120")
        for schedules, worse in ((200, [3, 9, 9]), (2000, [4, 4, 0]))
    )


def nights(path, runs, count=3):
    """The last night is worse, and slower."""
    changed = runs.assign(makespan=runs["makespan"] + 2, seconds=runs["seconds"] * 9)
    return [
        write_folder(path / f"2026-01-{day:02}T02-00-00", changed if day == count else runs)
        for day in range(1, count + 1)
    ]


def with_unknown_effort():
    """Under a limit on schedules, the best of three settings has not counted its own."""
    runs = with_budget(simulate(14, 2, [0.1, 0.2, 0.3], [20], [0, 4, 8]), 200)
    silent = runs["p_mut"] == 0.1
    return runs.assign(
        algorithm=runs["algorithm"].mask(silent, "solver"),
        setting=runs["setting"].mask(silent, "solver schedules=200"),
        schedules=runs["schedules"].mask(silent),
        trace_schedules=[None if each else [1, 200] for each in silent],
    )


def overshooting():
    """With one second, p_mut=0.1 has 50 at its limit and 40 after it. Its rival has 45 in time."""
    runs = simulate(1, 2, [0.1, 0.3], [20])
    over = (runs["p_mut"] == 0.1).to_numpy()
    return runs.assign(
        setting=runs["setting"].str.replace(r"iterations=.*", "seconds=1", regex=True),
        max_iterations=None,
        max_seconds=1.0,
        target=None,
        stop_reason="seconds",
        makespan=np.where(over, 40, 45),
        seconds=np.where(over, 3.0, 1.0),
        trace_makespan=[[50, 40] if each else [50, 45] for each in over],
        trace_seconds=[[0.01, 3.0] if each else [0.01, 0.5] for each in over],
    )


def with_crashes(path, runs, crashed):
    """A folder in which the runs marked `crashed` failed."""
    folder = write_folder(path, runs[~crashed])
    write_instances(path, runs)
    failures = [
        Failure("", "", "", run.instance, run.instance_hash, run.setting, run.seed, "Boom", None)
        for run in runs[crashed].itertuples()
    ]
    append_failures(ResultsFolder(folder), failures)
    return folder


def crashing(path):
    """One search twice. Half of its runs hit, and p_mut=0.1 crashes in the others."""
    runs = simulate(12, 4, [0.1, 0.3], [20], noise=0)
    bad = runs["seed"] % 2 == 1
    runs["makespan"] += 3 * bad
    return with_crashes(path, runs, bad & (runs["p_mut"] == 0.1))


def nothing_at_small_budget(path):
    """No run has a schedule at 100 schedules, and p_mut=0.1 always crashes."""
    runs = simulate(4, 2, [0.1, 0.2, 0.3], [20])
    runs = pd.concat([with_budget(runs, 100).assign(makespan=np.nan), with_budget(runs, 500)])
    traces = [[] if np.isnan(makespan) else [int(makespan)] for makespan in runs["makespan"]]
    runs = runs.assign(starts=[[0, 0, 20] if trace else None for trace in traces])
    runs = runs.assign(trace_makespan=traces, trace_schedules=traces, trace_iteration=traces)
    runs = runs.assign(trace_seconds=[[1e-5] * len(trace) for trace in traces])
    return with_crashes(path, runs, runs["p_mut"] == 0.1)
