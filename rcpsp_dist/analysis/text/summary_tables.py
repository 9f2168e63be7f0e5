"""A summary laid out for people: short labels, rounded figures, and no empty columns."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from rcpsp_dist.analysis.selection.reading import EFFORTS
from rcpsp_dist.analysis.selection.values import ABSENT, is_missing, plain
from rcpsp_dist.analysis.statistics.summary import GAPS, STATISTICS
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.setting_names import factor_out
from rcpsp_dist.analysis.text.wording import NO_RUNS, compact, fixed
from rcpsp_dist.problem.text import counted

_MOST_PARAMETER_COLUMNS = 3
_DEFAULT = "default"

Columns = dict[str, Callable[[Any], str]]


class _Parameter(str):
    """The header of a column that holds one parameter of the rows' settings."""


def summary_blocks(summary: pd.DataFrame) -> list[Table | str]:
    """The tables of each instance set, and a key to them."""
    if summary.empty:
        return [NO_RUNS]
    by = [column for column in summary if column not in STATISTICS]
    tables = [table for name, rows in by_set(summary, by) for table in summary_tables(rows, name)]
    return [*tables, key_to(summary)]


def by_set(table: pd.DataFrame, by: Sequence[str]) -> list[tuple[str, pd.DataFrame]]:
    """The name and the rows of each instance set, if the table has several rows for one."""
    if "instance_set" not in by or len(by) == 1:
        return [("", table)]
    sets = table.groupby("instance_set", sort=False, dropna=False)
    return [(plain(name), rows.drop(columns="instance_set")) for name, rows in sets]


def summary_tables(summary: pd.DataFrame, name: str = "") -> list[Table]:
    """One table of makespans, and one of the effort to the target if there is a target."""
    keys = summary[[column for column in summary if column not in STATISTICS]]
    shared, headers, labels = label_columns(keys)

    def table(columns: Columns, title: str) -> Table:
        figures = ([cell(row) for cell in columns.values()] for _, row in summary.iterrows())
        rows = [[*label, *cells] for label, cells in zip(labels, figures, strict=True)]
        return Table([*headers, *columns], rows, title, len(headers))

    facts, columns = [], {}
    for noun in ("instance", "run"):
        numbers = summary[f"{noun}s"]
        if numbers.nunique() == 1:
            facts.append(counted(int(numbers.iloc[0]), noun))
        else:
            columns[f"{noun}s"] = _cell(f"{noun}s", "{:,.0f}".format)
    title = " and ".join(facts) + (" in each row" if facts and len(summary) > 1 else "")
    title = ": ".join(filter(None, [name, title]))
    title = ".\n".join(filter(None, [title, shared and f"All with {shared}"]))
    tables = [table(columns | _quality(summary), title)]
    if summary["hit_rate"].notna().any():
        tables.append(table(_effort(summary), ""))
    return tables


def label_columns(keys: pd.DataFrame) -> tuple[str, list[str], list[list[str]]]:
    """What all groups share, then the headers and cells that tell them apart.

    Settings that differ in the same few parameters get a column for each.
    """
    shared, headers = "", []
    rows: list[list[str]] = [[] for _ in range(len(keys))]
    for column in keys:
        names, cells = [plain(column)], [[plain(value)] for value in keys[column]]
        if column == "setting" and keys[column].ne("").all():
            shared, labels = factor_out([label for (label,) in cells])
            names, cells = _by_parameter(labels)
        headers += names
        rows = [row + more for row, more in zip(rows, cells, strict=True)]
    return shared, headers, rows


def _by_parameter(labels: list[str]) -> tuple[list[str], list[list[str]]]:
    rows = [dict(word.partition("=")[::2] for word in label.split(" ")) for label in labels]
    names = list(dict.fromkeys(name for row in rows for name in row))
    if len(names) > _MOST_PARAMETER_COLUMNS or not all(all(row.values()) for row in rows):
        return ["setting"], [[label] for label in labels]
    # A label leaves out a parameter at its default, and a limit that is not set.
    blank = {name: ABSENT if name in (*EFFORTS, "target") else _DEFAULT for name in names}
    return [*map(_Parameter, names)], [list((blank | row).values()) for row in rows]


def with_whole_settings(table: Table) -> Table:
    """With one column of settings, if `label_columns` made one for each parameter."""
    places = [at for at, header in enumerate(table.headers) if isinstance(header, _Parameter)]
    if not places:
        return table
    first, end, saved = places[0], places[-1] + 1, len(places) - 1

    def joined(row: list[str]) -> list[str]:
        given = (at for at in places if row[at] not in (ABSENT, _DEFAULT))
        setting = " ".join(f"{table.headers[at]}={row[at]}" for at in given)
        return [*row[:first], setting, *row[end:]]

    return Table(
        [*table.headers[:first], "setting", *table.headers[end:]],
        [*map(joined, table.rows)],
        table.title,
        table.labels - saved,
        {(row, column - saved) for row, column in table.bold},
    )


def key_to(summary: pd.DataFrame) -> str:
    """What the figures mean."""
    interval = "± gives"
    if any(_is_cut(summary, gap) for gap in GAPS):
        interval = "± or a range gives"
    sentences = [f"{interval} the 95 % confidence interval, and sd the runs' standard deviation."]
    if len(summary) > 1 and summary["instances"].max() > 1:
        sentences.append(
            "Instances vary, so rows whose intervals overlap can still clearly differ."
        )
    if summary["hit_rate"].notna().any():
        sentences.append(
            "A hit reaches the target, or the best known makespan if the run has no target."
        )
    if summary["hit_rate"].gt(0).any():
        sentences.append(
            "'To hit' is the mean effort of the runs that did. The expected running time (ERT) "
            "also counts the misses: it is what restarting until a hit costs on the average "
            "instance. There is no ERT while some instance has no hit."
        )
    if summary["gap_best_known"].isna().all():
        sentences.append("No best known makespans were given.")
    return " ".join(sentences)


def _cell(column: str, show: Callable[[float], str]) -> Callable[[Any], str]:
    return lambda row: show(row[column])


def _quality(summary: pd.DataFrame) -> Columns:
    columns: Columns = {"mean\nmakespan": _cell("makespan", fixed)}
    for gap, header in (("gap_best_known", "best known"), ("gap_critical_path", "critical path")):
        if summary[gap].notna().any():
            columns[f"% over\n{header}"] = (
                _with_range(gap) if _is_cut(summary, gap) else _with_margin(gap)
            )
            # The headers are keys here, so the two must differ; the space does not show.
            columns["sd" if "sd" not in columns else " sd"] = _cell(f"{gap}_sd", fixed)
    if summary["hit_rate"].isna().all():
        columns["mean\nschedules"] = _cell(
            "schedules", lambda n: "unknown" if is_missing(n) else compact(n)
        )
        columns["mean\nseconds"] = _cell("seconds", compact)
    return columns


def _is_cut(summary: pd.DataFrame, gap: str) -> bool:
    """Whether some interval ends at 0, so that a ± would reach below it."""
    below, above = summary[gap] - summary[f"{gap}_low"], summary[f"{gap}_high"] - summary[gap]
    return bool((above - below > 1e-9).any())


def _with_range(gap: str) -> Callable[[Any], str]:
    def cell(row: Any) -> str:
        low, high = row[f"{gap}_low"], row[f"{gap}_high"]
        return fixed(row[gap]) + ("" if is_missing(low) else f" ({fixed(low)} to {fixed(high)})")

    return cell


def _with_margin(gap: str) -> Callable[[Any], str]:
    def cell(row: Any) -> str:
        margin = row[f"{gap}_high"] - row[gap]
        return fixed(row[gap]) + ("" if is_missing(margin) else f" ± {fixed(margin)}")

    return cell


def _effort(summary: pd.DataFrame) -> Columns:
    columns: Columns = {"hits, %\n(95 % CI)": _hit_rate}
    if summary["hit_rate"].gt(0).any():
        if (summary["instances_hit"] < summary["instances"]).any():
            columns["instances\nwith a hit"] = _cell("instances_hit", plain)
        unit, scale = ("ms", 1000) if summary["seconds_to_target"].max() < 0.1 else ("s", 1)
        columns["iterations\nto hit / ERT"] = _hits_and_ert("iterations")
        columns["schedules\nto hit / ERT"] = _hits_and_ert("schedules")
        columns[f"time, {unit}\nto hit / ERT"] = _hits_and_ert("seconds", scale)
    return columns


def _hit_rate(row: Any) -> str:
    if is_missing(row["hit_rate"]):
        return ABSENT
    rate, low, high = (100 * row[f"hit_rate{part}"] for part in ("", "_low", "_high"))
    return f"{rate:.1f} ({low:.0f}-{high:.0f})"


def _hits_and_ert(effort: str, scale: int = 1) -> Callable[[Any], str]:
    def cell(row: Any) -> str:
        if is_missing(mean := row[f"{effort}_to_target"]):
            return (
                "no hit" if row["hit_rate"] == 0 else "unknown" if row["hit_rate"] > 0 else ABSENT
            )
        return f"{compact(scale * mean)} / {compact(scale * row[f'ert_{effort}'])}"

    return cell
