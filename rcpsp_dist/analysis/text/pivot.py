"""The field's table: settings down, budgets or classes across, and the best in bold."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.axes import label_without
from rcpsp_dist.analysis.selection.runs import By, Runs, columns_of
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.measures import MEASURES
from rcpsp_dist.analysis.statistics.pivot import TESTED_ON, leading_cells, spread
from rcpsp_dist.analysis.statistics.summary import DEFAULT_BY, STATISTICS
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.ranking import worded
from rcpsp_dist.analysis.text.ranking_notes import notes_on
from rcpsp_dist.analysis.text.setting_names import renamed
from rcpsp_dist.analysis.text.summary import summary_of
from rcpsp_dist.analysis.text.summary_tables import by_set, label_columns
from rcpsp_dist.analysis.text.wording import NO_RUNS, compact, fixed
from rcpsp_dist.problem import InputError, suggestion
from rcpsp_dist.problem.text import counted

_COUNTS = ("runs", "instances", "instances_hit")
_TITLES = {
    "makespan": "mean makespan",
    "gap_best_known": "mean % over the best known makespan",
    "gap_critical_path": "mean % over the critical path",
    "hit_rate": "share of runs that reached the target",
    "instances_hit": "instances on which a run reached the target",
    **{unit: f"mean {unit} of a run" for unit in MEASURES[1:]},
    **{f"{unit}_to_target": f"mean {unit} of the runs that hit" for unit in MEASURES[1:]},
    **{f"ert_{unit}": f"expected {unit} to reach the target" for unit in MEASURES[1:]},
}


def pivot_columns(by: By, across: str | None, value: str | None) -> tuple[list[str], str | None]:
    """The columns to group by, and the last of them if it goes across. Raises `InputError`."""
    if value is not None and value not in STATISTICS:
        raise InputError(f"a summary has no value '{value}'; {suggestion(value, STATISTICS)}")
    down = columns_of(by, DEFAULT_BY)
    if across is None:
        return down, None
    if len(named := columns_of(across, [])) != 1:
        raise InputError(f"one column goes across a table, such as schedules, not '{across}'")
    return [*(column for column in down if column not in named), *named], named[0]


class Pivot:
    """One `value` of the summary by `columns`. With `across`, which is their last, it is spread.

    By default the value is the gap: over the best known makespan if every instance has one.
    """

    def __init__(
        self, runs: Runs, columns: Sequence[str], across: str | None, value: str | None
    ) -> None:
        self._columns, self._across = list(columns), across
        self._down = [column for column in columns if column != across]
        frame = runs.with_late()
        if across and "setting" in self._down and len(frame):  # so that a setting has one row
            labels = frame["setting"].unique()
            runs = renamed(runs, {label: label_without(label, [across]) for label in labels})
        self._runs, self._summary = runs, summary_of(runs, columns)
        default = "gap_critical_path" if frame["best_known"].hasnans else "gap_best_known"
        self._value = value or default
        self.notes = list(self._summary.attrs["notes"])
        if len(frame) and self._summary[self._value].isna().all():
            self.notes.append(f"No row has a value of {self._value}.")

    @property
    def table(self) -> pd.DataFrame:
        """The grouping columns, then the values."""
        return self._laid_out(self._summary[self._value])

    def blocks(self) -> list[Table | str]:
        """A table for each instance set, a key, and the conclusions. It may add to `notes`."""
        if self._summary.empty:
            return [NO_RUNS]
        leads, met = leading_cells(self._runs, self._summary, self._columns, self._value)
        bold, sizes = self._laid_out(leads), self._laid_out(self._summary["instances"])
        blocks: list[Table | str] = [
            self._table(name, rows, bold, sizes) for name, rows in by_set(self.table, self._down)
        ]
        if leads.any():
            rest = ", and those that paired tests cannot tell from it" if met else ""
            blocks.append(f"Bold, or * in a terminal, marks the best among rivals{rest}.")
        if met and TESTED_ON[self._value] in MEASURES:
            ranking = worded(met, met[0].by)
            blocks += ranking.conclusion.split("\n")
            self.notes += ranking.notes
        else:
            self.notes += dict.fromkeys(note for contest in met for note in notes_on(contest))
        return blocks

    def _laid_out(self, values: pd.Series | np.ndarray) -> pd.DataFrame:
        if self._across is None:
            return self._summary[self._down].assign(**{self._value: values})
        return spread(self._summary, self._down, self._across, values)

    def _table(
        self, name: str, rows: pd.DataFrame, bold: pd.DataFrame, sizes: pd.DataFrame
    ) -> Table:
        """`rows` may lack the column of the set. The other two frames have all rows and columns."""
        bold, sizes = (frame.iloc[rows.index, len(self._down) :] for frame in (bold, sizes))
        first, filled = rows.shape[1] - sizes.shape[1], sizes.notna().any().to_numpy()
        values = rows.iloc[:, first:].loc[:, filled]
        shared, headers, labels = label_columns(rows.iloc[:, :first])
        show = _shown(self._value)
        cells = [[*a, *map(show, b)] for a, b in zip(labels, values.to_numpy(float), strict=True)]
        marked = np.argwhere(bold.loc[:, filled].to_numpy() == 1) + np.array([0, len(headers)])

        title = _TITLES.get(self._value, self._value)
        title += f", by {plain(self._across)}" if self._across else ""
        if len(counts := sizes.stack().dropna().unique()) == 1:
            title += f", on {counted(int(counts[0]), 'instance')}"
        title = f"{name}: {title}" if name else title[0].upper() + title[1:]
        title += f".\nAll with {shared}" if shared else ""
        titles = [*headers, *map(plain, values.columns)]
        return Table(titles, cells, title, len(headers), {(row, at) for row, at in marked.tolist()})


def _shown(value: str) -> Callable[[float], str]:
    if value in _COUNTS:
        return lambda count: fixed(count, 0)
    if value.startswith("hit_rate"):
        return lambda share: fixed(share, 3)
    return fixed if value.startswith(("gap", "makespan")) else compact
