"""The best run on each instance whose schedule passes the check."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.problem import InputError, Instance, violation
from rcpsp_dist.results import load, schema
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.instances import stored_instances

COLUMNS = ["instance", "instance_hash", "instance_set", "makespan", "setting", "seed", "starts"]

_KEY = ["instance", "instance_hash"]
_ROWS_AT_ONCE = 50_000


@dataclass
class BestRuns:
    """`rows` are by name and hash. `faults` has a line for each run that failed the check."""

    instances: Mapping[str, Instance]
    rows: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def offer(self, table: pa.Table) -> None:
        """Of equal makespans, the one offered first stays."""
        runs = table.select([*_KEY, "makespan"]).to_pandas(strings_to_categorical=True)
        codes, keys = load.distinct(runs, _KEY)
        held = [
            self.rows.get(key, {}).get("makespan", np.inf) for key in map(tuple, keys.to_numpy())
        ]
        makespans = runs["makespan"].to_numpy()
        better = np.flatnonzero(makespans < np.array(held)[codes])
        better = better[np.argsort(makespans[better], kind="stable")]
        while len(better):
            leading = ~pd.Series(codes[better]).duplicated().to_numpy()
            passed = [self._keep_if_sound(run) for run in table.take(better[leading]).to_pylist()]
            settled = codes[better[leading]][passed]
            better = better[~leading & ~np.isin(codes[better], settled)]

    def _keep_if_sound(self, run: dict[str, Any]) -> bool:
        if (instance := self.instances.get(run["instance_hash"])) is None:
            wrong: str | None = f"its instance is not in {schema.INSTANCES_FILE}"
        else:
            wrong = violation(instance, np.array(run["starts"] or []), run["makespan"])
        if wrong:
            self.faults.append(
                f"{plain(run['setting'])} on {plain(run['instance'])}, seed {run['seed']}: {wrong}"
            )
        else:
            self.rows[run["instance"], run["instance_hash"]] = run
        return not wrong


def best_runs(source: Source) -> tuple[BestRuns, pd.Series]:
    """The best runs, and by hash the least best known makespan that any folder holds.

    Every stored run counts, whatever its revision, and however late it found its schedule.
    """
    if isinstance(source, pd.DataFrame):
        if absent := [name for name in (*COLUMNS, "folder") if name not in source]:
            raise InputError(f"the runs lack columns that `best` needs: {', '.join(absent)}")
        folders = load.open_folders(source["folder"].unique()) if len(source) else []
    else:
        folders = load.open_folders(source)
    # Listed first: a launch stores its instances before any of their runs.
    tables = _slices(source) if isinstance(source, pd.DataFrame) else _parts(folders)
    instances: dict[str, Instance] = {}
    known = []
    for folder in folders:
        known.append(folder.instances(["instance_hash", "best_known"]).to_pandas())
        if not known[-1]["instance_hash"].isin(instances).all():
            instances |= stored_instances(folder)
    found = BestRuns(instances)
    for table in tables:
        found.offer(table)
    if not known:
        return found, pd.Series(dtype=float)
    return found, pd.concat(known).groupby("instance_hash")["best_known"].min()


def _parts(folders: Sequence[ResultsFolder]) -> Iterator[pa.Table]:
    parts = [(folder, part) for folder in folders for part in folder.parts()]
    return (folder.read_part(part, COLUMNS) for folder, part in parts)


def _slices(runs: pd.DataFrame) -> Iterator[pa.Table]:
    for start in range(0, len(runs), _ROWS_AT_ONCE):
        rows = runs.iloc[start : start + _ROWS_AT_ONCE]
        yield pa.Table.from_pandas(rows[COLUMNS], preserve_index=False)
