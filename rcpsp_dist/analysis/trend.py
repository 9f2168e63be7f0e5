"""`trend`: a series of sweeps, each compared with one baseline."""

import logging
from collections.abc import Sequence
from pathlib import PurePosixPath

import pandas as pd

from rcpsp_dist.analysis.selection.conditions import Condition, conditions
from rcpsp_dist.analysis.selection.old_and_new import Sweep, line_up, read_sweep
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.comparison import TIME_TOLERANCE, Criteria, changes_in
from rcpsp_dist.analysis.statistics.significance import LEVEL
from rcpsp_dist.analysis.text.comparison_conclusion import conclusion_of
from rcpsp_dist.analysis.text.wording import GAP_OVER
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import listing
from rcpsp_dist.results import load
from rcpsp_dist.results.folder import Place, ResultsFolder, as_folder, open_folder

logger = logging.getLogger(__name__)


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
    """
    criteria = Criteria(level, tolerance, time_tolerance)
    table = trend_of(folders, baseline, conditions(where), criteria)
    for note in table.attrs["notes"]:
        logger.warning("Note: %s", note)
    return table


def trend_of(
    source: Source,
    baseline: Place | None = None,
    where: Sequence[Condition] = (),
    criteria: Criteria | None = None,
) -> pd.DataFrame:
    """The table of `trend`, with nothing logged. `label` names a setting for people."""
    nights = _read_nights(source, where)
    base = next(iter(nights)) if baseline is None else as_folder(baseline)
    if base not in nights:
        base = open_folder(base)
    read = nights if base in nights else {base: read_sweep([base], where)} | nights
    if read[base].runs.empty:
        raise InputError(f"the baseline, {plain(str(base))}, has no runs; choose another")
    sweeps, names = line_up(list(read.values())), _short_names(list(read))
    lined_up = dict(zip(read, sweeps.each, strict=True))

    tables, conclusions = {}, {}
    for folder in nights:
        changes = changes_in(sweeps, lined_up[base], lined_up[folder], criteria or Criteria())
        tables[str(folder)] = changes.table.assign(gap=changes.gaps)
        conclusions[str(folder)] = (
            "This is the baseline." if folder == base else conclusion_of(changes, sweeps.labels)
        )
    table = pd.concat(tables, names=["folder"]).reset_index("folder").reset_index(drop=True)
    table["baseline"] = table["folder"] == str(base)
    table["night"] = table["folder"].map({str(folder): name for folder, name in names.items()})
    table["label"] = table["setting"].map(sweeps.labels)
    table.attrs = {
        "baseline": names[base],
        "reference": GAP_OVER[changes.reference],
        "conclusions": conclusions,
        "notes": _notes({names[folder]: sweep for folder, sweep in read.items()}),
    }
    return table


def _read_nights(source: Source, where: Sequence[Condition]) -> dict[ResultsFolder, Sweep]:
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
