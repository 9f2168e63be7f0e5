"""`instances.parquet`: the instances themselves, so that a results folder stands alone."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.problem import DEFINITION_COLUMNS, Problem, from_definition
from rcpsp_dist.results import schema
from rcpsp_dist.results.folder import ResultsFolder

KEY = ["instance", "instance_hash"]

_ROWS_AT_ONCE = 100  # as Python's lists, they take many times the memory


def instance_row(
    instance: Problem, instance_set: str, best_known: int | None, known_bound: int | None = None
) -> dict[str, Any]:
    """A row of `instances.parquet`. `known_bound` is a published lower bound."""
    return {
        "instance": instance.name,
        "instance_set": instance_set,
        "instance_hash": instance.content_hash,
        "kind": instance.kind,
        "jobs": instance.jobs,
        "resources": instance.resources,
        "critical_path": instance.critical_path,
        "lower_bound": instance.lower_bound,
        "best_known": best_known,
        "best_lower_bound": max(instance.lower_bound, known_bound or 0),
        **instance.definition(),
    }


def store_instances(
    folder: ResultsFolder, rows: Iterable[Mapping[str, Any]], version: int = schema.FORMAT_VERSION
) -> None:
    """Adds or refreshes these rows, and keeps the others, since stored runs may need them."""
    rows = iter(rows)
    chunks = iter(lambda: list(islice(rows, _ROWS_AT_ONCE)), [])
    batches = [pa.RecordBatch.from_pylist(chunk, schema.INSTANCES) for chunk in chunks]
    fresh = pa.Table.from_batches(batches, schema.INSTANCES)
    stored = folder.instances()
    refreshed = set(_keys(fresh))
    kept = stored.filter(pa.array([key not in refreshed for key in _keys(stored)], pa.bool_()))
    folder.write_table(schema.INSTANCES_FILE, pa.concat_tables([kept, fresh]), version)


def stored_keys(folder: ResultsFolder) -> set[tuple[str, str]]:
    """The name and hash of each stored instance."""
    return set(_keys(folder.instances(KEY)))


def stored_instances(folder: ResultsFolder) -> dict[str, Problem]:
    """The instances by the hash of their content, computed afresh.

    A package may have left their definitions out. Those are missing here.
    """
    instances = (
        from_definition(row["instance"], row)
        for batch in folder.instances(["instance", *DEFINITION_COLUMNS]).to_batches(_ROWS_AT_ONCE)
        for row in batch.to_pylist()
        if row["capacities"] is not None
    )
    return {instance.content_hash: instance for instance in instances}


def joined_instances(folders: Sequence[ResultsFolder]) -> pa.Table:
    """Each name and content once, with the least best known makespan and the greatest bound."""
    stored = pa.concat_tables(folder.instances() for folder in folders).sort_by("best_known")
    # Rows whose definitions a package left out come last.
    is_defined = stored["capacities"].is_valid()
    stored = pa.concat_tables([stored.filter(is_defined), stored.filter(pc.invert(is_defined))])
    first_rows: dict[tuple[str, str], int] = {}
    for row, key in enumerate(_keys(stored)):
        first_rows.setdefault(key, row)
    joined = stored.take(pa.array([first_rows[key] for key in sorted(first_rows)], pa.int64()))
    bounds = stored.select([*KEY, "best_lower_bound"]).to_pandas().groupby(KEY).max()
    greatest = pa.array(bounds["best_lower_bound"], pa.int64())
    place = joined.column_names.index("best_lower_bound")
    return joined.set_column(place, "best_lower_bound", greatest)


def _keys(table: pa.Table) -> Iterable[tuple[str, str]]:
    return zip(table["instance"].to_pylist(), table["instance_hash"].to_pylist(), strict=True)
