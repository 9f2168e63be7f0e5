"""Multi-mode bidirectional_ga: its quality, its speed, and against CP-SAT at equal time.

Usage: scripts/benchmark multi_mode quality SCHEDULES [SET...] [--every N] [--save FILE]
       scripts/benchmark multi_mode small [--every N]
       scripts/benchmark multi_mode speed [SET...] [--every N]
       scripts/benchmark multi_mode cpsat [SET...] [--every N] [--seconds OURS THEIRS]

Named sets must be in the data folder. `--every` takes one instance in so many. Times are CPU time.
To time AVX2 on a better CPU, set NUMBA_CPU_NAME=haswell and NUMBA_CPU_FEATURES to nothing.
"""

import argparse
import hashlib
import itertools
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from speed import LISTS, cpu, random_orders
from textbook import textbook_decoder

import rcpsp_dist as rd
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.problem import from_definition

SETS = ["j10mm", "j20mm", "j30mm", "MMLIB50", "MMLIB100", "MMLIB+"]
SEED = 9001  # tuning used other seeds, and only instances 1 and 2 of each class
SCHEDULES = 5000
SMALL_SHAPES = [(2, 2, 2), (5, 2, 2), (3, 1, 2), (3, 5, 2), (3, 2, 0), (3, 2, 3), (5, 5, 3)]

# Its capacity does not fit in a byte, so a run on it compiles every decoder.
WARM_UP = rd.MultiModeInstance([[1, 2]] * 2, [[[200], [101]]] * 2, [201], [[], []])


def cases(name: str, every: int) -> list[Any]:
    """Instances with their best known makespans, but none that is known to be infeasible."""
    found = read_experiment({"instances": [{"set": name}], "algorithms": "ga"}).cases
    return [case for case in found[::every] if not case.instance.is_infeasible]


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    start = time.process_time()
    result = function(*arguments, **keywords)
    return time.process_time() - start, result


def quality(options: argparse.Namespace) -> None:
    """Mean % over the critical path, on all instances and on those that tuning never saw."""
    tables = []
    for name in options.sets or SETS:
        chosen = cases(name, options.every or 1)
        runs = pd.DataFrame([_run(name, case, options.schedules) for case in chosen])
        gaps = 100 * (runs[["makespan", "best_known"]].div(runs.critical_path, axis=0) - 1)
        rest = ~runs.instance.str.endswith(("_1", "_2"))
        print(
            f"{name:9}{len(runs):5} instances, {runs.makespan.isna().sum()} with no schedule:",
            f"{gaps.makespan.mean():.3f} (best known {gaps.best_known.mean():.3f});",
            f"untuned {gaps.makespan[rest].mean():.3f} ({gaps.best_known[rest].mean():.3f});",
            f"{(runs.makespan == runs.best_known).mean():.1%} at the best known,",
            f"{(runs.makespan < runs.best_known).sum()} under it;",
            f"{1000 * runs.seconds.mean():.1f} ms an instance",
            flush=True,
        )
        tables.append(runs)
        if options.save:
            pd.concat(tables).to_csv(options.save, index=False)


def _run(name: str, case: Any, schedules: int) -> dict[str, Any]:
    seconds, result = timed(rd.solve, case.instance, schedules=schedules, seed=SEED)
    found = result.makespan is not None
    return {
        "instance": case.instance.name,
        "instance_set": name,
        "critical_path": case.instance.critical_path,
        "best_known": case.best_known or np.nan,
        "makespan": result.makespan if found else np.nan,
        "seconds": seconds,
        "starts": result.starts.tolist() if found else None,
        "modes": result.modes.tolist() if found else None,
    }


def small(options: argparse.Namespace) -> None:
    """Generated projects of 16 jobs, shaped like PSPLIB's small sets, beside proved optima."""
    strengths = list(itertools.product((0.25, 0.5, 0.75, 1), (0.25, 0.5, 0.75, 1), (0.5, 1)))
    print(f"Runs of {SCHEDULES:,} schedules that are optimal, with five seeds")
    for modes, resources, stocks in SMALL_SHAPES:
        hits, unproved = [], 0
        for strength, stock_strength, factor in strengths[:: options.every or 1]:
            factor = max(factor, 1 / resources)
            instance = rd.generate(
                16, resources, None, factor, strength, SEED, modes, stocks, stock_strength
            )
            best = rd.solve(instance, "cpsat", seconds=60)
            unproved += best.stop_reason not in ("optimal", "lower_bound")
            runs = (rd.solve(instance, schedules=SCHEDULES, seed=SEED + n) for n in range(5))
            hits += [run.makespan <= best.makespan for run in runs]
        print(
            f"{modes} modes, {resources} resources, {stocks} stocks: {sum(hits)} of {len(hits)};",
            f"{unproved} optima not proved",
            flush=True,
        )


def speed(options: argparse.Namespace) -> None:
    """Whole runs beside the textbook decoder, which gets random lists in the best modes found.

    A first run also reduces the instance and builds its tables and lower bound, which later runs
    share. Each contestant gets its best of three rounds.
    """
    print("CPU:", cpu())
    print(f"Microseconds a schedule at {SCHEDULES:,}, and their ratio to the textbook decoder's")
    print(f"{'set':9}{'textbook':>9}{'first run':>16}{'later run':>16}")
    digest = hashlib.sha256()
    for name in options.sets or ["MMLIB100", "MMLIB+"]:
        rows = [_speeds(case.instance, digest) for case in cases(name, options.every or 31)]
        schedules, textbook, *ours = np.sum(rows, axis=0)
        figures = (f"{1e6 * spent / schedules:10.2f}{spent / textbook:6.2f}" for spent in ours)
        print(f"{name:9}{1e6 * textbook / schedules:9.2f}", *figures, sep="", flush=True)
    print("digest of the results:", digest.hexdigest()[:16])


def _speeds(instance: Any, digest: Any) -> list[float]:
    """The schedules of a run, the textbook's time for as many, and our first and later time."""
    result = rd.solve(instance, schedules=SCHEDULES, seed=SEED)
    digest.update(result.starts.tobytes() + result.modes.tobytes())
    fixed = instance.fixed(result.modes)
    textbook, rounds = textbook_decoder(fixed), []
    for orders in random_orders(fixed):
        # Tables are cached by name and content, so under a new name nothing is known of it.
        fresh = from_definition(f"{instance.name} {len(rounds)}", instance.definition())
        ours = [timed(rd.solve, fresh, schedules=SCHEDULES, seed=SEED)[0] for _ in range(2)]
        rounds.append([timed(textbook, orders)[0] / LISTS * result.schedules, *ours])
    return [result.schedules, *np.min(rounds, axis=0)]


def cpsat(options: argparse.Namespace) -> None:
    """Both on one core, with limits on wall-clock time, so the machine should be idle."""
    limits = dict(zip(("bidirectional_ga", "cpsat"), options.seconds, strict=True))
    print("CPU:", cpu(), "; mean % over the critical path in", limits, "seconds")
    for name in options.sets or ["MMLIB100", "MMLIB+"]:
        instances = [case.instance for case in cases(name, options.every or 101)]
        makespans = np.array(
            [
                [rd.solve(one, search, seconds=limit, seed=SEED).makespan for one in instances]
                for search, limit in limits.items()
            ],
            float,
        )
        both = ~np.isnan(makespans).any(axis=0)
        ours, theirs = 100 * (makespans / [one.critical_path for one in instances] - 1)[:, both]
        print(
            f"{name:9}{len(instances):4} instances: ours {ours.mean():.2f},",
            f"CP-SAT {theirs.mean():.2f}; ours is shorter on {(ours < theirs).sum()},",
            f"longer on {(ours > theirs).sum()}; no schedule: {np.isnan(makespans).sum(axis=1)}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    commands = parser.add_subparsers(required=True)
    for benchmark in (quality, small, speed, cpsat):
        command = commands.add_parser(benchmark.__name__, usage=__doc__)
        command.set_defaults(benchmark=benchmark)
        if benchmark is quality:
            command.add_argument("schedules", type=int)
            command.add_argument("--save")
        if benchmark is cpsat:
            command.add_argument("--seconds", type=float, nargs=2, default=[0.1, 10])
        if benchmark is not small:
            command.add_argument("sets", nargs="*")
        command.add_argument("--every", type=int)
    options = parser.parse_args()
    try:
        rd.solve(WARM_UP, schedules=1)
        options.benchmark(options)
    except rd.InputError as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
