"""`summarize`, and the `Summary` that every output renders."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.ranking.contest import Rules
from rcpsp_dist.analysis.ranking.measures import MEASURES, check_measure
from rcpsp_dist.analysis.ranking.result import NO_SCHEDULES, Ranking
from rcpsp_dist.analysis.selection.columns import EFFORTS, LIMITS, key_of
from rcpsp_dist.analysis.selection.gaps import Reference, reference_of
from rcpsp_dist.analysis.selection.groups import By, columns_of, group, positions
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.runs import Runs, select
from rcpsp_dist.analysis.selection.settings import fixed_parameters, without_columns
from rcpsp_dist.analysis.selection.values import is_missing, plain
from rcpsp_dist.analysis.summary import tables as layout
from rcpsp_dist.analysis.summary.baseline import DIFFERENCES
from rcpsp_dist.analysis.summary.columns import GAPS, STATISTICS, beside, gap_column
from rcpsp_dist.analysis.summary.published import BUDGETS, coverage
from rcpsp_dist.analysis.summary.rows import TESTED_ON, Rows
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.names import Renaming, heading, names_of
from rcpsp_dist.analysis.text.wording import NO_RUNS, part_name
from rcpsp_dist.problem import InputError, suggestion
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results.load import METRIC_PREFIX
from rcpsp_dist.results.setting import Setting, own_column

logger = logging.getLogger(__name__)

DEFAULT_BY = ("instance_set", "setting")

_MOST_ROWS_IN_ORDER = 12  # a longer table has its best rows first


def summarize(
    runs: Source, by: By = None, *, across: str | None = None, value: str | None = None
) -> pd.DataFrame:
    """Statistics for each instance set and setting. Instances weigh equally in every mean.

    Args:
        runs: A DataFrame from `load`, or anything that `load` takes.
        by: Columns or parameters to group by, in place of `instance_set` and `setting`.
            `schedules`, `iterations` and `seconds` mean the limits.
        across: A column whose values become the table's columns, such as `schedules`.
        value: The one statistic or metric to give. With `across` it is by default the gap: over
            the best known makespan if every instance has one, and else over the critical path.

    Returns:
        A row for each group. A figure that does not exist, such as the gap where no best value is
        known, is missing. What a reader should know is logged, and kept in `.attrs["notes"]`.

    Raises:
        InputError: On a column that the runs lack, or an unknown `value`.

    Example:
        rd.summarize("outputs/quickstart", by="p_mut", across="population")
    """
    columns, across = summary_columns(by, across)
    summary = Summary(select(runs, columns), columns, across, value)
    for note in summary.table.attrs["notes"]:
        logger.warning("Note: %s", note)
    return summary.table


def summary_columns(by: By, across: str | None) -> tuple[list[str], str | None]:
    """The columns to group by, and the last of them if it goes across. Raises `InputError`."""
    down = columns_of(by, DEFAULT_BY)
    if across is None:
        return down, None
    if len(named := columns_of(across, [])) != 1:
        raise InputError(f"one column goes across a table, such as schedules, not '{across}'")
    return [*(column for column in down if column not in named), *named], named[0]


class Summary:
    """The statistics of each group of runs, with the verdict on them.

    With `value`, or with `across`, which is the last of `by`, it is about one statistic. A
    `baseline` adds each row's difference from it, and `published` adds other papers' rows.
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
        baseline: str | None = None,
        published: pd.DataFrame | None = None,
    ) -> None:
        check_measure(measure)
        if baseline and published is not None:
            raise InputError("--baseline and --published make two tables; give one at a time")
        self._runs, self._by, self._rename = runs, list(by), rename
        self._across = None if baseline else across
        self._value = _value_of(runs, value, across, published)
        self._rows = Rows(runs, by, across, self._value, Rules(measure=measure, margin=margin))
        self._against = self._rows.against(baseline) if baseline else None
        self._own_notes = [*runs.notes, *self._rows.notes]
        self._published = None if published is None else self._matching(published)
        self._own_notes += filter(None, (self._coverage(rows) for _, rows in self._parts(None)))

    @cached_property
    def table(self) -> pd.DataFrame:
        """As data, with the stored labels. `.attrs["notes"]` lacks the ranking's notes."""
        keys, figures = self._rows.keys, self._rows.figures
        figures = figures[[self._value]] if self._value else figures
        if self._against is not None:
            figures = figures.join(self._against[list(DIFFERENCES)].astype(float))
        if (others := self._published) is not None:
            keys = pd.concat([keys, self._keys_of(others)], ignore_index=True)
            figures = pd.concat([figures, others.filter(figures.columns)], ignore_index=True)
        table = self._spread(keys, figures, self._across) if self._across else beside(keys, figures)
        if others is not None:
            labels = table["setting" if "setting" in table else "algorithm"]
            named = {*others["method"], *self._keys_of(others)[labels.name]}
            table[own_column("published", self._by)] = labels.isin(named)
        table.attrs["notes"] = self._own_notes
        return table

    @property
    def ranking(self) -> Ranking | None:
        """That of the rows. There is none without rivals, or for a statistic that has no best."""
        return self._rows.ranking

    @property
    def notes(self) -> list[str]:
        """All that a reader should know."""
        return [*self._own_notes, *(self.ranking.notes if self.ranking else ())]

    @property
    def verdict(self) -> list[str]:
        """The answer, in paragraphs."""
        if self._runs.frame.empty:
            return [NO_SCHEDULES if len(self._rows.keys) else NO_RUNS]
        if self.ranking and TESTED_ON.get(self._value or "") in (None, *MEASURES):
            return self.ranking.conclusion.split("\n")
        return []

    def tables(self, only: str | None = None) -> list[Table]:
        """One for each instance set, or for `only` one. Several budgets go across."""
        found = []
        # Where something else takes the columns, each budget has a table of its own.
        by_budget = self._against is not None or self._across == "setting"
        for name, rows in self._parts(only, by_budget):
            reference = GAPS.get(self._value or "") or self._rows.reference(rows)
            across = [self._across] if self._across else self._budgets_across(rows)
            hidden = list(self._rows.budgets) if by_budget else []
            if self._against is not None:
                is_baseline = self._against["is_baseline"].eq(True).to_numpy()
                rows = rows[np.argsort(~is_baseline[rows], kind="stable")]
                table = layout.baseline_table(self._section(name, rows, hidden), reference)
            elif self._value or across:
                value = self._value or gap_column(reference)
                table = self._across_table(name, rows, across, value, hidden)
            else:
                section = self._section(name, rows)
                table = layout.makespans_table(section, reference, not self._has_targets)
            is_against = self._against is not None
            note = layout.printed_key(table, self._best, is_against, self._coverage(rows))
            found.append(replace(table, note=note))
        return found

    def effort_tables(self, only: str | None = None, in_full: bool = True) -> list[Table]:
        """Likewise for the hits and the effort. Iterations need `in_full`, or a limit on them."""
        units = EFFORTS if in_full or self._runs.frame["max_iterations"].any() else EFFORTS[1:]
        return [layout.effort_table(self._section(*each), units) for each in self._parts(only)]

    def metric_tables(self, only: str | None = None) -> list[Table]:
        """Likewise for the numbers that the runs recorded, if they did."""
        metrics = [METRIC_PREFIX + name for name in self._runs.metrics]
        found = []
        for name, rows in self._parts(only) if metrics else ():
            recorded = self._rows.figures[metrics].iloc[rows].notna()
            if len(rows := rows[recorded.any(axis=1)]):
                own = recorded.columns[recorded.any()]
                found.append(layout.metrics_table(self._section(name, rows), own))
        return found

    @property
    def key(self) -> str:
        """What the marks in `tables` mean."""
        rows = self._rows
        sentences = [f"Bold or * marks {self._best}."] * bool(rows.bold.sum() > 1)
        sentences += [layout.BASELINE_KEY] * (self._against is not None)
        sentences += [layout.PARTIAL_KEY] * bool((rows.partial & rows.costs.notna()).any())
        has_hits = not (self._value or self._has_targets or len(rows.budgets.columns))
        if has_hits and self._against is None and rows.figures["hit_rate"].notna().any():
            sentences.append("A hit reaches the best known makespan.")
        sentences += [layout.EQUAL_KEY] * self._shows_interval_of_equals
        sentences += [layout.PUBLISHED_KEY] * (self._published is not None)
        return " ".join(sentences)

    @property
    def _shows_interval_of_equals(self) -> bool:
        if self._value or self._against is not None:
            return False
        for _, rows in self._parts(None):
            gap, own = gap_column(self._rows.reference(rows)), self._rows.figures.iloc[rows]
            is_odd = (own[f"{gap}_sd"] < 1e-9) & (own[f"{gap}_high"] > own[f"{gap}_low"])
            if is_odd.any() and not self._budgets_across(rows):
                return True
        return False

    @property
    def effort_key(self) -> str:
        """What the figures in `effort_tables` mean."""
        rates = self._rows.figures["hit_rate"]
        keys = {layout.HIT_KEY: rates.notna().any(), layout.ERT_KEY: rates.gt(0).any()}
        return " ".join(key for key, is_needed in keys.items() if is_needed)

    def blocks(self, effort: bool = False) -> list[Table | str]:
        """What people are shown, the answer first. Runs with a target always get their `effort`."""
        blocks: list[Table | str] = [*self.verdict, *self.tables()]
        keys, is_whole = [self.key], not self._value and self._against is None
        if effort or (is_whole and self._has_targets):
            blocks += self.effort_tables(in_full=effort)
            keys.append(self.effort_key)
        blocks += self.metric_tables() if is_whole else []
        return [*blocks, *filter(None, [" ".join(filter(None, keys))])]

    @property
    def _best(self) -> str:
        """What is bold."""
        close = ", and any close behind that are not clearly worse"
        return "the best" if self._rows.are_by_instance else f"the best{close}"

    def _coverage(self, rows: np.ndarray) -> str:
        """How much of their set these rows cover, if published ones stand beside them."""
        if self._published is None:
            return ""
        name = self._rows.keys["instance_set"].iloc[rows[0]]
        has_others = self._published["instance_set"].eq(name).any()
        return coverage(name, self._rows.sizes["met"].iloc[rows]) if has_others else ""

    @cached_property
    def _parameters(self) -> dict[str, dict[str, str]]:
        return fixed_parameters(self._runs.frame)

    @property
    def _has_targets(self) -> bool:
        return bool(self._runs.frame["target"].notna().any())

    @property
    def _is_split(self) -> bool:
        """Whether each instance set has a table of its own."""
        down = {*self._by} - {self._across}
        return "instance_set" in down and len(down) > 1

    def _parts(self, only: str | None, by_budget: bool = False) -> Iterator[tuple[str, np.ndarray]]:
        """The name and the rows of each table."""
        keys = self._rows.keys.filter(["instance_set"] * self._is_split)
        keys = keys.join(self._rows.budgets) if by_budget else keys
        codes, parts = group(keys, list(keys))
        for code, rows in positions(codes).items():
            budget = {column: parts[column][code] for column in parts}
            name = plain(budget.pop("instance_set", ""))
            if len(rows) > _MOST_ROWS_IN_ORDER and not (self._value or self._rows.are_by_instance):
                gaps = self._rows.figures[gap_column(self._rows.reference(rows))].to_numpy(float)
                order = (gaps[rows], self._rows.partial[rows], self._rows.family[rows])
                rows = rows[np.lexsort(order)]
            if only in (None, name):
                yield ", ".join(filter(None, [name, part_name(budget)])), rows

    def _budgets_across(self, rows: np.ndarray) -> list[str]:
        """The limits that go across a table unasked."""
        budgets = self._rows.budgets.iloc[rows]
        across = [limit for limit in budgets if budgets[limit].nunique(dropna=False) > 1]
        if self._published is not None:
            return across or [x for x in BUDGETS if self._published[x].notna().any()]
        is_wanted = not (self._value or self._rows.are_by_instance)
        return across if is_wanted and {*self._by} - {*across, "instance_set"} else []

    def _section(self, name: str, rows: np.ndarray, without: Sequence[str] = ()) -> layout.Section:
        own, without = self._rows, [*without, *["instance_set"] * self._is_split]
        standalone = self._published is not None
        keys, settings = own.keys.iloc[rows], self._runs.settings
        names = names_of(keys, settings, without, self._rename, standalone, self._parameters)
        table = own.figures.join(own.sizes).assign(bold=own.bold, partial=own.partial)
        table = table if self._against is None else table.join(self._against)
        return layout.Section(name, table.iloc[rows], names)

    def _across_table(
        self, name: str, rows: np.ndarray, across: Sequence[str], value: str, hidden: Sequence[str]
    ) -> Table:
        keys = self._with_limits(self._rows.keys.iloc[rows])
        others = self._published
        if others is not None and self._is_split:
            others = others[others["instance_set"] == keys["instance_set"].iloc[0]]
        every = keys[across] if others is None else pd.concat([keys[across], others[across]])
        columns, found = group(every, across)
        section = self._section(name, rows, [*across, *hidden])
        section = replace(section, rows=section.rows.assign(column=columns[: len(rows)]))
        titles, span = [part_name(each) for each in found.to_dict("records") if each], ""
        if across in (["setting"], ["algorithm"]):
            names = names_of(found, self._runs.settings, hidden)
            titles = list(map(layout.stacked, names.each))
            section = replace(section, names=replace(section.names, shared=names.shared))
        elif len(across) == 1:
            titles, span = list(map(plain, _titles(found[across[0]]))), heading(across[0])
        facts = None
        if "instance" in self._by and self._across != "instance":
            known = (Reference.BEST_KNOWN, Reference.LOWER_BOUND)
            facts = pd.DataFrame({x.brief: self._rows.per_instance(x.column) for x in known})
            facts = facts.iloc[rows].dropna(axis=1, how="all")
        if others is not None:
            others = others.assign(column=columns[len(rows) :])
        return layout.across_table(section, value, span, titles, facts, others)

    def _with_limits(self, keys: pd.DataFrame) -> pd.DataFrame:
        """These rows' keys, with the limits that their settings tell."""
        if "setting" not in keys:
            return keys
        values = [self._runs.settings[label].values for label in keys["setting"]]
        limits = pd.DataFrame(values, keys.index, list(EFFORTS), float).set_axis(LIMITS, axis=1)
        return keys.join(limits.drop(columns=keys.columns.intersection(LIMITS)))

    def _matching(self, published: pd.DataFrame) -> pd.DataFrame:
        """Those that are on our sets and budgets, with our names of the sets."""
        allowed = {"instance_set", "setting", "algorithm", *BUDGETS}
        keys = self._with_limits(self._rows.keys)
        budgets = [limit for limit in BUDGETS if limit in keys]
        if not (self._is_split and budgets and {*self._by} <= allowed) or self._across not in (
            None,
            *BUDGETS,
        ):
            raise InputError(
                "--published needs a table of settings for each instance set, with schedules or "
                "seconds across"
            )
        sets = {name.casefold(): name for name in keys["instance_set"]}
        published = published.assign(
            instance_set=published["instance_set"].str.casefold().map(sets)
        )
        ours = keys.reindex(columns=["instance_set", *BUDGETS]).astype(
            dict.fromkeys(BUDGETS, float)
        )
        published = published.astype({"instance_set": object})
        kept = published.merge(ours.drop_duplicates().astype({"instance_set": object}))
        kept = kept.dropna(subset=[x for x in kept if x == self._value])
        if left_out := len(published) - len(kept):
            self._own_notes.append(
                f"Left out: {left_out:,} of {counted(len(published), 'published result')}, for a "
                "set, budget or statistic that this table does not have."
            )
        return kept

    def _keys_of(self, published: pd.DataFrame) -> pd.DataFrame:
        """Those rows' values of the grouping columns."""
        stops = [
            {key_of(limit): row[limit] for limit in BUDGETS if not is_missing(row[limit])}
            for row in published.to_dict("records")
        ]
        methods = published["method"]
        labels = [
            Setting.of(name, {}, stop).label for name, stop in zip(methods, stops, strict=True)
        ]
        return published.assign(setting=labels, algorithm=methods)[self._by]

    @staticmethod
    def _spread(keys: pd.DataFrame, figures: pd.DataFrame, across: str) -> pd.DataFrame:
        """The other grouping columns, then one for each value of `across`."""
        down = keys.drop(columns=across)
        if "setting" in down:  # so that a setting has one row
            stored = map(Setting.from_stored, down["setting"])
            down["setting"] = [without_columns(setting, [across]).label for setting in stored]
        (row, lines), (column, titles) = group(down, list(down)), group(keys, [across])
        cells = np.full((len(lines), len(titles)), np.nan)
        cells[row, column] = figures.iloc[:, 0]
        return pd.concat([lines, pd.DataFrame(cells, columns=_titles(titles[across]))], axis=1)


def _value_of(
    runs: Runs, value: str | None, across: str | None, published: pd.DataFrame | None
) -> str | None:
    """The column that a table of one statistic shows. A metric needs no prefix."""
    known = [*STATISTICS, *(METRIC_PREFIX + name for name in runs.metrics)]
    if value is not None and value not in known and value not in runs.metrics:
        hint = suggestion(value, [*STATISTICS, *runs.metrics])
        raise InputError(f"a summary has no value '{plain(value)}'; {hint}")
    if value is not None:
        return value if value in known else METRIC_PREFIX + value
    usual = gap_column(reference_of(runs.frame))
    if published is not None:
        return next(name for name in (usual, *GAPS, *STATISTICS) if name in published)
    return usual if across else None


def _titles(values: pd.Series) -> pd.Index:
    """Whole numbers as such, so that `table[1000]` is the column of 1,000 schedules."""
    titles = ["none" if is_missing(value) else value for value in values.tolist()]
    if all(title.is_integer() for title in titles if isinstance(title, float)):
        titles = [int(title) if isinstance(title, float) else title for title in titles]
    return pd.Index(titles, dtype=object)
