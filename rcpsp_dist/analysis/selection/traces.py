"""What a run's trace tells: what it had at its time limit, and when it reached a makespan."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

TRACES = {
    "iterations": "trace_iteration",
    "schedules": "trace_schedules",
    "seconds": "trace_seconds",
}
TRACE_COLUMNS = ["trace_makespan", *TRACES.values()]
TIMED_COLUMNS = ["makespan", "max_seconds", *TRACE_COLUMNS]
MAKESPAN_AT_LIMIT = "makespan at limit"  # with spaces, so that no parameter can have this name


def traced(traces: pa.Table, goals: np.ndarray, time_limits: np.ndarray) -> dict[str, np.ndarray]:
    """Columns for runs with these goals and limits, of which any may be missing.

    `traced iterations` and so on hold the effort at which a run reached its goal, or else its own
    best in time. `MAKESPAN_AT_LIMIT` is missing unless it improved after its limit. It is then the
    makespan that it had at the limit, or infinite if it had no schedule.
    """
    makespans, lengths = flatten(traces["trace_makespan"])
    # A trace falls, so the entries that are not yet at the goal come first.
    above = _count(~(makespans <= np.repeat(goals, lengths)), lengths)
    seconds, timed = flatten(traces["trace_seconds"])
    in_time = lengths - _count(seconds > np.repeat(time_limits, timed), timed)
    at_limit = np.nan_to_num(_entries(makespans, lengths, in_time - 1), nan=np.inf)
    entry = np.minimum(above, in_time - 1)
    return {
        MAKESPAN_AT_LIMIT: np.where(in_time < lengths, at_limit, np.nan).astype(float),
        **{
            f"traced {effort}": _entries(*flatten(traces[column]), entry)
            for effort, column in TRACES.items()
        },
    }


def makespans_in_time(rows: pa.Table) -> np.ndarray:
    """What each run had at its time limit, or NaN for no schedule. It needs `TIMED_COLUMNS`."""
    no_goals = np.full(len(rows), np.nan)
    held = traced(rows, no_goals, rows["max_seconds"].to_numpy())[MAKESPAN_AT_LIMIT]
    return np.where(
        np.isnan(held), rows["makespan"].to_numpy(), np.where(held < np.inf, held, np.nan)
    )


def flatten(lists: pa.ChunkedArray) -> tuple[np.ndarray, np.ndarray]:
    """All entries of a column of lists, and the length of each list."""
    if pa.types.is_null(lists.type) or pa.types.is_floating(lists.type):  # pandas' word for none
        return np.empty(0), np.zeros(len(lists), np.int64)
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy().astype(np.int64)
    return pc.list_flatten(lists).to_numpy(), lengths


def _count(marks: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The marked entries of each list."""
    return np.diff(np.append(0, marks.cumsum())[lengths.cumsum()], prepend=0)


def _entries(values: np.ndarray, lengths: np.ndarray, places: np.ndarray) -> np.ndarray:
    """One entry of each list, or NaN where it has none at that place."""
    inside = (places >= 0) & (places < lengths)
    found = np.full(len(lengths), np.nan)
    found[inside] = values[(lengths.cumsum() - lengths + places)[inside]]
    return found
