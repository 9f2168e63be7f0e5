"""How far the experiment in a results folder has come."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import schema
from rcpsp_dist.results.failures import read_failures
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import Launch, Outcome, read_launches, rescue_folder
from rcpsp_dist.results.repeats import count_runs

KILLED = "killed"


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


def read_status(folder: ResultsFolder) -> Status:
    """Raises `InputError` if the folder has no launch record or a damaged part."""
    # Asked before and after, so that a launch that starts or ends meanwhile is not called killed.
    live = folder.is_held()
    launches = read_launches(folder)
    live = live or folder.is_held()
    if not launches:
        raise InputError(f"{folder} has no record of a launch")
    launch = launches[-1]
    if launch.outcome == Outcome.RUNNING and not live:
        launch = next(iter(read_launches(rescue_folder(launch.launch_id))), launch)
    launch = replace(launch, unplanned=unplanned_rows(folder, launch))
    failed = failure_reasons(folder, launch.launch_id).total()
    rows = count_runs(table["run_id"] for table in folder.tables(["run_id"]))
    done = min(max(rows - launch.unplanned, 0), launch.planned - failed)
    return status_of(folder, launch, done, failed, live)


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


def failure_reasons(folder: ResultsFolder, launch_id: str) -> Counter[str]:
    """How many of a launch's runs failed for each reason."""
    own = (failure for failure in read_failures(folder) if failure.launch_id == launch_id)
    # A line that a bucket took without saying so is sent again.
    return Counter({failure.run_id: failure.error for failure in own}.values())
