"""One self-contained HTML page about a results folder."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.report import provenance
from rcpsp_dist.analysis.report.rendering import check_writable, render, write_file
from rcpsp_dist.analysis.report.section import Section
from rcpsp_dist.analysis.selection.conditions import conditions
from rcpsp_dist.analysis.selection.runs import By, columns_of, select
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.measures import check_measure
from rcpsp_dist.analysis.statistics.parameter_pairs import PARAMETER_COLUMNS
from rcpsp_dist.analysis.statistics.summary import DEFAULT_BY
from rcpsp_dist.analysis.text import ranking_tables
from rcpsp_dist.analysis.text.ranking import Ranking, ranking_of
from rcpsp_dist.analysis.text.setting_names import with_defaults_named
from rcpsp_dist.analysis.text.summary import summary_of
from rcpsp_dist.analysis.text.summary_tables import key_to, summary_tables
from rcpsp_dist.analysis.text.wording import NO_RUNS
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.version import __version__

REPORT_FILE = "report.html"
_COUNTED = {"instance": "instance_hash", "setting": "setting"}

# These are for the whole page, and keep it small enough to send by mail.
_MOST_CHARTED_SETS = 12
_MOST_LINES = 240
_MOST_INSTANCE_ROWS = 6000
_MOST_PAIR_ROWS = 3000


def write_report(
    folder: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    axes: By = None,
    where: str | Sequence[str] = (),
    measure: str | None = None,
) -> Path:
    """Writes the report to `out`, or to `report.html` in the folder, and returns that path.

    `axes` names the two columns or parameters of the heat map. `where` holds texts like
    `schedules=5000`, and `measure` is as for `rank`. Raises `InputError` on an unknown column or
    measure, or if the file cannot be written.
    """
    check_measure(measure)
    axes = columns_of(axes, [])
    if len(axes) not in (0, 2):
        raise InputError("a heat map needs two different axes, like p_mut,population")
    results = open_folder(folder)
    path = results.path if out is None else Path(out).expanduser()
    path = path / REPORT_FILE if path.is_dir() else path
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{plain(path)}: a report is an HTML page, so its name must end in .html")
    check_writable(path)

    extra = [*PARAMETER_COLUMNS, "version", "host", *axes]
    runs = select(results.path, DEFAULT_BY, extra=extra, where=conditions(where))
    runs = with_defaults_named(runs)
    summary = summary_of(runs, DEFAULT_BY)
    ranking = ranking_of(runs, ["setting"], measure)
    launches = read_launches(results)
    frames = runs.sets()
    charted = list(frames)[:_MOST_CHARTED_SETS]
    shares = max(len(charted), 1)
    sizes = [counted(runs.frame[column].nunique(), noun) for noun, column in _COUNTED.items()]
    notes = [*summary.attrs["notes"], *ranking.notes]
    if len(frames) > len(charted):
        notes.append(f"Only the first {len(charted)} of {len(frames)} instance sets have charts.")

    # The template draws each chart as it comes to it, so one set's figures are held at a time.
    with drawing.style():
        page = render(
            "report.html",
            title=plain(launches[-1].name if launches else results.path.resolve().name),
            sizes=[counted(len(runs.frame), "run"), *sizes],
            no_runs=NO_RUNS,
            ranking=ranking,
            notes=notes,
            summaries={
                plain(name): summary_tables(rows.drop(columns="instance_set"))
                for name, rows in summary.groupby("instance_set", sort=False)
            },
            summary_key=key_to(summary),
            ranking_tables=ranking_tables,
            charted=charted,
            section_of=lambda name: Section(
                frames[name], _order(ranking, name), _MOST_LINES // shares
            ),
            axes=axes,
            most_instances=_MOST_INSTANCE_ROWS // shares,
            most_pairs=_MOST_PAIR_ROWS // shares // 2,
            facts=provenance.facts(runs.frame, launches),
            launches=provenance.launch_table(launches),
            config=provenance.config_text(launches[-1]) if launches else "",
            version=__version__,
        )
    write_file(path, page.encode(errors="backslashreplace"))
    return path


def _order(ranking: Ranking, name: str) -> list[str]:
    """The settings of a set, best first on the measure that decided."""
    table = ranking.table[ranking.table["instance_set"] == name]
    deciding = [*table.loc[table["beats"] > 0, "measure"], *table["measure"]][:1]
    return list(table.loc[table["measure"].isin(deciding), "setting"])
