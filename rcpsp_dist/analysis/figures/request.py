"""What a user has asked to see, and the runs for it, sorted into lines and panels."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.figures.looks import Look, Looks, looks_of, setting_styles, styles
from rcpsp_dist.analysis.ranking.fairness import admitted
from rcpsp_dist.analysis.selection.conditions import Condition
from rcpsp_dist.analysis.selection.gaps import Reference, last_place, percent_over, reference_of
from rcpsp_dist.analysis.selection.groups import group, split
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.runs import Runs, select
from rcpsp_dist.analysis.selection.settings import (
    Settings,
    budget_axes,
    instance_properties,
    without_columns,
)
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.analysis.text.names import Renaming, names_of
from rcpsp_dist.analysis.text.wording import part_name
from rcpsp_dist.problem import InputError
from rcpsp_dist.results.folder import Place
from rcpsp_dist.results.setting import Setting

# Columns that the figures add. With a space, so that no parameter can have the name.
LINE, BASE, GAP = "plot line", "plot base", "plot gap"

GAPS = ("gap_best_known", "gap_critical_path")

_MOST_PANELS = 24
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Request:
    """The arguments of `plot`. `notes` gathers what the reader of the figure should know."""

    source: Source
    by: list[str]
    where: Sequence[Condition]
    measure: str | None
    value: str | None
    baseline: Place | None
    published: str | PathLike[str] | None
    renamed: Renaming
    notes: list[str] = field(default_factory=list)

    def select(self, by: Sequence[str]) -> Runs:
        """The runs, with the columns of `by`. Raises `InputError` if none has a schedule."""
        runs = select(self.source, ["instance_set", *by], where=self.where)
        if runs.frame["makespan"].isna().all():
            which = "runs with a schedule" if len(runs.frame) or len(runs.unsolved) else "runs"
            raise InputError(" ".join([f"there are no {which} to plot.", *runs.notes]))
        self.notes.extend(runs.notes)
        return runs

    def lines(self, runs: Runs, by: Sequence[str], within: Sequence[str] = ()) -> "Lines":
        lines = Lines(runs, by, within, self.value, self.renamed)
        lines.parts = self.first_panels(lines.parts)
        return lines

    def first_panels(self, panels: list[_Item]) -> list[_Item]:
        if len(panels) > _MOST_PANELS:
            self.notes.append(
                f"Only the first {_MOST_PANELS} of {len(panels):,} panels are drawn. "
                "Choose among the instance sets and budgets with --where."
            )
        return panels[:_MOST_PANELS]


class Part(NamedTuple):
    """The runs of one panel. Each has a `LINE`, and a `GAP` over its `BASE`: the `reference`."""

    instance_set: str
    budget: dict[str, Any]
    title: str
    runs: pd.DataFrame
    reference: str

    def by_instance(self, column: str = GAP) -> pd.DataFrame:
        """The mean of a column, with a row for each instance and a column for each line."""
        return self.runs.groupby(["instance_hash", LINE], observed=True)[column].mean().unstack()


class Lines:
    """A line for each group of `by`, and a part for each instance set and budget.

    A setting is the same line in the parts of all its budgets, so two budgets are never rivals.
    Only a set or a limit that is among `by` or `within` makes no parts.
    """

    def __init__(
        self,
        runs: Runs,
        by: Sequence[str],
        within: Collection[str] = (),
        value: str | None = None,
        renamed: Callable[[str], str] = str,
    ) -> None:
        frame, settings = runs.frame, runs.settings
        sets, budgets = (
            [column for column in columns if column not in (*by, *within)]
            for columns in (["instance_set"], budget_axes(frame, settings))
        )
        lines, keys = lines_of(frame, by, settings, [*budgets, *within])
        names = names_of(keys, settings, without=[*budgets, *within])
        self.names = list(map(renamed, names.each))
        self._styles = _styles(frame, lines, by)
        self._share_instances = not instance_properties(frame, by, settings)

        self.parts = []
        for key, of_set in split(frame.assign(**{LINE: lines}), sets):
            name, (of_set, reference) = plain(key.get("instance_set", "")), with_gaps(of_set, value)
            for budget, rows in split(of_set, budgets):
                title = renamed(title_of(name, budget, names.shared))
                self.parts.append(Part(name, budget, title, rows, reference))

    def looks(self, parts: Sequence[Part], most_named: int = 24, most_drawn: int = 240) -> Looks:
        """Of very many lines, those with the smallest gaps in these parts stand out."""
        ranked = list(range(len(self.names)))
        if len(ranked) > most_named:
            places = pd.concat([_mean_gaps(part).rank(pct=True) for part in parts], axis=1)
            ranked = list(places.mean(axis=1).sort_values(kind="stable").index)
        rest = "with larger gaps"
        return looks_of(self.names, self._styles, ranked, most_named, most_drawn, rest)

    def captioned(
        self, parts: Sequence[Part], looks: Looks | None = None, of_gaps: bool = True
    ) -> Looks:
        """The looks of these parts' lines, with a warning where a mean rests on fewer runs."""
        looks = looks or self.looks(parts)
        counts = pd.concat(map(_counts, parts)).groupby(level=0).sum()
        found = {}
        for line in filter(counts.index.__contains__, looks):
            runs, scheduled, instances, possible = counts.loc[line]
            label = captioned(
                looks[line].label,
                instances / possible if self._share_instances else 1,
                1 - scheduled / runs if of_gaps else 0,
            )
            found[line] = looks[line] if looks[line].muted else looks[line]._replace(label=label)
        return found


def lines_of(
    frame: pd.DataFrame, by: Sequence[str], settings: Settings, without: Collection[str]
) -> tuple[np.ndarray, pd.DataFrame]:
    """As `group`, but settings that differ only in the columns `without` are one."""
    groups, keys = group(frame, by)
    if "setting" not in by:
        return groups, keys
    rests = [without_columns(settings[label], without).label for label in keys["setting"]]
    lines = group(keys.assign(setting=rests), by)[0]
    return lines[groups], keys.iloc[np.unique(lines, return_index=True)[1]]


def _styles(frame: pd.DataFrame, lines: np.ndarray, by: Sequence[str]) -> list[Look]:
    # The categories still hold the settings that `where` has left out.
    known = frame["setting"].astype("category").cat.categories
    pairs = frame[["setting", "algorithm"]].assign(line=lines).drop_duplicates().astype(object)
    if "setting" in by:
        return setting_styles(list(pairs.groupby("line")["setting"].first()), known)
    algorithms = [" ".join(sorted({*own})) for _, own in pairs.groupby("line")["algorithm"]]
    if list(by) != ["algorithm"]:
        return styles(algorithms)
    labels = sorted(known, key=natural_key, reverse=True)
    firsts = {Setting.from_stored(label).algorithm: label for label in labels}
    return setting_styles([firsts.get(name, name) for name in algorithms], known)


def with_gaps(runs: pd.DataFrame, value: str | None) -> tuple[pd.DataFrame, str]:
    """Adds `BASE` and `GAP`, and names the base. By default it is that of the summary's table.

    If `value` asks for best known makespans that are not there, the best found stand in.
    """
    reference = reference_of(runs)
    base, name = runs[reference.column], reference.words
    if value == "gap_critical_path":
        base, name = runs["critical_path"], Reference.CRITICAL_PATH.words
    elif value == "gap_best_known" and reference is not Reference.BEST_KNOWN:
        base = best_makespans(runs)
        name = "best known or found" if runs["best_known"].notna().any() else "best found"
    gaps = percent_over(runs["makespan"], base)
    return runs.assign(**{BASE: base, GAP: gaps}), name.removesuffix(" makespan")


def best_makespans(runs: pd.DataFrame) -> pd.Series:
    """For each run, the best known makespan of its instance, or else the best one found."""
    found = runs.groupby("instance_hash", observed=True)["makespan"].transform("min")
    return runs["best_known"].fillna(found)


def ranked_gaps(runs: pd.DataFrame) -> np.ndarray:
    """The gaps as a ranking takes them, in which a run with no schedule comes last."""
    return last_place(runs[GAP].to_numpy(), pd.factorize(runs["instance_hash"])[0])


def captioned(label: str, share_of_instances: float = 1, share_unscheduled: float = 0) -> str:
    """The label, and what makes its mean hard to compare."""

    def percent(share: float) -> str:
        return f"{np.clip(round(100 * share), 1, 99) if 0 < share < 1 else 100 * share:.0f} %"

    warnings = [f"on {percent(share_of_instances)} of the instances"] * int(share_of_instances < 1)
    warnings += [f"no schedule in {percent(share_unscheduled)} of runs"] * int(
        share_unscheduled > 0
    )
    return f"{label} ({', '.join(warnings)})" if warnings else label


def on_equal_terms(part: Part, notes: list[str]) -> Part:
    """Leaves out the runs that a ranking would, since their limit did not hold them, and says so.

    If that would leave none, all stay: they then have no rival that was held to it.
    """
    kept, barred = admitted(part.runs, None)
    if kept.empty:
        return part
    notes.extend(f"{why} They are not drawn." for why in barred)
    return part._replace(runs=kept)


def title_of(instance_set: str, budget: dict[str, Any], shared: str = "") -> str:
    """A panel's set, what its settings share, and its budget."""
    limits = "" if part_name(budget) in shared else part_name(budget)
    return ", ".join(filter(None, [instance_set, f"{shared} {limits}".strip()]))


def _mean_gaps(part: Part) -> pd.Series:
    return pd.Series(ranked_gaps(part.runs)).groupby(part.runs[LINE].to_numpy()).mean()


def _counts(part: Part) -> pd.DataFrame:
    lines = part.runs.groupby(LINE)
    counts = [lines.size(), lines["makespan"].count(), lines["instance_hash"].nunique()]
    return pd.concat(counts, axis=1).assign(possible=part.runs["instance_hash"].nunique())
