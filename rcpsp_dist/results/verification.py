"""Checks a results folder from its files alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.problem import InputError, Problem
from rcpsp_dist.results import schema
from rcpsp_dist.results.code import read_code
from rcpsp_dist.results.errors import DamagedFileError
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.instances import KEY, stored_instances
from rcpsp_dist.results.launches import read_launches

_SCHEDULE = ("makespan", "starts", "modes")
_COLUMNS = ("run_id", "instance", "instance_hash", "stop_reason", *_SCHEDULE)


@dataclass
class Findings:
    """`checked` counts schedules. `faults` has a line for each wrong or `repeated` run.

    `without_instance` counts the runs on instances whose definitions a package left out.
    """

    checked: int = 0
    without_schedule: int = 0
    without_instance: int = 0
    repeated: int = 0
    faults: list[str] = field(default_factory=list)
    damaged: list[DamagedFileError] = field(default_factory=list)


def verify_folder(folder: ResultsFolder) -> Findings:
    """Reads every table whole, and checks each schedule against its instance."""
    findings = Findings()
    # Listed first: a launch stores its instances before any of their runs.
    parts = folder.parts()
    checker = None
    try:
        checker = _Checker(folder, findings)
    except DamagedFileError as error:
        findings.damaged.append(error)
    run_ids = []
    for part in parts:
        try:
            table = folder.read_part(part)
        except DamagedFileError as error:
            findings.damaged.append(error)
            continue
        run_ids += table["run_id"].chunks
        if checker:
            findings.faults += (f"{part}: {fault}" for fault in checker.faults(table))
    findings.faults += checker.contradictions() if checker else []
    counts = pc.value_counts(pa.chunked_array(run_ids, pa.string()))
    ids, times = counts.filter(pc.greater(counts.field("counts"), 1)).flatten()
    findings.repeated = len(ids)
    repeated = zip(ids.to_pylist(), times.to_pylist(), strict=True)
    findings.faults += (f"run {run_id} is stored {count} times" for run_id, count in repeated)
    findings.faults += _faults_of_code(folder)
    return findings


class _Checker:
    """Checks a folder's parts one by one, and counts their runs into `findings`."""

    def __init__(self, folder: ResultsFolder, findings: Findings) -> None:
        self._instances = stored_instances(folder)
        self._bounds = folder.instances([*KEY, "best_lower_bound"]).to_pylist()
        stored = folder.instances(["instance_hash", "capacities"])
        undefined = stored["instance_hash"].filter(stored["capacities"].is_null()).to_pylist()
        self._left_out = pa.array(list({*undefined} - self._instances.keys()), pa.string())
        self._findings = findings
        self._shortest: dict[str, int] = {}
        self._called_infeasible: list[dict[str, Any]] = []

    def faults(self, part: pa.Table) -> Iterator[str]:
        """A line for each wrong run. Only those that fail the quick check are looked at alone."""
        is_left_out = pc.is_in(part["instance_hash"], self._left_out)
        runs = part.select(_COLUMNS).filter(pc.invert(is_left_out))
        self._findings.without_instance += len(part) - len(runs)
        passed = pa.array(feasible_rows(runs, self._instances), pa.bool_())
        sound = runs.select(["instance_hash", "makespan"]).filter(passed)
        for best in sound.group_by("instance_hash").aggregate([("makespan", "min")]).to_pylist():
            content_hash, makespan = best["instance_hash"], best["makespan_min"]
            self._shortest[content_hash] = min(makespan, self._shortest.get(content_hash, makespan))
        self._findings.checked += len(runs)
        for run in runs.filter(pc.invert(passed)).to_pylist():
            if wrong := self._fault(run):
                yield f"run {run['run_id']} on {run['instance']!r}: {wrong}"

    def contradictions(self) -> Iterator[str]:
        """A line for each claim of infeasibility, or lower bound, that a schedule refutes."""
        for run in self._called_infeasible:
            if run["instance_hash"] in self._shortest:
                yield (
                    f"run {run['run_id']} on {run['instance']!r}: it calls the instance "
                    "infeasible, but another run has a feasible schedule"
                )
        for row in self._bounds:
            bound = row["best_lower_bound"] or 0
            if (makespan := self._shortest.get(row["instance_hash"], bound)) < bound:
                yield refuted_bound(row["instance"], makespan, bound)

    def _fault(self, run: dict[str, Any]) -> str | None:
        if (instance := self._instances.get(run["instance_hash"])) is None:
            return f"its instance is not in {schema.INSTANCES_FILE}"
        if run["makespan"] is not None and run["starts"] is not None:
            modes = None if run["modes"] is None else np.array(run["modes"])
            return instance.violation(np.array(run["starts"]), run["makespan"], modes)
        if any(run[name] is not None for name in _SCHEDULE):
            return "it has only part of a schedule"
        if instance.kind == schema.FIRST_KIND:
            return "it has no schedule, though such an instance always has one"
        self._findings.checked -= 1
        self._findings.without_schedule += 1
        if run["stop_reason"] == "infeasible":
            self._called_infeasible.append(run)
        return None


def refuted_bound(instance: str, makespan: int, bound: int) -> str:
    """What to say of a feasible schedule that is shorter than a table's lower bound."""
    return (
        f"{instance}: a feasible schedule has makespan {makespan}, BELOW the table's lower bound, "
        f"{bound}. The table is wrong, or is for another instance; correct it and launch again"
    )


def feasible_rows(runs: pa.Table, instances: Mapping[str, Problem]) -> np.ndarray:
    """For each row, whether it has a feasible schedule of the stored makespan."""
    passed = np.zeros(len(runs), bool)
    starts, modes = (runs[name].combine_chunks() for name in ("starts", "modes"))
    start_counts, mode_counts = (
        pc.list_value_length(lists).fill_null(-1).to_numpy() for lists in (starts, modes)
    )
    makespans = runs["makespan"].fill_null(-1).to_numpy()
    hashes = runs["instance_hash"].fill_null("").combine_chunks().dictionary_encode()
    codes = hashes.indices.to_numpy()
    for code, content_hash in enumerate(hashes.dictionary.to_pylist()):
        if (instance := instances.get(content_hash)) is None:
            continue
        whole = np.flatnonzero((codes == code) & (start_counts == instance.jobs))
        if len(rows := whole[mode_counts[whole] < 0]):
            passed[rows] = instance.are_feasible(_matrix(starts, rows), makespans[rows])
        if len(rows := whole[mode_counts[whole] == instance.jobs]):
            chosen = _matrix(modes, rows)
            passed[rows] = instance.are_feasible(_matrix(starts, rows), makespans[rows], chosen)
    return passed


def _matrix(lists: pa.Array, rows: np.ndarray) -> np.ndarray:
    values = lists.take(rows).flatten().fill_null(-1).to_numpy()
    return values.astype(np.int64).reshape(len(rows), -1)


def _faults_of_code(folder: ResultsFolder) -> list[str]:
    faults, seen = [], set()
    for launch in read_launches(folder):
        for algorithm, entries in launch.code.items():
            if (key := repr(entries)) not in seen:
                seen.add(key)
                try:
                    read_code(folder, launch, algorithm)
                except InputError as error:
                    faults.append(str(error))
    return list(dict.fromkeys(faults))
