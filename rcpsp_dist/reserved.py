"""The names that were ours before any user had a parameter. Never add to them.

Parameters become columns beside ours, and share a config's entry with our keys. Where a newer name
of ours meets a parameter, the parameter keeps it.
"""

RESERVED_COLUMNS = frozenset(
    {"run_id", "launch_id", "version", "host", "finished_at", "folder"}
    | {"instance", "instance_set", "instance_hash", "jobs", "critical_path", "lower_bound"}
    | {"algorithm", "revision", "setting", "seed", "params", "best_known", "proved_bound"}
    | {"max_iterations", "max_schedules", "max_seconds", "target", "stop_reason"}
    | {"makespan", "starts", "iterations", "schedules", "seconds"}
    | {"trace_makespan", "trace_iteration", "trace_schedules", "trace_seconds"}
)

# No parameter may have one of these.
RESERVED_NAMES = RESERVED_COLUMNS | {"name", "stop"}
