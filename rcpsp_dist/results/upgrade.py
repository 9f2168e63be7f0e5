"""Turns the tables of format 1 into those of format 2, as they are read."""

import json
import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.results import schema
from rcpsp_dist.results.parquet import TableFile
from rcpsp_dist.results.storage.store import Store

logger = logging.getLogger(__name__)

# Release 0.1.0 stored CP-SAT's count of solutions in these. Its effort is unknown.
_UNKNOWN_TO_CPSAT = ("schedules", "trace_schedules")
_EFFORT_COMES_FROM = ("run_id", "launch_id", "setting", "schedules")


class _EffortLog(NamedTuple):
    """A run reported its effort if exactly one of these two lists names it."""

    settings: list[str]
    exceptions: list[str]


class EffortLogs:
    """Format 1's `effort/LAUNCH.json`, which say whose `schedules` the algorithm itself reported.

    A migration deletes them only after it has rewritten every part. So a reader that calls
    `refresh` before it opens a part has the logs of all format 1 rows that it finds there.
    """

    def __init__(self, store: Store) -> None:
        self.damaged: set[str] = set()
        self._store = store
        self._logs: dict[str, _EffortLog] = {}

    def refresh(self) -> None:
        """Reads the files again, and keeps those that have gone since. Raises `OSError`."""
        for name in self._store.files(schema.EFFORT_FOLDER, ".json"):
            launch_id = name.removeprefix(f"{schema.EFFORT_FOLDER}/").removesuffix(".json")
            with suppress(FileNotFoundError):
                if log := self._parsed(name, self._store.read(name)):
                    self._logs = self._logs | {launch_id: log}

    def efforts(self, runs: pa.Table) -> pa.Array:
        """The `effort` column of these rows."""
        reported = np.zeros(len(runs), bool)
        for launch_id in self._logs.keys() & pc.unique(runs["launch_id"]).to_pylist():
            log = self._logs[launch_id]
            in_log = _among(runs["setting"], log.settings) != _among(runs["run_id"], log.exceptions)
            reported |= in_log & _among(runs["launch_id"], [launch_id])
        known = pc.if_else(reported, schema.REPORTED, schema.COUNTED)
        return pc.if_else(runs["schedules"].is_null(), schema.UNKNOWN, known)

    def _parsed(self, name: str, content: bytes) -> _EffortLog | None:
        try:
            settings = json.loads(content)
            return _EffortLog(
                [label for label, entry in settings.items() if entry["usual"] == schema.REPORTED],
                [str(run_id) for entry in settings.values() for run_id in entry["others"]],
            )
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            if name not in self.damaged:
                path = self._store.locate(name)
                logger.warning("passing over %s, which cannot be read: %s", path, error)
            self.damaged.add(name)
            return None


def upgraded_runs(file: TableFile, columns: Sequence[str], logs: EffortLogs) -> pa.Table:
    """These columns of a part of format 1."""
    needed = [*columns, *(_EFFORT_COMES_FROM if "effort" in columns else ())]
    corrected = [name for name in _UNKNOWN_TO_CPSAT if name in needed]
    runs = file.read(schema.RUNS, [*needed, "algorithm"] if corrected else needed)
    if corrected and (is_cpsat := _among(runs["algorithm"], ["cpsat"])).any():
        for name in corrected:
            unknown = pa.scalar(None, runs[name].type)
            runs = _replaced(runs, name, pc.if_else(is_cpsat, unknown, runs[name]))
    if "effort" in columns:
        runs = _replaced(runs, "effort", logs.efforts(runs))
    return runs.select(columns)


def upgraded_instances(file: TableFile, columns: Sequence[str]) -> pa.Table:
    """These columns of an `instances.parquet` of format 1."""
    table = file.read(schema.INSTANCES, [*columns, "kind", "lower_bound", "best_lower_bound"])
    table = _replaced(table, "kind", table["kind"].fill_null(schema.FIRST_KIND))
    bounds = pc.coalesce(table["best_lower_bound"], table["lower_bound"])
    return _replaced(table, "best_lower_bound", bounds).select(columns)


def _among(column: pa.ChunkedArray, texts: list[str]) -> np.ndarray:
    return pc.is_in(column, pa.array(texts, pa.string())).to_numpy()


def _replaced(table: pa.Table, name: str, values: pa.Array | pa.ChunkedArray) -> pa.Table:
    return table.set_column(table.column_names.index(name), table.field(name), values)
