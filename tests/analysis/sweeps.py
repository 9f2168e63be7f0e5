"""Made-up runs and results folders, with effects that a test chooses."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from rcpsp_dist.results import schema
from rcpsp_dist.results.failures import Failure, as_lines

BUDGET = 1000
NIGHT = pd.Timestamp("2026-01-01", tz="UTC")


def label(p_mut, population):
    return f"ga p_mut={p_mut} population={population} iterations={BUDGET} target=best_known"


def simulate(
    instances=6,
    seeds=10,
    p_mut=(0.1, 0.3),
    population=(20, 40),
    worse=0.0,
    slower=1.0,
    noise=0.8,
    seed=0,
    instance_set="j30",
):
    """Runs whose makespans exceed the best known by a Poisson number, so with many ties.

    `worse` is added to that number's mean, and `slower` multiplies the effort of the hits. Each is
    one number, or one a setting.
    """
    rng = np.random.default_rng(seed)
    grid = pd.DataFrame(product(p_mut, population), columns=["p_mut", "population"])
    grid["setting"] = [label(*point) for point in product(p_mut, population)]
    grid["params"] = [
        json.dumps({"p_mut": p, "population": m, "elite": m // 10})
        for p, m in product(p_mut, population)
    ]
    setting, instance, seeds = np.indices((len(grid), instances, seeds)).reshape(3, -1)
    runs = grid.iloc[setting].reset_index(drop=True)
    best = 40 + instance * 7 % 23
    excess = noise * (0.5 + instance % 3 / 2) + np.broadcast_to(worse, len(grid))[setting]
    makespan = best + rng.poisson(excess)
    hit = makespan == best
    effort = rng.lognormal(3, 0.8, len(runs)) * np.broadcast_to(slower, len(grid))[setting]
    iterations = np.where(hit, effort.clip(1, BUDGET), BUDGET).astype(int)
    return runs.assign(
        instance=np.array([f"{instance_set}_{i + 1}" for i in range(instances)])[instance],
        instance_hash=np.array([f"{i:06x}{instance_set}" for i in range(instances)])[instance],
        instance_set=instance_set,
        jobs=3,
        algorithm="ga",
        revision=1,
        seed=seeds,
        max_iterations=BUDGET,
        target=best,
        makespan=makespan,
        critical_path=best - instance % 5 * 3,
        lower_bound=best - instance % 5 * 3,
        best_known=best,
        iterations=iterations,
        schedules=30 * (iterations + 1),
        seconds=(iterations + 1) * 1e-4,
        stop_reason=np.where(hit, "target", "iterations"),
        finished_at=NIGHT,
    )


def at_budgets(worse):
    """Settings `p_mut=0`, `p_mut=1` and so on, with a `worse` for each limit on schedules."""
    parts = []
    for limit, excess in worse.items():
        runs = simulate(20, 2, range(len(excess)), [40], worse=excess, seed=limit)
        labels = "ga p_mut=" + runs["p_mut"].astype(str) + f" schedules={limit}"
        parts.append(runs.assign(setting=labels, max_schedules=limit, max_iterations=None))
    return pd.concat(parts, ignore_index=True)


def write_folder(path, runs, part_rows=500):
    """Stores the runs. Unless they bring their own, each gets a trace of two entries."""
    runs = runs.reset_index(drop=True)
    identity = runs[["instance", "instance_hash", "setting", "seed", "revision", "target"]]
    filled = {
        "run_id": [f"{n:016x}" for n in pd.util.hash_pandas_object(identity, index=False)],
        "version": "0.1.0",
        "host": "laptop",
        "effort": "counted",
        "starts": [None if pd.isna(last) else [0, 0, last // 2] for last in runs["makespan"]],
        "trace_makespan": [[] if pd.isna(last) else [last + 5, last] for last in runs["makespan"]],
        "trace_iteration": [[0, last] for last in runs["iterations"]],
        "trace_schedules": [[1, last] for last in runs["schedules"]],
        "trace_seconds": [[1e-5, last] for last in runs["seconds"]],
    }
    for name in ("trace_iteration", "trace_schedules", "trace_seconds"):
        own = zip(filled[name], filled["trace_makespan"], strict=True)
        filled[name] = [trace[: len(makespans)] for trace, makespans in own]
    runs = runs.assign(**{name: values for name, values in filled.items() if name not in runs})
    for name in (schema.RUNS_FOLDER, schema.LAUNCHES_FOLDER):
        (path / name).mkdir(parents=True)
    for start in range(0, len(runs), part_rows):
        part = _table(runs[start : start + part_rows], schema.RUNS)
        pq.write_table(part, path / schema.RUNS_FOLDER / f"part-{start:08}.parquet")
    write_instances(path, runs)
    return path


def fail(path, runs, at=NIGHT, launch_id="first"):
    """Records these runs as failed."""
    failures = [
        Failure(
            *(f"{run.setting} {run.instance} {run.seed}", launch_id, at.isoformat()),
            *(run.instance, run.instance_hash, run.setting, run.seed, "ValueError: no luck", None),
        )
        for run in runs.itertuples()
    ]
    with (path / schema.ERRORS_FILE).open("ab") as errors:
        errors.write(as_lines(failures))
    return path


def write_with_failures(path, runs, failed):
    """Stores the runs, but for the marked ones, which fail."""
    write_instances(write_folder(path, runs[~failed]), runs)
    return fail(path, runs[failed])


def contest(makespans, **columns):
    """The runs of algorithms that each have an array of makespans, by instance and perhaps seed.

    The best known makespan is 100, so a makespan of 103 is a gap of 3 points.
    """
    tables = {name: np.reshape(own, (len(own), -1)) for name, own in makespans.items()}
    frames = []
    for name, table in tables.items():
        runs = simulate(*table.shape, p_mut=[0], population=[40])
        runs = runs.assign(setting=f"{name} schedules={BUDGET}", algorithm=name.split()[0])
        frames.append(runs.assign(makespan=table.ravel(), params="{}"))
    runs = pd.concat(frames, ignore_index=True).drop(columns=["p_mut", "population"])
    runs = runs.assign(best_known=100, target=100, critical_path=80, lower_bound=80)
    runs = runs.assign(max_iterations=None, max_schedules=BUDGET, iterations=1)
    hit = runs["makespan"] <= 100
    runs = runs.assign(schedules=np.where(hit, 10 + runs["seed"], BUDGET))
    return runs.assign(stop_reason=np.where(hit, "target", "schedules"), **columns)


def write_instances(path, runs):
    """Each instance is three jobs on one resource."""
    instances = runs.drop_duplicates(["instance", "instance_hash"])
    instances = instances.assign(
        best_lower_bound=instances.get("best_lower_bound", instances["lower_bound"]),
        resources=1,
        durations=[[length, length // 3, length // 3] for length in instances["critical_path"]],
        demands=[[[1], [2], [2]]] * len(instances),
        capacities=[[3]] * len(instances),
        successors=[[[], [2], []]] * len(instances),
    )
    pq.write_table(_table(instances, schema.INSTANCES), path / schema.INSTANCES_FILE)


def _table(frame, layout):
    columns = [
        pa.array(frame[field.name], field.type, from_pandas=True)
        if field.name in frame and len(frame)
        else pa.nulls(len(frame), field.type)
        for field in layout
    ]
    return pa.Table.from_arrays(columns, schema=layout)


MARKUP = "<script>document.title='$x^$'</script>\x1b[2J 日本 & {{ 7 * 7 }}"


def with_markup_in_names():
    runs = simulate(worse=[3, 2, 2, 0])
    return runs.assign(
        instance=MARKUP + runs["instance"],
        instance_set=MARKUP,
        setting=runs["setting"] + " rule=" + MARKUP + runs["p_mut"].astype(str),
        params=[json.dumps({MARKUP: f"{MARKUP}{p_mut}"}) for p_mut in runs["p_mut"]],
    )


AWKWARD = {
    "no runs": lambda: simulate()[:0],
    "one run": lambda: simulate()[:1],
    "no best known": lambda: simulate().assign(target=None, best_known=None),
    "critical path of 0": lambda: simulate(1, 2).assign(
        makespan=0, critical_path=0, best_known=0, target=0, iterations=0, seconds=0.0
    ),
    "target never reached": lambda: simulate(worse=30),
    "no shared instance": lambda: simulate(instances=2, population=[40])[10:30],
    "markup in names": with_markup_in_names,
}
