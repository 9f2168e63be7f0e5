"""Checks a results folder from the files alone, and sets damaged files aside."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.problem import Instance, violation
from rcpsp_dist.results import schema
from rcpsp_dist.results.errors import DamagedFileError
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.instances import stored_instances
from rcpsp_dist.results.screening import suspect_rows


@dataclass
class Verdict:
    """`faults` has a line for each stored run that is wrong, or `repeated`."""

    checked: int = 0
    repeated: int = 0
    faults: list[str] = field(default_factory=list)
    damaged: list[DamagedFileError] = field(default_factory=list)


def verify_folder(folder: ResultsFolder) -> Verdict:
    """Reads every file whole, and checks each schedule against its instance."""
    verdict = Verdict()
    # Listed first: a launch stores its instances before any of their runs.
    parts = folder.parts()
    instances: dict[str, Instance] | None = None
    try:
        instances = stored_instances(folder)
    except DamagedFileError as error:
        verdict.damaged.append(error)
    run_ids = []
    for part in parts:
        try:
            table = folder.read_part(part)
        except DamagedFileError as error:
            verdict.damaged.append(error)
            continue
        run_ids += table["run_id"].chunks
        if instances is not None:
            verdict.checked += len(table)
            verdict.faults += (f"{part}: {fault}" for fault in _faults(table, instances))
    counts = pc.value_counts(pa.chunked_array(run_ids, pa.string()))
    ids, times = counts.filter(pc.greater(counts.field("counts"), 1)).flatten()
    verdict.repeated = len(ids)
    repeated = zip(ids.to_pylist(), times.to_pylist(), strict=True)
    verdict.faults += (f"run {run_id} is stored {count} times" for run_id, count in repeated)
    return verdict


def _faults(table: pa.Table, instances: Mapping[str, Instance]) -> Iterator[str]:
    columns = ("run_id", "instance", "instance_hash", "makespan", "starts")
    suspects = table.select(columns).take(suspect_rows(table, instances))
    rows = zip(*(suspects[column].to_pylist() for column in columns), strict=True)
    for run_id, name, content_hash, makespan, starts in rows:
        if content_hash not in instances:
            yield f"run {run_id}: its instance {name!r} is not in {schema.INSTANCES_FILE}"
        elif wrong := violation(instances[content_hash], np.array(starts), makespan):
            yield f"run {run_id} on {name!r}: {wrong}"
