"""Kills a sweep over and over, and holds its rows against those of a calm one."""

import functools
import random
import sys
import time
from contextlib import suppress

import pandas as pd
import psutil
from bucket import BUCKET, moto_bucket
from sweeps.commands import grid, show, start, timed

import rcpsp_dist as rd
from rcpsp_dist.results.folder import ResultsFolder

INCIDENTAL = ["launch_id", "finished_at", "seconds", "found_seconds", "trace_seconds"]


def bucket_kills(folder, size):
    with moto_bucket(folder):
        kills(folder, size, f"s3://{BUCKET}/killed")


@functools.cache
def calm_sweep(folder, kills):
    """A config with more work than the launches between the kills can do, and its rows."""
    probe = rd.run(grid(10, 20_000), folder / "probe-calm", in_process=True)
    config = grid(round(10 * 6 * kills / rd.load(probe.folder).seconds.sum()), 20_000)
    timed(config, folder / "calm")
    return config, comparable_rows(folder / "calm")


def kills(folder, size, out=None):
    """SIGKILL, to the driver or to a worker, at random moments of one sweep."""
    (config, calm), out = calm_sweep(folder, size.kills), out or folder / "killed"
    show("killing the launches into", out)
    victims, chance = (["driver", "worker"] * size.kills)[: size.kills], random.Random(0)
    chance.shuffle(victims)
    process, orphans, stored = start(config, out), 0, [0]
    for victim in victims:
        # On a slow machine, most random moments would otherwise fall within Ray's start.
        if chance.random() < 0.7:
            while not busy_workers(process):
                time.sleep(0.2)
        time.sleep(chance.uniform(0, 7 if victim == "driver" else 1))
        if victim == "worker":
            while not kill_a_worker(process, chance):
                time.sleep(0.05)
            continue
        family = family_of(process)
        process.kill()
        process.wait()
        if ResultsFolder(out).files("runs"):
            stored.append(len(pd.read_parquet(f"{out}/runs")))
        orphans += survivors(family)
        process = start(config, out)
    process.wait()
    timed(config, out)  # a run that met several kills may have counted as failed
    same = calm == comparable_rows(out)
    show(f"after {len(victims)} kills, the {len(calm):,} rows of a calm sweep", same, same)
    show("  killed drivers that had added rows", len(set(stored)) - 1, any(stored))
    show("processes left 10 s after a kill of the driver", orphans, not orphans)


def family_of(process):
    if process.poll() is not None:
        sys.exit("the sweep ended before the last kill")
    return psutil.Process(process.pid).children(recursive=True)


def busy_workers(process):
    with suppress(psutil.NoSuchProcess):
        return [p for p in family_of(process) if "".join(p.cmdline()).startswith("ray::exec")]
    return []


def kill_a_worker(process, chance):
    with suppress(psutil.NoSuchProcess):
        if busy := busy_workers(process):
            chance.choice(busy).kill()
            return True
    return False


def survivors(family):
    deadline = time.monotonic() + 10
    while (left := sum(map(is_alive, family))) and time.monotonic() < deadline:
        time.sleep(0.1)
    return left


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def comparable_rows(out):
    rows = pd.read_parquet(f"{out}/runs").drop(columns=INCIDENTAL).sort_values("run_id")
    return rows.to_json(orient="records", lines=True).splitlines()
