"""`summarize`, and the `Summary` that every output renders."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.ranking.contest import Rules
from rcpsp_dist.analysis.ranking.measures import MEASURES, MISSES, check_measure, whole_run
from rcpsp_dist.analysis.ranking.result import NO_SCHEDULES, Ranking
from rcpsp_dist.analysis.selection.columns import EFFORTS, LIMITS, PROVENANCE, key_of
from rcpsp_dist.analysis.selection.gaps import Reference, reference_of
from rcpsp_dist.analysis.selection.groups import By, columns_of, group, positions
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.runs import Runs, select
from rcpsp_dist.analysis.selection.settings import (
    budget_axes,
    instance_properties,
    rival_columns,
    without_columns,
)
from rcpsp_dist.analysis.selection.values import is_missing, natural_key, plain
from rcpsp_dist.analysis.summary import tables as layout
from rcpsp_dist.analysis.summary.columns import (
    GAPS,
    STATISTICS,
    Cells,
    beside,
    gap_column,
    statistics,
)
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.names import Renaming, names_of
from rcpsp_dist.analysis.text.wording import NO_RUNS, part_name
from rcpsp_dist.problem import InputError, suggestion
from rcpsp_dist.problem.text import counted, listing
from rcpsp_dist.results.setting import Setting

logger = logging.getLogger(__name__)

DEFAULT_BY = ("instance_set", "setting")

_MOST_ROWS_IN_ORDER = 12  # a longer table has its best rows first
_LARGER_IS_BETTER = ("hit_rate", "instances_hit")
# The measure that decides which cells of a statistic are bold. The others have no best.
_TESTED_ON: dict[str, str | None] = {
    **dict.fromkeys(("makespan", *GAPS)),
    **dict.fromkeys(_LARGER_IS_BETTER, MISSES),
    **{f"{unit}_to_target": unit for unit in EFFORTS},
    **{f"ert_{unit}": unit for unit in EFFORTS},
    **{unit: whole_run(unit) for unit in EFFORTS},
}


def summarize(
    runs: Source, by: By = None, *, across: str | None = None, value: str | None = None
) -> pd.DataFrame:
    """Statistics for each instance set and setting. Instances weigh equally in every mean.

    Args:
        runs: A DataFrame from `load`, or anything that `load` takes.
        by: Columns or parameters to group by, in place of `instance_set` and `setting`.
            `schedules`, `iterations` and `seconds` mean the limits.
        across: A column whose values become the table's columns, such as `schedules`.
        value: The one statistic to give. With `across` it is by default the gap: over the best
            known makespan if every instance has one, and else over the critical path.

    Returns:
        A row for each group. A figure that does not exist, such as the gap where no best value is
        known, is missing. What a reader should know is logged, and kept in `.attrs["notes"]`.

    Raises:
        InputError: On a column that the runs lack, or an unknown `value`.

    Example:
        rd.summarize("outputs/quickstart", by="p_mut", across="population")
    """
    columns, across = summary_columns(by, across, value)
    summary = Summary(select(runs, columns), columns, across, value)
    for note in summary.table.attrs["notes"]:
        logger.warning("Note: %s", note)
    return summary.table


def summary_columns(by: By, across: str | None, value: str | None) -> tuple[list[str], str | None]:
    """The columns to group by, and the last of them if it goes across. Raises `InputError`."""
    if value is not None and value not in STATISTICS:
        raise InputError(f"a summary has no value '{value}'; {suggestion(value, STATISTICS)}")
    down = columns_of(by, DEFAULT_BY)
    if across is None:
        return down, None
    if len(named := columns_of(across, [])) != 1:
        raise InputError(f"one column goes across a table, such as schedules, not '{across}'")
    return [*(column for column in down if column not in named), *named], named[0]


class Summary:
    """The statistics of each group of runs, with the verdict on them.

    With `value`, or with `across`, which is the last of `by`, it is about one statistic.
    """

    def __init__(
        self,
        runs: Runs,
        by: Sequence[str] = DEFAULT_BY,
        across: str | None = None,
        value: str | None = None,
        measure: str | None = None,
        margin: float = 0,
        rename: Renaming | None = None,
    ) -> None:
        check_measure(measure)
        self._runs, self._by, self._across, self._rename = runs, list(by), across, rename
        self._value = value or (gap_column(reference_of(runs.frame)) if across else None)
        self._rules = Rules(measure=measure, margin=margin)
        frame = runs.with_unsolved().frame
        groups, self._keys = group(frame, by)
        self._groups = pd.Series(groups[: len(runs.frame)], runs.frame.index)
        self._properties = instance_properties(frame, by, runs.settings) if len(frame) else []
        # Rows that differ in a property of their instances are meant to cover different ones.
        self._family = group(self._keys, self._properties)[0]
        cells = Cells(frame, groups, len(runs.frame))
        self._figures = statistics(cells)
        self._sizes = self._sizes_of(cells)
        self._own_notes = [*runs.notes, *self._coverage_notes(cells)]

    @cached_property
    def table(self) -> pd.DataFrame:
        """As data, with the stored labels. `.attrs["notes"]` lacks the ranking's notes."""
        table = beside(self._keys, self._figures[[self._value]] if self._value else self._figures)
        if self._across:
            table = self._spread(self._across)
        table.attrs["notes"] = self._own_notes
        return table

    @cached_property
    def ranking(self) -> Ranking | None:
        """That of the rows. There is none without rivals, or for a statistic that has no best."""
        rivals, value = self._rivals, self._value
        if not rivals:
            return None
        apart = [c for c in self._by if c in (*LIMITS, *self._apart) and c not in rivals]
        is_pooled = "instance_set" not in self._by and len(self._sets) > 1
        rules = replace(self._rules, by=rivals, apart=apart, pool_sets=is_pooled)
        if value is None:
            return Ranking(self._runs, rules)
        if value not in _TESTED_ON or self._figures[value].isna().all():
            return None
        rules = replace(rules, measure=_TESTED_ON[value])
        if value == gap_column(Reference.CRITICAL_PATH):
            rules = replace(rules, shown=Reference.CRITICAL_PATH)
        if rules.measure and not self._is_by_instance:
            costs = self._costs.where(~self._partial).to_numpy()[self._groups]
            rules = replace(rules, figure=pd.Series(costs, self._groups.index))
        return Ranking(self._runs, rules)

    @property
    def notes(self) -> list[str]:
        """All that a reader should know."""
        return [*self._own_notes, *(self.ranking.notes if self.ranking else ())]

    @property
    def verdict(self) -> list[str]:
        """The answer, in paragraphs."""
        if self._runs.frame.empty:
            return [NO_SCHEDULES if len(self._keys) else NO_RUNS]
        if self.ranking and _TESTED_ON.get(self._value or "") in (None, *MEASURES):
            return self.ranking.conclusion.split("\n")
        return []

    def tables(self, only: str | None = None) -> list[Table]:
        """One for each instance set, or for `only` one. Several budgets go across."""
        found = []
        for name, rows in self._rows_by_set(only):
            columns = ["setting", "best_known", *LIMITS]
            frame = self._runs.frame.loc[self._groups.isin(rows), columns]
            reference = reference_of(frame)
            across = [self._across] if self._across else []
            if not self._value and not self._is_by_instance:
                given = LIMITS if "setting" in self._by else self._by
                across = [x for x in budget_axes(frame, self._runs.settings) if x in given]
                across = across if {*self._by} - {*across, "instance_set"} else []
            if self._value or across:
                found.append(self._across_table(name, rows, across, reference))
            else:
                section = self._section(name, rows)
                found.append(layout.makespans_table(section, reference, not self._has_targets))
        return found

    def effort_tables(self, only: str | None = None, in_full: bool = True) -> list[Table]:
        """Likewise for the hits and the effort. Iterations need `in_full`, or a limit on them."""
        units = EFFORTS if in_full or self._runs.frame["max_iterations"].any() else EFFORTS[1:]
        sections = (self._section(*each) for each in self._rows_by_set(only))
        return [layout.effort_table(section, units) for section in sections]

    @property
    def key(self) -> str:
        """What the marks in `tables` mean."""
        close = "" if self._is_by_instance else " and any that are not clearly worse"
        sentences = [f"{layout.BOLD_KEY}{close}."] * bool(self._bold.any())
        sentences += [layout.PARTIAL_KEY] * bool((self._partial & self._costs.notna()).any())
        return " ".join(sentences)

    @property
    def effort_key(self) -> str:
        """What the figures in `effort_tables` mean."""
        rates = self._figures["hit_rate"]
        return " ".join(
            [layout.HIT_KEY] * bool(rates.notna().any())
            + [layout.ERT_KEY] * bool(rates.gt(0).any())
        )

    def blocks(self, effort: bool = False) -> list[Table | str]:
        """What people are shown, the answer first. Runs with a target always get their `effort`."""
        blocks: list[Table | str] = [*self.verdict, *self.tables()]
        keys = [self.key]
        if effort or (self._has_targets and not self._value):
            blocks += self.effort_tables(in_full=effort)
            keys.append(self.effort_key)
        return [*blocks, *filter(None, [" ".join(filter(None, keys))])]

    @cached_property
    def _sets(self) -> list[str]:
        return sorted(self._runs.frame["instance_set"].unique(), key=natural_key)

    @property
    def _has_targets(self) -> bool:
        return bool(self._runs.frame["target"].notna().any())

    @property
    def _is_by_instance(self) -> bool:
        return not {"instance", "instance_hash", "seed"}.isdisjoint(self._by)

    @property
    def _is_split(self) -> bool:
        """Whether each instance set has a table of its own."""
        return (
            "instance_set" in self._by
            and len({*self._by} - {self._across}) > 1
            and (self._across != "instance_set")
        )

    @cached_property
    def _apart(self) -> list[str]:
        """The columns by which a table of one statistic splits its contests."""
        if not self._value or self._is_by_instance:
            return []
        apart = [column for column in self._properties if column != "instance_set"]
        return apart + [self._across] * (self._across in PROVENANCE)  # type: ignore[list-item]

    @cached_property
    def _rivals(self) -> list[str]:
        frame = self._runs.frame
        if frame.empty:
            return []
        rivals = rival_columns(frame, self._by, self._runs.settings)
        rivals = [column for column in rivals if column not in (*self._apart, "seed")]
        if "setting" not in rivals:
            return rivals
        # A setting already tells its algorithm and its parameters.
        told = self._keys[rivals].groupby(self._keys["setting"]).nunique(dropna=False).max() == 1
        return [c for c in rivals if c == "setting" or c in PROVENANCE or not told[c]]

    @property
    def _costs(self) -> pd.Series:
        """The figure that decides which rows are best, so that less is better."""
        value = self._value or "makespan"
        return self._figures[value].astype(float).round(9) * (-1) ** (value in _LARGER_IS_BETTER)

    @cached_property
    def _partial(self) -> np.ndarray:
        """For each row, whether its figure leaves out runs or instances that a rival's has."""
        sizes, measure = self._sizes, _TESTED_ON.get(self._value or "makespan", MISSES)
        partial = sizes["met"] < sizes["possible"]
        if measure is None:
            partial |= (sizes["no_schedule"] > 0) | (sizes["lost"] > 0)
        elif measure != MISSES:
            partial |= sizes["lost"] > 0
        if measure in EFFORTS:
            hit = self._figures["instances_hit"]
            alike = group(self._keys, [c for c in self._by if c not in self._rivals])[0]
            partial |= hit < hit.groupby(alike).transform("max")
        return partial.to_numpy()

    @cached_property
    def _bold(self) -> np.ndarray:
        """For each row, whether it is the best of its rivals, or is not clearly worse."""
        leads, trails = np.zeros((2, len(self._keys)), bool)
        if self.ranking is None:
            return leads
        if self._is_by_instance:  # too many for tests, so only the best figure counts
            costs = self._costs.where(~self._partial)
            alike = costs.groupby(group(self._keys, [*{*self._by} - {*self._rivals}])[0])
            return ((costs == alike.transform("min")) & (alike.transform("size") > 1)).to_numpy()
        if not self._value and {*self._properties} - {"instance_set"}:
            return leads  # the verdict is on all classes together
        for contest in self.ranking.contests:
            for tests in contest.tests[:1]:
                is_top = (tests.top & tests.judged)[contest.groups]
                rows = self._groups[contest.groups.index].to_numpy()
                leads[rows[is_top]] = trails[rows[~is_top]] = True
        return leads & ~trails & ~self._partial & self._costs.notna().to_numpy()

    def _rows_by_set(self, only: str | None) -> Iterator[tuple[str, np.ndarray]]:
        codes, sets = group(self._keys, ["instance_set"] if self._is_split else [])
        for code, rows in positions(codes).items():
            name = plain(sets["instance_set"][code]) if self._is_split else ""
            if len(rows) > _MOST_ROWS_IN_ORDER and not (self._value or self._is_by_instance):
                rows = rows[
                    np.lexsort((self._by_gap(rows), self._partial[rows], self._family[rows]))
                ]
            if only in (None, name):
                yield name, rows

    def _by_gap(self, rows: np.ndarray) -> np.ndarray:
        runs = self._runs.frame.loc[self._groups.isin(rows), ["best_known"]]
        return self._figures[gap_column(reference_of(runs))].to_numpy(float)[rows]

    def _section(self, name: str, rows: np.ndarray, across: Sequence[str] = ()) -> layout.Section:
        without = [*across, *["instance_set"] * self._is_split]
        names = names_of(self._keys.iloc[rows], self._runs.settings, without, self._rename)
        marks = {"bold": self._bold, "partial": self._partial}
        return layout.Section(
            name, self._figures.join(self._sizes).assign(**marks).iloc[rows], names
        )

    def _across_table(
        self, name: str, rows: np.ndarray, across: Sequence[str], reference: Reference
    ) -> Table:
        value, keys = self._value or gap_column(reference), self._keys.iloc[rows]
        for limit in {*across}.difference(keys):
            settings = map(self._runs.settings.__getitem__, keys["setting"])
            values = [setting.values.get(key_of(limit)) for setting in settings]
            keys = keys.assign(**{limit: pd.Series(values, keys.index, float)})
        columns, found = group(keys, across)
        titles = [part_name(each) for each in found.to_dict("records")] if across else [value]
        if len(across) == 1:
            titles = list(map(plain, _titles(found[across[0]])))
        section = self._section(name, rows, across)
        section = replace(section, rows=section.rows.assign(column=columns))
        by = plain(key_of(across[0])) if len(across) == 1 else ""
        return layout.across_table(section, value, by, titles)

    def _spread(self, across: str) -> pd.DataFrame:
        """The other grouping columns, then one for each value of `across`."""
        down = self._keys.drop(columns=across)
        if "setting" in down:  # so that a setting has one row
            stored = map(Setting.from_stored, down["setting"])
            down["setting"] = [without_columns(setting, [across]).label for setting in stored]
        (row, keys), (column, titles) = group(down, list(down)), group(self._keys, [across])
        cells = np.full((len(keys), len(titles)), np.nan)
        cells[row, column] = self._figures[self._value]
        return pd.concat([keys, pd.DataFrame(cells, columns=_titles(titles[across]))], axis=1)

    def _sizes_of(self, cells: Cells) -> pd.DataFrame:
        """What each row's means rest on. `possible` counts the instances of its rivals too."""
        counts, has_runs = cells.is_counted, cells.totals(cells.is_counted) > 0
        families = pd.Series(cells.instance[has_runs]).groupby(self._family[cells.group[has_runs]])
        is_empty = cells.runs["makespan"].isna().to_numpy() & cells.is_stored
        sizes = {
            "met": cells.instances(counts),
            "possible": families.nunique().reindex(self._family, fill_value=0).to_numpy(),
            "tried": cells.count(counts),
            "lost": cells.count(counts & ~cells.is_stored),
            "no_schedule": cells.count(counts & is_empty),
        }
        return pd.DataFrame(sizes)

    def _coverage_notes(self, cells: Cells) -> Iterator[str]:
        if (frame := self._runs.frame).empty:
            return
        if len(self._sets) > 1 and frame["instance_set"].groupby(self._groups).nunique().max() > 1:
            yield f"The sets {listing(map(plain, self._sets))} are pooled in the table."
        own, possible = self._sizes["met"], self._sizes["possible"]
        if (short := own < possible).any():
            worst, noun = (own / possible).idxmin(), "setting" if "setting" in self._by else "group"
            yield (
                f"The {noun}s cover different instances, so their means cannot be compared: "
                f"{short.sum():,} of {len(own):,} rows lack some (one has {own[worst]:,} of "
                f"{possible[worst]:,})."
            )
        each = pd.Series(cells.totals(cells.is_counted)).where(lambda count: count > 0)
        if each.groupby(cells.group).nunique().max() > 1:
            yield (
                f"Instances have from {each.min():,.0f} to {counted(int(each.max()), 'run')} each. "
                "They weigh equally in the means."
            )
        known = frame["best_known"].notna().groupby(frame["instance_hash"], observed=True).any()
        if known.any() and not known.all():
            yield (
                f"No best makespan is known for {(~known).sum():,} of {len(known):,} instances. "
                "The gap over best known leaves them out."
            )
        if self._value and self._figures[self._value].isna().all():
            yield f"No row has a value of {self._value}."


def _titles(values: pd.Series) -> pd.Index:
    """Whole numbers as such, so that `table[1000]` is the column of 1,000 schedules."""
    titles = ["none" if is_missing(value) else value for value in values.tolist()]
    if all(title.is_integer() for title in titles if isinstance(title, float)):
        titles = [int(title) if isinstance(title, float) else title for title in titles]
    return pd.Index(titles, dtype=object)
