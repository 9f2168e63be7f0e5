"""`best`: each instance's best schedule."""

import logging

import pandas as pd

from rcpsp_dist.analysis.selection.best_runs import COLUMNS, best_runs
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.text.best import fault_notes

logger = logging.getLogger(__name__)

_COLUMNS = ["instance", "instance_set", "makespan", "previous_best_known", "best_known"]
_COLUMNS += ["setting", "seed", "starts", "instance_hash"]


def best(folders: Source, *, improved: bool = False) -> pd.DataFrame:
    """Each instance's best schedule, checked again against the instance.

    Args:
        folders: Anything that `load` takes, or a DataFrame from `load`.
        improved: Whether to keep only the schedules that beat a best known makespan.

    Returns:
        A row an instance: `instance`, `instance_set`, `makespan`, `previous_best_known`,
        `best_known` (the lesser of those two), `setting`, `seed`, `starts` and `instance_hash`.
        Saved as CSV, it is a table for a config's `best_known`. A schedule that fails the check
        gives way to the next best, with a note that is logged and kept in `.attrs["notes"]`.

    Raises:
        InputError: If a path is no results folder.
    """
    table = best_of(folders)
    for note in table.attrs["notes"]:
        logger.warning("Note: %s", note)
    return records_of(table) if improved else table


def best_of(source: Source) -> pd.DataFrame:
    """The whole table of `best`, with nothing logged."""
    found, known = best_runs(source)
    table = pd.DataFrame(list(found.rows.values()), columns=COLUMNS).astype({"makespan": "int64"})
    order = group(table, ["instance_set", "instance", "instance_hash"])[0].argsort()
    table = table.iloc[order].reset_index(drop=True)
    previous = known.reindex(table["instance_hash"]).to_numpy(float)
    table["previous_best_known"] = pd.Series(previous).astype("Int64")
    # Copies of an instance under other names share what is known of it.
    least = table.groupby("instance_hash")["makespan"].transform("min")
    table["best_known"] = least.clip(upper=pd.Series(previous)).astype("int64")
    table = table[_COLUMNS]
    table.attrs["notes"] = fault_notes(found.faults)
    return table


def records_of(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that beat their best known makespan. An instance with none has no record."""
    beaten = (table["makespan"] < table["previous_best_known"]).fillna(False)
    return table[beaten].reset_index(drop=True)
