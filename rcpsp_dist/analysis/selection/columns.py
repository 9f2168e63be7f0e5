"""The names of the columns that the analysis knows."""

from rcpsp_dist.results.load import BOUND, CLASS_COLUMNS

EFFORTS = ("iterations", "schedules", "seconds")
LIMITS = tuple(f"max_{unit}" for unit in EFFORTS)
PROVENANCE = ("folder", "host", "launch_id", "version", "revision")
OF_INSTANCES = (
    *("instance_set", "instance", "instance_hash", "jobs"),
    *("critical_path", "lower_bound", "best_known", BOUND, *CLASS_COLUMNS),
)

# What a selection adds. Each name has a space, so that no parameter can have it.
ERROR = "run error"  # why the run failed; missing for a stored run
FAILED_ID = "failed run"  # its run id, in a frame with failed runs
GOAL = "goal makespan"  # the target, or else the best makespan known, or else the best found
HIT = "reached goal"
NAME = "shown algorithm"  # the label of its setting, or else its algorithm
IN_GRACE = "seconds in grace"  # when a schedule came that counts, though it came after the limit
OWN_REPORT = "own report"  # the algorithm reported its count of schedules
DETERMINISTIC = "same with every seed"  # true of all runs of a setting, or of none
PART, ROW = "stored part", "stored row"  # where the run's schedule and trace are


def spent(unit: str) -> str:
    """The column of a run's effort up to its goal, or of all its effort if it missed."""
    return f"{unit} spent"


def column_of(key: str) -> str:
    """As in a config, `schedules` means the limit, not the count that a run ended with."""
    return f"max_{key}" if key in EFFORTS else key


def key_of(column: str) -> str:
    """The reverse of `column_of`."""
    return column.removeprefix("max_") if column in LIMITS else column
