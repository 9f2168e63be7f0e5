"""A summary's rows as tables for people: short names, rounded figures, and no empty columns."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.columns import EFFORTS, key_of
from rcpsp_dist.analysis.selection.gaps import Reference
from rcpsp_dist.analysis.selection.values import ABSENT, is_missing, plain
from rcpsp_dist.analysis.summary.columns import gap_column
from rcpsp_dist.analysis.text.latex import escaped
from rcpsp_dist.analysis.text.markup import Table, Typeset
from rcpsp_dist.analysis.text.names import Names
from rcpsp_dist.analysis.text.wording import compact, fixed, p_value
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results.load import METRIC_PREFIX

EQUAL_KEY = "Equal results have an interval too, since a further run might differ."
PARTIAL_KEY = "A mean in brackets leaves out some runs or instances, and is never bold."
BASELINE_KEY = (
    "The change is in points of gap, so a negative one is better than the baseline. "
    "p allows for all pairs of settings."
)
PUBLISHED_KEY = "A row marked (publ.), or with a dagger, is as published. It is in no test."
HIT_KEY = "A hit reaches the target, or else the best known makespan."
ERT_KEY = (
    "'To hit' is the mean effort of the hits. The expected running time (ERT) also counts the "
    "misses, and exists only if every instance has a hit."
)

_WIDEST_HEADER = 14
_COUNTS = ("runs", "instances", "instances_hit", "failed")
_TITLES = {
    "makespan": "mean makespan",
    **{gap_column(each): f"mean % over the {each.words}" for each in Reference},
    "hit_rate": "share of runs that reached the target",
    "instances_hit": "instances on which a run reached the target",
    "optimal_rate": "share of runs that met the lower bound",
    "failed": "failed runs",
    "feasible_rate": "share of runs that gave a schedule",
    **{unit: f"mean {unit} of a run" for unit in EFFORTS},
    **{f"{unit}_to_target": f"mean {unit} of the runs that hit" for unit in EFFORTS},
    **{f"ert_{unit}": f"expected {unit} to reach the target" for unit in EFFORTS},
}
_PARTS = {
    "_seed_sd": "standard deviation between seeds of the {}",
    "_sd": "standard deviation of the {}",
    "_low": "lower end of the interval of the {}",
    "_high": "upper end of the interval of the {}",
    "_best": "mean {} of the best seed",
    "_worst": "mean {} of the worst seed",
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
    is_single = _are_single(rows)
    columns["makespan" if is_single else "mean\nmakespan"] = _mean("makespan", is_single)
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


def metrics_table(section: Section, metrics: Iterable[str]) -> Table:
    """The mean last value of each number that the runs recorded."""
    columns = {plain(name.removeprefix(METRIC_PREFIX)): _cell(name, compact) for name in metrics}
    return _table(section, columns, _title(section, "metrics, as means of their last values"))


def baseline_table(section: Section, reference: Reference) -> Table:
    """Each gap with its difference from the baseline's."""

    def difference(row: Any) -> str:
        return "baseline" if row["is_baseline"] is True else _signed(row["difference"])

    columns: Columns = {
        "\n".join(["% over", *reference.brief.split()]): _mean(gap_column(reference)),
        "change": difference,
        "95 %\ninterval": lambda row: _range(row["difference_low"], row["difference_high"]),
        "p": _cell("p", p_value),
    }
    place = len(section.names.headers)
    bold = {(int(row), place) for row in np.flatnonzero(section.rows["bold"])}
    subject = [f"gap over the {reference.words}", _sizes(section.rows, "met", "tried")]
    return _table(section, columns, _title(section, ", ".join(filter(None, subject))), bold)


def across_table(
    section: Section,
    value: str,
    span: str,
    titles: Sequence[str],
    facts: pd.DataFrame | None = None,
    published: pd.DataFrame | None = None,
) -> Table:
    """One statistic, with a column for each title under `span`, or with one column if none.

    `section.rows` and `published` have each row's place among the titles in `column`. `facts` has
    further columns for the section's rows, which come before the titles.
    """
    rows, names, words = section.rows, section.names, _words(value)
    titles = titles or [stacked(words.removeprefix("mean "))]
    facts = pd.DataFrame(index=rows.index) if facts is None else facts
    starts = [
        [*own, *map(plain, more)] for own, more in zip(names.cells, facts.to_numpy(), strict=True)
    ]
    lines = {
        name: [*own, *[ABSENT] * len(titles)] for name, own in zip(names.each, starts, strict=True)
    }
    places, first = dict(zip(lines, range(len(lines)), strict=True)), len(starts[0])
    bold, show = set(), _mean(value, _are_single(rows))
    for name, row in zip(names.each, rows.to_dict("records"), strict=True):
        lines[name][first + row["column"]] = show(row)
        if row["bold"]:
            bold.add((places[name], first + row["column"]))
    others: dict[str, list[str]] = {}
    for row in [] if published is None else published.to_dict("records"):
        line = others.setdefault(
            row["method"], [_cited(row), *[""] * (first - 1), *[ABSENT] * len(titles)]
        )
        line[first + row["column"]] = show(row | {"partial": False})

    told = [words, span and f"by {key_of(span)}"]
    if rows["met"].nunique() == 1 and facts.columns.empty:
        told.append(f"on {counted(int(rows['met'].iloc[0]), 'instance')}")
    headers = [*names.headers, *(name.replace(" ", "\n") for name in facts), *titles]
    title, cells = (
        _title(section, ", ".join(filter(None, told))),
        [*lines.values(), *others.values()],
    )
    span = span if facts.columns.empty else ""
    return Table(headers, cells, title, len(names.headers), bold, span, len(lines))


def printed_key(table: Table, best: str, is_against: bool, coverage: str) -> str:
    """What a table's own marks mean, for a reader who has only the paper."""
    figures = (cell for row in table.rows for cell in row[table.labels :])
    sentences = {
        f"Bold marks {best}.": bool(table.bold),
        BASELINE_KEY: is_against,
        PARTIAL_KEY: any(cell.startswith("(") for cell in figures),
        f"A dagger marks a result as published, which is in no test. {coverage}": bool(coverage),
    }
    return " ".join(sentence for sentence, is_needed in sentences.items() if is_needed)


def stacked(header: str) -> str:
    """A long header on several lines."""
    lines = textwrap.wrap(header, _WIDEST_HEADER, break_long_words=False, break_on_hyphens=False)
    return header if isinstance(header, Typeset) else "\n".join(lines)


def _words(value: str) -> str:
    """What a statistic is."""
    if value.startswith(METRIC_PREFIX):
        return f"mean {plain(value.removeprefix(METRIC_PREFIX))}"
    for suffix, words in _PARTS.items():
        if value not in _TITLES and value.endswith(suffix):
            return words.format(_TITLES[value.removesuffix(suffix)].removeprefix("mean "))
    return _TITLES.get(value, value)


def _cited(row: Any) -> str:
    name = plain(row["method"])
    cite = "" if is_missing(row["cite"]) else rf"~\cite{{{row['cite']}}}"
    return Typeset(f"{name} (publ.)", rf"{escaped(name)}$^\dagger${cite}")


def _are_single(rows: pd.DataFrame) -> bool:
    """Whether each row is of one run, so that its makespan is a whole number."""
    return bool(rows["tried"].max() <= 1)


def _signed(value: float) -> str:
    text = fixed(value, sign="+")
    return text if is_missing(value) else Typeset(text, text.replace("-", "$-$"))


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
    return f"% over\n{reference.brief}"


def _range(low: float, high: float) -> str:
    text = f"{fixed(low)} to {fixed(high)}"
    return ABSENT if is_missing(low) else Typeset(text, text.replace("-", "$-$"))


def _cell(column: str, show: Callable[[Any], str]) -> Callable[[Any], str]:
    return lambda row: show(row[column])


def _mean(column: str, is_single: bool = False) -> Callable[[Any], str]:
    def cell(row: Any) -> str:
        value = row[column]
        if column in _COUNTS or (is_single and column == "makespan"):
            return fixed(value, 0)
        text = fixed(value) if column.startswith(("gap", "makespan")) else compact(value)
        text = (
            fixed(value, 3) if "_rate" in column and not column.startswith(METRIC_PREFIX) else text
        )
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
