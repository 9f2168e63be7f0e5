"""Which row counts, where a folder or several hold more than one for a run."""

from collections.abc import Sequence

import pandas as pd

from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.problem.text import counted, listing
from rcpsp_dist.results import load, schema
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.labels import split_label
from rcpsp_dist.results.launches import read_launches

_SAME_RUN = ("instance", "instance_hash", "setting", "seed")
PROVENANCE = ("folder", "host", "launch_id", "version", "revision")
_TOLD_APART = (*PROVENANCE, "target", "instance_set")


def current(frame: pd.DataFrame, by: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """Rows that the user tells apart, by folder or host say, do not replace each other."""
    described = set(schema.RUNS.names)
    if "params" in frame:
        described.update(load.expand_params(frame[["params"]].drop_duplicates()))
    key = [*_SAME_RUN, *(name for name in by if name in _TOLD_APART or name not in described)]
    key = list(dict.fromkeys(key))
    shared = frame.duplicated(key, keep=False)
    if not shared.any():
        return frame, []
    facts = {"folder", "host", "revision", "target", "finished_at", "max_seconds"}
    rivals = frame.loc[shared, list(facts.union(key))]
    rivals = rivals.assign(asked_at=_last_asked_for(rivals))
    rivals = rivals.sort_values(["asked_at", "finished_at"], kind="stable")
    older = rivals.duplicated(key, keep="last")
    run = list({*key, "revision", "target"})
    repeated, timed = rivals.duplicated(run), rivals["max_seconds"].notna()
    notes = []
    if replaced := int(older.sum() - repeated.sum()):
        notes.append(
            f"Left out: {counted(replaced, 'older row')}. Where rows differ only in the "
            "algorithm's revision or the target's value, the one launched last counts."
        )
    if repeats := int((repeated & ~timed).sum()):
        notes.append(
            f"Left out: {counted(repeats, 'repeated row')}. A run with the same instance, setting "
            "and seed as another is no new evidence, so the newest counts."
        )
    if measurements := int((repeated & timed).sum()):
        on_other_hosts = (repeated & timed & ~rivals.duplicated(list({*run, "host"}))).any()
        notes.append(
            f"Left out: {counted(measurements, 'earlier measurement')} of a run with a time limit. "
            f"The newest counts; group by {'host' if on_other_hosts else 'folder'} to see them all."
        )
    return frame.drop(index=rivals.index[older]), notes


def _last_asked_for(rows: pd.DataFrame) -> pd.Series:
    """When each row's revision was last launched, or else when the row was made.

    After an edit to an algorithm is undone, the older rows are the ones that its author wants.
    """
    launched = {
        (folder, *revision): launch.started_at
        for folder in rows["folder"].dropna().unique()
        for launch in read_launches(ResultsFolder(folder))
        for revision in launch.revisions.items()
    }
    codes, kinds = load.distinct(rows, ["folder", "setting", "revision"])
    times = [
        launched.get((folder, split_label(label)[0], revision))
        for folder, label, revision in kinds.itertuples(index=False)
    ]
    asked = pd.to_datetime(pd.Series(times), utc=True).dt.as_unit("us").iloc[codes]
    return asked.set_axis(rows.index).fillna(pd.to_datetime(rows["finished_at"], utc=True))


def mixed_revisions(frame: pd.DataFrame, by: Sequence[str]) -> list[str]:
    """A note if one setting's runs come from several revisions."""
    key = ["setting", *(name for name in by if name in ("folder", "revision"))]
    revisions = frame[list({*key, "revision"})].drop_duplicates()
    mixed = revisions.loc[revisions.duplicated(key), "setting"].unique()
    if not len(mixed):
        return []
    return [
        f"The runs of {listing(map(plain, mixed), 2)} come from more than one revision of the "
        "algorithm. Group by revision to see them apart."
    ]
