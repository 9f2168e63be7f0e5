"""Failed runs as rows beside the stored ones, so that they count against their setting."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from rcpsp_dist.analysis.selection.columns import (
    ERROR,
    FAILED_ID,
    LIMITS,
    OF_INSTANCES,
    OWN_REPORT,
    column_of,
)
from rcpsp_dist.analysis.selection.reading import joined
from rcpsp_dist.results.failures import read_failures
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.load import CLASS_COLUMNS, instance_classes
from rcpsp_dist.results.setting import BEST_KNOWN, Setting

_INSTANCE = ["instance", "instance_hash"]
_RUN = [*_INSTANCE, "setting", "seed"]
_OF_SETTINGS = ("algorithm", "params", "revision", "host", *LIMITS)


def with_failures(
    runs: pd.DataFrame,
    folders: Sequence[ResultsFolder],
    extra: Sequence[str],
    run_ids: pa.Array | None = None,
    is_subset: bool = False,
) -> pd.DataFrame:
    """The runs, and a row with an `ERROR` for each failed run. Some may have succeeded since.

    A failure's `finished_at` is the start of its launch. If the runs may be a subset of those in
    their folders, only the failures within that subset are added.
    """
    frames = [runs]
    for folder in folders:
        if (failed := _failures(folder, run_ids)).empty:
            continue
        stored = runs[runs["folder"] == str(folder)] if len(folders) > 1 else runs
        failed = _still_asked_for(failed, stored, folder, is_subset)
        if len(failed):
            frames.append(_described(failed, stored, folder, extra))
    if runs.empty and len(frames) > 1:  # `joined` passes over an empty frame, columns and all
        frames = [frame.reindex(columns=[*runs, ERROR, FAILED_ID]) for frame in frames[1:]]
    runs = joined(frames)
    errors = runs[ERROR] if ERROR in runs else pd.Series(float("nan"), runs.index, "float32")
    return runs.assign(**{ERROR: errors.astype("category")})


def _failures(folder: ResultsFolder, run_ids: pa.Array | None) -> pd.DataFrame:
    """The latest failure of each run."""
    columns = ["run_id", "launch_id", "failed_at", *_RUN, "error", "revision"]
    rows = [[getattr(failure, name) for name in columns] for failure in read_failures(folder)]
    failed = pd.DataFrame(rows, columns=columns, dtype=object).astype({"seed": "int64"})
    failed = failed.drop_duplicates(_RUN, keep="last")
    if run_ids is not None and len(failed):
        failed = failed[failed["run_id"].isin(run_ids.to_pandas())]
    return failed.rename(columns={"error": ERROR})


def _still_asked_for(
    failed: pd.DataFrame, stored: pd.DataFrame, folder: ResultsFolder, is_subset: bool
) -> pd.DataFrame:
    """A setting that never ran, and that its config has since dropped, was most likely a slip."""
    latest = {launch.name: launch.launch_id for launch in read_launches(folder)}
    is_current = failed["launch_id"].isin(latest.values()) | (not latest)
    has_rows = failed["setting"].isin(stored["setting"].unique())
    if not is_subset:
        return failed[has_rows | is_current]
    # The user may have dropped settings, instances or seeds. One that no row has was not dropped.
    whole = folder.runs(_RUN).to_pandas(strings_to_categorical=True)
    kept = has_rows | (is_current & (len(stored) >= len(whole.drop_duplicates())))
    for column in ("instance_hash", "seed"):
        values = failed[column]
        kept &= values.isin(stored[column].unique()) | ~values.isin(whole[column].unique())
    # Nor has a run failed if it has succeeded since, in a row that the user dropped.
    succeeded = _among(failed, whole) & ~_among(failed, stored)
    return failed[kept & ~succeeded]


def _among(failed: pd.DataFrame, runs: pd.DataFrame) -> Any:
    return pd.MultiIndex.from_frame(failed[_RUN]).isin(pd.MultiIndex.from_frame(runs[_RUN]))


def _described(
    failed: pd.DataFrame, stored: pd.DataFrame, folder: ResultsFolder, extra: Sequence[str]
) -> pd.DataFrame:
    """The failures with the columns of the stored rows, as far as they can be known."""
    instances = folder.instances([x for x in OF_INSTANCES if x not in CLASS_COLUMNS]).to_pandas()
    if not set(CLASS_COLUMNS).isdisjoint(extra):
        instances = instances.merge(instance_classes(folder))
    columns = [name for name in OF_INSTANCES if name in stored]
    known = [stored[columns].drop_duplicates(_INSTANCE), instances.filter(columns)]
    known = [table for table in known if len(table)] or known
    failed = failed.merge(pd.concat(known).drop_duplicates(_INSTANCE), on=_INSTANCE)

    settings = map(Setting.from_stored, labels := failed["setting"].unique())
    named = pd.DataFrame(
        [
            {"algorithm": each.algorithm} | {column_of(k): v for k, v in each.values.items()}
            for each in settings
        ],
        labels,
    )
    named = named.reindex(failed["setting"], columns=[*{*_OF_SETTINGS, *extra, "target"}])
    named.index = failed.index
    failed["target"] = named["target"].mask(named["target"] == BEST_KNOWN, failed["best_known"])
    failed["folder"] = str(folder)
    failed["revision"] = failed["revision"].fillna(_like_stored("revision", failed, stored))
    for column in {*_OF_SETTINGS, *extra}.difference(failed):
        values = _like_stored(column, failed, stored)
        failed[column] = values.where(values.notna(), named[column]).infer_objects()
    failed = failed.astype(dict.fromkeys(("target", "best_known", "revision", *LIMITS), float))

    started = {launch.launch_id: launch.started_at for launch in read_launches(folder)}
    times = [started.get(*pair) for pair in failed[["launch_id", "failed_at"]].to_numpy()]
    failed["finished_at"] = pd.to_datetime(times, utc=True, format="ISO8601", errors="coerce")
    failed[OWN_REPORT] = False
    failed = failed.assign(**{FAILED_ID: failed["run_id"]}).filter([*stored, ERROR, FAILED_ID])
    whole = (name for name in stored.select_dtypes("integer") if name in failed)
    failed = failed.astype({name: stored[name].dtype for name in whole if not failed[name].hasnans})
    texts = [name for name in stored.select_dtypes("category") if name in failed]
    return failed.astype(dict.fromkeys(texts, "category"))


def _like_stored(column: str, failed: pd.DataFrame, stored: pd.DataFrame) -> pd.Series:
    """The column's value in stored rows with the same setting, or whatever else it depends on."""
    keys = () if column in _OF_SETTINGS else ("setting", "instance_hash", "seed")
    groups = {key: stored[column].groupby(stored[key], observed=True) for key in {"setting", *keys}}
    key = next((key for key in keys if groups[key].nunique().max() == 1), "setting")
    return failed[key].astype(object).map(groups[key].last().to_dict()).astype(object)
