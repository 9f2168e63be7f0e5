"""A summary's rows as tables for people: short names, rounded figures, and no empty columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.columns import EFFORTS
from rcpsp_dist.analysis.selection.gaps import Reference
from rcpsp_dist.analysis.selection.values import ABSENT, is_missing, plain
from rcpsp_dist.analysis.summary.columns import gap_column
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.names import Names
from rcpsp_dist.analysis.text.wording import compact, fixed
from rcpsp_dist.problem.text import counted

BOLD_KEY = "Bold, or * in a terminal, marks the best"
PARTIAL_KEY = "A mean in brackets leaves out some runs or instances, and is never bold."
HIT_KEY = "A hit reaches the target, or else the best known makespan."
ERT_KEY = (
    "'To hit' is the mean effort of the hits. The expected running time (ERT) also counts the "
    "misses, and exists only if every instance has a hit."
)

_COUNTS = ("runs", "instances", "instances_hit", "failed")
_TITLES = {
    "makespan": "mean makespan",
    **{gap_column(each): f"mean % over the {each.words}" for each in Reference},
    "hit_rate": "share of runs that reached the target",
    "instances_hit": "instances on which a run reached the target",
    "failed": "failed runs",
    "feasible_rate": "share of runs that gave a schedule",
    **{unit: f"mean {unit} of a run" for unit in EFFORTS},
    **{f"{unit}_to_target": f"mean {unit} of the runs that hit" for unit in EFFORTS},
    **{f"ert_{unit}": f"expected {unit} to reach the target" for unit in EFFORTS},
}

Columns = dict[str, Callable[[Any], str]]


@dataclass(frozen=True, eq=False)
class Section:
    """The rows of one instance set.

    Beside `STATISTICS`, `rows` has `bold`, `partial` (its mean lacks what a rival's has), `met`
    (the instances that count), `tried` (the runs on them) and `no_schedule` (those with none).
    """

    name: str
    rows: pd.DataFrame
    names: Names


def makespans_table(section: Section, reference: Reference, with_hits: bool) -> Table:
    """The gap with its interval, beside the other means."""
    rows, gap = section.rows, gap_column(reference)
    columns: Columns = {}
    for name, header in {"met": "instances", "tried": "runs"}.items():
        if rows[name].nunique() > 1:
            columns[header] = _cell(name, "{:,}".format)
    for name, header in {"failed": "failed", "no_schedule": "no\nschedule"}.items():
        if rows[name].any():
            columns[header] = _cell(name, "{:,}".format)
    columns["mean\nmakespan"] = _mean("makespan")
    place = len(section.names.headers) + len(columns)
    columns[_over(reference)] = _mean(gap)
    if rows[f"{gap}_low"].notna().any():
        columns["95 %\ninterval"] = lambda row: _range(row[f"{gap}_low"], row[f"{gap}_high"])
    if reference is Reference.BEST_KNOWN:
        columns[_over(Reference.CRITICAL_PATH)] = _mean(gap_column(Reference.CRITICAL_PATH))
    if with_hits and rows["hit_rate"].notna().any():
        columns["hits,\n%"] = _cell("hit_rate", lambda rate: fixed(100 * rate, 1))
    bold = {(int(row), place) for row in np.flatnonzero(rows["bold"])}
    return _table(section, columns, _title(section, _sizes(rows, "met", "tried")), bold)


def effort_table(section: Section, units: Sequence[str]) -> Table:
    """The hits and what they cost, or the effort of whole runs where there is no hit."""
    rows, columns = section.rows, Columns()
    if rows["hit_rate"].notna().any():
        columns["hits, %\n(95 % interval)"] = _hit_rate
    has_hits = rows["hit_rate"].gt(0).any()
    if has_hits and (rows["instances_hit"] < rows["met"]).any():
        columns["instances\nwith a hit"] = _cell("instances_hit", plain)
    for unit in units:
        name = f"{unit}_to_target" if has_hits else unit
        if rows[name].isna().all():
            continue
        title, scale = ("ms", 1000) if unit == "seconds" and rows[name].max() < 0.1 else (unit, 1)
        names = [name, f"ert_{unit}"] if rows[f"ert_{unit}"].notna().any() else [name]
        header = f"{title}\nto hit{' / ERT' * (len(names) - 1)}" if has_hits else f"mean\n{title}"
        columns[header] = _efforts(names, scale)
    title = f"{section.name}: hits and effort" if section.name else "Hits and effort"
    return _table(section, columns, title)


def across_table(section: Section, value: str, across: str, titles: Sequence[str]) -> Table:
    """One statistic, with a column for each title. `section.rows` has each row's in `column`."""
    rows, names = section.rows, section.names
    lines = dict(zip(names.each, names.cells, strict=True))
    places = dict(zip(lines, range(len(lines)), strict=True))
    cells = [[*labels, *[ABSENT] * len(titles)] for labels in lines.values()]
    bold, show = set(), _mean(value)
    for name, row in zip(names.each, rows.to_dict("records"), strict=True):
        line, column = places[name], len(names.headers) + row["column"]
        cells[line][column] = show(row)
        if row["bold"]:
            bold.add((line, column))
    facts = [_TITLES.get(value, value), across and f"by {across}"]
    facts.append(_sizes(rows, "met") and f"on {counted(int(rows['met'].iloc[0]), 'instance')}")
    title = _title(section, ", ".join(filter(None, facts)))
    return Table([*names.headers, *titles], cells, title, len(names.headers), bold)


def _table(
    section: Section, columns: Columns, title: str, bold: set[tuple[int, int]] | None = None
) -> Table:
    names = section.names
    figures = ([cell(row) for cell in columns.values()] for row in section.rows.to_dict("records"))
    cells = [[*labels, *row] for labels, row in zip(names.cells, figures, strict=True)]
    return Table([*names.headers, *columns], cells, title, len(names.headers), bold or ())


def _title(section: Section, subject: str) -> str:
    title = ": ".join(filter(None, [section.name, subject]))
    title = title if section.name else title[:1].upper() + title[1:]
    shared = section.names.shared and f"All with {section.names.shared}"
    return ".\n".join(filter(None, [title, shared]))


def _sizes(rows: pd.DataFrame, *columns: str) -> str:
    """Those of the counts that all rows share."""
    nouns = {"met": "instance", "tried": "run"}
    same = [counted(int(rows[x].iloc[0]), nouns[x]) for x in columns if rows[x].nunique() == 1]
    return " and ".join(same) + " in each row" * (len(rows) > 1) if same else ""


def _over(reference: Reference) -> str:
    return f"% over\n{reference.column.replace('_', ' ')}"


def _range(low: float, high: float) -> str:
    return ABSENT if is_missing(low) else f"{fixed(low)} to {fixed(high)}"


def _cell(column: str, show: Callable[[Any], str]) -> Callable[[Any], str]:
    return lambda row: show(row[column])


def _mean(column: str) -> Callable[[Any], str]:
    def cell(row: Any) -> str:
        value = row[column]
        if column in _COUNTS:
            return fixed(value, 0)
        text = fixed(value) if column.startswith(("gap", "makespan")) else compact(value)
        text = fixed(value, 3) if "_rate" in column else text
        return f"({text})" if row["partial"] and not is_missing(value) else text

    return cell


def _hit_rate(row: Any) -> str:
    if is_missing(row["hit_rate"]):
        return ABSENT
    rate, low, high = (100 * row[f"hit_rate{part}"] for part in ("", "_low", "_high"))
    return f"{rate:.1f} ({low:.0f}-{high:.0f})"


def _efforts(columns: Sequence[str], scale: int) -> Callable[[Any], str]:
    def cell(row: Any) -> str:
        if is_missing(row[columns[0]]):
            return "no hit" if row["hit_rate"] == 0 and columns[0] not in EFFORTS else "unknown"
        return " / ".join(compact(scale * row[column]) for column in columns)

    return cell
