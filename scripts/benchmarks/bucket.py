"""Counts the requests and uploads of a night's sweep in a bucket, on moto's S3 server.

Usage: scripts/benchmark bucket [--runs N]...
The night is replayed without its pauses: real rows go through the real writer at the times that a
launch would choose. It takes about two minutes.
"""

import argparse
import itertools
import os
import secrets
import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import rcpsp_dist as rd
from rcpsp_dist.results.folder import ResultsFolder, open_folder
from rcpsp_dist.results.writer import PartWriter, Timetable

sys.path.insert(0, str(Path(__file__).parents[2]))
from tests.results.s3 import BUCKET, s3_server

NIGHT = 8 * 3600


@contextmanager
def moto_bucket(folder):
    """Meanwhile `s3://` means a server on this machine, for child processes too."""
    with s3_server(folder) as server, patch.dict(os.environ, server.variables):
        yield server


def real_rows(folder):
    """More than a part holds, so that no part gains from compressing a row met twice."""
    config = {
        "instances": {"generate": {"jobs": 60, "count": 100, "resource_strength": 0.2}},
        "algorithms": {"name": "ga", "population": 10},
        "stop": {"schedules": 100},
        "seeds": 80,
    }
    return open_folder(rd.run(config, folder, in_process=True).folder).runs().to_pylist()


def night(server, rows, runs):
    """The requests of a launch that stores `runs` rows at an even pace."""
    folder, before = ResultsFolder(f"s3://{BUCKET}/night-{runs}"), len(server.requests())
    supply = (row | {"run_id": secrets.token_hex(16)} for row in itertools.cycle(rows))
    timetable, writer = Timetable(folder), PartWriter(folder, "night")
    start = now = closing = time.monotonic()
    stored = 0
    while stored < runs:
        now = timetable.next_write(now)
        due = min(round(runs * (now - start) / NIGHT), runs)
        writer.write(list(itertools.islice(supply, due - stored)), now >= closing or due == runs)
        stored, closing = due, timetable.next_closing(now) if now >= closing else closing
    return folder, server.requests()[before:]


def renewals(server):
    """The lease's requests over a night, from those of one write."""
    folder, before = ResultsFolder(f"s3://{BUCKET}/lease"), len(server.requests())
    folder.write("claim", bytes(150))
    return server.requests()[before:] * round(NIGHT / folder.store.pace.renewal)


def described(requests):
    kinds = Counter(request["method"] for request in requests).most_common()
    megabytes = sum(request["bytes"] for request in requests) / 1e6
    return f"{', '.join(f'{count:,} {kind}' for kind, count in kinds)}; {megabytes:,.0f} MB sent"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, action="append", help="10,000 and 1,000,000 if none")
    sizes = parser.parse_args().runs or [10_000, 1_000_000]
    with tempfile.TemporaryDirectory() as scratch, moto_bucket(Path(scratch)) as server:
        rows = real_rows(Path(scratch, "rows"))
        print(f"the lease: {described(renewals(server))}")
        for runs in sizes:
            folder, requests = night(server, rows, runs)
            before = len(server.requests())
            if len(rd.load(folder.path, ["run_id"])) != runs:
                sys.exit("rows were lost")
            reading = len(server.requests()) - before
            sizes = [len(folder.read(name)) for name in folder.files("runs")]
            print(f"{runs:,} runs: {described(requests)}")
            print(f"  {len(sizes)} parts of {sum(sizes) / 1e6:,.0f} MB; `load`: {reading} requests")


if __name__ == "__main__":
    main()
