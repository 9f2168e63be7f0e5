"""Joins results folders into a new one that holds each run once."""

import json
import logging
import os
import shlex
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results import parquet, repeats, schema
from rcpsp_dist.results.errors import writing
from rcpsp_dist.results.failures import as_lines, read_failures
from rcpsp_dist.results.folder import ResultsFolder, output_place
from rcpsp_dist.results.instances import joined_instances
from rcpsp_dist.results.launches import Launch, new_launch_id, read_launches, timestamp
from rcpsp_dist.results.load import Folders, open_folders
from rcpsp_dist.results.parts import part_file
from rcpsp_dist.results.status import unplanned_rows
from rcpsp_dist.results.storage import lease

logger = logging.getLogger(__name__)

_NAMES = ("instance_hash", "setting")
_KEYS = (*repeats.COLUMNS, *_NAMES, "revision", "seed", "max_seconds")
_THREADS = 2  # each holds a part in memory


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
    """Joins results folders, with their instances, records and code, and changes none of them.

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

    Example:
        >>> import tempfile
        >>> import rcpsp_dist as rd
        >>> config = {"instances": [rd.generate()], "algorithms": "ga", "stop": {"schedules": 50}}
        >>> with tempfile.TemporaryDirectory() as out:
        ...     for name, seeds in {"a": [0, 1], "b": [1, 2]}.items():
        ...         _ = rd.run(config | {"seeds": seeds}, f"{out}/{name}", in_process=True)
        ...     merged = rd.merge([f"{out}/a", f"{out}/b"], f"{out}/both")
        >>> merged.runs, merged.repeated
        (3, 1)
    """
    sources, target = open_folders(folders), ResultsFolder(output_place(out))
    _check_target(target, sources)
    for source in filter(ResultsFolder.is_held, sources):
        logger.warning("a launch is live in %s; the rows that it adds later are not merged", source)
    # The rows are listed first, since a launch stores all else that a row needs before the row.
    rows = _Rows(sources)
    launches = {source: read_launches(source) for source in sources}
    files = _side_files(sources)
    record = {"merged_at": timestamp(), "folders": [str(source) for source in sources]}
    record |= _unplanned_after_merge(rows, launches)
    files[schema.MERGE_FILE] = f"{json.dumps(record, indent=2)}\n".encode()
    with lease.hold(target.store), target.store.patiently():
        _start_over(target)
        target.write(schema.MERGING_FILE, (merge_id := new_launch_id()).encode())
        # Only now, since it makes the target a results folder.
        with writing(target.path):
            target.store.make_folder(schema.RUNS_FOLDER)
        for name, content in files.items():
            target.write(name, content)
        _copy_code(sources, target)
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
    for folder in (schema.RUNS_FOLDER, schema.LAUNCHES_FOLDER):
        for name in target.files(folder):
            target.remove(name)


class _Part(NamedTuple):
    """`rows` is its place among the rows of all parts."""

    folder: ResultsFolder
    name: str
    rows: slice


class _Rows:
    """The rows of some folders, one after another. Only the `keys` of each are held in memory."""

    def __init__(self, folders: Sequence[ResultsFolder]) -> None:
        self._parts: list[_Part] = []
        tables, count = [_compact(parquet.empty(schema.RUNS, _KEYS))], 0
        for folder in folders:
            for name in folder.part_names():
                tables.append(_compact(folder.read_part(name, _KEYS)))
                self._parts.append(_Part(folder, name, slice(count, count + len(tables[-1]))))
                count += len(tables[-1])
        keys = pa.concat_tables(tables)
        self.newest = repeats.newest_rows(keys)
        self.keys = keys.drop_columns("run_id")
        self.is_kept = self.newest == np.arange(count)
        self.runs = int(self.is_kept.sum())
        self.repeated = count - self.runs

    @property
    def remeasured(self) -> int:
        """The time-limited runs with a row that is left out, and no mere copy of the one kept."""
        times = self.keys["finished_at"]
        differs = pc.not_equal(times, times.take(self.newest)).fill_null(False).to_numpy()
        return len(np.unique(self.newest[differs & self.keys["max_seconds"].is_valid().to_numpy()]))

    def are_from(self, folder: ResultsFolder) -> np.ndarray:
        """For each row, whether it is that folder's."""
        mask = np.zeros(len(self.keys), bool)
        for part in self._parts:
            mask[part.rows] = part.folder is folder
        return mask

    def copy_to(self, target: ResultsFolder, merge_id: str) -> None:
        """Writes the rows that are kept. Raises `DamagedFileError` or `WriteError`."""

        def copy(number: int, part: _Part) -> None:
            source, is_kept = part.folder, self.is_kept[part.rows]
            name = f"{schema.RUNS_FOLDER}/{part_file(merge_id, number)}"
            # Decoded even if it is copied as it is, so that no damage is passed on.
            table = source.read_part(part.name)
            is_closed = part.name.startswith(schema.RUNS_FOLDER)
            is_final = is_closed and source.version_of(part.name) == schema.FORMAT_VERSION
            if is_final and is_kept.all() and (content := source.read(part.name)):
                target.write(name, content)
            else:  # a live launch may have added rows since the keys were read
                target.write_table(name, table.slice(0, len(is_kept)).filter(is_kept))

        parts = [part for part in self._parts if self.is_kept[part.rows].any()]
        with ThreadPoolExecutor(_THREADS) as threads:
            list(threads.map(copy, range(1, len(parts) + 1), parts))


def _compact(keys: pa.Table) -> pa.Table:
    for name in _NAMES:
        keys = keys.set_column(_KEYS.index(name), name, keys[name].dictionary_encode())
    return keys


def _side_files(folders: Sequence[ResultsFolder]) -> dict[str, bytes]:
    """All that the merged folder holds beside its rows, by name."""
    files = _files_of_launches(folders)
    files[schema.INSTANCES_FILE] = parquet.encode(joined_instances(folders))
    if failures := dict.fromkeys(each for folder in folders for each in read_failures(folder)):
        files[schema.ERRORS_FILE] = as_lines(sorted(failures, key=lambda each: each.failed_at))
    return files


def _copy_code(sources: Sequence[ResultsFolder], target: ResultsFolder) -> None:
    """A file at a time, since they may be large. Files of one name have one content."""
    homes = {name: source for source in sources for name in source.files(schema.CODE_FOLDER)}
    for name, source in homes.items():
        if (content := source.read(name)) is not None:
            target.write(name, content)


def _files_of_launches(folders: Sequence[ResultsFolder]) -> dict[str, bytes]:
    """Two folders share one after a `cp`. They only grow, so the longer is the later."""
    files: dict[str, bytes] = {}
    for folder in folders:
        for name in folder.files(schema.LAUNCHES_FOLDER):
            files[name] = max(files.get(name, b""), folder.read(name) or b"", key=len)
    return files


def _unplanned_after_merge(
    rows: _Rows, launches: Mapping[ResultsFolder, list[Launch]]
) -> dict[str, Any]:
    """The latest `launch_id`, and how many of the merged runs its config does not ask for."""
    latest = {folder: records[-1] for folder, records in launches.items() if records}
    if not latest:
        return {}
    home = max(latest, key=lambda folder: (latest[folder].started_at, latest[folder].launch_id))
    launch, is_home = latest[home], rows.are_from(home)
    is_new = rows.is_kept.copy()
    is_new[rows.newest[is_home]] = False
    # Run ids cannot be made again without the config's files, so the grid stands in for them.
    grid = {
        "instance_hash": home.instances(["instance_hash"])["instance_hash"].to_pylist(),
        "setting": pc.unique(rows.keys["setting"].filter(is_home)).to_pylist(),
        "revision": [
            number for each in launch.revisions_by_kind.values() for number in each.values()
        ],
    }
    fits = _among_seeds(rows.keys["seed"].to_numpy(), launch.config.get("seeds", 1))
    for column, values in grid.items():
        fits &= pc.is_in(rows.keys[column], pa.array(values)).to_numpy() if values else False
    unplanned = unplanned_rows(home, launch) + int((is_new & ~fits).sum())
    return {"launch_id": launch.launch_id, "unplanned": unplanned}


def _among_seeds(seeds: np.ndarray, asked: int | list[int] | dict[str, int]) -> np.ndarray:
    if isinstance(asked, list):
        return np.isin(seeds, asked)
    first, count = (asked["first"], asked["count"]) if isinstance(asked, dict) else (0, asked)
    return (seeds >= first) & (seeds - first < count)
