"""Reads the columns that an analysis needs, from folders or a DataFrame, in little memory."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import load
from rcpsp_dist.results.folder import ResultsFolder

Source: TypeAlias = pd.DataFrame | load.Folders

TRACES = {
    "iterations": "trace_iteration",
    "schedules": "trace_schedules",
    "seconds": "trace_seconds",
}
EFFORTS = tuple(TRACES)
LIMITS = tuple(f"max_{effort}" for effort in EFFORTS)

_NAMES = ("instance", "instance_set", "instance_hash", "setting")
_NEEDED = (*_NAMES, "seed", "makespan", "critical_path", "best_known", "target", *EFFORTS)
_USEFUL = ("folder", "finished_at", "revision", "stop_reason", *LIMITS)
_TRACE_COLUMNS = ["trace_makespan", *TRACES.values()]


def read_runs(
    source: Source, extra: Sequence[str] = (), run_ids: pa.Array | None = None
) -> pd.DataFrame:
    """The usual columns and `extra`, with text as categories.

    A run with no target did not stop at the best known makespan. For such runs the columns
    `traced_iterations` and so on hold the effort at which it came that far, or else to its own
    best. Rows from folders also have `part` and `row`, their place on disk.
    """
    columns = list(dict.fromkeys([*_NEEDED, *_USEFUL, *extra]))
    if isinstance(source, pd.DataFrame):
        runs = _from_frame(source, columns)
    else:
        folders = load.open_folders(source)
        runs = _joined([_from_folder(folder, columns, run_ids) for folder in folders])
    if "params" in runs:
        if len(runs):
            load.check_columns(extra, [*runs, *load.expand_params(_each_params(runs))])
        runs = load.expand_params(runs, only=extra)
    elif len(runs):
        load.check_columns(extra, runs)
    for name in columns:
        if name not in runs:
            runs[name] = np.nan
    return runs


def _each_params(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[["params"]].drop_duplicates()


def _from_frame(source: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    if absent := [name for name in _NEEDED if name not in source]:
        raise InputError(f"the runs lack columns that the analysis needs: {', '.join(absent)}")
    kept = [name for name in dict.fromkeys([*columns, "params"]) if name in source]
    runs = source[kept].reset_index(drop=True)
    for name in ("best_known", "target", *LIMITS):
        if name in runs:
            runs[name] = runs[name].astype(float)
    for name in (*_NAMES, "folder", "stop_reason"):
        if name in runs:
            runs[name] = runs[name].astype("category")
    if runs["target"].isna().any() and all(name in source for name in _TRACE_COLUMNS):
        traces = pa.Table.from_pandas(source[_TRACE_COLUMNS], preserve_index=False)
        runs = runs.assign(**_traced_efforts(traces, runs["best_known"].to_numpy()))
    return runs


def _from_folder(
    folder: ResultsFolder, columns: list[str], run_ids: pa.Array | None
) -> pd.DataFrame:
    stored = load.stored_columns([*columns, *([] if run_ids is None else ["run_id"])])
    known = folder.instances(["instance_hash", "best_known"]).to_pandas()
    best_known = known.groupby("instance_hash")["best_known"].min()
    tables = [_read_part(folder, part, stored, best_known) for part in folder.parts()]
    table = pa.concat_tables(tables or [folder.runs(stored)], promote_options="default")
    del tables
    if run_ids is not None:
        table = table.filter(pc.is_in(table["run_id"], run_ids)).drop_columns("run_id")
    runs = load.to_frame(folder, table)
    del table
    pa.default_memory_pool().release_unused()
    return runs


def _read_part(
    folder: ResultsFolder, part: Path, stored: list[str], best_known: pd.Series
) -> pa.Table:
    table = folder.read_part(part, stored)
    columns = {
        name: column.dictionary_encode()
        if column.type == pa.string() and name != "run_id"
        else column
        for name, column in zip(table.column_names, table.columns, strict=True)
    }
    columns["part"] = pa.DictionaryArray.from_arrays(np.zeros(len(table), np.int32), [str(part)])
    columns["row"] = np.arange(len(table), dtype=np.int32)
    if table["target"].null_count:
        # A live launch may have added rows to the part since it was first read.
        traces = folder.read_part(part, _TRACE_COLUMNS).slice(0, len(table))
        hashes = columns["instance_hash"].combine_chunks()
        goals = best_known.reindex(hashes.dictionary.to_pandas()).to_numpy(float)[hashes.indices]
        columns |= _traced_efforts(traces, goals)
    return pa.table(columns)


def _traced_efforts(traces: pa.Table, goals: np.ndarray) -> dict[str, np.ndarray]:
    makespans, lengths = flatten(traces["trace_makespan"])
    run = np.repeat(np.arange(len(lengths)), lengths)
    # A trace falls, so the entries that are not yet at the goal come first.
    above = np.bincount(run, ~(makespans <= goals[run]), len(lengths)).astype(np.int64)
    entry = np.where(lengths > 0, lengths.cumsum() - lengths + np.minimum(above, lengths - 1), -1)
    return {
        f"traced_{effort}": np.append(flatten(traces[column])[0], np.nan)[entry]
        for effort, column in TRACES.items()
    }


def flatten(lists: pa.ChunkedArray) -> tuple[np.ndarray, np.ndarray]:
    """All entries of a column of lists, and the length of each list."""
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy().astype(np.int64)
    return pc.list_flatten(lists).to_numpy(), lengths


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    frames = [frame for frame in frames if len(frame)] or frames[:1]
    if len(frames) == 1:
        return frames[0]
    # Columns with unequal categories would be joined as plain text, at many times the memory.
    for name in frames[0].select_dtypes("category"):
        categories = sorted({value for frame in frames for value in frame[name].cat.categories})
        for frame in frames:
            frame[name] = frame[name].cat.set_categories(categories)
    return pd.concat(frames, ignore_index=True)
