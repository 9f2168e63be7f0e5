"""Launch records: `launches/ID.json`, written when a launch starts and again when it ends."""

import errno
import json
import logging
import math
import os
import re
import secrets
import time
from collections.abc import Callable, Container, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path, PurePosixPath
from typing import Any

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import schema
from rcpsp_dist.results.errors import WriteError
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.parquet import check_format_version
from rcpsp_dist.results.setting import Label

logger = logging.getLogger(__name__)

_ABORT_MARKER = re.compile(r"/(?P<launch_id>.+)\.aborted-(?P<time>\d{1,11})-(?P<code>E\w+)$")


class Outcome(StrEnum):
    """How a launch ended. The record of one that was killed outright stays at `running`."""

    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"  # some runs did
    ABORTED = "aborted"  # the launch could not go on; `message` says why
    MAX_TIME = "max_time"
    INTERRUPTED = "interrupted"  # SIGINT
    TERMINATED = "terminated"  # SIGTERM


@dataclass(frozen=True)
class Launch:
    """One launch of an experiment. Times are ISO 8601, in UTC.

    Attributes:
        planned: All the runs that the config asks for, stored earlier or not.
        unplanned: The rows in the folder that it does not ask for.
        revisions_by_kind: For each kind of problem in the config, each algorithm's revision.
        revisions: Each algorithm's revision, the single-mode one if the config has both kinds.
        versions: Of `python` and some packages, by name.
        cluster: Its `kind` (`local`, `cluster`, `in_process`, or `none` with nothing to run), and
            the most `nodes` and `cpus` seen.
        tuning: The state of a tuning, as `results.tuning` reads it.
        code: The files of each of the user's algorithms, as `results.code` reads them.
        labels: By `setting`, the fields of its `Label`, or None to drop an earlier launch's.
    """

    launch_id: str
    name: str
    config: dict[str, Any]
    planned: int
    started_at: str
    unplanned: int = 0
    revisions: dict[str, int] = field(default_factory=dict)
    host: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    cluster: dict[str, Any] = field(default_factory=dict)
    ended_at: str | None = None
    outcome: str = Outcome.RUNNING.value
    message: str | None = None
    tuning: dict[str, Any] | None = None
    revisions_by_kind: dict[str, dict[str, int]] = field(default_factory=dict)
    code: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    labels: dict[str, dict[str, Any] | None] = field(default_factory=dict)
    format_version: int = schema.FORMAT_VERSION


def new_launch_id() -> str:
    """Unique, and sorts by time."""
    now = datetime.now(UTC)
    # The fraction of the second keeps the parts of launches that follow at once in their order.
    return f"{now:%Y%m%dT%H%M%S}-{now.microsecond // 1000:03x}{secrets.token_hex(3)}"


def timestamp() -> str:
    """The present, as records store it."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def write_launch(folder: ResultsFolder, launch: Launch) -> None:
    """Creates or replaces the record."""
    record = {"format_version": launch.format_version, **asdict(launch)}
    name = f"{schema.LAUNCHES_FOLDER}/{launch.launch_id}.json"
    folder.write(name, f"{json.dumps(record, indent=2)}\n".encode())


def write_ending(folder: ResultsFolder, launch: Launch, rescue: ResultsFolder) -> None:
    """Records that a launch was aborted, even if that is because the folder takes no more.

    A full disk still takes an empty file, so its name holds the time and the cause. For a bucket,
    the record goes to the launch's `rescue_folder`.
    """
    try:
        write_launch(folder, launch)
    except WriteError as error:
        code = errno.errorcode.get(getattr(error.__cause__, "errno", 0), "EIO")
        with suppress(WriteError):
            if isinstance(folder.path, Path):
                marker = f"{launch.launch_id}.aborted-{math.ceil(time.time())}-{code}"
                folder.write(f"{schema.LAUNCHES_FOLDER}/{marker}", b"")
            else:
                write_launch(rescue, launch)


def rescue_folder(launch_id: str) -> ResultsFolder:
    """Where a launch keeps, on its own disk, what its bucket would not take."""
    return ResultsFolder(Path("outputs", f"rescued-{launch_id}"))


def read_launches(folder: ResultsFolder, but: Container[str] = ()) -> list[Launch]:
    """The records, oldest first. A damaged one costs a warning, since no result depends on it.

    `but` holds the ids of launches to leave unread.
    """
    names, launches = folder.files(schema.LAUNCHES_FOLDER), []
    markers = {found["launch_id"]: found for found in map(_ABORT_MARKER.search, names) if found}
    for name in names:
        if not name.endswith(".json") or PurePosixPath(name).stem in but:
            continue
        try:
            launch = _read_launch(folder, name)
        except InputError:
            raise
        except (OSError, ValueError, TypeError, KeyError) as error:
            logger.warning("passing over %s, which cannot be read: %s", folder.locate(name), error)
        else:
            marker = markers.get(launch.launch_id)
            launches.append(_aborted(launch, marker) if marker else launch)
    return sorted(launches, key=lambda launch: (launch.started_at, launch.launch_id))


def _aborted(launch: Launch, marker: re.Match[str]) -> Launch:
    cause = os.strerror(getattr(errno, marker["code"], errno.EIO))
    return replace(
        launch,
        ended_at=datetime.fromtimestamp(int(marker["time"]), UTC).isoformat(),
        outcome=Outcome.ABORTED.value,
        message=f"it could not write to the folder: {cause}",
    )


def labels_of(launches: Iterable[Launch]) -> dict[str, Label]:
    """The labels by `setting`. Of launches given oldest first, the last to name a setting wins."""
    latest = {setting: entry for launch in launches for setting, entry in launch.labels.items()}
    return {
        setting: Label(entry["text"], entry.get("latex"), tuple(entry.get("names", ())))
        for setting, entry in latest.items()
        if entry
    }


def last_launched(folder: ResultsFolder) -> Callable[[str, str, int], str | None]:
    """Looks up when a launch last asked for a revision, by instance hash, algorithm and revision.

    An algorithm has a revision for each kind of problem, and their numbers may coincide. Only
    launches with that instance's kind count.
    """
    stored = folder.instances(["instance_hash", "kind"]).to_pydict()
    kinds = dict(zip(stored["instance_hash"], stored["kind"], strict=True))
    started = {
        (kind, *revision): launch.started_at
        for launch in read_launches(folder)
        for kind, revisions in launch.revisions_by_kind.items()
        for revision in revisions.items()
    }
    return lambda content_hash, algorithm, revision: started.get(
        (kinds.get(content_hash) or schema.FIRST_KIND, algorithm, revision)
    )


def _read_launch(folder: ResultsFolder, name: str) -> Launch:
    record = json.loads(folder.store.read(name))
    check_format_version(folder.locate(name), record["format_version"])
    if not record.get("revisions_by_kind"):
        record["revisions_by_kind"] = {schema.FIRST_KIND: record.get("revisions", {})}
    return Launch(**{key.name: record[key.name] for key in fields(Launch) if key.name in record})
