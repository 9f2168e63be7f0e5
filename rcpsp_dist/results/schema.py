"""Format version 1 of a results folder: its file names and its tables."""

import pyarrow as pa

FORMAT_VERSION = 1
FORMAT_KEY = b"rcpsp_dist.format_version"

RUNS_FOLDER = "runs"
OPEN_FOLDER = "open"
INSTANCES_FILE = "instances.parquet"
LAUNCHES_FOLDER = "launches"
EFFORT_FOLDER = "effort"
ERRORS_FILE = "errors.jsonl"
MERGE_FILE = "merge.json"
MERGING_FILE = ".merging"  # holds the id of a merge until it has finished

_METADATA = {FORMAT_KEY: str(FORMAT_VERSION).encode()}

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
    },
    metadata=_METADATA,
)

# One row for each (instance, instance_hash). Jobs are numbered from 0.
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
    },
    metadata=_METADATA,
)
