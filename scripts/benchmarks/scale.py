"""Measures sweeps: their scale, their overhead, and their survival of kills.

Usage: scripts/benchmark scale [scale|driver|busy|kills|bucket_kills]... [--runs N] [--kills N]
It needs Linux, takes about a quarter of an hour on two cores, and exits 1 if a target is missed.
"""

import argparse
import os
import re
import sys
import threading
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from sweeps.commands import CPUS, SCRATCH, command, grid, measured, missed, show, timed
from sweeps.kills import bucket_kills, kills

import rcpsp_dist as rd
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.sweep.launch import launch
from rcpsp_dist.sweep.on_ray import batches, dispatch
from rcpsp_dist.sweep.options import launch_options


def scale(folder, size):
    """Tiny runs, so that nearly all of the time is overhead."""
    runs = size.runs
    alone, _ = timed(grid(runs // 100, 20), folder / "alone", "--in-process")
    tenth, _ = timed(grid(runs // 100, 20), folder / "tenth")
    whole, memory = timed(grid(runs // 10, 20), folder / "whole")
    again, memory_again = timed(grid(runs // 10, 20), folder / "whole")
    parts = list((folder / "whole" / "runs").iterdir())
    ids = pd.read_parquet(folder / "whole" / "runs", columns=["run_id"]).run_id
    show("distinct rows", f"{ids.nunique():,}", len(ids) == ids.nunique() == runs)
    show(f"runs a second, over {whole:.0f} s", f"{runs / whole:,.0f}", runs / whole >= 3000)
    show("  against one process without Ray, on a tenth", f"{10 * alone / whole:.2f} x")
    growth, memory = whole / tenth, max(memory, memory_again)
    show(f"time against a tenth of the runs ({tenth:.1f} s)", f"{growth:.1f} x", growth < 11)
    show("the driver's peak memory", f"{memory:.0f} MB", memory < 1000)
    megabytes = sum(part.stat().st_size for part in parts) / 2**20
    show("part files", f"{len(parts)}, of {megabytes:.0f} MB in all", len(parts) <= 200)
    show("launching again when all are done", f"{again:.1f} s", again < 30)
    summary, _ = measured(command("summary", folder / "whole"))
    merging = ("merge", folder / "whole", folder / "tenth", "--out", folder / "merged")
    seconds, memory = measured(command(*merging))
    ratio = seconds / summary
    show(f"`merge` against `summary` ({summary:.1f} s)", f"{ratio:.2f} x", ratio <= 2)
    show("  its peak memory", f"{memory:.0f} MB", memory < 1000)


def driver(folder, size):
    """The driver's CPU time for the traffic of 1,000 cores on 0.1 s runs.

    Our runs are far shorter, and batches and reports shrink with them. So each holds as many runs
    as it would on that cluster. One worker leaves the driver a core of its own, as on a head node.
    """
    probe = rd.run(grid(500, 100, jobs=[60]), folder / "pace", address="local", cpus=1)
    shrink = rd.load(probe.folder).finished_at.sort_values().diff().median().total_seconds() / 0.1
    seconds, samples = shrink * batches.batch_seconds(1000), []
    dispatching = time.pthread_getcpuclockid(threading.get_ident())

    def sample(progress):  # the writing thread calls it, but for the last time
        python = time.clock_gettime(dispatching) + time.thread_time()
        samples.append(np.array([progress.ended, python, time.process_time()]))

    with (
        patch.object(batches, "batch_seconds", lambda _: seconds),
        patch.object(dispatch, "REPORT_SECONDS", shrink * dispatch.REPORT_SECONDS),
    ):
        launch(
            read_experiment(grid(size.runs // 100, 100, jobs=[60])),
            folder / "driver",
            launch_options("local", 1, None, False),
            sample,
        )
    ended, python, whole = samples[-2] - next(sample for sample in samples if sample[0])
    runs = samples[-1][0] / read_launches(open_folder(folder / "driver"))[-1].cluster["batches"]
    show(f"the driver's CPU time for a batch of {runs:.0f}", f"{1e3 * runs * whole / ended:.1f} ms")
    # Ray's own threads use other cores. Dispatching and writing take turns on one.
    show("  of which dispatching and writing", f"{1e3 * runs * python / ended:.1f} ms")
    cores = 0.1 * ended / python
    show("cores that it can keep busy with 0.1 s runs", f"{cores:,.0f}", cores >= 1000)
    show("  if Ray's threads have no core of their own", f"{0.1 * ended / whole:,.0f}")


def busy(folder, _):
    """A sweep of about a minute and a half that mixes cheap runs and costly ones."""
    probe = rd.run(grid(1, 50_000, jobs=[30, 120]), folder / "probe", in_process=True)
    seeds = round(90 * CPUS / rd.load(probe.folder).seconds.sum())
    wall, _ = timed(grid(seeds, 50_000, jobs=[30, 120]), folder / "busy")
    rows = pd.read_parquet(folder / "busy" / "runs")
    share = rows.seconds.sum() / CPUS / wall
    show(f"time inside searches, of a whole command of {wall:.0f} s", f"{share:.1%}", share >= 0.9)
    span = (rows.finished_at.max() - rows.finished_at.min()).total_seconds()
    show("  from the first run to the last", f"{rows.seconds.sum() / CPUS / span:.1%}")
    ends = (rows.finished_at - rows.finished_at.max()).dt.total_seconds()
    idle = 5 * CPUS - (ends - (ends - rows.seconds).clip(lower=-5)).clip(lower=0).sum()
    show("core time outside searches in its last 5 s", f"{idle:.2f} s")


def main():
    known = {part.__name__: part for part in (scale, driver, busy, kills, bucket_kills)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(known)}; all if none")
    parser.add_argument("--runs", type=int, default=1_000_000, help="the size of `scale`")
    parser.add_argument("--kills", type=int, default=20, help="the size of the two with kills")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - known.keys():
        parser.error(f"unknown: {', '.join(unknown)}")
    os.environ.pop("RAY_ADDRESS", None)
    print(*re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[:1])
    with SCRATCH as folder:
        timed(grid(1, 20), Path(folder, "compiling"), "--in-process")
        for name in arguments.parts or known:
            known[name](Path(folder), arguments)
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
