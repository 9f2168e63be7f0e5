"""What a selection leaves behind for its size: the traces and schedules of its runs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.problem import InputError, Instance
from rcpsp_dist.results.folder import ResultsFolder, folder_of

_DEFINITION = ("durations", "demands", "capacities", "successors")
_CHUNK_ROWS = 50_000


class StoredRows(NamedTuple):
    """The rows of folders, or else those of `source`. A selected run's `row` is its place there."""

    source: pd.DataFrame | None = None

    def chunks(
        self, runs: pd.DataFrame, columns: list[str]
    ) -> Iterator[tuple[pd.DataFrame, pa.Table]]:
        """Some of the runs at a time, and these columns of theirs."""
        if self.source is None:
            # A live launch only appends to a part, so the places hold.
            for part, some in runs.groupby("part", observed=True):
                yield some, folder_of(part).read_part(part, columns).take(some["row"].to_numpy())
            return
        if absent := [name for name in columns if name not in self.source]:
            raise InputError(f"the runs lack columns that this plot needs: {', '.join(absent)}")
        for start in range(0, len(runs), _CHUNK_ROWS):
            some = runs.iloc[start : start + _CHUNK_ROWS]
            rows = self.source[columns].iloc[some["row"]]
            yield some, pa.Table.from_pandas(rows, preserve_index=False)

    def improved_late(self, runs: pd.DataFrame) -> pd.Series:
        """For each run, whether its stored schedule is better than what it had at its limit."""
        late = pd.Series(False, runs.index)
        for some, table in self.chunks(runs[runs["seconds"] > runs["max_seconds"]], ["makespan"]):
            late[some.index] = table["makespan"].to_numpy() < some["makespan"]
        return late

    def schedule(self, run: pd.Series) -> tuple[Instance, np.ndarray] | None:
        """A run's instance and starts, unless no folder holds that instance."""
        if pd.isna(run["folder"]):
            return None
        stored = ResultsFolder(run["folder"]).instances()
        rows = stored.filter(pc.field("instance_hash") == run["instance_hash"]).to_pylist()
        if not rows:
            return None
        instance = Instance(name=run["instance"], **{name: rows[0][name] for name in _DEFINITION})
        _, table = next(self.chunks(pd.DataFrame([run]), ["starts"]))
        return instance, np.array(table["starts"][0].as_py())
