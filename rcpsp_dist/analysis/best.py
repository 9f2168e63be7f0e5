"""`best`: each instance's best schedule, checked again, and whether it is a record."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from rcpsp_dist.analysis.selection.groups import group
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.values import ABSENT, natural_key, plain
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.names import names_of
from rcpsp_dist.analysis.text.wording import NO_RUNS
from rcpsp_dist.problem import InputError, Problem
from rcpsp_dist.problem.text import counted, listing
from rcpsp_dist.results import load, schema
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.instances import stored_instances

logger = logging.getLogger(__name__)

_KEY = ["instance", "instance_hash"]
_NEEDED = [*_KEY, "instance_set", "makespan", "setting", "seed", "starts"]
_COLUMNS = [
    *("instance", "instance_set", "makespan", "previous_best_known", "best_known"),
    *("setting", "seed", "starts", "instance_hash", "modes"),
]
_HEADERS = ["instance", "setting", "seed", "makespan", "previous\nbest known", "change"]
_ROWS_AT_ONCE = 50_000


def best(folders: Source, *, improved: bool = False) -> pd.DataFrame:
    """Each instance's best schedule, checked again against the instance.

    Args:
        folders: Anything that `load` takes, or a DataFrame from `load`.
        improved: Whether to keep only the schedules that beat a best known makespan.

    Returns:
        A row for each instance that has a schedule: `instance`, `instance_set`, `makespan`,
        `previous_best_known`, `best_known` (the lesser of those two), `setting`, `seed`, `starts`,
        `instance_hash` and `modes`. Saved as CSV, it is a table for a config's `best_known`. A
        schedule that fails the check gives way to the next best, with a note that is logged and
        kept in `.attrs["notes"]`.

    Raises:
        InputError: If a path is no results folder.

    Example:
        rd.best("outputs/quickstart", improved=True).to_csv("records.csv", index=False)
    """
    found = best_schedules(folders, improved)
    for note in found.notes:
        logger.warning("Note: %s", note)
    return found.table


@dataclass(frozen=True, eq=False)
class BestSchedules:
    """What `best` found. The conclusion is on all instances, even if the table has only records."""

    table: pd.DataFrame
    conclusion: str
    notes: list[str]

    @property
    def blocks(self) -> list[Table | str]:
        """The conclusion, then a table for each instance set."""
        sets = self.table.groupby("instance_set", sort=False)
        return [self.conclusion, *(_table(plain(name), rows) for name, rows in sets)]


def best_schedules(source: Source, improved: bool) -> BestSchedules:
    """Every stored run counts, whatever its revision, and however late it found its schedule."""
    if isinstance(source, pd.DataFrame):
        if absent := [name for name in (*_NEEDED, "folder") if name not in source]:
            raise InputError(f"the runs lack columns that `best` needs: {', '.join(absent)}")
        folders = load.open_folders(source["folder"].unique()) if len(source) else []
        tables = _slices(source)
    else:
        folders = load.open_folders(source)
        # Listed first, since a launch stores its instances before any of their runs.
        parts = [(folder, part) for folder in folders for part in folder.parts()]
        tables = (folder.read_part(part, [*_NEEDED, "modes"]) for folder, part in parts)
    instances, best_known = _instances(folders)
    found = _BestRuns(instances)
    for runs in tables:
        found.offer(runs)

    table = pd.DataFrame(list(found.rows.values()), columns=[*_NEEDED, "modes"])
    order = group(table, ["instance_set", *_KEY])[0].argsort()
    table = table.iloc[order].reset_index(drop=True).astype({"makespan": "int64"})
    previous = pd.Series(best_known.reindex(table["instance_hash"]).to_numpy(float))
    # Copies of an instance under other names share what is known of it.
    least = table.groupby("instance_hash")["makespan"].transform("min")
    table["previous_best_known"] = previous.astype("Int64")
    table["best_known"] = least.clip(upper=previous).astype("int64")
    conclusion = _conclusion(table) if found.seen else NO_RUNS
    table = table.loc[(table["makespan"] < previous) | (not improved), _COLUMNS]
    table = table.reset_index(drop=True)
    table.attrs["notes"] = notes = found.notes()
    return BestSchedules(table, conclusion, notes)


def _slices(runs: pd.DataFrame) -> Iterator[pa.Table]:
    modes = "modes_" if "modes_" in runs else "modes"  # a user's parameter may have the name
    for start in range(0, len(runs), _ROWS_AT_ONCE):
        rows = runs.iloc[start : start + _ROWS_AT_ONCE]
        rows = rows[_NEEDED].assign(modes=rows.get(modes))
        yield pa.Table.from_pandas(rows, preserve_index=False)


def _instances(folders: Sequence[ResultsFolder]) -> tuple[dict[str, Problem], pd.Series]:
    """By hash, the instances and the least best known makespan that any folder holds."""
    instances: dict[str, Problem] = {}
    known = []
    for folder in folders:
        known.append(folder.instances(["instance_hash", "best_known"]).to_pandas())
        if not known[-1]["instance_hash"].isin(instances).all():
            instances |= stored_instances(folder)
    if not known:
        return instances, pd.Series(dtype=float)
    return instances, pd.concat(known).groupby("instance_hash")["best_known"].min()


class _BestRuns:
    """The best run so far whose schedule passes the check, by the instance's name and hash."""

    def __init__(self, instances: Mapping[str, Problem]) -> None:
        self._instances = instances
        self._faults: list[str] = []
        self.rows: dict[tuple[str, ...], dict[str, Any]] = {}
        self.seen: set[tuple[str, ...]] = set()

    def offer(self, table: pa.Table) -> None:
        """Of equal makespans, the one offered first stays."""
        runs = table.select([*_KEY, "makespan"]).to_pandas(strings_to_categorical=True)
        codes, distinct = load.distinct(runs, _KEY)
        self.seen.update(keys := list(map(tuple, distinct.to_numpy())))
        held = np.array([self.rows.get(key, {}).get("makespan", np.inf) for key in keys])
        makespans = runs["makespan"].to_numpy(float, na_value=np.nan)
        better = np.flatnonzero(makespans < held[codes])
        better = better[np.argsort(makespans[better], kind="stable")]
        while len(better):
            leading = ~pd.Series(codes[better]).duplicated().to_numpy()
            passed = [self._keep_if_sound(run) for run in table.take(better[leading]).to_pylist()]
            settled = codes[better[leading]][passed]
            better = better[~leading & ~np.isin(codes[better], settled)]

    def _keep_if_sound(self, run: dict[str, Any]) -> bool:
        wrong: str | None = f"its instance is not in {schema.INSTANCES_FILE}"
        if instance := self._instances.get(run["instance_hash"]):
            modes = run["modes"] if isinstance(run["modes"], list) else None
            wrong = instance.violation(np.array(run["starts"] or []), int(run["makespan"]), modes)
        if wrong:
            name = f"{plain(run['setting'])} on {plain(run['instance'])}, seed {run['seed']}"
            self._faults.append(f"{name}: {wrong}")
        else:
            self.rows[run["instance"], run["instance_hash"]] = run
        return not wrong

    def notes(self) -> list[str]:
        notes = []
        if self._faults:
            notes.append(
                f"Left out: {counted(len(self._faults), 'stored schedule')} that failed the check, "
                f"such as that of {self._faults[0]}. `rcpsp-dist verify` lists them all."
            )
        if unsolved := sorted((name for name, _ in self.seen - {*self.rows}), key=natural_key):
            notes.append(
                f"Left out: {counted(len(unsolved), 'instance')} on which no run has a feasible "
                f"schedule ({listing(map(plain, unsolved), 3)})."
            )
        return notes


def _conclusion(table: pd.DataFrame) -> str:
    if table.empty:
        return "No run has a feasible schedule."
    change = (table["makespan"] - table["previous_best_known"]).dropna()
    counts = {"beats": change < 0, "equals": change == 0, "is above": change > 0}
    told = [
        f"{verb} it on {counted(int(holds.sum()), 'instance')}"
        for verb, holds in counts.items()
        if holds.any()
    ]
    sentences = []
    if told:
        news = "New records" if counts["beats"].any() else "No new record"
        sentences.append(f"{news}: against the best known makespan, the best run {listing(told)}.")
    if unknown := len(table) - len(change):
        sentences.append(f"No best known makespan was given for {counted(unknown, 'instance')}.")
    held = "start times and modes" if table["modes"].notna().any() else "start times"
    sentences.append(f"Each schedule was checked again; --format csv and json hold their {held}.")
    return " ".join(sentences)


def _table(name: str, rows: pd.DataFrame) -> Table:
    names = names_of(rows[["setting"]])
    cells = []
    for setting, row in zip(names.each, rows.itertuples(), strict=True):
        change = row.makespan - row.previous_best_known
        change = ABSENT if change is pd.NA else f"{change:+}" if change else "0"
        figures = (row.seed, row.makespan, row.previous_best_known)
        cells.append([plain(row.instance), setting, *map(plain, figures), change])
    title = f"{name}.\nAll with {names.shared}" if names.shared else name
    return Table(_HEADERS, cells, title, labels=2)
