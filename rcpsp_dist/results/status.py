"""How far the experiment in a results folder has come."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import schema
from rcpsp_dist.results.failures import Failure, FailureLog
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import Launch, Outcome, read_launches, rescue_folder
from rcpsp_dist.results.parts import part_identity
from rcpsp_dist.results.repeats import count_runs

KILLED = "killed"

_TIMING = ("launch_id", "finished_at", "seconds")


@dataclass(frozen=True)
class Status:
    """The runs that a folder's latest launch planned: `planned = done + failed + left`.

    Attributes:
        folder: The results folder: a `Path`, or the URL of a bucket.
        name: The experiment's.
        planned: The runs that the launch's config asks for.
        done: Those of them that are stored, by any launch, with a schedule or without.
        failed: Those that failed in this launch.
        left: The rest.
        unplanned: The folder's rows that the config does not ask for.
        live: Whether a launch holds the folder now.
        outcome: That of the launch's record, or `killed` if it could not record its end.
        message: Why it ended so, if there is more to say.
        launch_id: As in the `launch_id` column.
        host: Where the launch ran.
        started_at: When it began, as ISO 8601 text.
        ended_at: Likewise, or None if it has not ended or was killed.
        seconds_left: For a live launch, the time that the rest takes at its pace so far.
    """

    folder: Path | str
    name: str
    planned: int
    done: int
    failed: int
    left: int
    unplanned: int
    live: bool
    outcome: str
    message: str | None
    launch_id: str
    host: str
    started_at: str
    ended_at: str | None
    seconds_left: float | None = None


def read_status(folder: ResultsFolder) -> Status:
    """Raises `InputError` if the folder has no launch record or a damaged part."""
    return Follower(folder).update()


class Follower:
    """Keeps up with a folder. An update reads only new files, and the part that is still open.

    `listener` gets each row once, in tables that have at least these `columns`. `launches` holds
    the records, oldest first.
    """

    def __init__(
        self,
        folder: ResultsFolder,
        columns: Sequence[str] = (),
        listener: Callable[[pa.Table], None] | None = None,
    ) -> None:
        self.folder = folder
        self.launches: list[Launch] = []
        self._columns, self._listener = columns, listener
        self._log = FailureLog(folder)
        self._failures: dict[str, dict[str, Failure]] = defaultdict(dict)
        self._rows_read: Counter[str] = Counter()
        self._closed: set[str] = set()
        self._runs = 0
        self._paces: dict[str, _Pace] = defaultdict(_Pace)

    @property
    def failures(self) -> list[Failure]:
        """Those of the latest launch, each run once, without tracebacks."""
        return list(self._failures[self.launches[-1].launch_id].values())

    def update(self) -> Status:
        """Raises `InputError` if the folder has no launch record or a damaged part."""
        # Asked twice, so that a launch that starts or ends meanwhile is not called killed.
        live = self.folder.is_held()
        settled = self.launches[:-1]
        self.launches = settled + read_launches(self.folder, {each.launch_id for each in settled})
        live = live or self.folder.is_held()
        if not self.launches:
            raise InputError(f"{self.folder} has no record of a launch")
        launch = self.launches[-1]
        if launch.outcome == Outcome.RUNNING and not live:
            launch = next(iter(read_launches(rescue_folder(launch.launch_id))), launch)
        launch = replace(launch, unplanned=unplanned_rows(self.folder, launch))
        for failure in self._log.new():
            self._failures[failure.launch_id][failure.run_id] = failure._replace(traceback=None)
        self._runs += count_runs(self._new_ids(timed=live))
        failed = len(self._failures[launch.launch_id])
        done = min(max(self._runs - launch.unplanned, 0), launch.planned - failed)
        status = status_of(self.folder, launch, done, failed, live)
        if not live or launch.ended_at:
            return status
        pace = self._paces[launch.launch_id]
        return replace(status, seconds_left=pace.seconds_for(status.left, failed))

    def _new_ids(self, timed: bool) -> Iterator[pa.ChunkedArray]:
        columns = ["run_id", *(_TIMING if timed else ()), *self._columns]
        for name in self.folder.part_names():
            if name in self._closed:
                continue
            identity = part_identity(name)
            rows = self.folder.read_part(name, columns).slice(self._rows_read[identity])
            self._rows_read[identity] += len(rows)
            if name.startswith(schema.RUNS_FOLDER):
                self._closed.add(name)
            if timed:
                for launch_id in pc.unique(rows["launch_id"]).to_pylist():
                    self._paces[launch_id].add(rows.filter(pc.equal(rows["launch_id"], launch_id)))
            if self._listener and len(rows):
                self._listener(rows)
            yield rows["run_id"]


@dataclass
class _Pace:
    """A launch's stored runs, and the time from the start of the first to the end of the last."""

    runs: int = 0
    began: float = math.inf
    reached: float = -math.inf

    def add(self, rows: pa.Table) -> None:
        if len(rows):
            ends = rows["finished_at"].cast(pa.int64()).to_numpy() / 1e6
            self.runs += len(rows)
            self.began = min(self.began, float((ends - rows["seconds"].to_numpy()).min()))
            self.reached = max(self.reached, float(ends.max()))

    def seconds_for(self, left: int, failed: int) -> float | None:
        return left * (self.reached - self.began) / (self.runs + failed) if self.runs else None


def unplanned_rows(folder: ResultsFolder, launch: Launch) -> int:
    """As the launch counted them, or else as a merge did since."""
    content = folder.read(schema.MERGE_FILE)
    with suppress(ValueError, KeyError, TypeError):
        if content and (merge := json.loads(content))["launch_id"] == launch.launch_id:
            return int(merge["unplanned"])
    return launch.unplanned


def status_of(folder: ResultsFolder, launch: Launch, done: int, failed: int, live: bool) -> Status:
    """For a caller that has counted already."""
    return Status(
        folder=folder.path,
        name=launch.name,
        planned=launch.planned,
        done=done,
        failed=failed,
        left=launch.planned - done - failed,
        unplanned=launch.unplanned,
        live=live,
        outcome=KILLED if launch.outcome == Outcome.RUNNING and not live else launch.outcome,
        message=launch.message,
        launch_id=launch.launch_id,
        host=launch.host,
        started_at=launch.started_at,
        ended_at=launch.ended_at,
    )
