"""Which row counts, where a folder or several hold more than one for a run."""

from collections.abc import Sequence

import pandas as pd

from rcpsp_dist.analysis.selection.columns import ERROR, PROVENANCE
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.problem.text import counted, listing
from rcpsp_dist.results import load, schema
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import last_launched

_SAME_RUN = ("instance", "instance_hash", "setting", "seed")
_TOLD_APART = (*PROVENANCE, "target", "instance_set")


def current(
    frame: pd.DataFrame, by: Sequence[str], folders: Sequence[ResultsFolder]
) -> tuple[pd.DataFrame, list[str]]:
    """One row for each run, and notes. Rows that `by` tells apart do not replace each other."""
    described = set(schema.RUNS.names)
    if {*by} - described:
        described.update(load.expand_params(frame[["params"]].dropna().drop_duplicates()))
    key = [*_SAME_RUN, *(name for name in by if name in _TOLD_APART or name not in described)]
    key = list(dict.fromkeys(key))
    # A failure's host or revision is not known for sure, so any later success replaces it.
    shared = frame.duplicated(list(_SAME_RUN), keep=False)
    if not shared.any():
        return frame, []
    facts = {"folder", "host", "algorithm", "revision", "target", "finished_at", "max_seconds"}
    rivals = frame.loc[shared, list(facts.union(key))].assign(stored=frame[ERROR].isna())
    rivals = rivals.assign(asked_at=_last_asked_for(rivals, folders))
    rivals = rivals.sort_values(["asked_at", "stored", "finished_at"], na_position="first")
    in_folder = [*_SAME_RUN, "folder"]
    older = rivals.duplicated(key, keep="last")
    older |= ~rivals["stored"] & rivals.duplicated(in_folder, keep="last")
    kept = frame.drop(index=rivals.index[older])

    older, rivals = older[rivals["stored"]], rivals[rivals["stored"]]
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
    return kept, notes


def _last_asked_for(rows: pd.DataFrame, folders: Sequence[ResultsFolder]) -> pd.Series:
    """When each stored row's revision was last launched, or else when the row was made.

    After an edit to an algorithm is undone, the older rows are the ones that its author wants.
    """
    launched = {str(folder): last_launched(folder) for folder in folders}
    codes, kinds = load.distinct(rows, ["folder", "instance_hash", "algorithm", "revision"])
    times = [
        launched[folder](*rest) if folder in launched else None
        for folder, *rest in kinds.itertuples(index=False)
    ]
    asked = pd.to_datetime(pd.Series(times), utc=True).dt.as_unit("us").iloc[codes]
    made = pd.to_datetime(rows["finished_at"], utc=True).dt.as_unit("us")
    return asked.set_axis(rows.index).where(rows["stored"]).fillna(made)


def latest_revisions(
    frame: pd.DataFrame, by: Sequence[str], folders: Sequence[ResultsFolder]
) -> tuple[pd.DataFrame, list[str]]:
    """Each setting's runs on a set from one revision only, and a note.

    A mean over two revisions is one that no version of the code has. Each kind of problem has
    revisions of its own.
    """
    if frame[["setting", "revision"]].drop_duplicates()["setting"].is_unique:
        return frame, []
    key = ["setting", "instance_set", *({*PROVENANCE} - {"revision"}).intersection(by)]
    facts = {"folder", "instance_hash", "algorithm", "revision", "finished_at"}
    rows = frame[[*facts.union(key)]].assign(stored=frame[ERROR].isna())
    kinds: dict[str, str] = {}
    for folder in folders:
        kinds.update(folder.instances(["instance_hash", "kind"]).to_pandas().to_numpy())
    rows["kind"] = rows["instance_hash"].map(kinds)
    rows["asked_at"] = _last_asked_for(rows, folders)
    rows = rows.sort_values(["asked_at", "stored", "finished_at"], na_position="first")
    alike = rows.groupby([*key, "kind"], observed=True, dropna=False)["revision"]
    latest = alike.transform("last").reindex(frame.index)
    if not (older := frame["revision"].notna() & (frame["revision"] != latest)).any():
        return frame, []
    settings = listing(map(plain, frame["setting"][older].unique()), 2)
    if "revision" in by:
        newest = listing(str(int(revision)) for revision in latest[older].unique())
        return frame, [f"The latest revision of {settings} is {newest}."]
    return frame[~older], [
        f"Left out: {counted(int(older.sum()), 'run')} of {settings}, whose runs come from more "
        "than one revision of the algorithm. Only the latest counts; group by revision to see all."
    ]
