"""One self-contained HTML page about a results folder."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from rcpsp_dist.analysis.figures.files import check_writable, write_file
from rcpsp_dist.analysis.report import provenance
from rcpsp_dist.analysis.report.rendering import render
from rcpsp_dist.analysis.report.section import Section
from rcpsp_dist.analysis.report.standings import standings_of
from rcpsp_dist.analysis.report.tables import set_summary
from rcpsp_dist.analysis.report.tuning_section import tuning_section
from rcpsp_dist.analysis.selection.conditions import conditions
from rcpsp_dist.analysis.selection.runs import By, columns_of, select, split
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.measures import check_measure
from rcpsp_dist.analysis.statistics.parameter_pairs import PARAMETER_COLUMNS
from rcpsp_dist.analysis.statistics.ranking import contests
from rcpsp_dist.analysis.statistics.summary import DEFAULT_BY
from rcpsp_dist.analysis.text import ranking_tables
from rcpsp_dist.analysis.text.ranking import worded
from rcpsp_dist.analysis.text.setting_names import with_defaults_named
from rcpsp_dist.analysis.text.summary import summary_of
from rcpsp_dist.analysis.text.summary_tables import key_to
from rcpsp_dist.analysis.text.wording import NO_RUNS
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results.classes import CLASS_COLUMNS
from rcpsp_dist.results.folder import Place, open_folder
from rcpsp_dist.results.launches import read_launches
from rcpsp_dist.results.storage.addresses import address
from rcpsp_dist.version import __version__

REPORT_FILE = "report.html"
_COUNTED = {"instance": "instance_hash", "setting": "setting"}

# These are for the whole page, and keep it small enough to send by mail.
_MOST_CHARTED_SETS = 12
_MOST_CHARTED_BUDGETS = 6
_MOST_LINES = 240
_MOST_INSTANCE_ROWS = 6000
_MOST_PAIR_ROWS = 3000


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
        InputError: On an unknown column or measure, or if the file cannot be written.
    """
    check_measure(measure)
    axes = columns_of(axes, [])
    if len(axes) not in (0, 2):
        raise InputError("a heat map needs two different axes, like p_mut,population")
    results = open_folder(folder)
    place = _place(results.locate(REPORT_FILE) if out is None else address(out))

    extra = [*PARAMETER_COLUMNS, *CLASS_COLUMNS, "version", "host", *axes]
    runs = with_defaults_named(select(results, DEFAULT_BY, extra=extra, where=conditions(where)))
    summary = summary_of(runs, DEFAULT_BY)
    met = contests(runs, ["setting"], measure)
    ranking, standings, tables = worded(met, ["setting"]), standings_of(met), max(len(met), 1)
    del met
    launches = read_launches(results)
    frame = runs.with_late()
    frames = {plain(key["instance_set"]): rows for key, rows in split(frame, ["instance_set"])}
    sizes = [counted(frame[column].nunique(), noun) for noun, column in _COUNTED.items()]
    sizes, facts = [counted(len(frame), "run"), *sizes], provenance.facts(frame, launches)
    del runs, frame  # the sets hold all rows
    charted = list(frames)[:_MOST_CHARTED_SETS]
    shares = max(len(charted), 1)
    notes = [*summary.attrs["notes"], *ranking.notes]
    if len(frames) > len(charted):
        notes.append(f"Only the first {len(charted)} of {len(frames)} instance sets have charts.")

    # The template draws each chart as it comes to it, so one set's figures are held at a time.
    page = render(
        "report.html",
        title=plain(launches[-1].name if launches else results.name),
        sizes=sizes,
        no_runs=NO_RUNS,
        tuning=tuning_section(launches),
        ranking=ranking,
        notes=notes,
        summaries={
            plain(name): set_summary(rows.drop(columns="instance_set"), standings[plain(name)])
            for name, rows in summary.groupby("instance_set", sort=False)
        },
        summary_key=key_to(summary),
        ranking_tables=ranking_tables,
        charted=charted,
        section_of=lambda name: Section(frames[name], standings[name], _MOST_LINES // shares),
        axes=axes,
        most_budgets=max(1, _MOST_CHARTED_BUDGETS // shares),
        most_instances=_MOST_INSTANCE_ROWS // shares,
        most_pairs=_MOST_PAIR_ROWS // tables // 2,
        facts=facts,
        launches=provenance.launch_table(launches),
        config=provenance.config_text(launches[-1]) if launches else "",
        version=__version__,
    )
    return write_file(place, page.encode(errors="backslashreplace"))


def _place(place: Path | str) -> Path | str:
    if isinstance(place, Path) and place.is_dir():
        place /= REPORT_FILE
    if not str(place).lower().endswith((".html", ".htm")):
        raise InputError(f"{plain(place)}: a report is an HTML page, so its name must end in .html")
    check_writable(place)
    return place
