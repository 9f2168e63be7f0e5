"""The steps of a merge, in an order that lets one that was cut short be repeated."""

import json
import logging
import os
import shlex
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results import schema
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import new_launch_id, read_launches, timestamp
from rcpsp_dist.results.load import Folders, open_folders
from rcpsp_dist.results.merge import side_files
from rcpsp_dist.results.merge.rows import Rows
from rcpsp_dist.results.merge.unplanned import unplanned_after_merge
from rcpsp_dist.results.output import output_place
from rcpsp_dist.results.storage import lease

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Merged:
    """What a merge made.

    Attributes:
        folder: The new results folder: a `Path`, or the URL of a bucket.
        runs: The runs in it.
        repeated: The rows left out, since a row with the same id was at least as new.
        remeasured: The time-limited runs that lost a different measurement that way.
    """

    folder: Path | str
    runs: int
    repeated: int
    remeasured: int


def merge(folders: Folders, out: str | PathLike[str]) -> Merged:
    """Joins results folders, with their instances and launch records, and changes none of them.

    The new folder holds each run once, and `run` resumes it. Of two rows with one id the newer
    stays. A warning counts the runs where the two were time-limited, and so different measurements.

    Args:
        folders: A path, a bucket's URL, a glob, or a list of those.
        out: The results folder to make. It must hold no results yet.

    Returns:
        The new `folder`, and the counts `runs`, `repeated` and `remeasured`.

    Raises:
        InputError: An input is no results folder or is damaged, or `out` holds results.
        OSError: `out` cannot be written. The same call starts over.
        RuntimeError: A launch or another merge holds `out`.
    """
    sources, target = open_folders(folders), ResultsFolder(output_place(out))
    _check_target(target, sources)
    for source in filter(ResultsFolder.is_held, sources):
        logger.warning("a launch is live in %s; the rows that it adds later are not merged", source)
    # The rows are listed first, since a launch stores all else that a row needs before the row.
    rows = Rows(sources)
    launches = {source: read_launches(source) for source in sources}
    files = side_files.joined(sources)
    record = {"merged_at": timestamp(), "folders": [str(source) for source in sources]}
    record |= unplanned_after_merge(rows, launches)
    files[schema.MERGE_FILE] = f"{json.dumps(record, indent=2)}\n".encode()
    with lease.hold(target.store), target.store.patiently():
        _start_over(target)
        target.write(schema.MERGING_FILE, (merge_id := new_launch_id()).encode())
        for name, content in files.items():
            target.write(name, content)
        rows.copy_to(target, merge_id)
        target.remove(schema.MERGING_FILE)
    merged = Merged(target.path, rows.runs, rows.repeated, rows.remeasured)
    if merged.remeasured:
        logger.warning(
            "%s had more than one row. Those are different measurements, and only the newest "
            "stays; `rcpsp-dist summary %s --by host` shows them side by side",
            counted(merged.remeasured, "time-limited run"),
            shlex.join(map(str, sources)),
        )
    return merged


def _check_target(target: ResultsFolder, sources: list[ResultsFolder]) -> None:
    for source in sources:
        inside = tuple(source.store.identity + separator for separator in ("/", os.sep))
        if target == source or target.store.identity.startswith(inside):
            raise InputError(
                f"cannot merge into {target}: that would change the input {source}; "
                "name a new folder"
            )
    _refuse_results(target)


def _refuse_results(target: ResultsFolder) -> None:
    """What a merge left unfinished may go, unless someone has added to it since."""
    parts, merge_id = target.parts(), target.read(schema.MERGING_FILE)
    if merge_id is None:
        has_results = bool(parts or target.files(schema.LAUNCHES_FOLDER))
    else:
        has_results = any(merge_id.decode() not in str(part) for part in parts)
    if has_results:
        raise InputError(
            f"{target} already holds results; merge into a new folder, and to keep those runs "
            f"name {target} among the inputs"
        )


def _start_over(target: ResultsFolder) -> None:
    _refuse_results(target)  # a launch may have come and gone while the inputs were read
    for folder in (schema.RUNS_FOLDER, schema.LAUNCHES_FOLDER, schema.EFFORT_FOLDER):
        for name in target.files(folder):
            target.remove(name)
