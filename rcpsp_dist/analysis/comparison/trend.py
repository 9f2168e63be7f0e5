"""`trend`: a series of sweeps, each compared with one baseline."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import pandas as pd

from rcpsp_dist.analysis.comparison.changes import TIME_TOLERANCE, Criteria, changes_in
from rcpsp_dist.analysis.comparison.compare import COLUMNS, DETAILS, table_of, verdict_words
from rcpsp_dist.analysis.comparison.conclusion import conclusion_of
from rcpsp_dist.analysis.comparison.sweeps import Sweep, Sweeps, read_sweep
from rcpsp_dist.analysis.selection.conditions import Condition, conditions
from rcpsp_dist.analysis.selection.groups import group, split
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.settings import Settings
from rcpsp_dist.analysis.selection.values import ABSENT, plain
from rcpsp_dist.analysis.statistics.significance import LEVEL
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.names import names_of, whole_name
from rcpsp_dist.analysis.text.wording import fixed
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import listing
from rcpsp_dist.results import load
from rcpsp_dist.results.folder import Place, ResultsFolder, as_folder, open_folder

logger = logging.getLogger(__name__)

KEY = (
    "A signed number is the change from the baseline, in points, on the runs that both have. A "
    "positive one is worse. With no word beside it, chance could explain it. A number with no sign "
    "is the gap itself."
)
_COLUMNS = ["folder", *COLUMNS, "gap", "baseline", "night", "label", *DETAILS]


class Night(NamedTuple):
    """One folder of a series. `name` is the end of its path that tells it from the others."""

    folder: ResultsFolder
    name: str
    conclusion: str


@dataclass(frozen=True, eq=False)
class Trend:
    """What `trend` found. `rows` has those of each night's comparison with the `baseline`."""

    nights: list[Night]
    baseline: str
    reference: str
    rows: pd.DataFrame
    settings: Settings
    all_labels: Collection[str]
    notes: list[str]

    @property
    def table(self) -> pd.DataFrame:
        """The public table."""
        table = self.rows[_COLUMNS]
        table.attrs = {
            "baseline": self.baseline,
            "reference": self.reference,
            "conclusions": {str(night.folder): night.conclusion for night in self.nights},
            "notes": self.notes,
        }
        return table

    @property
    def conclusion(self) -> str:
        """That on the last night."""
        last = self.nights[-1]
        against = "" if last.name == self.baseline else f" against {plain(self.baseline)}"
        return f"{plain(last.name)}{against}: {last.conclusion}"

    def tables(self, newest_first: bool = False) -> list[Table]:
        """For each instance set, a row a night and a column a setting."""
        tables, nights = [], self.nights[::-1] if newest_first else self.nights
        for key, rows in split(self.rows, ["instance_set"]):
            columns, settings = group(rows, ["setting"])
            names = names_of(settings, self.settings)
            cells = {night.name: [ABSENT] * len(settings) for night in nights}
            for column, row in zip(columns, rows.itertuples(), strict=True):
                cells[row.night][column] = _cell(row)
            title = f"{plain(key['instance_set'])}: % over the {self.reference}"
            title += f", against {plain(self.baseline)}"
            title += f".\nAll with {names.shared}" if names.shared else ""
            headers = ["folder", *(label.replace(" ", "\n") for label in names.each)]
            tables.append(Table(headers, [[plain(n), *row] for n, row in cells.items()], title))
        return tables


def trend(
    folders: Source,
    baseline: Place | None = None,
    *,
    where: str | Sequence[str] = (),
    level: float = LEVEL,
    tolerance: float = 0.0,
    time_tolerance: float = TIME_TOLERANCE,
) -> pd.DataFrame:
    """Compares each of a series of results folders with a baseline.

    Args:
        folders: Anything that `load` takes, in order of time, or a DataFrame from `load`.
        baseline: A results folder, among `folders` or not. By default the first.
        where: Texts like `schedules=5000`. Only the runs that match count.
        level: As for `compare`. It holds for each folder on its own.
        tolerance: As for `compare`.
        time_tolerance: As for `compare`.

    Returns:
        A row for each folder, instance set and setting: `folder`, its short name `night`, whether
        it is the `baseline`, its own mean `gap`, and the columns of `compare`'s table. `.attrs`
        has the `reference` of the gaps, each folder's sentences in `conclusions`, and `notes`.

    Raises:
        InputError: If a path is no results folder, or the baseline has no runs.

    Example:
        table = rd.trend("outputs/nightly/2026-*")
        print(table.query("verdict == 'worse'")[["night", "setting", "change"]])
    """
    criteria = Criteria(level, tolerance, time_tolerance)
    found = trend_of(folders, baseline, conditions(where), criteria)
    for note in found.notes:
        logger.warning("Note: %s", note)
    return found.table


def trend_of(
    source: Source, baseline: Place | None, where: Sequence[Condition], criteria: Criteria
) -> Trend:
    """The result behind `trend`, its figure and its page."""
    series = _read_series(source, where)
    base = next(iter(series)) if baseline is None else as_folder(baseline)
    if base not in series:
        base = open_folder(base)
    read = series if base in series else {base: read_sweep([base], where)} | series
    if read[base].stored.empty:
        raise InputError(f"the baseline, {plain(str(base))}, has no runs; choose another")
    sweeps, names = Sweeps(list(read.values()), list(read).index(base)), _short_names(list(read))
    lined_up = dict(zip(read, sweeps.each, strict=True))

    nights, tables = [], []
    for folder in series:
        changes = changes_in(sweeps, lined_up[folder], criteria)
        conclusion = "This is the baseline." if folder == base else conclusion_of(changes, sweeps)
        nights.append(Night(folder, names[folder], conclusion))
        place = {"folder": str(folder), "night": names[folder], "baseline": folder == base}
        tables.append(table_of(changes, sweeps).assign(**place))
    rows = pd.concat(tables, ignore_index=True)
    rows["label"] = [whole_name(sweeps.settings[label]) for label in rows["setting"]]
    notes = _notes({names[folder]: sweep for folder, sweep in read.items()})
    return Trend(
        nights, names[base], sweeps.reference, rows, sweeps.settings, sweeps.all_labels, notes
    )


def _read_series(source: Source, where: Sequence[Condition]) -> dict[ResultsFolder, Sweep]:
    if not isinstance(source, pd.DataFrame):
        return {folder: read_sweep([folder], where) for folder in load.open_folders(source)}
    if "folder" not in source or source["folder"].isna().all():
        raise InputError("a trend needs runs with the column 'folder', as `load` gives them")
    nights = source.groupby("folder", sort=False, observed=True)
    return {ResultsFolder(str(place)): read_sweep(runs, where) for place, runs in nights}


def _short_names(folders: Sequence[ResultsFolder]) -> dict[ResultsFolder, str]:
    """The fewest last parts of their paths that tell them apart."""
    paths = [PurePosixPath(str(folder).replace("\\", "/")).parts for folder in folders]
    names = [folder.name for folder in folders]
    for length in range(2, max(map(len, paths)) + 1):
        if len(set(names)) < len(names):
            names = [str(PurePosixPath(*parts[-length:])) for parts in paths]
    return dict(zip(folders, names, strict=True))


def _notes(sweeps: dict[str, Sweep]) -> list[str]:
    """Each note once, after the folders that it is about, unless it is about all."""
    about: dict[str, list[str]] = {}
    for name, sweep in sweeps.items():
        for note in sweep.notes:
            about.setdefault(note, []).append(plain(name))
    return [
        note if len(names) == len(sweeps) else f"{listing(names)}: {note}"
        for note, names in about.items()
    ]


def _cell(row: Any) -> str:
    verdict, *remarks = verdict_words(row)
    change = fixed(row.change, sign="+")
    figure = {
        "same": fixed(row.gap) if row.baseline else "same",
        "unclear": change,
        "missing": "missing",
        "added": f"{fixed(row.gap)} added",
    }.get(verdict, f"{change} {verdict}")
    return ", ".join([figure, *remarks]).replace("\n", " ")
