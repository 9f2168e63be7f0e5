"""Reads the columns that an analysis needs, from folders or a DataFrame, in little memory."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.analysis.selection.columns import EFFORTS, IN_GRACE, LIMITS, OWN_REPORT, PART, ROW
from rcpsp_dist.analysis.selection.traces import MAKESPAN_AT_LIMIT, TRACE_COLUMNS, traced
from rcpsp_dist.problem import InputError
from rcpsp_dist.results import load, schema
from rcpsp_dist.results.folder import ResultsFolder, folder_of
from rcpsp_dist.results.load import CLASS_COLUMNS, instance_classes

Source: TypeAlias = pd.DataFrame | load.Folders

_NAMES = ("instance", "instance_set", "instance_hash", "setting")
_NEEDED = (*_NAMES, "seed", "makespan", "critical_path", "best_known", "target", *EFFORTS)
_TEXTS = ("folder", "host", "stop_reason", "algorithm", "params")
_USEFUL = (*_TEXTS, "finished_at", "revision", "found_seconds", load.BOUND, *LIMITS)
_CLASSES = [*CLASS_COLUMNS, "jobs"]
_CHUNK_ROWS = 50_000


def read_runs(
    source: pd.DataFrame | Sequence[ResultsFolder],
    extra: Sequence[str] = (),
    run_ids: pa.Array | None = None,
) -> pd.DataFrame:
    """The usual columns and `extra`, with text as categories.

    If some run has no target, or went on past its time limit, there are also the columns of
    `traces.traced`, with the best known makespan as the goal.
    """
    columns = list(dict.fromkeys([*_NEEDED, *_USEFUL, *extra]))
    if isinstance(source, pd.DataFrame):
        runs, given = (
            _from_frame(source, [*dict.fromkeys([*columns, *metrics_in(source)])]),
            set(source),
        )
    else:
        runs, given = joined([_from_folder(folder, columns, run_ids) for folder in source]), set()
    found, limit = runs.reindex(columns=["found_seconds", "max_seconds"]).to_numpy().T
    found = pd.to_numeric(found, errors="coerce")  # a parameter may have taken the name
    runs[IN_GRACE] = np.where(found > limit.astype(float), found, np.nan).astype(np.float32)
    if "found_seconds" not in extra:
        columns.remove("found_seconds")
        runs = runs.drop(columns="found_seconds", errors="ignore")
    known = runs.columns.drop([PART, ROW, OWN_REPORT, IN_GRACE], errors="ignore")
    if "params" in runs and len(runs) and extra:
        load.check_columns(extra, [*known, *load.expand_params(runs[["params"]].drop_duplicates())])
        runs = load.expand_params(runs, only=[*{*extra} - given])
    elif len(runs):
        load.check_columns(extra, known)
    for name in columns:
        if name not in runs:
            runs[name] = np.nan
    return runs


def metrics_in(runs: pd.DataFrame) -> list[str]:
    """The columns of the numbers that the runs recorded."""
    names = (name for name in runs.select_dtypes(float) if isinstance(name, str))
    return sorted(name for name in names if name.startswith(load.METRIC_PREFIX))


def read_lists(
    source: pd.DataFrame | None, runs: pd.DataFrame, columns: list[str]
) -> Iterator[tuple[pd.DataFrame, pa.Table]]:
    """Some of the runs at a time, with large columns of theirs, from `source` or their folders."""
    runs = runs[runs[ROW].notna()] if runs[ROW].hasnans else runs
    if source is None:
        # A live launch only appends to a part, so the places hold.
        for part, some in runs.groupby(PART, observed=True):
            yield some, folder_of(part).read_part(part, columns).take(some[ROW].to_numpy(int))
        return
    if absent := [name for name in columns if name not in source]:
        raise InputError(f"the runs lack columns that this plot needs: {', '.join(absent)}")
    for start in range(0, len(runs), _CHUNK_ROWS):
        some = runs.iloc[start : start + _CHUNK_ROWS]
        rows = source[columns].iloc[some[ROW].to_numpy(int)]
        yield some, pa.Table.from_pandas(rows, preserve_index=False)


def read_classes(source: pd.DataFrame | None, folders: Sequence[ResultsFolder]) -> pd.DataFrame:
    """By `instance_hash`: the class columns and `jobs`, from `source` or else from the folders."""
    tables = [
        instance_classes(folder).merge(folder.instances(["instance_hash", "jobs"]).to_pandas())
        for folder in folders
    ]
    if source is not None:
        tables.insert(0, source.filter(["instance_hash", *_CLASSES]).drop_duplicates())
    classes = pd.concat(tables).groupby("instance_hash", observed=True).first()
    return classes.reindex(columns=_CLASSES).apply(pd.to_numeric, errors="coerce")


def _from_frame(source: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    if absent := [name for name in _NEEDED if name not in source]:
        raise InputError(f"the runs lack columns that the analysis needs: {', '.join(absent)}")
    runs = source[[name for name in columns if name in source]].reset_index(drop=True)
    runs[ROW] = np.arange(len(runs), dtype=np.int32)
    for name in ("makespan", "best_known", "target", *EFFORTS, *LIMITS):
        if name in runs:
            runs[name] = runs[name].astype(float)
    if load.BOUND not in runs and "lower_bound" in source:
        runs[load.BOUND] = source["lower_bound"].to_numpy(float)
    for name in (*_NAMES, *_TEXTS):
        if name in runs:
            runs[name] = runs[name].astype("category")
    ours = "effort_" if "effort_" in source else "effort"  # a parameter may have taken the name
    told = source.reindex(columns=["algorithm", ours]).reset_index(drop=True)
    # Plain pandas reads what the first release stored as CP-SAT's schedules: its solutions.
    unknown = told[ours].isin([schema.UNKNOWN]) | told["algorithm"].isin(["cpsat"])
    runs["schedules"] = runs["schedules"].mask(unknown)
    runs[OWN_REPORT] = told[ours].isin([schema.REPORTED])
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
    stored = load.stored_columns(
        [*columns, "effort", "metrics", *([] if run_ids is None else ["run_id"])]
    )
    known = folder.instances(["instance_hash", "best_known"]).to_pandas()
    best_known = known.groupby("instance_hash")["best_known"].min()
    tables = [_read_part(folder, part, stored, best_known) for part in folder.parts()]
    table = pa.concat_tables(tables or [folder.runs(stored)], promote_options="default")
    del tables
    if run_ids is not None:
        table = table.filter(pc.is_in(table["run_id"], run_ids))
        table = table if "run_id" in columns else table.drop_columns("run_id")
    if ROW not in table.column_names:  # a folder with no part
        table = table.append_column(ROW, pa.array([], pa.int32()))
    runs = load.to_frame(folder, table, [name.rstrip("_") for name in columns])
    del table
    runs[OWN_REPORT] = runs["effort"] == schema.REPORTED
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
    columns[PART] = pa.DictionaryArray.from_arrays(np.zeros(len(table), np.int32), [str(part)])
    columns[ROW] = np.arange(len(table), dtype=np.int32)
    limits = table["max_seconds"].to_numpy()
    if table["target"].null_count or (table["seconds"].to_numpy() > limits).any():
        # A live launch may have added rows to the part since it was first read.
        traces = folder.read_part(part, TRACE_COLUMNS).slice(0, len(table))
        hashes = columns["instance_hash"].combine_chunks()
        goals = best_known.reindex(hashes.dictionary.to_pandas()).to_numpy(float)[hashes.indices]
        columns |= traced(traces, goals, limits)
    return pa.table(columns)


def joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """The rows of all the frames, whose categories it changes."""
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
