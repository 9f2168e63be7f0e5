"""`instances.parquet`: the instances themselves, so that a results folder stands alone."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import pyarrow as pa

from rcpsp_dist.problem import Instance
from rcpsp_dist.results import schema
from rcpsp_dist.results.folder import ResultsFolder

_DEFINITION = ("durations", "demands", "capacities", "successors")


def instance_row(instance: Instance, instance_set: str, best_known: int | None) -> dict[str, Any]:
    """A row of `instances.parquet`."""
    return {
        "instance": instance.name,
        "instance_set": instance_set,
        "instance_hash": instance.content_hash,
        "jobs": instance.jobs,
        "resources": instance.resources,
        "critical_path": instance.critical_path,
        "lower_bound": instance.lower_bound,
        "best_known": best_known,
        "kind": "single-mode",
        "best_lower_bound": instance.lower_bound,
        "durations": instance.durations.tolist(),
        "demands": instance.demands.tolist(),
        "capacities": instance.capacities.tolist(),
        "successors": instance.successors,
    }


def store_instances(
    folder: ResultsFolder, rows: Iterable[Mapping[str, Any]], version: int = schema.FORMAT_VERSION
) -> None:
    """Adds or refreshes these rows, and keeps the others, since stored runs may need them."""
    rows = iter(rows)
    chunks = iter(lambda: list(islice(rows, 100)), [])
    batches = [pa.RecordBatch.from_pylist(chunk, schema.INSTANCES) for chunk in chunks]
    fresh = pa.Table.from_batches(batches, schema.INSTANCES)
    stored = folder.instances()
    refreshed = set(keys_of(fresh))
    kept = stored.filter(pa.array([key not in refreshed for key in keys_of(stored)], pa.bool_()))
    folder.write_table(schema.INSTANCES_FILE, pa.concat_tables([kept, fresh]), version)


def stored_keys(folder: ResultsFolder) -> set[tuple[str, str]]:
    """The name and hash of each stored instance."""
    return set(keys_of(folder.instances(["instance", "instance_hash"])))


def stored_instances(folder: ResultsFolder) -> dict[str, Instance]:
    """The instances by the hash of their content, computed afresh."""
    instances = (
        Instance(name=row.pop("instance"), **row)
        for batch in folder.instances(["instance", *_DEFINITION]).to_batches(100)
        for row in batch.to_pylist()
    )
    return {instance.content_hash: instance for instance in instances}


def keys_of(table: pa.Table) -> Iterable[tuple[str, str]]:
    """The name and hash in each row."""
    return zip(table["instance"].to_pylist(), table["instance_hash"].to_pylist(), strict=True)
