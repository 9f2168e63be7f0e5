"""The format of a results folder: the names of its files, and its tables."""

import pyarrow as pa

FORMAT_VERSION = 2
FORMAT_KEY = b"rcpsp_dist.format_version"

RUNS_FOLDER = "runs"
OPEN_FOLDER = "open"
INSTANCES_FILE = "instances.parquet"
LAUNCHES_FOLDER = "launches"
CODE_FOLDER = "code"
DAMAGED_FOLDER = "damaged"
EFFORT_FOLDER = "effort"  # only in format 1
ERRORS_FILE = "errors.jsonl"
MERGE_FILE = "merge.json"
MERGING_FILE = ".merging"  # holds the id of a merge until it has finished

# Where a run's count of schedules comes from.
COUNTED, REPORTED, UNKNOWN = "counted", "reported", "unknown"

FIRST_KIND = "single-mode"  # the only kind of problem in format 1

_METADATA = {FORMAT_KEY: str(FORMAT_VERSION).encode()}

# Lists of structs, since pandas cannot write a map column again once it has read one.
_METRIC = pa.struct({"name": pa.string(), "value": pa.float64()})
_SERIES = pa.struct(
    {
        "name": pa.string(),
        "value": pa.list_(pa.float64()),
        "iteration": pa.list_(pa.int64()),
        "schedules": pa.list_(pa.int64()),
        "seconds": pa.list_(pa.float64()),
    }
)

RUNS = pa.schema(
    {
        "run_id": pa.string(),
        "launch_id": pa.string(),
        "version": pa.string(),
        "host": pa.string(),
        "finished_at": pa.timestamp("us", tz="UTC"),
        "instance": pa.string(),
        "instance_set": pa.string(),
        "instance_hash": pa.string(),
        "jobs": pa.int64(),
        "algorithm": pa.string(),
        "revision": pa.int64(),
        "setting": pa.string(),
        "seed": pa.int64(),
        "p_mut": pa.float64(),
        "population": pa.int64(),
        "decoder": pa.string(),
        "params": pa.string(),
        "max_iterations": pa.int64(),
        "max_schedules": pa.int64(),
        "max_seconds": pa.float64(),
        "target": pa.int64(),
        "makespan": pa.int64(),
        "starts": pa.list_(pa.int32()),
        "critical_path": pa.int64(),
        "lower_bound": pa.int64(),
        "best_known": pa.int64(),
        "proved_bound": pa.int64(),
        "iterations": pa.int64(),
        "schedules": pa.int64(),
        "seconds": pa.float64(),
        "stop_reason": pa.string(),
        "trace_makespan": pa.list_(pa.int32()),
        "trace_iteration": pa.list_(pa.int64()),
        "trace_schedules": pa.list_(pa.int64()),
        "trace_seconds": pa.list_(pa.float64()),
        "effort": pa.string(),
        "modes": pa.list_(pa.int32()),
        "found_seconds": pa.float64(),
        "metrics": pa.list_(_METRIC),
        "series": pa.list_(_SERIES),
    },
    metadata=_METADATA,
)

# One row for each (instance, instance_hash). Jobs and modes are numbered from 0.
INSTANCES = pa.schema(
    {
        "instance": pa.string(),
        "instance_set": pa.string(),
        "instance_hash": pa.string(),
        "jobs": pa.int64(),
        "resources": pa.int64(),
        "critical_path": pa.int64(),
        "lower_bound": pa.int64(),
        "best_known": pa.int64(),
        "durations": pa.list_(pa.int64()),
        "demands": pa.list_(pa.list_(pa.int64())),
        "capacities": pa.list_(pa.int64()),
        "successors": pa.list_(pa.list_(pa.int32())),
        "kind": pa.string(),
        "best_lower_bound": pa.int64(),
        "mode_durations": pa.list_(pa.list_(pa.int64())),
        "mode_demands": pa.list_(pa.list_(pa.list_(pa.int64()))),
        "consumptions": pa.list_(pa.list_(pa.list_(pa.int64()))),
        "stocks": pa.list_(pa.int64()),
    },
    metadata=_METADATA,
)

NEW_IN_FORMAT_2 = frozenset(
    {"effort", "modes", "found_seconds", "metrics", "series"}
    | {"kind", "best_lower_bound", "mode_durations", "mode_demands", "consumptions", "stocks"}
)
