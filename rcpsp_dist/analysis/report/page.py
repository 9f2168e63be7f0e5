"""`write_report`: one self-contained HTML page about a results folder."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from rcpsp_dist.analysis.figures.output import format_of, write_output
from rcpsp_dist.analysis.figures.request import Lines
from rcpsp_dist.analysis.figures.tuning import course_chart, effect_charts
from rcpsp_dist.analysis.ranking.contest import check_measure
from rcpsp_dist.analysis.report import provenance
from rcpsp_dist.analysis.report.rendering import render, svg
from rcpsp_dist.analysis.report.section import Section
from rcpsp_dist.analysis.selection.conditions import conditions
from rcpsp_dist.analysis.selection.groups import By, columns_of
from rcpsp_dist.analysis.selection.runs import Runs, select
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.summary.result import Summary
from rcpsp_dist.analysis.text import tuning as tuning_words
from rcpsp_dist.analysis.text.wording import part_name
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results.folder import Place, open_folder
from rcpsp_dist.results.launches import Launch, read_launches
from rcpsp_dist.results.storage.addresses import address
from rcpsp_dist.results.tuning import tuning_records
from rcpsp_dist.version import __version__

REPORT_FILE = "report.html"
_MOST_CHARTED_SETS = 12


def write_report(
    folder: Place,
    out: str | PathLike[str] | None = None,
    *,
    axes: By = None,
    where: str | Sequence[str] = (),
    measure: str | None = None,
) -> Path | str:
    """Writes one HTML page with the conclusion, tables and figures of a results folder.

    Args:
        folder: A results folder.
        out: The page's file, or a folder for it. By default `report.html` in the results folder.
        axes: The two columns or parameters of the heat maps.
        where: Texts like `schedules=5000`. Only the runs that match are shown.
        measure: What to rank on, as for `rank`.

    Returns:
        The page's path, or its URL if it is in a bucket.

    Raises:
        InputError: On an unknown column or measure, or if `out` cannot be an HTML file.
        OSError: If the file cannot be written, as on a full disk. It is an `InputError` too.

    Example:
        rd.write_report("outputs/quickstart", "report.html", where="population=40")
    """
    check_measure(measure)
    axes = columns_of(axes, [])
    if len(axes) not in (0, 2):
        raise InputError("a heat map needs two different axes, like p_mut,population")
    results = open_folder(folder)
    place = results.locate(REPORT_FILE) if out is None else address(out)
    if isinstance(place, Path) and place.is_dir():
        place /= REPORT_FILE
    format_of(place, [".html", ".htm"])

    by = ["instance_set", "setting"]
    runs = select(results, by, extra=["version", "host", *axes], where=conditions(where))
    summary, launches = Summary(runs, by, measure=measure), read_launches(results)
    lines = Lines(runs, ["setting"])
    sets = list(dict.fromkeys(part.instance_set for part in lines.parts))
    solved = {part.instance_set for part in lines.parts if part.runs["makespan"].notna().any()}
    charted = [name for name in sets if name in solved][:_MOST_CHARTED_SETS]
    notes = list(summary.notes)
    if len(solved) > len(charted):
        notes.append(f"Only the first {len(charted)} of {len(sets)} instance sets have charts.")
    page = render(
        "report.html",
        title=plain(launches[-1].name if launches else results.name),
        sizes=_sizes(runs, lines),
        tuning=_tuning(launches),
        summary=summary,
        notes=notes,
        sets=sets,
        sections={name: Section(name, runs, summary, lines, len(charted)) for name in charted},
        axes=axes,
        facts=provenance.facts(runs.frame, launches),
        launches=provenance.launch_table(launches),
        config=provenance.config_text(launches[-1]) if launches else "",
        version=__version__,
    )
    return write_output(place, page.encode(errors="backslashreplace"))


def _sizes(runs: Runs, lines: Lines) -> list[str]:
    """Settings are counted as the tables show them, with the budgets apart."""
    solved, unsolved = (rows["instance_hash"].nunique() for rows in (runs.frame, runs.unsolved))
    instances = counted(solved + unsolved, "instance")
    budgets = len({part_name(part.budget) for part in lines.parts})
    return [
        counted(len(runs.frame) + len(runs.unsolved), "run"),
        f"{instances}, {unsolved:,} with no schedule" if unsolved else instances,
        *[counted(len(lines.names), "setting")] * bool(lines.names),
        *[counted(budgets, "budget")] * (budgets > 1),
    ]


def _tuning(launches: Sequence[Launch]) -> dict[str, Any] | None:
    """What the page shows of the latest tuning among the launches, if there is one."""
    if not (records := tuning_records(launches)):
        return None
    record = records[-1]
    return {
        "record": record,
        "words": tuning_words,
        "course": record.leader and svg(course_chart(record), "The course of the tuning"),
        "effects": [svg(chart, "The effect of a parameter") for chart in effect_charts(record)],
    }
