"""Reads the columns that an analysis needs, from folders or a DataFrame, in little memory."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.analysis.selection.traces import (
    MAKESPAN_AT_LIMIT,
    TRACE_COLUMNS,
    TRACES,
    flatten,
    traced,
)
from rcpsp_dist.problem import InputError
from rcpsp_dist.results import load, schema
from rcpsp_dist.results.effort import REPORTED, UNKNOWN, efforts
from rcpsp_dist.results.folder import ResultsFolder

__all__ = ["EFFORTS", "LIMITS", "OWN_REPORT", "TRACES", "Source", "flatten", "read_runs"]

Source: TypeAlias = pd.DataFrame | load.Folders

EFFORTS = tuple(TRACES)
LIMITS = tuple(f"max_{effort}" for effort in EFFORTS)
OWN_REPORT = "own report"  # with a space, so that no parameter can have this name

_NAMES = ("instance", "instance_set", "instance_hash", "setting")
_NEEDED = (*_NAMES, "seed", "makespan", "critical_path", "best_known", "target", *EFFORTS)
_USEFUL = ("folder", "host", "finished_at", "revision", "stop_reason", *LIMITS)


def read_runs(
    source: Source, extra: Sequence[str] = (), run_ids: pa.Array | None = None
) -> pd.DataFrame:
    """The usual columns and `extra`, with text as categories.

    `OWN_REPORT` marks the runs whose algorithm reported their schedules. If some run has no
    target, or went on past its time limit, there are the columns of `traces.traced`, with the best
    known makespan as the goal. Rows from folders also have `part` and `row`, their place on disk.
    """
    columns = list(dict.fromkeys([*_NEEDED, *_USEFUL, *extra]))
    if isinstance(source, pd.DataFrame):
        runs, given = _from_frame(source, columns), set(source)
    else:
        folders, given = load.open_folders(source), set()
        runs = _joined([_from_folder(folder, columns, run_ids) for folder in folders])
    if "params" in runs:
        if len(runs):
            load.check_columns(extra, [*runs, *load.expand_params(_each_params(runs))])
        runs = load.expand_params(runs, only=[*{*extra} - given])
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
    for name in ("best_known", "target", *EFFORTS, *LIMITS):
        if name in runs:
            runs[name] = runs[name].astype(float)
    for name in (*_NAMES, "folder", "host", "stop_reason"):
        if name in runs:
            runs[name] = runs[name].astype("category")
    told = source.reindex(columns=["algorithm", "effort"]).reset_index(drop=True)
    # Plain pandas reads what the first release stored as CP-SAT's schedules: its solutions.
    unknown = told["effort"].isin([UNKNOWN]) | told["algorithm"].isin(["cpsat"])
    runs["schedules"] = runs["schedules"].mask(unknown)
    runs[OWN_REPORT] = told["effort"].isin([REPORTED])
    limits = runs.reindex(columns=["max_seconds"])["max_seconds"]
    needs_traces = runs["target"].isna().any() or (runs["seconds"] > limits).any()
    if needs_traces and "trace_makespan" in source:
        lists = {name: source.get(name, [None] * len(runs)) for name in TRACE_COLUMNS}
        traces = pa.table({name: pa.array(lists[name], from_pandas=True) for name in lists})
        runs = runs.assign(**traced(traces, runs["best_known"].to_numpy(), limits.to_numpy()))
        if "trace_seconds" not in source:
            del runs[MAKESPAN_AT_LIMIT]
    return runs


def _from_folder(
    folder: ResultsFolder, columns: list[str], run_ids: pa.Array | None
) -> pd.DataFrame:
    has_reports = bool(folder.files(schema.EFFORT_FOLDER))
    keys = [*(["effort"] if has_reports else []), *([] if run_ids is None else ["run_id"])]
    stored = load.stored_columns([*columns, *keys])
    known = folder.instances(["instance_hash", "best_known"]).to_pandas()
    best_known = known.groupby("instance_hash")["best_known"].min()
    tables = [_read_part(folder, part, stored, best_known) for part in folder.parts()]
    table = pa.concat_tables(tables or [folder.runs(stored)], promote_options="default")
    del tables
    if run_ids is not None:
        table = table.filter(pc.is_in(table["run_id"], run_ids))
    if not has_reports and "run_id" in stored and "run_id" not in columns:
        table = table.drop_columns("run_id")
    runs = load.to_frame(folder, table, columns)
    del table
    runs[OWN_REPORT] = has_reports and efforts(folder, runs) == REPORTED
    runs = runs.drop(columns=[*{"run_id", "launch_id"}.intersection(runs).difference(columns)])
    pa.default_memory_pool().release_unused()
    return runs


def _read_part(
    folder: ResultsFolder, part: Path | str, stored: list[str], best_known: pd.Series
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
    limits = table["max_seconds"].to_numpy()
    if table["target"].null_count or (table["seconds"].to_numpy() > limits).any():
        # A live launch may have added rows to the part since it was first read.
        traces = folder.read_part(part, TRACE_COLUMNS).slice(0, len(table))
        hashes = columns["instance_hash"].combine_chunks()
        goals = best_known.reindex(hashes.dictionary.to_pandas()).to_numpy(float)[hashes.indices]
        columns |= traced(traces, goals, limits)
    return pa.table(columns)


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    frames = [frame for frame in frames if len(frame)] or frames[:1]
    if len(frames) == 1:
        return frames[0]
    # Columns with unequal categories would be joined as plain text, at many times the memory.
    for name in frames[0].select_dtypes("category"):
        if any(name not in frame or frame[name].dtype != "category" for frame in frames):
            continue
        categories = sorted({value for frame in frames for value in frame[name].cat.categories})
        for frame in frames:
            frame[name] = frame[name].cat.set_categories(categories)
    return pd.concat(frames, ignore_index=True)
